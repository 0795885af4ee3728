/* Chains typed as a table of from, to and rate. */
#include "io/formats.h"
#include "io/typed/typed.h"
#include "text/csv/column.h"
#include "text/csv/dialect.h"

#define RATE_TITLES "rate|lambda|intensity|fit"

/* Words that show a title to mean something else than a rate. */
#define OTHER_TITLES                                                                               \
    "mttf|mtbf|mttr|mdt|mut|time|times|delay|duration|life|lifetime|interval|period|mean|average|" \
    "avg|hours|days|weeks|months|years|minutes|seconds|probability|prob|chance|percent"

static const struct csv_column columns[] = {
    {FROM_TITLES, CSV_NAME},
    {TO_TITLES, CSV_NAME},
    {"rate|lambda|intensity|value|weight|fit", CSV_QUANTITY}};

static mgre_status read_condition(struct import *import, const struct csv_reader *csv,
                                  uint32_t state, mgre_error *err)
{
    const char *word = csv_extra_cell(csv, CONDITION_TITLE);
    if (!word || !*word)
        return MGRE_OK;
    bool is_up = name_equals_loosely(word, "up");
    if (!is_up && !name_equals_loosely(word, "down"))
        return TEXT_FAIL(import->text, err, CONDITION_TITLE " is 'up' or 'down', not '%.80s'",
                         word);
    if (import->typed[state].condition == (is_up ? CONDITION_DOWN : CONDITION_UP))
        return TEXT_FAIL(import->text, err, "the state '%.80s' is both up and down",
                         import->chain->state_names.text[state]);
    import->typed[state].condition = is_up ? CONDITION_UP : CONDITION_DOWN;
    return MGRE_OK;
}

static mgre_status read_title(struct quantity_column *rates, mgre_error *err)
{
    const char *title = csv_title(rates->csv, 2);
    TRY(quantity_column_begin(rates, title, err));
    if (!title || rates->titled.dimension == DIMENSION_RATE)
        return MGRE_OK;
    bool is_other = csv_title_fit(title, OTHER_TITLES) && !csv_title_fit(title, RATE_TITLES);
    if (!is_other && rates->titled.dimension != DIMENSION_TIME)
        return MGRE_OK;
    return FAIL(err, MGRE_EINPUT,
                "%s: the column '%.80s' does not seem to hold rates, which are one over a mean "
                "time; title it 'rate' or 'rate (1/h)', and write a mean time of 200 as 1/200",
                text_name(rates->text), title);
}

static mgre_status read_rows(struct import *import, struct csv_reader *csv, mgre_error *err)
{
    struct typed_reader typed = {.import = import};
    struct quantity_column rates = {csv, import->text, import->notes, "rate",
                                    .wanted = DIMENSION_RATE};
    TRY(read_title(&rates, err));
    for (;;) {
        char **cell;
        TRY(csv_next_row(csv, &cell, err));
        if (!cell)
            return typed_finish(&typed, err);
        struct quantity rate;
        uint32_t from, to;
        TRY(quantity_column_read(&rates, cell[2], csv_unit_cell(csv), &rate, err));
        TRY(typed_state(&typed, cell[0], &from, err));
        TRY(typed_state(&typed, cell[1], &to, err));
        if (rate.value < 0 && from != to)
            return TEXT_FAIL(import->text, err, "the rate '%.80s' is negative", cell[2]);
        TRY(read_condition(import, csv, from, err));
        TRY(typed_edge(&typed, from, to, rate, err));
    }
}

mgre_status edges_read(struct import *import, struct csv_sample *sample, mgre_error *err)
{
    struct csv_dialect dialect;
    struct csv_reader *csv;
    TRY(csv_detect_dialect(sample, columns, COUNT_OF(columns), &dialect, err));
    TRY(csv_start(sample, &dialect, columns, COUNT_OF(columns), &csv, err));
    mgre_status status = read_rows(import, csv, err);
    csv_close(csv);
    return status;
}
