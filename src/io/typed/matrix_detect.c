/* Telling a dense matrix from a list of edges, and finding its header and its row labels. Only a
 * table of three columns can be either: then the diagonal and the first two columns decide. */
#include "io/typed/typed.h"

#include "text/number.h"

#include <math.h>
#include <string.h>

#define REMARK_TITLES "remark|remarks|note|notes|comment|comments|description"
#define DIAGONAL_SLACK 0.01 /* relative; the reader then looks closer */

/* The sample, cut at one delimiter. Its rows are the records from `first` on. */
struct grid {
    struct csv_sample *sample;
    char delimiter;
    size_t first;
    size_t remarks;                       /* the first cell that holds them; 0 if none does */
    size_t width;                         /* of the widest row */
    size_t numeric_rows, numbers;         /* rows with only numbers after their first cell */
    const char *cell[SAMPLED_RECORDS][2]; /* the first two of each record */
};

bool matrix_cell_is_blank(const char *cell)
{
    static const char *const marks[] = {"", "-", "--", ".", "*", "\xe2\x80\x93", "\xe2\x80\x94"};
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if (strcmp(cell, marks[i]) == 0)
            return true;
    return false;
}

/* NaN for text. */
static double value_of(const char *cell)
{
    double value;
    enum decimal_mark mark;
    struct compound_unit unit;
    if (record_quantity(cell, DIMENSION_RATE, &value, &mark, &unit))
        return unit.unit ? quantity_in(quantity_of(value, unit), unit_find("h", 1)) : value;
    return matrix_cell_is_blank(cell)                   ? 0
           : record_grouped_number(cell, &value, &mark) ? value
                                                        : NAN;
}

static bool is_whole(const char *cell)
{
    double value = value_of(cell);
    return !matrix_cell_is_blank(cell) && value >= 0 && value == floor(value);
}

static const struct record *record_at(const struct grid *grid, size_t at)
{
    struct record *record = &grid->sample->record;
    csv_sample_record(grid->sample, at, grid->delimiter);
    record_truncate(record, grid->remarks ? grid->remarks : SIZE_MAX);
    return record;
}

/* The cells after the first that are neither numbers nor blank. */
static size_t count_words(const struct record *record)
{
    size_t words = 0;
    for (size_t i = 1; i < record->cells; i++)
        words += isnan(value_of(record->cell[i])) != 0;
    return words;
}

static void measure(struct grid *grid)
{
    grid->first = grid->sample->count;
    for (size_t at = 0; at < grid->sample->count; at++) {
        const struct record *record = record_at(grid, at);
        size_t last = record->cells - 1;
        if (grid->numeric_rows == 0 && record->cells > 2 && grid->delimiter != ' ' &&
            csv_title_fit(record->cell[last], REMARK_TITLES) >= TITLE_WHOLE)
            grid->remarks = last;
        for (size_t i = 0; i < 2; i++)
            grid->cell[at][i] =
                i < record->cells ? pool_string(&grid->sample->pool, record->cell[i]) : "";
        if (record->cells > 1 && count_words(record) == 0) {
            grid->first = grid->numeric_rows++ == 0 ? at : grid->first;
            grid->numbers += last;
            grid->width = record->cells > grid->width ? record->cells : grid->width;
        }
    }
}

/* A row with a faulty cell must not pass for the header. */
static void include_faulty_rows(struct grid *grid)
{
    for (; grid->first > 0; grid->first--) {
        const struct record *above = record_at(grid, grid->first - 1);
        if (above->cells < 4 || above->cells != grid->width || count_words(above) > 1 ||
            matrix_cell_is_blank(above->cell[1]) || matrix_cell_is_blank(above->cell[2]))
            return;
    }
}

/* Whether record `at`, from its cell `skip` on, lists the first cells of the rows below it. */
static bool names_the_rows(const struct grid *grid, size_t at, size_t skip)
{
    const struct record *header = record_at(grid, at);
    for (size_t row = at + 1; row < grid->sample->count; row++) {
        size_t i = skip;
        while (i < header->cells && strcmp(header->cell[i], grid->cell[row][0]) != 0)
            i++;
        if (i >= header->cells || !*grid->cell[row][0] ||
            (row > at + 1 && strcmp(grid->cell[row][0], grid->cell[row - 1][0]) == 0))
            return false;
    }
    return at + 1 < grid->sample->count;
}

