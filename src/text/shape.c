/* Finding the delimiter, the header and the first row of a table with known columns. A faulty row
 * must never pass for a title, so whatever may be a row is left for sheet_row to refuse. */
#include "text/survey.h"

#include <stdint.h>
#include <string.h>

struct search {
    struct survey *survey;
    const struct sheet_column *columns;
    size_t count;
};

/* A shape, and what speaks for it. */
struct guess {
    struct shape shape;
    size_t fitting, complete; /* rows that are right; rows with enough cells */
    size_t twice;             /* a column with two equally good titles, or SIZE_MAX */
};

static struct shape plain_shape(const struct search *search, char delimiter)
{
    struct shape shape = {.delimiter = delimiter, .width = search->count};
    for (size_t c = 0; c < search->count; c++)
        shape.index[c] = c;
    return shape;
}

static bool cell_fits(const char *cell, enum sheet_kind kind, bool has_more_words)
{
    double value;
    enum decimal_mark mark;
    if (kind == SHEET_NUMBER)
        return record_number(cell, &value, &mark);
    if (kind == SHEET_PHRASE)
        return has_more_words || strpbrk(cell, " \t(");
    return *cell && !strchr(",;", cell[strlen(cell) - 1]); /* a sign of the wrong delimiter */
}

static bool row_fits(const struct search *search, const struct shape *shape, size_t at)
{
    const struct record *row = survey_look(search->survey, at, shape->delimiter);
    bool is_long = row->cells > shape->width;
    for (size_t c = 0; c < search->count; c++)
        if (shape->index[c] >= row->cells ||
            !cell_fits(row->cell[shape->index[c]], search->columns[c].kind, is_long))
            return false;
    return !is_long || search->columns[search->count - 1].kind == SHEET_PHRASE ||
           shape_allows_extra(shape, row->cell[shape->width]);
}

static bool is_taken(const struct search *search, const struct shape *shape, size_t cell)
{
    for (size_t c = 0; c < search->count; c++)
        if (shape->index[c] == cell)
            return true;
    return false;
}

