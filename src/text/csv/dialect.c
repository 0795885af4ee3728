/* Finding the delimiter, the header and the first row of a table with known columns. A faulty row
 * must never pass for a title, so whatever may be a row is left for csv_next_row to refuse. */
#include "text/csv/dialect.h"

#include <stdint.h>
#include <string.h>

struct search {
    struct csv_sample *sample;
    const struct csv_column *columns;
    size_t count;
};

/* A dialect, and what speaks for it. */
struct guess {
    struct csv_dialect dialect;
    size_t fitting, complete; /* rows that are right; rows with enough cells */
    size_t twice;             /* a column with two equally good titles, or SIZE_MAX */
};

bool dialect_allows_extra(const struct csv_dialect *dialect, const char *cell)
{
    struct compound_unit unit;
    bool is_unit = resembles_rate_unit(cell) || (!record_resembles_number(cell) &&
                                                 compound_unit_parse(cell, strlen(cell), &unit));
    if (dialect->takes_unit && is_unit)
        return true;
    return (dialect->has_header || dialect->delimiter != ' ') && !record_resembles_number(cell);
}

static struct csv_dialect plain_dialect(const struct search *search, char delimiter)
{
    struct csv_dialect dialect = {.delimiter = delimiter,
                                  .width = search->count,
                                  .takes_unit =
                                      search->columns[search->count - 1].kind == CSV_QUANTITY};
    for (size_t c = 0; c < search->count; c++)
        dialect.index[c] = c;
    return dialect;
}

static bool cell_fits(const char *cell, enum csv_kind kind, bool has_more_words)
{
    double value;
    enum decimal_mark mark;
    if (kind == CSV_NUMBER)
        return record_number(cell, &value, &mark);
    struct compound_unit unit;
    if (kind == CSV_QUANTITY)
        return record_quantity(cell, DIMENSION_RATE, &value, &mark, &unit) ||
               record_grouped_number(cell, &value, &mark);
    if (kind == CSV_WORDS)
        return has_more_words || strpbrk(cell, " \t(");
    return *cell && !strchr(",;", cell[strlen(cell) - 1]); /* a sign of the wrong delimiter */
}

static bool row_fits(const struct search *search, const struct csv_dialect *dialect, size_t at)
{
    const struct record *row = csv_sample_record(search->sample, at, dialect->delimiter);
    bool is_long = row->cells > dialect->width;
    for (size_t c = 0; c < search->count; c++)
        if (dialect->index[c] >= row->cells ||
            !cell_fits(row->cell[dialect->index[c]], search->columns[c].kind, is_long))
            return false;
    return !is_long || search->columns[search->count - 1].kind == CSV_WORDS ||
           dialect_allows_extra(dialect, row->cell[dialect->width]);
}

static bool is_taken(const struct search *search, const struct csv_dialect *dialect, size_t cell)
{
    for (size_t c = 0; c < search->count; c++)
        if (dialect->index[c] == cell)
            return true;
    return false;
}

/* Finds the columns by their titles, and returns how many it misses. */
static size_t match_titles(const struct search *search, const struct record *row,
                           struct guess *guess)
{
    size_t missing = 0;
    for (size_t c = 0; c < search->count; c++)
        guess->dialect.index[c] = SIZE_MAX;
    for (size_t c = 0; c < search->count; c++) {
        int best = 0;
        bool tied = false;
        for (size_t i = 0; i < row->cells; i++) {
            int fit = csv_title_fit(row->cell[i], search->columns[c].titles);
            if (fit == 0 || fit < best || is_taken(search, &guess->dialect, i))
                continue;
            tied = fit == best;
            best = fit;
            guess->dialect.index[c] = i;
        }
        missing += best == 0;
        if (tied)
            guess->twice = c;
    }
    return missing;
}

