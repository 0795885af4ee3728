#include "study/sweep/points.h"

#include "study/sweep/grid.h"
#include "text/csv/column.h"
#include "text/csv/dialect.h"

#include <math.h>
#include <string.h>

struct reading {
    mgre_model *model;
    struct text *text;
    struct csv_reader *csv;
    struct pool *pool;
    size_t titles, columns;
    size_t *place; /* of each column among the titles */
    mgre_axis *axes;
    struct quantity_column *column;
    NET_LIST(double) cells; /* row by row */
};

static size_t count_numbers(const struct record *record)
{
    size_t numbers = 0;
    for (size_t i = 0; i < record->cells; i++)
        numbers += record_resembles_number(record->cell[i]);
    return numbers;
}

/* The header is the last record before the first number. Blanks part it only if nothing else does,
 * and if the row below has as many numbers. */
static mgre_status find_header(struct csv_sample *sample, struct csv_dialect *dialect,
                               mgre_error *err)
{
    for (const char *d = sample->delimiters; *d; d++) {
        size_t first = 0;
        while (first < sample->count && count_numbers(csv_sample_record(sample, first, *d)) == 0)
            first++;
        if (first == 0 || first == sample->count)
            continue;
        size_t numbers = count_numbers(csv_sample_record(sample, first, *d));
        size_t width = csv_sample_record(sample, first - 1, *d)->cells;
        if (width > dialect->width && (*d != ' ' || (dialect->width <= 1 && numbers == width)))
            *dialect = (struct csv_dialect){*d, first, width, .has_header = true};
    }
    if (sample->pool.failed)
        return NO_MEMORY(err);
    return dialect->width ? MGRE_OK
                          : FAIL(err, MGRE_EINPUT,
                                 "%s: points need a line of titles, such as 'n,support', and then "
                                 "a row of numbers for each",
                                 text_name(sample->text));
}

/* A title is an input's name, perhaps with a unit after it. */
static mgre_status read_title(struct reading *r, const char *title, size_t c, mgre_error *err)
{
    size_t length = strcspn(title, " (/");
    const char *name = r->axes[c].name = pool_text(r->pool, title, length);
    if (!name)
        return NO_MEMORY(err);
    struct input_name input = {.dimension = DIMENSION_NONE};
    mgre_status status = grid_find_input(r->model, name, &input, err);
    if (status == MGRE_OK && (names_find(&r->model->given.names, input.name) != NO_NAME ||
                              (!strcmp(input.name, COVERAGE_INPUT) && !isnan(r->model->coverage))))
        status = FAIL(err, MGRE_EARGUMENT, "'%s' is varied, so it cannot also be set", name);
    r->column[c] =
        (struct quantity_column){r->csv, r->text, .what = name, .wanted = input.dimension};
    if (status == MGRE_OK && title[length] &&
        !(compound_unit_of_title(title, &r->column[c].titled) && r->column[c].titled.unit))
        status = FAIL(err, MGRE_EINPUT, "the unit in the title '%.80s' is not known", title);
    if (status != MGRE_OK)
        error_prepend(err, "%s, column %zu: ", text_name(r->text), r->place[c] + 1);
    return status;
}

/* A first column without a title has the row numbers that pandas and R add. */
static mgre_status take_column(struct reading *r, const char *title, size_t place, bool has_number,
                               mgre_error *err)
{
    if (!*title && (place == 0 || !has_number))
        return MGRE_OK;
    r->place[r->columns] = place;
    mgre_status status = read_title(r, title, r->columns, err);
    r->columns += status == MGRE_OK;
    if (status != MGRE_EARGUMENT || has_number)
        return status;
    return notes_add(&r->model->notes, err, "%s: the column '%.80s' is no input, and is ignored",
                     text_name(r->text), title);
}