/* Finds the columns by their titles, and returns how many it misses. */
static size_t match_titles(const struct search *search, const struct record *row,
                           struct guess *guess)
{
    size_t missing = 0;
    for (size_t c = 0; c < search->count; c++)
        guess->shape.index[c] = SIZE_MAX;
    for (size_t c = 0; c < search->count; c++) {
        int best = 0;
        bool tied = false;
        for (size_t i = 0; i < row->cells; i++) {
            int fit = survey_title_fit(row->cell[i], search->columns[c].titles);
            if (fit == 0 || fit < best || is_taken(search, &guess->shape, i))
                continue;
            tied = fit == best;
            best = fit;
            guess->shape.index[c] = i;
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
    const struct record *row = survey_look(search->survey, at, guess->shape.delimiter);
    struct guess titled = {.shape = guess->shape, .twice = SIZE_MAX};
    size_t missing = match_titles(search, row, &titled);
    if (missing == 1 && search->count > 2 && row->cells == search->count) {
        size_t spare = 0;
        while (is_taken(search, &titled.shape, spare))
            spare++;
        for (size_t c = 0; c < search->count; c++)
            if (titled.shape.index[c] == SIZE_MAX)
                titled.shape.index[c] = spare;
        missing = record_resembles_number(row->cell[spare]) || row_fits(search, &guess->shape, at);
    }
    if (missing > 0)
        return false;
    titled.shape.width = row->cells;
    titled.shape.has_header = true;
    *guess = titled;
    return true;
}

/* Whether record `at`, cut at `delimiter`, names something that a later row also names. */
static bool shares_a_name(const struct search *search, size_t at, char delimiter,
                          const struct shape *shape)
{
    struct survey *survey = search->survey;
    for (size_t c = 0; c < search->count && search->columns[c].kind == SHEET_NAME; c++) {
        const struct record *row = survey_look(survey, at, delimiter);
        const char *name = c < row->cells ? pool_string(&survey->pool, row->cell[c]) : NULL;
        for (size_t later = at + 1; name && later < survey->count; later++) {
            row = survey_look(survey, later, shape->delimiter);
            for (size_t i = 0; i < row->cells && i < search->count; i++)
                if (search->columns[i].kind == SHEET_NAME && strcmp(row->cell[i], name) == 0)
                    return true;
        }
    }
    return false;
}

/* For a record above the first good row of a table that has no known header. */
static bool may_be_a_row(const struct search *search, const struct shape *shape, size_t at)
{
    const struct record *row = survey_look(search->survey, at, shape->delimiter);
    bool is_prose = shape->delimiter == ' ' && row->cells > search->count + 1;
    size_t numbers = 0;
    for (size_t c = 0; c < search->count && c < row->cells && !is_prose; c++)
        if (record_resembles_number(row->cell[c]) &&
            (search->columns[c].kind == SHEET_NUMBER || ++numbers == 2))
            return true;
    if (shares_a_name(search, at, shape->delimiter, shape))
        return true;
    for (const char *other = search->survey->delimiters; *other; other++) {
        struct shape otherwise = plain_shape(search, *other);
        if (row_fits(search, &otherwise, at) && shares_a_name(search, at, *other, shape))
            return true;
    }
    return false;
}

/* The last header before the first row that fits it; what stands above is a title. */
static void find_header(const struct search *search, struct guess *guess)
{
    for (size_t at = 0; at < search->survey->count; at++) {
        bool is_final = guess->shape.has_header || search->count == 1;
        if (is_final && row_fits(search, &guess->shape, at))
            return;
        if (read_header(search, at, guess))
            guess->shape.first = at + 1;
    }
}

/* Under "unit,time" the row "7,25" is two cells, and not a number with a decimal comma. */
static bool hides_columns(const struct search *search, const struct shape *shape)
{
    if (search->count > 1 || shape->first == 0 || shape->delimiter == ',')
        return false;
    const char *comma = strchr(search->survey->line[shape->first - 1], ',');
    return comma && comma[1] && comma[1] != ' ' && shape->first < search->survey->count &&
           strchr(search->survey->line[shape->first], ',') &&
           survey_look(search->survey, shape->first, shape->delimiter)->cells == 1;
}

static struct guess try_delimiter(const struct search *search, char delimiter)
{
    struct guess guess = {.shape = plain_shape(search, delimiter), .twice = SIZE_MAX};
    struct shape *shape = &guess.shape;
    find_header(search, &guess);
    for (size_t at = shape->first; at < search->survey->count; at++) {
        guess.complete += survey_look(search->survey, at, delimiter)->cells >= shape->width;
        if (row_fits(search, shape, at) && guess.fitting++ == 0 && !shape->has_header)
            shape->first = at;
    }
    if (hides_columns(search, shape))
        guess.fitting = guess.complete = 0;
    return guess;
}

static bool is_better(const struct guess *a, const struct guess *b)
{
    if (a->fitting != b->fitting)
        return a->fitting > b->fitting;
    if (a->shape.has_header != b->shape.has_header)
        return a->shape.has_header;
    return a->fitting == 0 && a->complete > b->complete;
}

static mgre_status refuse_header(const struct search *search, size_t at, const struct shape *found,
                                 mgre_error *err)
{
    const struct survey *survey = search->survey;
    size_t c = 0;
    while (found->index[c] != SIZE_MAX)
        c++;
    return FAIL(err, MGRE_EINPUT, "%s:%zu: the header '%.80s' has no column '%.*s'",
                text_name(survey->text), survey->line_number[at], survey->line[at],
                USUAL_TITLE(search->columns[c]));
}

/* Unknown titles leave the columns in their usual order, but not if a known one is out of it. */
static mgre_status check_order(const struct search *search, const struct shape *shape,
                               mgre_error *err)
{
    if (shape->first == 0 || shape->delimiter == ' ')
        return MGRE_OK;
    const struct record *row = survey_look(search->survey, shape->first - 1, shape->delimiter);
    struct guess guess = {.twice = SIZE_MAX};
    if (row->cells != search->count || match_titles(search, row, &guess) == 0)
        return MGRE_OK;
    for (size_t c = 0; c < search->count; c++) {
        size_t i = guess.shape.index[c];
        if (i != SIZE_MAX && i != c &&
            survey_title_fit(row->cell[i], search->columns[c].titles) >= TITLE_WHOLE)
            return refuse_header(search, shape->first - 1, &guess.shape, err);
    }
    return MGRE_OK;
}

/* For a table in which nothing fits: perhaps its header lacks a column. */
static mgre_status check_titles(const struct search *search, mgre_error *err)
{
    struct survey *survey = search->survey;
    for (size_t at = 0; at < survey->count; at++)
        for (const char *delimiter = survey->delimiters; *delimiter; delimiter++) {
            const struct record *row = survey_look(survey, at, *delimiter);
            struct guess guess = {.twice = SIZE_MAX};
            if (row->cells >= 2 && match_titles(search, row, &guess) == 1 &&
                !(search->count == 1 && record_resembles_number(row->cell[0])))
                return refuse_header(search, at, &guess.shape, err);
        }
    return MGRE_OK;
}

mgre_status survey_shape(struct survey *survey, const struct sheet_column *columns, size_t count,
                         struct shape *shape, mgre_error *err)
{
    const struct search search = {survey, columns, count};
    struct guess best = try_delimiter(&search, *survey->delimiters);
    for (const char *delimiter = survey->delimiters + 1; *delimiter; delimiter++) {
        struct guess guess = try_delimiter(&search, *delimiter);
        if (is_better(&guess, &best))
            best = guess;
    }
    *shape = best.shape;
    while (!shape->has_header && shape->first > 0 && may_be_a_row(&search, shape, shape->first - 1))
        shape->first--;
    if (survey->pool.failed)
        return NO_MEMORY(err);
    if (best.twice != SIZE_MAX)
        return FAIL(err, MGRE_EINPUT, "%s:%zu: more than one column could be '%.*s'; rename one",
                    text_name(survey->text), survey->line_number[shape->first - 1],
                    USUAL_TITLE(columns[best.twice]));
    if (shape->has_header)
        return MGRE_OK;
    return best.fitting > 0 ? check_order(&search, shape, err) : check_titles(&search, err);
}