/* Whether record `at` names the columns. One title may be unknown if no cell is left over. */
static bool read_header(const struct search *search, size_t at, struct guess *guess)
{
    const struct record *row = csv_sample_record(search->sample, at, guess->dialect.delimiter);
    struct guess titled = {.dialect = guess->dialect, .twice = SIZE_MAX};
    size_t missing = match_titles(search, row, &titled);
    if (missing == 1 && search->count > 2 && row->cells == search->count) {
        size_t spare = 0;
        while (is_taken(search, &titled.dialect, spare))
            spare++;
        for (size_t c = 0; c < search->count; c++)
            if (titled.dialect.index[c] == SIZE_MAX)
                titled.dialect.index[c] = spare;
        missing = record_resembles_number(row->cell[spare]) ||
                  csv_title_is(row->cell[spare], "unit") || row_fits(search, &guess->dialect, at);
    }
    if (missing > 0)
        return false;
    titled.dialect.width = row->cells;
    titled.dialect.has_header = true;
    *guess = titled;
    return true;
}

/* Whether record `at`, cut at `delimiter`, names something that a later row also names. */
static bool shares_a_name(const struct search *search, size_t at, char delimiter,
                          const struct csv_dialect *dialect)
{
    struct csv_sample *sample = search->sample;
    for (size_t c = 0; c < search->count && search->columns[c].kind == CSV_NAME; c++) {
        const struct record *row = csv_sample_record(sample, at, delimiter);
        const char *name = c < row->cells ? pool_string(&sample->pool, row->cell[c]) : NULL;
        for (size_t later = at + 1; name && later < sample->count; later++) {
            row = csv_sample_record(sample, later, dialect->delimiter);
            for (size_t i = 0; i < row->cells && i < search->count; i++)
                if (search->columns[i].kind == CSV_NAME && strcmp(row->cell[i], name) == 0)
                    return true;
        }
    }
    return false;
}

/* For a record above the first good row of a table that has no known header. */
static bool may_be_a_row(const struct search *search, const struct csv_dialect *dialect, size_t at)
{
    const struct record *row = csv_sample_record(search->sample, at, dialect->delimiter);
    bool is_prose = dialect->delimiter == ' ' && row->cells > search->count + 1;
    size_t numbers = 0;
    for (size_t c = 0; c < search->count && c < row->cells && !is_prose; c++)
        if (record_resembles_number(row->cell[c]) &&
            (search->columns[c].kind == CSV_NUMBER || search->columns[c].kind == CSV_QUANTITY ||
             ++numbers == 2))
            return true;
    if (shares_a_name(search, at, dialect->delimiter, dialect))
        return true;
    for (const char *other = search->sample->delimiters; *other; other++) {
        struct csv_dialect otherwise = plain_dialect(search, *other);
        if (row_fits(search, &otherwise, at) && shares_a_name(search, at, *other, dialect))
            return true;
    }
    return false;
}

/* The last header before the first row that fits it; what stands above is a title. */
static void find_header(const struct search *search, struct guess *guess)
{
    for (size_t at = 0; at < search->sample->count; at++) {
        bool is_final = guess->dialect.has_header || search->count == 1;
        if (is_final && row_fits(search, &guess->dialect, at))
            return;
        if (read_header(search, at, guess))
            guess->dialect.first = at + 1;
    }
}

/* Under "unit,time" the row "7,25" is two cells, and not a number with a decimal comma. */
static bool hides_columns(const struct search *search, const struct csv_dialect *dialect)
{
    if (search->count > 1 || dialect->first == 0 || dialect->delimiter == ',')
        return false;
    const char *comma = strchr(search->sample->line[dialect->first - 1], ',');
    return comma && comma[1] && comma[1] != ' ' && dialect->first < search->sample->count &&
           strchr(search->sample->line[dialect->first], ',') &&
           csv_sample_record(search->sample, dialect->first, dialect->delimiter)->cells == 1;
}