/* 0, 1, 2, ... or 1, 2, 3, ..., as programs number rows and columns. */
static bool counts_up(const char *cell, const char *first, size_t index)
{
    return is_whole(cell) && value_of(first) <= 1 &&
           value_of(cell) == value_of(first) + (double)index;
}

static bool rows_count_up(const struct grid *grid, size_t first)
{
    for (size_t at = first; at < grid->sample->count; at++)
        if (!counts_up(grid->cell[at][0], grid->cell[first][0], at - first))
            return false;
    return true;
}

/* Whether the first row of numbers is a header of numbered states. */
static bool has_numeric_header(const struct grid *grid)
{
    size_t rows = grid->sample->count - grid->first;
    const char *corner = grid->cell[grid->first][0];
    if (!*corner || isnan(value_of(corner)))
        return rows > 2 && names_the_rows(grid, grid->first, 1);
    const struct record *record = record_at(grid, grid->first);
    bool is_short = record->cells + 1 == grid->width; /* R's write.table has no corner */
    bool is_sequence = true;
    for (size_t i = 0; i < record->cells; i++) {
        if (!is_whole(record->cell[i]) || (i && strcmp(record->cell[i], record->cell[i - 1]) == 0))
            return false;
        is_sequence &= counts_up(record->cell[i], corner, i);
    }
    if (is_short)
        return names_the_rows(grid, grid->first, 0);
    return grid->sample->count == SAMPLED_RECORDS ? is_sequence : rows == record->cells + 1;
}

/* Returns the cells in the header, or 0. A title above the table has too few, or too many. */
static size_t find_header(const struct grid *grid, struct matrix_layout *layout)
{
    layout->first = grid->first + has_numeric_header(grid);
    if (layout->first == 0)
        return 0;
    size_t cells = record_at(grid, layout->first - 1)->cells;
    bool may_be_wider = grid->delimiter != ' '; /* a last column may be blank */
    layout->has_header =
        cells > 1 && cells + 1 >= grid->width && (may_be_wider || cells <= grid->width);
    return layout->has_header ? cells : 0;
}

static struct matrix_layout find_layout(const struct grid *grid)
{
    struct matrix_layout layout = {.delimiter = grid->delimiter, .remarks = grid->remarks};
    size_t titles = find_header(grid, &layout);
    size_t rows = grid->sample->count - layout.first;
    size_t named = 0;
    for (size_t at = layout.first; at < grid->sample->count; at++)
        named += isnan(value_of(grid->cell[at][0])) != 0;
    bool is_counted = rows_count_up(grid, layout.first) &&
                      (rows + 1 == grid->width || grid->sample->count == SAMPLED_RECORDS);
    layout.has_labels = 2 * named > rows || is_counted ||
                        (titles && (!*grid->cell[layout.first - 1][0] ||
                                    names_the_rows(grid, layout.first - 1, titles >= grid->width)));
    if (titles && titles < grid->width && !layout.has_labels) {
        layout.has_header = false;
        titles = 0;
    }
    layout.has_corner = layout.has_labels && titles >= grid->width;
    layout.size = titles ? titles - layout.has_corner : grid->width - layout.has_labels;
    return layout;
}

/* Whether no rate is negative, and the diagonal is 0 or minus the sum of its row or column. */
static bool is_generator(const struct grid *grid, const struct matrix_layout *layout)
{
    double diagonal[SAMPLED_RECORDS] = {0}, out[SAMPLED_RECORDS] = {0}, in[SAMPLED_RECORDS] = {0};
    size_t rows = grid->sample->count - layout->first;
    for (size_t i = 0; i < rows; i++) {
        const struct record *record = record_at(grid, layout->first + i);
        for (size_t j = 0; j + layout->has_labels < record->cells; j++) {
            double rate = value_of(record->cell[j + layout->has_labels]);
            if (i != j && !(rate >= 0))
                return false;
            *(i == j ? &diagonal[i] : &out[i]) += rate;
            if (i != j && j < rows)
                in[j] += rate;
        }
    }
    bool by_rows = true;
    bool by_columns = true;
    for (size_t i = 0; i < rows; i++) {
        by_rows &= diagonal[i] == 0 || fabs(diagonal[i] + out[i]) <= DIAGONAL_SLACK * out[i];
        by_columns &= diagonal[i] == 0 || fabs(diagonal[i] + in[i]) <= DIAGONAL_SLACK * in[i];
    }
    return by_rows || by_columns;
}

