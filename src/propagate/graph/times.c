#include "propagate/graph/times.h"

#include "base/settings.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define FEWEST_NUMBERED 5 /* rows, for their numbers to be no accident */

mgre_status time_list_add(struct time_list *list, struct time_scale *scale,
                          struct quantity quantity, const struct text *text, const char *word,
                          const char *what, mgre_error *err)
{
    if (quantity.value < 0)
        return TEXT_FAIL(text, err, "the %s '%.80s' is negative", what, word);
    scale->unit = scale->unit ? scale->unit : quantity.unit;
    scale->is_mixed |= quantity.unit && quantity.unit != scale->unit;
    double value = fabs(quantity_in(quantity, scale->unit));
    if (isinf(value))
        return TEXT_FAIL(text, err, "the %s '%.80s' is too large", what, word);
    if (!RESERVE(list->value, list->capacity, list->count + 1))
        return NO_MEMORY(err);
    list->value[list->count++] = value;
    return MGRE_OK;
}

mgre_status note_ignored_column(const struct csv_reader *csv, const struct text *text,
                                const char *const *titles, const char *remedy, struct notes *notes,
                                mgre_error *err)
{
    for (; *titles; titles++)
        if (csv_extra_cell(csv, *titles))
            return notes_add(notes, err, "%s: the column '%s' is ignored; %s", text_name(text),
                             *titles, remedy);
    return MGRE_OK;
}

bool title_has_word(const char *title, const char *word)
{
    for (size_t length; title && *title; title += length + (title[length] != '\0')) {
        char one[32];
        length = strcspn(title, " _-([");
        snprintf(one, sizeof one, "%.*s", (int)length, title);
        if (name_equals_loosely(one, word))
            return true;
    }
    return false;
}

static mgre_status check_titles(const struct quantity_column *column, mgre_error *err)
{
    static const char *const weights[] = {"count",       "counts",   "frequency", "weight",
                                          "probability", "censored", NULL};
    const char *title = csv_title(column->csv, 0);
    if (title_has_word(title, "rate") || title_has_word(title, "rates"))
        TRY(notes_add(column->notes, err,
                      "%s: the column '%.80s' is read as times, not as rates; give times, and "
                      "title them 'time'",
                      text_name(column->text), title));
    return note_ignored_column(
        column->csv, column->text, weights,
        "each row counts as one whole time, so repeat a time to give it weight", column->notes,
        err);
}

static mgre_status add_time(struct quantity_column *column, char *cell, struct time_scale *scale,
                            struct time_list *list, mgre_error *err)
{
    struct quantity time;
    mgre_status status = quantity_column_read(column, cell, csv_unit_cell(column->csv), &time, err);
    if (status == MGRE_EINPUT && strpbrk(cell, " \t"))
        error_append(err, "; a sample has one time on each line");
    TRY(status);
    if (time.dimension == DIMENSION_RATE)
        return TEXT_FAIL(column->text, err,
                         "'%.80s' is a rate by its unit, and a sample holds times", cell);
    return time_list_add(list, scale, time, column->text, cell, "time", err);
}

static mgre_status read_rows(struct quantity_column *column, bool allows_zero,
                             struct time_scale *scale, struct time_list *list, mgre_error *err)
{
    bool is_numbered = true; /* "1,35" and "2,12" may be row numbers and times */
    size_t plain_line = 0;   /* the first without a unit */
    TRY(quantity_column_begin(column, csv_title(column->csv, 0), err));
    TRY(check_titles(column, err));
    for (;;) {
        char **cells;
        TRY(csv_next_row(column->csv, &cells, err));
        if (!cells)
            break;
        bool had_unit = column->has_known;
        column->has_known = false;
        TRY(add_time(column, cells[0], scale, list, err));
        double time = list->value[list->count - 1];
        if (!column->has_known && !plain_line && time > 0)
            plain_line = text_line_number(column->text);
        column->has_known |= had_unit;
        if (!allows_zero && time == 0)
            return TEXT_FAIL(column->text, err,
                             "the time '%.80s' is zero; a Weibull fit needs times above 0",
                             cells[0]);
        is_numbered &= strchr(cells[0], ',') && list->value[0] < 2 &&
                       floor(time) - floor(list->value[0]) == (double)(list->count - 1);
    }
    if (is_numbered && list->count >= FEWEST_NUMBERED)
        return FAIL(err, MGRE_EINPUT,
                    "%s: the commas could follow row numbers, or be decimal ones; add the header "
                    "'row,time', or write decimal points",
                    text_name(column->text));
    if (!plain_line || !column->has_known)
        return MGRE_OK;
    return notes_add(column->notes, err,
                     "%s:%zu: this time has no unit, and is taken to be in %s; write its unit",
                     text_name(column->text), plain_line, scale->unit->plural);
}

mgre_status sample_read(const char *path, const mgre_settings *settings, bool allows_zero,
                        struct time_scale *scale, struct time_list *list, mgre_error *err)
{
    static const struct csv_column wanted = {
        "time|times|delay|delays|latency|duration|value|values|sample|samples", CSV_QUANTITY};
    struct quantity_column column = {
        .notes = &scale->notes, .what = "time", .wanted = DIMENSION_TIME};
    TRY(text_open(path, settings, &column.text, err));
    mgre_status status = csv_open(column.text, &wanted, 1, &column.csv, err);
    if (status == MGRE_OK)
        status = read_rows(&column, allows_zero, scale, list, err);
    if (status == MGRE_OK)
        settings_log(settings, "%s: read %zu times", text_name(column.text), list->count);
    csv_close(column.csv);
    text_close(column.text);
    return status;
}