static struct guess try_delimiter(const struct search *search, char delimiter)
{
    struct guess guess = {.dialect = plain_dialect(search, delimiter), .twice = SIZE_MAX};
    struct csv_dialect *dialect = &guess.dialect;
    find_header(search, &guess);
    for (size_t at = dialect->first; at < search->sample->count; at++) {
        guess.complete += csv_sample_record(search->sample, at, delimiter)->cells >= dialect->width;
        if (row_fits(search, dialect, at) && guess.fitting++ == 0 && !dialect->has_header)
            dialect->first = at;
    }
    if (hides_columns(search, dialect))
        guess.fitting = guess.complete = 0;
    return guess;
}

static bool is_better(const struct guess *a, const struct guess *b)
{
    if (a->fitting != b->fitting)
        return a->fitting > b->fitting;
    if (a->dialect.has_header != b->dialect.has_header)
        return a->dialect.has_header;
    return a->fitting == 0 && a->complete > b->complete;
}

static mgre_status refuse_header(const struct search *search, size_t at,
                                 const struct csv_dialect *found, mgre_error *err)
{
    const struct csv_sample *sample = search->sample;
    size_t c = 0;
    while (found->index[c] != SIZE_MAX)
        c++;
    return FAIL(err, MGRE_EINPUT, "%s:%zu: the header '%.80s' has no column '%.*s'",
                text_name(sample->text), sample->line_number[at], sample->line[at],
                USUAL_TITLE(search->columns[c]));
}

/* Unknown titles leave the columns in their usual order, but not if a known one is out of it. */
static mgre_status check_order(const struct search *search, const struct csv_dialect *dialect,
                               mgre_error *err)
{
    if (dialect->first == 0 || dialect->delimiter == ' ')
        return MGRE_OK;
    const struct record *row =
        csv_sample_record(search->sample, dialect->first - 1, dialect->delimiter);
    struct guess guess = {.twice = SIZE_MAX};
    if (row->cells != search->count || match_titles(search, row, &guess) == 0)
        return MGRE_OK;
    for (size_t c = 0; c < search->count; c++) {
        size_t i = guess.dialect.index[c];
        if (i != SIZE_MAX && i != c &&
            csv_title_fit(row->cell[i], search->columns[c].titles) >= TITLE_WHOLE)
            return refuse_header(search, dialect->first - 1, &guess.dialect, err);
    }
    return MGRE_OK;
}

/* For a table in which nothing fits: perhaps its header lacks a column. */
static mgre_status check_titles(const struct search *search, mgre_error *err)
{
    struct csv_sample *sample = search->sample;
    for (size_t at = 0; at < sample->count; at++)
        for (const char *delimiter = sample->delimiters; *delimiter; delimiter++) {
            const struct record *row = csv_sample_record(sample, at, *delimiter);
            struct guess guess = {.twice = SIZE_MAX};
            if (row->cells >= 2 && match_titles(search, row, &guess) == 1 &&
                !(search->count == 1 && record_resembles_number(row->cell[0])))
                return refuse_header(search, at, &guess.dialect, err);
        }
    return MGRE_OK;
}

mgre_status csv_detect_dialect(struct csv_sample *sample, const struct csv_column *columns,
                               size_t count, struct csv_dialect *dialect, mgre_error *err)
{
    const struct search search = {sample, columns, count};
    struct guess best = try_delimiter(&search, *sample->delimiters);
    for (const char *delimiter = sample->delimiters + 1; *delimiter; delimiter++) {
        struct guess guess = try_delimiter(&search, *delimiter);
        if (is_better(&guess, &best))
            best = guess;
    }
    *dialect = best.dialect;
    while (!dialect->has_header && dialect->first > 0 &&
           may_be_a_row(&search, dialect, dialect->first - 1))
        dialect->first--;
    if (sample->pool.failed)
        return NO_MEMORY(err);
    if (best.twice != SIZE_MAX)
        return FAIL(err, MGRE_EINPUT, "%s:%zu: more than one column could be '%.*s'; rename one",
                    text_name(sample->text), sample->line_number[dialect->first - 1],
                    USUAL_TITLE(columns[best.twice]));
    if (dialect->has_header)
        return MGRE_OK;
    return best.fitting > 0 ? check_order(&search, dialect, err) : check_titles(&search, err);
}