static bool starts_with_whole_numbers(const struct grid *grid)
{
    for (size_t at = grid->first; at < grid->sample->count; at++)
        if (!is_whole(grid->cell[at][0]) || !is_whole(grid->cell[at][1]))
            return false;
    return true;
}

/* Whether the first two columns may be `from` and `to`: each source but the first is entered. A
 * column of zeros is typical of a matrix. */
static bool is_connected(const struct grid *grid)
{
    bool has_several = false;
    for (size_t at = grid->first; at < grid->sample->count; at++) {
        const char *from = grid->cell[at][0];
        bool entered = strcmp(from, grid->cell[grid->first][0]) == 0;
        has_several |= !entered;
        for (size_t other = grid->first; other < grid->sample->count; other++)
            entered |=
                strcmp(from, grid->cell[other][1]) == 0 && strcmp(from, grid->cell[other][0]) != 0;
        if (!entered || !*from || !*grid->cell[at][1])
            return false;
    }
    return has_several || value_of(grid->cell[grid->first][0]) > 0;
}

static bool has_edge_titles(const struct grid *grid)
{
    for (size_t at = 0; at < grid->first; at++) {
        const struct record *record = record_at(grid, at);
        size_t from = SIZE_MAX, to = SIZE_MAX;
        for (size_t i = 0; i < record->cells; i++) {
            if (from == SIZE_MAX && csv_title_fit(record->cell[i], FROM_TITLES))
                from = i;
            else if (csv_title_fit(record->cell[i], TO_TITLES))
                to = i;
        }
        if (from != SIZE_MAX && to != SIZE_MAX && (at + 1 == grid->first || grid->delimiter != ' '))
            return true;
    }
    return false;
}

static mgre_status decide(const struct import *import, const struct grid *grid,
                          const struct matrix_layout *layout, bool *is_matrix, mgre_error *err)
{
    size_t rows = grid->sample->count - layout->first;
    bool is_whole_table = grid->sample->count < SAMPLED_RECORDS;
    bool is_square = is_whole_table ? rows == layout->size : rows <= layout->size;
    bool is_named = layout->has_labels && layout->has_header &&
                    names_the_rows(grid, layout->first - 1, layout->has_corner);
    bool is_numbered = starts_with_whole_numbers(grid);
    *is_matrix = is_named && !is_numbered && layout->first == grid->first && rows > 1;
    if (*is_matrix || has_edge_titles(grid) || 2 * grid->numeric_rows < rows)
        return MGRE_OK;
    bool is_valid = is_square && is_generator(grid, layout);
    if (is_valid && is_numbered && grid->width == 3)
        return FAIL(err, MGRE_EINPUT,
                    "%s:%zu: these rows may be a matrix of rates, or edges of from, to and rate; "
                    "give --as matrix or --as edges",
                    import->name, grid->sample->line_number[grid->first]);
    bool may_be_edges = is_numbered || ((grid->width == 3 || !is_square) && is_connected(grid));
    bool is_other_shape = grid->width == 3 && (!is_square || layout->has_labels);
    *is_matrix = is_valid || (is_named && grid->width != 3) || (!may_be_edges && !is_other_shape);
    return MGRE_OK;
}

mgre_status matrix_detect(const struct import *import, struct csv_sample *sample,
                          struct matrix_layout *layout, mgre_error *err)
{
    struct grid grid = {.sample = sample};
    for (const char *delimiter = sample->delimiters; *delimiter; delimiter++) {
        struct grid other = {.sample = sample, .delimiter = *delimiter};
        measure(&other);
        if (other.numbers > grid.numbers)
            grid = other;
    }
    if (sample->pool.failed)
        return NO_MEMORY(err);
    bool is_matrix = import->options.form != MGRE_FORM_AUTO;
    if (grid.numbers)
        include_faulty_rows(&grid);
    *layout = grid.numbers ? find_layout(&grid) : (struct matrix_layout){0};
    if (is_matrix && layout->size < 2)
        return FAIL(err, MGRE_EINPUT, "%s: found no rows of numbers that could be a matrix",
                    import->name);
    if (!is_matrix && grid.numbers && layout->size >= 2)
        TRY(decide(import, &grid, layout, &is_matrix, err));
    layout->size = is_matrix ? layout->size : 0;
    return sample->pool.failed ? NO_MEMORY(err) : MGRE_OK;
}
