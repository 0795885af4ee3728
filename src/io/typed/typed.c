#include "io/typed/typed.h"

#include "base/settings.h"
#include "io/choices.h"
#include "text/number.h"

#include <math.h>
#include <string.h>

static uint32_t current_line(const struct import *import)
{
    size_t line = import->text ? text_line_number(import->text) : 0;
    return line < UINT32_MAX ? (uint32_t)line : UINT32_MAX;
}

mgre_status typed_state(struct typed_reader *typed, const char *name, uint32_t *state,
                        mgre_error *err)
{
    struct import *import = typed->import;
    *state = names_add(&import->chain->state_names, name);
    if (*state < import->states) {
        import->typed[*state].mentions++;
        return MGRE_OK;
    }
    if (*state == NO_NAME || !RESERVE(import->typed, import->typed_capacity, (size_t)*state + 1))
        return NO_MEMORY(err);
    import->typed[import->states++] = (struct typed_state){current_line(import), .mentions = 1};
    /* One state may turn out to be the failure state, which does not count. */
    return settings_check_states(import->settings, *state, import->name, err);
}

mgre_status typed_number_states(struct typed_reader *typed, size_t count, size_t first,
                                mgre_error *err)
{
    const struct import *import = typed->import;
    TRY(settings_check_states(import->settings, (double)count - 1, import->name, err));
    for (size_t i = 0; i < count; i++) {
        char name[NUMBER_SIZE];
        uint32_t state;
        number_format_count(name, first + i);
        TRY(typed_state(typed, name, &state, err));
    }
    return MGRE_OK;
}

/* The chain has the unit of --unit, or else of its rates. A mixture is in hours. */
static void choose_unit(struct import *import, const struct unit *met)
{
    const struct unit *before = import->chain->unit;
    if (import->options.unit || met == before)
        return;
    const struct unit *unit = import->chain->unit = before ? unit_find("h", 1) : met;
    if (!before || before == unit)
        return;
    for (size_t e = 0; e < import->builder.count; e++) {
        double *rate = &import->builder.edges[e].rate.plain;
        *rate = unit_convert(*rate, DIMENSION_RATE, before, unit);
    }
    for (struct typed_state *s = import->typed; s < import->typed + import->states; s++)
        s->diagonal = unit_convert(s->diagonal, DIMENSION_RATE, before, unit);
}

static mgre_status convert(struct typed_reader *typed, struct quantity *rate, mgre_error *err)
{
    struct import *import = typed->import;
    size_t *line = rate->unit ? &typed->unit_line : &typed->plain_line;
    if (*line == 0 && rate->value != 0)
        *line = current_line(import);
    if (typed->unit_line && typed->plain_line && !import->options.unit)
        return FAIL(err, MGRE_EINPUT,
                    "%s:%zu: this rate has no unit, unlike the one in line %zu; add it, or give it "
                    "with --unit",
                    import->name, typed->plain_line, typed->unit_line);
    if (rate->unit) {
        choose_unit(import, rate->unit);
        rate->value = quantity_in(*rate, import->chain->unit);
    }
    return MGRE_OK;
}

mgre_status typed_edge(struct typed_reader *typed, uint32_t from, uint32_t to, struct quantity rate,
                       mgre_error *err)
{
    struct import *import = typed->import;
    struct typed_state *state = &import->typed[from];
    TRY(convert(typed, &rate, err));
    if (from == to) {
        state->diagonal += rate.value < 0 || import->is_matrix ? rate.value : 0;
        state->diagonal_line = current_line(import);
        return MGRE_OK;
    }
    if (state->exit_line == 0 && (rate.value > 0 || !import->is_matrix))
        state->exit_line = current_line(import);
    return import_edge(import, from, to, rate.value, err);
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
                        import->name, whole, names->text[i]);
    }
    return MGRE_OK;
}

/* A name such as "pump failed" or "1 down" usually stands for a state that still works. */
static bool names_failure(const char *name)
{
    static const char *const words[] = {"down", "failed", "fail", "failure"};
    char start[sizeof "system"];
    snprintf(start, sizeof start, "%s", name);
    if (name_equals_loosely(start, "system"))
        name += strlen(start) + strspn(name + strlen(start), " _-");
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (name_equals_loosely(name, words[i]))
            return true;
    return false;
}

/* A state whose rates are all 0 has exits that are switched off, and works. But a row to itself
 * shows that it is meant to absorb, as in a matrix that is listed in full. */
static mgre_status mark_failed_by_default(struct import *import, mgre_error *err)
{
    struct chain *chain = import->chain;
    for (uint32_t i = 0; i < chain->states; i++) {
        struct typed_state *state = &import->typed[i];
        const char *name = chain->state_names.text[i];
        bool is_dead_end = import_is_dead_end(import, i);
        if (*name == '#' && is_dead_end && state->condition == CONDITION_UNSTATED)
            return FAIL(err, MGRE_EINPUT,
                        "%s: the state '%.80s' has no exit, and a line that starts with # is a "
                        "comment; quote the name there, or give it to --failed",
                        import->name, name);
        if (state->condition == CONDITION_UNSTATED && names_failure(name))
            state->condition = CONDITION_DOWN_BY_NAME;
        chain->down[i] = state->condition == CONDITION_UNSTATED
                             ? is_dead_end && (!state->exit_line || state->diagonal_line)
                             : state->condition != CONDITION_UP;
    }
    return MGRE_OK;
}

mgre_status typed_finish(struct typed_reader *typed, mgre_error *err)
{
    struct import *import = typed->import;
    TRY(check_spellings(import, err));
    TRY(import_build(import, err));
    TRY(typed_check_diagonal(import, err));
    TRY(choose_initial(import, err));
    return import->options.failed ? choose_failed_states(import, err)
                                  : mark_failed_by_default(import, err);
}
