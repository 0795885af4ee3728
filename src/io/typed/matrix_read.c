/* Chains saved as a dense matrix of rates. */
#include "io/typed/typed.h"
#include "text/csv/column.h"
#include "text/csv/dialect.h"

#include <string.h>

/* Where the names of the states come from. */
enum naming {
    BY_NUMBER,
    BY_HEADER,
    BY_LABEL,
    BY_BOTH /* so rows may come in any order, and those of dead ends may be left out */
};

struct dense_reader {
    struct typed_reader typed;
    const struct matrix_layout *layout;
    enum naming naming;
    struct quantity_column rates;
    struct names labels; /* of the rows so far */
    size_t rows;
};

static mgre_status check_name(const struct import *import, const struct names *known,
                              const char *name, size_t line, mgre_error *err)
{
    const char *fault = !*name                               ? "is empty"
                        : names_find(known, name) != NO_NAME ? "comes twice"
                        : csv_title_fit(name, "sum|total|totals") >= TITLE_WHOLE
                            ? "is that of a sum; remove it"
                            : NULL;
    return fault ? FAIL(err, MGRE_EINPUT, "%s:%zu: the name '%.80s' of a state %s", import->name,
                        line, name, fault)
                 : MGRE_OK;
}

/* Programs make up the titles V1, V2, ... and the labels 1, 2, ... where they have no names. */
static enum naming choose_naming(const struct matrix_layout *layout, struct csv_sample *sample)
{
    if (!layout->has_header || !layout->has_labels)
        return layout->has_header ? BY_HEADER : layout->has_labels ? BY_LABEL : BY_NUMBER;
    const struct record *row = csv_sample_record(sample, layout->first, layout->delimiter);
    const char *label = pool_string(&sample->pool, row->cells ? row->cell[0] : "");
    row = csv_sample_record(sample, layout->first - 1, layout->delimiter);
    if (sample->pool.failed)
        return BY_NUMBER;
    for (size_t i = layout->has_corner; i < row->cells; i++)
        if (strcmp(row->cell[i], label) == 0)
            return BY_BOTH;
    const char *title = row->cell[layout->has_corner];
    bool is_made_up = csv_title_fit(title, "v1|x1|var1") || record_resembles_number(title);
    return !is_made_up && (strcmp(label, "0") == 0 || strcmp(label, "1") == 0) ? BY_HEADER
                                                                               : BY_LABEL;
}

static mgre_status read_header(struct dense_reader *read, struct csv_sample *sample,
                               mgre_error *err)
{
    const struct matrix_layout *layout = read->layout;
    struct import *import = read->typed.import;
    read->naming = choose_naming(layout, sample);
    const struct record *header =
        layout->has_header ? csv_sample_record(sample, layout->first - 1, layout->delimiter) : NULL;
    if (sample->pool.failed)
        return NO_MEMORY(err);
    if (header && layout->has_corner)
        TRY(quantity_column_begin(&read->rates, header->cell[0], err));
    if (!header || read->naming == BY_LABEL)
        return typed_number_states(&read->typed, layout->size, 1, err);
    size_t line = sample->line_number[layout->first - 1];
    for (size_t i = layout->has_corner; i < layout->has_corner + layout->size; i++) {
        uint32_t state;
        TRY(check_name(import, &import->chain->state_names, header->cell[i], line, err));
        TRY(typed_state(&read->typed, header->cell[i], &state, err));
        import->typed[state].line = (uint32_t)line;
    }
    return MGRE_OK;
}

static mgre_status refuse_shape(const struct dense_reader *read, mgre_error *err)
{
    size_t size = read->layout->size;
    return TEXT_FAIL(read->rates.text, err,
                     "the table has %zu columns of rates and %s than %zu rows; a chain is a square "
                     "matrix, with a row of zeros for a state without exits, or a list of from, to "
                     "and rate",
                     size, read->rows < size ? "fewer" : "more", size);
}

