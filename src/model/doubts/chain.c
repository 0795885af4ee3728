/* The doubts about a chain. */
#include "model/doubts.h"

#include "base/similar.h"

#include <stdio.h>
#include <string.h>

enum {
    MOST_SUSPECTS = 100 /* names that are tried for slips */
};

/* "FILE:LINE", or "FILE" if the line is 0. */
#define WHERE(import, line) where(import, line, (char[sizeof(mgre_error) / 2]){0})

static const char *where(const struct import *import, uint32_t line, char *text)
{
    snprintf(text, sizeof(mgre_error) / 2, line ? "%.400s:%u" : "%.400s", import->name, line);
    return text;
}

static const char *name_of(const struct import *import, uint32_t state)
{
    return import->chain->state_names.text[state];
}

/* Whether the file alone decides what the state is. */
static bool is_unstated(const struct import *import, uint32_t state)
{
    return import->typed && import->typed[state].condition == CONDITION_UNSTATED;
}

/* Names */

static bool has_only_numbers(const struct names *names)
{
    for (uint32_t i = 0; i < names->count; i++)
        if (names->text[i][strspn(names->text[i], "0123456789")])
            return false;
    return true;
}

/* Three or more such names are a notation, as in AB, aB and Ab, and no slip. */
static mgre_status note_twins(const struct import *import, const uint32_t *twin, bool *has_twin,
                              mgre_error *err)
{
    for (uint32_t i = 0; i < import->states; i++) {
        if (twin[i] != i && has_twin[twin[i]])
            return MGRE_OK;
        has_twin[twin[i]] |= twin[i] != i;
    }
    for (uint32_t i = 0, notes = 0; i < import->states && notes < MOST_NOTES; i++) {
        if (twin[i] == i)
            continue;
        notes++;
        TRY(notes_add(
            import->notes, err,
            "%s: '%.80s' and '%.80s' differ only in case or spacing, and are taken as two "
            "states; spell them alike, or rename one",
            WHERE(import, import->typed[i].line), name_of(import, i), name_of(import, twin[i])));
    }
    return MGRE_OK;
}

static mgre_status twin_names(const struct import *import, mgre_error *err)
{
    const struct names *names = &import->chain->state_names;
    if (!import->typed || !import->text || has_only_numbers(names))
        return MGRE_OK;
    struct pool pool = {0};
    uint32_t *twin = POOL_NEW(&pool, uint32_t, import->states);
    bool *has_twin = POOL_NEW(&pool, bool, import->states);
    mgre_status status = !pool.failed && names_find_twins(names, twin)
                             ? note_twins(import, twin, has_twin, err)
                             : NO_MEMORY(err);
    pool_release(&pool);
    return status;
}

/* A slip in `to` makes a dead end that is named once. */
static mgre_status misspelt_names(const struct import *import, mgre_error *err)
{
    const struct names *names = &import->chain->state_names;
    size_t suspects = 0;
    for (uint32_t i = 0; !import->is_matrix && i < import->states && suspects < MOST_SUSPECTS;
         i++) {
        bool is_listed = import->options.failed && import->chain->down[i];
        if (!is_unstated(import, i) || is_listed || import->typed[i].mentions > 1 ||
            (import->reached[i] && !import_is_dead_end(import, i)))
            continue;
        suspects++;
        uint32_t meant = names_find_misspelt(names, name_of(import, i));
        if (meant == NO_NAME || (import->chain->down[i] && import_is_final(import, meant)))
            continue;
        TRY(notes_add(import->notes, err,
                      "%s: '%.80s' is named only here, and is taken as a state of its own; did you "
                      "mean '%.80s'?",
                      WHERE(import, import->typed[i].line), name_of(import, i),
                      name_of(import, meant)));
    }
    return MGRE_OK;
}

/* What is failed */

static mgre_status down_by_name(const struct import *import, mgre_error *err)
{
    for (uint32_t i = 0; import->typed && i < import->states; i++)
        if (import->typed[i].condition == CONDITION_DOWN_BY_NAME && import->reached[i] &&
            !import_is_dead_end(import, i))
            TRY(notes_add(import->notes, err,
                          "%s: the state '%.80s' has exits, and is taken as down because of its "
                          "name; say which states are failed with --failed",
                          WHERE(import, import->typed[i].exit_line), name_of(import, i)));
    return MGRE_OK;
}

static bool suggests_failure(const char *name)
{
    static const char *const parts[] = {"fail",   "down",  "dead",  "lost",   "loss",    "broke",
                                        "crash",  "fatal", "fault", "error",  "unsafe",  "danger",
                                        "hazard", "uncov", "stop",  "outage", "unavail", "corrupt"};
    char lower[128] = "";
    for (size_t i = 0; name[i] && i + 1 < sizeof lower; i++)
        lower[i] = (char)(name[i] | ' ');
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (strstr(lower, parts[i]))
            return true;
    return false;
}

static bool suggests_service(const char *name)
{
    static const char *const words[] = {"up",      "ok",       "good",     "safe",
                                        "working", "degraded", "repaired", "operational"};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (name_equals_loosely(name, words[i]))
            return true;
    return false;
}

