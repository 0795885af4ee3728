/* Tables of numbers, whose columns are not known beforehand. */
#include "base/memory.h"
#include "base/settings.h"
#include "text/csv/dialect.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define VALUE_TITLES "probability|prob|value|chance"

/* A bit for each cell that is a number. */
static uint64_t numeric_cells(const struct record *row)
{
    uint64_t cells = 0;
    for (size_t i = 0; i < row->cells && i < MOST_COLUMNS; i++) {
        double value;
        enum decimal_mark mark;
        cells |= (uint64_t)record_number(row->cell[i], &value, &mark) << i;
    }
    return cells;
}

static size_t count_bits(uint64_t bits)
{
    size_t count = 0;
    for (; bits; bits &= bits - 1)
        count++;
    return count;
}

/* Sets the delimiter and first row by the commonest pattern of at least `least` numbers, which it
 * returns; 0 if there is none. */
static uint64_t find_pattern(struct csv_sample *sample, size_t least, struct csv_dialect *dialect)
{
    uint64_t best = 0;
    size_t most = 0;
    for (const char *delimiter = sample->delimiters; *delimiter; delimiter++) {
        uint64_t pattern[SAMPLED_RECORDS];
        for (size_t at = 0; at < sample->count; at++)
            pattern[at] = numeric_cells(csv_sample_record(sample, at, *delimiter));
        for (size_t at = 0; at < sample->count; at++) {
            size_t votes = 0;
            for (size_t later = at; later < sample->count; later++)
                votes += pattern[later] == pattern[at];
            bool is_fuller = votes == most && count_bits(pattern[at]) > count_bits(best) &&
                             *delimiter == dialect->delimiter;
            if ((votes > most || is_fuller) && count_bits(pattern[at]) >= least) {
                most = votes;
                best = pattern[at];
                *dialect = (struct csv_dialect){.delimiter = *delimiter, .first = at};
            }
        }
    }
    return best;
}

/* Whether a record may be a faulty row: half of the numeric columns, or the first, hold numbers. */
static bool resembles_row(const struct record *row, uint64_t pattern)
{
    size_t columns = 0;
    size_t numbers = 0;
    for (size_t i = 0; i < row->cells && i < MOST_COLUMNS; i++) {
        if (!(pattern >> i & 1))
            continue;
        numbers += record_resembles_number(row->cell[i]);
        if (++columns == 1 && numbers == 1)
            return true;
    }
    return 2 * numbers >= count_bits(pattern);
}

/* The cell that is one of `titles`, or SIZE_MAX. Letter case decides between N and n. */
static size_t find_title(const struct record *header, const char *titles)
{
    size_t found = SIZE_MAX;
    int least = TITLE_WHOLE;
    for (size_t i = 0; i < header->cells && i < MOST_COLUMNS; i++) {
        if (strcmp(header->cell[i], titles) == 0)
            return i;
        int fit = csv_title_fit(header->cell[i], titles);
        if (fit >= least) {
            least = fit + 1;
            found = i;
        }
    }
    return found;
}

/* Places the keys by name. Returns their cells as bits, or 0 unless the header names them all. */
static uint64_t find_keys(const struct record *header, const char *const *names, size_t keys,
                          struct csv_dialect *dialect)
{
    uint64_t cells = 0;
    for (size_t k = 0; names && k < keys; k++) {
        dialect->index[k] = names[k] ? find_title(header, names[k]) : SIZE_MAX;
        if (dialect->index[k] == SIZE_MAX)
            return 0;
        cells |= UINT64_C(1) << dialect->index[k];
    }
    return count_bits(cells) == keys ? cells : 0;
}

/* Fills in dialect->index. *count is the number of columns wanted, or 0, and then the number used.
 */
static mgre_status place_columns(struct csv_sample *sample, uint64_t pattern,
                                 const char *const *key_names, struct csv_dialect *dialect,
                                 size_t *count, mgre_error *err)
{
    const struct record none = {0};
    const struct record *header =
        dialect->has_header ? csv_sample_record(sample, dialect->first - 1, dialect->delimiter)
                            : &none;
    if (header->cells > 0 && !*header->cell[0] && count_bits(pattern) > (*count ? *count : 2))
        pattern &= ~UINT64_C(1); /* the row numbers that pandas and R add */
    uint64_t keys = *count ? find_keys(header, key_names, *count - 1, dialect) : 0;
    size_t value = find_title(header, VALUE_TITLES);
    if (value == SIZE_MAX && count_bits(pattern) == 2 && dialect->delimiter != ' ')
        value = find_title(header, "p");
    uint64_t value_bit = value == SIZE_MAX ? 0 : (UINT64_C(1) << value & ~keys);
    size_t used = count_bits(keys);
    uint64_t rest = keys && value_bit ? 0 : pattern & ~keys & ~value_bit;
    for (size_t i = 0; i < MOST_COLUMNS; i++)
        if (rest >> i & 1)
            dialect->index[used++] = i;
    if (value_bit)
        dialect->index[used++] = value;

    const char *name = text_name(sample->text);
    size_t line = sample->line_number[dialect->first];
    if (*count && used != *count)
        return FAIL(
            err, MGRE_EINPUT,
            "%s:%zu: the table has %zu columns of numbers instead of %zu: keys, then a value", name,
            line, used, *count);
    if (value_bit && rest > value_bit && count_bits(rest) > 1)
        return FAIL(err, MGRE_EINPUT,
                    "%s:%zu: the order of the keys is unclear, as '%.80s' is not the last column",
                    name, sample->line_number[dialect->first - 1], header->cell[value]);
    *count = used;
    return MGRE_OK;
}

