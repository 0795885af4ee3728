#include "text/csv/column.h"

#include "text/csv/dialect.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define KNOWN_UNITS "FIT, or per s, min, h, d or y"

mgre_status quantity_column_begin(struct quantity_column *column, const char *title,
                                  mgre_error *err)
{
    if (!title || compound_unit_of_title(title, &column->titled))
        return MGRE_OK;
    return notes_add(column->notes, err,
                     "%s: the unit in the title '%.80s' is not known, so the numbers are taken as "
                     "they stand; give them in " KNOWN_UNITS,
                     text_name(column->text), title);
}

/* A column titled "unit" may just as well name a piece of hardware. */
static mgre_status read_unit_cell(struct quantity_column *column, const char *cell,
                                  struct compound_unit *unit, mgre_error *err)
{
    if (compound_unit_parse(cell, strlen(cell), unit) || !resembles_rate_unit(cell) ||
        strcmp(cell, column->unknown) == 0)
        return MGRE_OK;
    if (*column->unknown || strlen(cell) >= sizeof column->unknown)
        return TEXT_FAIL(column->text, err, "the unit '%.80s' is not known; use " KNOWN_UNITS,
                         cell);
    snprintf(column->unknown, sizeof column->unknown, "%s", cell);
    return notes_add(column->notes, err,
                     "%s:%zu: the unit '%s' is not known, so the numbers are taken as they stand; "
                     "give them in " KNOWN_UNITS,
                     text_name(column->text), text_line_number(column->text), cell);
}

mgre_status quantity_column_read(struct quantity_column *column, char *cell, const char *unit_cell,
                                 struct quantity *quantity, mgre_error *err)
{
    struct compound_unit own, beside = {0};
    double number;
    TRY(csv_parse_quantity(column->csv, cell, column->what, column->wanted, &number, &own, err));
    if (unit_cell && *unit_cell)
        TRY(read_unit_cell(column, unit_cell, &beside, err));
    if (column->wanted == DIMENSION_NONE && own.dimension == DIMENSION_TIME && strchr(cell, '/'))
        return TEXT_FAIL(column->text, err,
                         "'%.80s' may be a time or a rate; write it like 0.125 h or 1/8 per h",
                         cell);
    if (own.unit && beside.unit)
        return TEXT_FAIL(column->text, err, "the %s '%.80s' has a second unit, '%.80s'",
                         column->what, cell, unit_cell);
    *quantity = quantity_of(number, own.unit ? own : beside.unit ? beside : column->titled);
    column->has_known |= quantity->unit != NULL;
    if (column->has_known && *column->unknown)
        return TEXT_FAIL(column->text, err, "the unit '%s' is not known; use " KNOWN_UNITS,
                         column->unknown);
    if (!isfinite(quantity->value))
        return TEXT_FAIL(column->text, err, "the %s '%.80s' is too large", column->what, cell);
    if (column->wanted == DIMENSION_RATE && quantity->unit && quantity->dimension == DIMENSION_TIME)
        return TEXT_FAIL(column->text, err,
                         "'%.80s' is a time in %s, where a rate belongs; a mean time such as 200 h "
                         "is the rate 1/200 h",
                         cell, quantity->unit->plural);
    return MGRE_OK;
}

/* Reading one column by its title */

struct column_request {
    const struct unit *unit;
    struct numbers *numbers;
    size_t cell_capacity, line_capacity;
    enum dimension dimension;
    bool has_dimension;
};

static const char *dimension_name(enum dimension dimension)
{
    return dimension == DIMENSION_TIME   ? "a time"
           : dimension == DIMENSION_RATE ? "a rate"
                                         : "a number without a unit";
}

/* 0 is the same in every unit. */
static mgre_status add_value(struct column_request *request, struct text *text, const char *cell,
                             struct quantity quantity, mgre_error *err)
{
    if (quantity.unit && !request->unit)
        return TEXT_FAIL(text, err,
                         "'%.80s' is %s with a unit, but the net has none; add a line such as "
                         "'unit h'",
                         cell, dimension_name(quantity.dimension));
    if (quantity.unit || quantity.value != 0) {
        if (request->has_dimension && quantity.dimension != request->dimension)
            return TEXT_FAIL(text, err, "'%.80s' is %s, but a cell above it is %s", cell,
                             dimension_name(quantity.dimension),
                             dimension_name(request->dimension));
        request->dimension = quantity.dimension;
        request->has_dimension = true;
    }
    struct numbers *numbers = request->numbers;
    size_t row = numbers->rows;
    if (!RESERVE(numbers->cell, request->cell_capacity, 2 * row + 2) ||
        !RESERVE(numbers->line, request->line_capacity, row + 1))
        return NO_MEMORY(err);
    numbers->line[row] = text_line_number(text);
    numbers->cell[2 * row] = (double)++numbers->rows;
    numbers->cell[2 * row + 1] = quantity_in(quantity, request->unit);
    return MGRE_OK;
}

