/* Chains saved in the Matrix Market format of Boisvert, Pozo and Remington (1996). */
#include "io/formats.h"
#include "io/typed/typed.h"
#include "io/words.h"

#include <inttypes.h>
#include <string.h>

struct market_reader {
    struct typed_reader typed;
    struct text *text;
    bool is_dense, is_symmetric;
    uint64_t entries;
    uint32_t row, column; /* of the next entry of a dense matrix, from 0 */
};

/* The next line that is neither blank nor a comment; NULL at the end. */
static mgre_status next_line(struct text *text, char **line, mgre_error *err)
{
    do
        TRY(text_line(text, line, err));
    while (*line && (*(*line = skip_blanks(*line)) == '\0' || **line == '%'));
    return MGRE_OK;
}

static mgre_status read_banner(struct market_reader *read, mgre_error *err)
{
    char *at;
    do
        TRY(text_line(read->text, &at, err));
    while (at && *skip_blanks(at) == '\0');
    if (!at || !name_equals_loosely(next_word(&at), MARKET_SIGNATURE) ||
        !name_equals_loosely(next_word(&at), "matrix"))
        return TEXT_FAIL(read->text, err, "a Matrix Market file starts with '%s matrix'",
                         MARKET_SIGNATURE);
    const char *format = next_word(&at);
    const char *field = next_word(&at);
    const char *symmetry = next_word(&at);
    read->is_dense = name_equals_loosely(format, "array");
    read->is_symmetric = name_equals_loosely(symmetry, "symmetric");
    bool is_real = name_equals_loosely(field, "real") || name_equals_loosely(field, "double") ||
                   name_equals_loosely(field, "integer") ||
                   name_equals_loosely(field, "unsigned-integer");
    if ((read->is_dense || name_equals_loosely(format, "coordinate")) && is_real &&
        (read->is_symmetric || name_equals_loosely(symmetry, "general")))
        return MGRE_OK;
    return TEXT_FAIL(read->text, err,
                     "the matrix is '%.20s %.20s %.20s', but rates are 'coordinate' or 'array', "
                     "'real' or 'integer', and 'general' or 'symmetric'",
                     format, field, symmetry);
}

static mgre_status read_size(struct market_reader *read, mgre_error *err)
{
    char *at;
    uint64_t rows, columns;
    TRY(next_line(read->text, &at, err));
    if (!at)
        return TEXT_FAIL(read->text, err, "the file is truncated before the size of its matrix");
    TRY(next_count(read->text, &at, "number of rows", &rows, err));
    TRY(next_count(read->text, &at, "number of columns", &columns, err));
    if (rows != columns || rows == 0)
        return TEXT_FAIL(read->text, err,
                         "the matrix is %" PRIu64 " by %" PRIu64
                         ", and that of a chain is square, with a row and a column for each state",
                         rows, columns);
    TRY(typed_number_states(&read->typed, rows < SIZE_MAX ? (size_t)rows : SIZE_MAX, 1, err));
    read->entries = read->is_symmetric ? rows * (rows + 1) / 2 : rows * rows;
    if (!read->is_dense)
        TRY(next_count(read->text, &at, "number of entries", &read->entries, err));
    return expect_end(read->text, at, err);
}

static mgre_status next_index(struct market_reader *read, char **at, const char *what,
                              uint32_t *index, mgre_error *err)
{
    uint32_t size = read->typed.import->states;
    uint64_t number;
    TRY(next_count(read->text, at, what, &number, err));
    if (number < 1 || number > size)
        return TEXT_FAIL(read->text, err, "the %s %" PRIu64 " is not from 1 to %" PRIu32, what,
                         number, size);
    *index = (uint32_t)number - 1;
    return MGRE_OK;
}

/* A dense matrix runs down its columns; a symmetric one has only its lower triangle. */
static mgre_status read_entry(struct market_reader *read, char *at, mgre_error *err)
{
    const struct import *import = read->typed.import;
    uint32_t row = read->row, column = read->column;
    if (!read->is_dense) {
        TRY(next_index(read, &at, "row", &row, err));
        TRY(next_index(read, &at, "column", &column, err));
    } else if (++read->row == import->states) {
        read->column++;
        read->row = read->is_symmetric ? read->column : 0;
    }
    struct quantity rate = {0};
    TRY(row == column ? next_number(read->text, &at, "rate", &rate.value, err)
                      : next_rate(read->text, &at, &rate.value, err));
    TRY(expect_end(read->text, at, err));
    bool is_transposed = import->options.form == MGRE_FORM_TRANSPOSED;
    if (!is_transposed || read->is_symmetric)
        TRY(typed_edge(&read->typed, row, column, rate, err));
    if (read->is_symmetric ? row != column : is_transposed)
        TRY(typed_edge(&read->typed, column, row, rate, err));
    return MGRE_OK;
}

mgre_status market_read(struct import *import, mgre_error *err)
{
    struct market_reader read = {.typed.import = import, .text = import->text};
    import->is_matrix = true;
    TRY(read_banner(&read, err));
    TRY(read_size(&read, err));
    for (uint64_t count = 0;; count++) {
        char *line;
        TRY(next_line(read.text, &line, err));
        if (!line && count == read.entries)
            return typed_finish(&read.typed, err);
        if (!line || count == read.entries)
            return TEXT_FAIL(
                read.text, err, "the header promises %" PRIu64 " entries, but %s", read.entries,
                line ? "here is one more" : "the file ends early; it may be truncated");
        TRY(read_entry(&read, line, err));
    }
}