static mgre_status find_dialect(struct csv_sample *sample, const char *const *key_names,
                                struct csv_dialect *dialect, size_t *count, mgre_error *err)
{
    uint64_t pattern = find_pattern(sample, *count == 1 ? 1 : 2, dialect);
    if (!pattern && *count == 0)
        pattern = find_pattern(sample, 1, dialect);
    if (!pattern || *count > MOST_COLUMNS)
        return FAIL(err, MGRE_EINPUT,
                    "%s:%zu: found no rows of keys and a value, all numbers, but '%.80s'",
                    text_name(sample->text), sample->line_number[sample->count - 1],
                    sample->line[sample->count - 1]);
    while (dialect->width < MOST_COLUMNS && pattern >> dialect->width)
        dialect->width++;
    while (dialect->first > 0) {
        const struct record *above =
            csv_sample_record(sample, dialect->first - 1, dialect->delimiter);
        if (!resembles_row(above, pattern)) {
            dialect->has_header = above->cells >= dialect->width;
            dialect->width = dialect->has_header ? above->cells : dialect->width;
            break;
        }
        dialect->first--;
    }
    return place_columns(sample, pattern, key_names, dialect, count, err);
}

static mgre_status read_rows(struct csv_reader *csv, struct text *text, struct numbers *numbers,
                             mgre_error *err)
{
    size_t cell_capacity = 0;
    size_t line_capacity = 0;
    for (;; numbers->rows++) {
        char **cells;
        TRY(csv_next_row(csv, &cells, err));
        if (!cells)
            return MGRE_OK;
        size_t used = numbers->rows * numbers->columns;
        TRY(settings_check_memory(text_settings(text),
                                  (double)(used + numbers->rows) * sizeof(double), text_name(text),
                                  err));
        if (!RESERVE(numbers->cell, cell_capacity, used + numbers->columns) ||
            !RESERVE(numbers->line, line_capacity, numbers->rows + 1))
            return NO_MEMORY(err);
        numbers->line[numbers->rows] = text_line_number(text);
        for (size_t c = 0; c < numbers->columns; c++)
            TRY(csv_parse_number(csv, cells[c], c + 1 < numbers->columns ? "key" : "value",
                                 &numbers->cell[used + c], err));
    }
}

static mgre_status read_table(struct csv_sample *sample, const char *const *key_names,
                              struct numbers *numbers, mgre_error *err)
{
    struct csv_dialect dialect = {0};
    mgre_status status = find_dialect(sample, key_names, &dialect, &numbers->columns, err);
    if (sample->pool.failed)
        return NO_MEMORY(err);
    TRY(status);
    struct csv_column columns[MOST_COLUMNS];
    for (size_t c = 0; c < numbers->columns; c++)
        columns[c] = (struct csv_column){c + 1 < numbers->columns ? "key" : "value", CSV_NUMBER};
    struct csv_reader *csv;
    TRY(csv_start(sample, &dialect, columns, numbers->columns, &csv, err));
    status = read_rows(csv, sample->text, numbers, err);
    csv_close(csv);
    return status;
}

mgre_status csv_read_numbers(const char *path, const mgre_settings *settings,
                             const char *const *key_names, size_t columns, struct numbers *numbers,
                             mgre_error *err)
{
    *numbers = (struct numbers){.columns = columns};
    struct text *text;
    TRY(text_open(path, settings, &text, err));
    struct csv_sample sample;
    mgre_status status = csv_sample_take(&sample, text, err);
    if (status == MGRE_OK)
        status = read_table(&sample, key_names, numbers, err);
    csv_sample_release(&sample);
    text_close(text);
    if (status != MGRE_OK)
        numbers_release(numbers);
    return status;
}

void numbers_release(struct numbers *numbers)
{
    memory_free(numbers->cell);
    memory_free(numbers->line);
    *numbers = (struct numbers){0};
}
