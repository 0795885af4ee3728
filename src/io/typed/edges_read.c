/* Chains typed as a table of from, to and rate. */
#include "base/memory.h"
#include "base/settings.h"
#include "io/formats.h"
#include "io/import.h"
#include "io/words.h"
#include "text/csv/reader.h"
#include "text/csv/sample.h"

#include <stdlib.h>
#include <string.h>

static const struct csv_column columns[] = {{"from|source|src|origin|start|current", CSV_NAME},
                                            {"to|target|destination|dest|dst|end|next", CSV_NAME},
                                            {"rate|lambda|intensity|value|weight", CSV_NUMBER}};

#define NOT_RATES "mttf|mtbf|mttr|time|delay|duration|probability|prob"

enum condition {
    UNSTATED,
    UP,
    DOWN
};

struct table {
    struct import *import;
    struct csv_reader *csv;
    unsigned char *condition; /* of each state */
    size_t capacity;
};

static mgre_status number_state(struct table *table, const char *name, uint32_t *state,
                                mgre_error *err)
{
    struct import *import = table->import;
    *state = names_add(&import->chain->state_names, name);
    if (*state < import->states)
        return MGRE_OK;
    if (*state == NO_NAME || !RESERVE(table->condition, table->capacity, (size_t)*state + 1))
        return NO_MEMORY(err);
    table->condition[import->states++] = UNSTATED;
    /* One state may turn out to be the failure state, which does not count. */
    return settings_check_states(import->builder.settings, *state, text_name(import->text), err);
}

static mgre_status read_condition(struct table *table, uint32_t state, mgre_error *err)
{
    const char *word = csv_extra_cell(table->csv, CONDITION_TITLE);
    if (!word || !*word)
        return MGRE_OK;
    struct import *import = table->import;
    unsigned char condition = name_equals_loosely(word, "up") ? UP : DOWN;
    if (condition == DOWN && !name_equals_loosely(word, "down"))
        return TEXT_FAIL(import->text, err, CONDITION_TITLE " is 'up' or 'down', not '%.80s'",
                         word);
    if (table->condition[state] != UNSTATED && table->condition[state] != condition)
        return TEXT_FAIL(import->text, err, "the state '%.80s' is both up and down",
                         import->chain->state_names.text[state]);
    table->condition[state] = condition;
    return MGRE_OK;
}

static mgre_status read_rows(struct table *table, mgre_error *err)
{
    for (;;) {
        char **cell;
        TRY(csv_next_row(table->csv, &cell, err));
        if (!cell)
            return MGRE_OK;
        double rate;
        TRY(csv_parse_number(table->csv, cell[2], "rate", &rate, err));
        if (rate < 0)
            return TEXT_FAIL(table->import->text, err, "the rate '%.80s' is negative", cell[2]);
        uint32_t from, to;
        TRY(number_state(table, cell[0], &from, err));
        TRY(number_state(table, cell[1], &to, err));
        TRY(read_condition(table, from, err));
        TRY(import_edge(table->import, from, to, rate, err));
    }
}

/* A program that saves one column as reals would split each state in two, one a dead end. */
static mgre_status check_spellings(const struct import *import, mgre_error *err)
{
    const struct names *names = &import->chain->state_names;
    for (uint32_t i = 0; i < names->count; i++) {
        uint64_t number;
        const char *end = number_scan_count(names->text[i], &number);
        if (!end || (*end != '.' && *end != ',') || end[1] != '0' || end[1 + strspn(end + 1, "0")])
            continue;
        char whole[NUMBER_SIZE];
        number_format_count(whole, number);
        if (names_find(names, whole) != NO_NAME)
            return FAIL(err, MGRE_EINPUT,
                        "%s: the states '%s' and '%.80s' look like one; spell them alike, or "
                        "rename one",
                        text_name(import->text), whole, names->text[i]);
    }
    return MGRE_OK;
}