/* Why a dead end may not be what it is taken for; NULL if there is no doubt. */
static const char *dead_end_doubt(const struct import *import, uint32_t state, bool has_failure)
{
    bool is_meant = import->is_matrix || import->typed[state].diagonal_line;
    if (!import->chain->down[state] && import->options.failed)
        return is_meant ? NULL
                        : "has no exit and is not in --failed, so it is taken to work for ever; if "
                          "it does, add a row from it to itself";
    if (!import->chain->down[state])
        return "has only exits at the rate 0, so it is taken to work for ever; if it is a failed "
               "state, give it to --failed";
    const char *name = name_of(import, state);
    if (import->options.failed || suggests_failure(name) ||
        !(has_failure || suggests_service(name)))
        return NULL;
    return "has no exit, so it is taken as failed; add its rows, or say which states are failed "
           "with --failed";
}

static mgre_status dead_ends(const struct import *import, mgre_error *err)
{
    bool has_failure = false; /* a failed state is plainly named as such */
    for (uint32_t i = 0; import->typed && i < import->states; i++)
        has_failure |= import->typed[i].condition == CONDITION_DOWN_BY_NAME;
    size_t notes = 0;
    for (uint32_t i = 0; i < import->states && notes < MOST_NOTES; i++) {
        if (!is_unstated(import, i) || !import->reached[i] || !import_is_dead_end(import, i))
            continue;
        const struct typed_state *state = &import->typed[i];
        const char *doubt = dead_end_doubt(import, i, has_failure);
        if (!doubt)
            continue;
        notes++;
        TRY(notes_add(import->notes, err, "%s: the state '%.80s' %s",
                      WHERE(import, state->exit_line ? state->exit_line : state->line),
                      name_of(import, i), doubt));
    }
    return MGRE_OK;
}

/* What is reached */

/* Whoever chooses the start expects to leave states behind. */
static mgre_status unreachable_rows(const struct import *import, mgre_error *err)
{
    uint32_t first = NO_STATE;
    uint32_t count = 0;
    for (uint32_t i = 0; i < import->states; i++)
        if (!import->reached[i] && !import_is_dead_end(import, i) && count++ == 0)
            first = i;
    if (count == 0 || import->is_start_chosen)
        return MGRE_OK;
    char others[64] = "";
    if (count > 1)
        snprintf(others, sizeof others, " and %u more", count - 1);
    return notes_add(import->notes, err,
                     "%s: the state '%.80s'%s cannot be reached from the start, '%.80s', so %s "
                     "rates are left out; check the names, or give the start with --initial",
                     WHERE(import, import->typed ? import->typed[first].exit_line : 0),
                     name_of(import, first), others, name_of(import, import->first),
                     count > 1 ? "their" : "its");
}

mgre_status note_no_failure(struct notes *notes, const char *name, const char *remedy,
                            mgre_error *err)
{
    return notes_add(notes, err, "%.400s: nothing can fail, so the reliability is 1 for ever; %s",
                     name, remedy);
}

static mgre_status nothing_can_fail(const struct import *import, mgre_error *err)
{
    if (import->options.keep_failed && !import->options.failed)
        return MGRE_OK; /* properties say what they ask about */
    bool has_failed = false;
    for (uint32_t i = 0; i < import->states; i++) {
        if (import->chain->down[i] && import->reached[i])
            return MGRE_OK;
        has_failed |= import->chain->down[i];
    }
    mgre_error remedy;
    error_set(&remedy, "%s",
              has_failed      ? "no failed state can be reached, so check the rates that lead there"
              : import->typed ? "say which states are failed with --failed"
                              : "say which states are failed with --failed LABEL or '!LABEL'");
    if (!has_failed)
        name_list(&remedy, import->chain->labels.names.text, import->chain->labels.names.count);
    return note_no_failure(import->notes, import->name, remedy.message, err);
}

static mgre_status failed_start(const struct import *import, mgre_error *err)
{
    const struct chain *chain = import->chain;
    for (uint32_t i = 0; i < import->states; i++)
        if ((chain->initial ? chain->initial[i] > 0 : i == import->first) && !chain->down[i])
            return MGRE_OK;
    return notes_add(import->notes, err,
                     "%s: the chain starts in '%.80s', which is failed, so the reliability is 0; "
                     "give the start with --initial, or the failed states with --failed",
                     WHERE(import, import->typed ? import->typed[import->first].line : 0),
                     name_of(import, import->first));
}

mgre_status doubts_of_import(const struct import *import, mgre_error *err)
{
    static mgre_status (*const rules[])(const struct import *, mgre_error *) = {
        twin_names,       misspelt_names,   down_by_name, dead_ends,
        unreachable_rows, nothing_can_fail, failed_start};
    for (size_t i = 0; i < COUNT_OF(rules); i++)
        TRY(rules[i](import, err));
    return MGRE_OK;
}

mgre_status doubts_of_stored(const struct ctmc_reader *reader, struct notes *notes, mgre_error *err)
{
    const struct ctmc_header *header = ctmc_header(reader);
    if (!header->starts_working)
        return notes_add(
            notes, err,
            "%.400s: the chain starts failed, so the reliability is 0; check the model "
            "that it was made from",
            header->file);
    return header->can_fail
               ? MGRE_OK
               : note_no_failure(notes, header->file, "check the model that it was made from", err);
}