static mgre_status find_row(struct dense_reader *read, const struct record *row, uint32_t *state,
                            mgre_error *err)
{
    struct import *import = read->typed.import;
    const char *label = row->cells ? row->cell[0] : "";
    *state = (uint32_t)read->rows;
    if (read->naming == BY_LABEL || read->naming == BY_BOTH) {
        TRY(check_name(import, &read->labels, label, text_line_number(import->text), err));
        if (names_add(&read->labels, label) == NO_NAME)
            return NO_MEMORY(err);
    }
    if (read->naming != BY_BOTH)
        return read->rows < read->layout->size ? MGRE_OK : refuse_shape(read, err);
    const struct names *names = &import->chain->state_names;
    *state = names_find(names, label);
    if (*state != NO_NAME)
        return MGRE_OK;
    error_set(err, "the row '%.80s' has no column of its name", label);
    name_suggest(err, label, names->text, names->count);
    text_blame(import->text, err);
    return MGRE_EINPUT;
}

/* Where blanks delimit, an empty cell would move the rest of its row. */
static mgre_status read_row(struct dense_reader *read, const struct record *row, mgre_error *err)
{
    struct import *import = read->typed.import;
    const struct matrix_layout *layout = read->layout;
    bool is_transposed = import->options.form == MGRE_FORM_TRANSPOSED;
    uint32_t state;
    TRY(find_row(read, row, &state, err));
    size_t cells = row->cells > layout->has_labels ? row->cells - layout->has_labels : 0;
    size_t written = layout->delimiter == ' ' ? cells : row->all_cells - layout->has_labels;
    if (cells > layout->size || (written < layout->size && cells > 0))
        return TEXT_FAIL(import->text, err, "the row has %zu rates, and the matrix %zu columns",
                         cells, layout->size);
    if (read->rows++ == 0 && !is_transposed)
        import->first = state;
    if (read->naming != BY_HEADER && read->naming != BY_BOTH)
        import->typed[state].line = (uint32_t)text_line_number(import->text);
    for (uint32_t j = 0; j < cells; j++) {
        char *cell = row->cell[j + layout->has_labels];
        struct quantity rate;
        if (strcmp(cell, "0") == 0 || matrix_cell_is_blank(cell))
            continue;
        TRY(quantity_column_read(&read->rates, cell, NULL, &rate, err));
        if (rate.value < 0 && j != state)
            return TEXT_FAIL(import->text, err,
                             "the rate '%.80s' is negative, and not on the matrix's diagonal",
                             cell);
        TRY(typed_edge(&read->typed, is_transposed ? j : state, is_transposed ? state : j, rate,
                       err));
    }
    return MGRE_OK;
}

static mgre_status read_matrix(struct dense_reader *read, struct csv_sample *sample,
                               mgre_error *err)
{
    const struct csv_dialect dialect = {read->layout->delimiter, read->layout->first,
                                        .width = read->layout->size};
    TRY(csv_start(sample, &dialect, NULL, 0, &read->rates.csv, err));
    TRY(read_header(read, sample, err));
    for (;;) {
        const struct record *row;
        TRY(csv_next_record(read->rates.csv, &row, err));
        if (!row)
            break;
        struct record rates = *row;
        record_truncate(&rates, read->layout->remarks ? read->layout->remarks : SIZE_MAX);
        TRY(read_row(read, &rates, err));
    }
    if (read->naming != BY_BOTH && read->rows < read->layout->size)
        return refuse_shape(read, err);
    if (read->naming == BY_LABEL) {
        struct names *names = &read->typed.import->chain->state_names;
        names_release(names);
        *names = read->labels;
        read->labels = (struct names){0};
    }
    return typed_finish(&read->typed, err);
}

mgre_status matrix_read(struct import *import, struct csv_sample *sample,
                        const struct matrix_layout *layout, mgre_error *err)
{
    struct dense_reader read = {
        .typed = {.import = import},
        .layout = layout,
        .rates = {NULL, import->text, import->notes, "rate", .wanted = DIMENSION_RATE}};
    import->is_matrix = true;
    mgre_status status = read_matrix(&read, sample, err);
    if (status == MGRE_EINPUT && layout->size == 3 && !layout->has_labels && !import->options.form)
        error_append(err, "\nif the rows are from, to and rate, give --as edges");
    csv_close(read.rates.csv);
    names_release(&read.labels);
    return status;
}