/* The rows out of a state such as #2 would have been skipped as comments. */
static mgre_status check_dead_ends(const struct import *import, mgre_error *err)
{
    const struct chain *chain = import->chain;
    for (uint32_t i = 0; i < chain->states; i++)
        if (chain->state_names.text[i][0] == '#' && chain->row[i] == chain->row[i + 1])
            return FAIL(err, MGRE_EINPUT,
                        "%s: the state '%.80s' has no exit, and a line that starts with # is a "
                        "comment; quote the name there, or give it to --failed",
                        text_name(import->text), chain->state_names.text[i]);
    return MGRE_OK;
}

static mgre_status find_state(const struct import *import, const char *option, const char *name,
                              uint32_t *state, mgre_error *err)
{
    const struct names *names = &import->chain->state_names;
    *state = names_find_loosely(names, name);
    if (*state != NO_NAME)
        return MGRE_OK;
    error_set(err, "%s has no state '%.80s' for %s", text_name(import->text), name, option);
    name_suggest(err, name, names->text, names->count);
    return MGRE_EARGUMENT;
}

/* `list` is taken apart at its commas, unless all of it is one name. */
static mgre_status mark_listed(struct import *import, char *list, mgre_error *err)
{
    bool is_one_name = names_find(&import->chain->state_names, list) != NO_NAME;
    for (char *name = list, *next; name; name = next) {
        next = is_one_name ? NULL : strchr(name, ',');
        if (next)
            *next++ = '\0';
        uint32_t state;
        TRY(find_state(import, "--failed", is_one_name ? name : trim_blanks(name), &state, err));
        import->chain->down[state] = true;
    }
    return MGRE_OK;
}

static mgre_status settle_as_listed(struct import *import, uint32_t initial, mgre_error *err)
{
    char *list = memory_string(import->options->failed);
    if (!list)
        return NO_MEMORY(err);
    mgre_status status = mark_listed(import, list, err);
    memory_free(list);
    return status == MGRE_OK ? import_settle(import, initial, NULL, err) : status;
}

static mgre_status settle_as_typed(struct table *table, uint32_t initial, mgre_error *err)
{
    struct chain *chain = table->import->chain;
    bool *is_stated = memory_array(chain->states, sizeof *is_stated);
    if (!is_stated)
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < chain->states; i++) {
        is_stated[i] = table->condition[i] != UNSTATED;
        chain->down[i] =
            is_stated[i] ? table->condition[i] == DOWN : chain->row[i] == chain->row[i + 1];
    }
    mgre_status status = import_settle(table->import, initial, is_stated, err);
    memory_free(is_stated);
    return status;
}

static mgre_status read_table(struct table *table, mgre_error *err)
{
    struct import *import = table->import;
    TRY(csv_open(import->text, columns, COUNT_OF(columns), &table->csv, err));
    const char *title = csv_title(table->csv, 2);
    if (title && !csv_title_fit(title, columns[2].titles) && csv_title_fit(title, NOT_RATES))
        return FAIL(err, MGRE_EINPUT,
                    "%s: the column '%.80s' does not seem to hold rates, which are one over a mean "
                    "time; if it does, title it 'rate'",
                    text_name(import->text), title);
    TRY(read_rows(table, err));
    TRY(check_spellings(import, err));
    TRY(import_build(import, err));
    if (!import->options->failed)
        TRY(check_dead_ends(import, err));
    uint32_t initial = 0;
    if (import->options->initial)
        TRY(find_state(import, "--initial", import->options->initial, &initial, err));
    return import->options->failed ? settle_as_listed(import, initial, err)
                                   : settle_as_typed(table, initial, err);
}

mgre_status edges_read(struct import *import, mgre_error *err)
{
    struct table table = {.import = import};
    mgre_status status = read_table(&table, err);
    csv_close(table.csv);
    memory_free(table.condition);
    return status;
}