static mgre_status read_cell(struct reading *r, char *cell, size_t c, mgre_error *err)
{
    struct quantity_column *column = &r->column[c];
    struct quantity quantity;
    TRY(quantity_column_read(column, cell, NULL, &quantity, err));
    if (quantity.unit && !r->model->unit)
        return TEXT_FAIL(r->text, err, "'%s' has a unit here, but the model has none",
                         column->what);
    if (quantity.unit && column->wanted != DIMENSION_NONE && column->wanted != quantity.dimension)
        return TEXT_FAIL(r->text, err, "'%.80s' is a rate, but '%s' is a time", cell, column->what);
    if (!RESERVE(r->cells.item, r->cells.capacity, r->cells.count + 1))
        return NO_MEMORY(err);
    r->cells.item[r->cells.count++] = quantity_in(quantity, r->model->unit);
    return MGRE_OK;
}

static mgre_status read_rows(struct reading *r, mgre_error *err)
{
    const struct record *row;
    size_t rows = 0;
    for (;; rows++) {
        TRY(csv_next_record(r->csv, &row, err));
        if (!row)
            break;
        if (row->cells > r->titles || row->cells <= r->place[r->columns - 1])
            return TEXT_FAIL(r->text, err, "this row has %zu cells, but there are %zu titles",
                             row->cells, r->titles);
        if (rows == r->model->settings.max_list)
            return FAIL(err, MGRE_ELIMIT, "%s has more than %zu points, the limit of --max-list",
                        text_name(r->text), rows);
        for (size_t c = 0; c < r->columns; c++)
            TRY(read_cell(r, row->cell[r->place[c]], c, err));
    }
    for (size_t c = 0; c < r->columns; c++) {
        double *values = POOL_NEW(r->pool, double, rows);
        for (size_t i = 0; values && i < rows; i++)
            values[i] = r->cells.item[i * r->columns + c];
        r->axes[c].values = values;
        r->axes[c].count = rows;
    }
    return r->pool->failed ? NO_MEMORY(err) : MGRE_OK;
}

static mgre_status read_table(struct reading *r, struct csv_sample *sample, size_t other_axes,
                              mgre_error *err)
{
    struct csv_dialect dialect = {0};
    TRY(find_header(sample, &dialect, err));
    TRY(csv_start(sample, &dialect, NULL, 0, &r->csv, err));
    r->titles = dialect.width;
    r->axes = POOL_NEW(r->pool, mgre_axis, r->titles + other_axes);
    r->column = POOL_NEW(r->pool, struct quantity_column, r->titles);
    r->place = POOL_NEW(r->pool, size_t, r->titles);
    bool *has_number = POOL_NEW(r->pool, bool, r->titles);
    for (size_t at = dialect.first; has_number && at < sample->count; at++) {
        const struct record *row = csv_sample_record(sample, at, dialect.delimiter);
        for (size_t i = 0; i < row->cells && i < r->titles; i++)
            has_number[i] |= record_resembles_number(row->cell[i]);
    }
    const struct record *header = csv_sample_record(sample, dialect.first - 1, dialect.delimiter);
    if (r->pool->failed || sample->pool.failed)
        return NO_MEMORY(err);
    for (size_t i = 0; i < r->titles; i++)
        TRY(take_column(r, header->cell[i], i, has_number[i], err));
    if (r->columns == 0)
        return FAIL(err, MGRE_EINPUT, "%s: no title names an input", text_name(r->text));
    return read_rows(r, err);
}

mgre_status points_read(mgre_model *model, mgre_sweep_options *options, size_t *columns,
                        struct pool *pool, mgre_error *err)
{
    struct reading r = {model, .pool = pool};
    struct csv_sample sample;
    TRY(text_open(options->points, &model->settings, &r.text, err));
    mgre_status status = csv_sample_take(&sample, r.text, err);
    if (status == MGRE_OK)
        status = read_table(&r, &sample, options->axis_count, err);
    csv_sample_release(&sample);
    csv_close(r.csv);
    text_close(r.text);
    memory_free(r.cells.item);
    TRY(status);
    for (size_t a = 0; a < options->axis_count; a++)
        r.axes[r.columns + a] = options->axes[a];
    options->axes = r.axes;
    options->axis_count += *columns = r.columns;
    return MGRE_OK;
}