static mgre_status read_values(struct column_request *request, struct quantity_column *column,
                               mgre_error *err)
{
    TRY(quantity_column_begin(column, csv_title(column->csv, 0), err));
    for (;;) {
        char **cells;
        struct quantity quantity;
        TRY(csv_next_row(column->csv, &cells, err));
        if (!cells)
            return MGRE_OK;
        TRY(quantity_column_read(column, cells[0], csv_unit_cell(column->csv), &quantity, err));
        TRY(add_value(request, column->text, cells[0], quantity, err));
    }
}

/* Cells in the record that are the title; the last is *index. An exact one stands alone. */
static size_t count_titles(const struct record *record, const char *title, size_t *index)
{
    size_t count = 0;
    for (int exact = 1; exact >= 0 && count == 0; exact--)
        for (size_t i = 0; i < record->cells; i++)
            if (exact ? strcmp(record->cell[i], title) == 0
                      : csv_title_is(record->cell[i], title)) {
                count++;
                *index = i;
            }
    return count;
}

/* The titles are taken to be in the first of the widest records. */
static mgre_status refuse_title(struct csv_sample *sample, const char *title, mgre_error *err)
{
    size_t header = 0;
    size_t most = 0;
    char delimiter = ',';
    for (const char *d = sample->delimiters; *d && (*d != ' ' || most < 2); d++)
        for (size_t at = 0; at < sample->count; at++) {
            size_t cells = csv_sample_record(sample, at, *d)->cells;
            if (cells > most) {
                most = cells;
                header = at;
                delimiter = *d;
            }
        }
    const struct record *record = csv_sample_record(sample, header, delimiter);
    error_set(err, "%s has no column '%.80s'", text_name(sample->text), title);
    name_suggest(err, title, (const char *const *)record->cell, record->cells);
    return sample->pool.failed ? NO_MEMORY(err) : MGRE_EINPUT;
}

/* The header is the widest record that has the title. Blanks delimit only if nothing else does. */
static mgre_status find_column(struct csv_sample *sample, const char *title,
                               struct csv_dialect *dialect, mgre_error *err)
{
    size_t matches = 0;
    for (const char *d = sample->delimiters; *d && (*d != ' ' || !matches); d++)
        for (size_t at = 0; at < sample->count; at++) {
            const struct record *record = csv_sample_record(sample, at, *d);
            size_t index;
            size_t count = count_titles(record, title, &index);
            if (count == 0 || record->cells <= dialect->width ||
                (*d == ' ' && at + 1 < sample->count && strpbrk(sample->line[at + 1], ",;|")))
                continue;
            matches = count;
            *dialect = (struct csv_dialect){*d, at + 1, record->cells, true, true, {index}};
        }
    if (matches == 0)
        return refuse_title(sample, title, err);
    if (matches > 1)
        return FAIL(err, MGRE_EINPUT, "%s:%zu: more than one column could be '%.80s'; rename one",
                    text_name(sample->text), sample->line_number[dialect->first - 1], title);
    return MGRE_OK;
}

mgre_status csv_read_column(const char *path, const mgre_settings *settings, const char *title,
                            const struct unit *unit, struct notes *notes, struct numbers *numbers,
                            enum dimension *dimension, mgre_error *err)
{
    *numbers = (struct numbers){.columns = 2};
    struct column_request request = {unit, numbers, .dimension = DIMENSION_NONE};
    struct quantity_column column = {.notes = notes, .what = "value"};
    const struct csv_column wanted = {title, CSV_QUANTITY};
    struct csv_dialect dialect = {0};
    struct csv_sample sample;
    TRY(text_open(path, settings, &column.text, err));
    mgre_status status = csv_sample_take(&sample, column.text, err);
    if (status == MGRE_OK)
        status = find_column(&sample, title, &dialect, err);
    if (status == MGRE_OK)
        status = csv_start(&sample, &dialect, &wanted, 1, &column.csv, err);
    csv_sample_release(&sample);
    if (status == MGRE_OK)
        status = read_values(&request, &column, err);
    csv_close(column.csv);
    text_close(column.text);
    if (status != MGRE_OK)
        numbers_release(numbers);
    *dimension = request.dimension;
    return status;
}
