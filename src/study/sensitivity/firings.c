#include "study/sensitivity/firings.h"
#include "base/memory.h"

#include "base/error.h"
#include "base/settings.h"
#include "explore/cursor.h"
#include "math/distributions.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define RATE_NOISE (8 * UNIT_ROUNDOFF) /* relative, in the value of a rate's formula */

enum {
    PROGRESS_EVERY = 4096
};

struct weighing {
    struct gradient *gradient;
    const mgre_settings *settings;
    struct markings markings; /* the chain's, with a table to find them */
    struct cursor cursor;
    uint64_t *key;
    size_t count, capacity;
};

static mgre_estimate weigh_exits(const struct weighing *w, const struct exits *exits)
{
    const struct keys *keys = &w->markings.keys;
    double coverage = w->gradient->chain->coverage;
    mgre_estimate sum = {0};
    for (const struct successor *s = exits->successors; s < exits->successors + exits->count; s++) {
        bool fits = cursor_pack(&w->cursor, exits, s, keys->words, w->key);
        gradient_add(w->gradient, fits ? keys_find(keys, w->key) : NO_STATE,
                     rate_at(s->rate, coverage), &sum);
    }
    gradient_add(w->gradient, NO_STATE, rate_at(exits->skipped, coverage), &sum);
    gradient_add(w->gradient, FAILURE_STATE,
                 exits->failure.fatal + exits->failure.exposed * complement(coverage), &sum);
    return sum;
}

static mgre_status weigh_all(struct firings *firings, struct weighing *w, double negligible,
                             mgre_error *err)
{
    struct gradient *gradient = w->gradient;
    struct machine *machine = w->cursor.machine;
    for (uint32_t i = 0; i < gradient->g.states; firings->first[++i] = w->count) {
        if (gradient->time[i] == 0)
            continue;
        const double *rates;
        if (!cursor_load(&w->cursor, markings_key(&w->markings, gradient->g.origin[i])))
            return NO_MEMORY(err);
        TRY(machine_rates(machine, &rates, err));
        gradient_leave(gradient, i);
        if (i % PROGRESS_EVERY == PROGRESS_EVERY - 1)
            settings_progress(w->settings, "weighing the transitions", i, gradient->g.states);
        for (size_t t = 0; t < machine_net(machine)->transitions.count; t++) {
            if (rates[t] == 0)
                continue;
            /* In a rare marking, even a fair chance is negligible. */
            double entries = gradient->time[i] * rates[t];
            struct exits exits = {.negligible = negligible / fmax(fmin(entries, 1), negligible)};
            TRY(machine_fire(machine, t, &exits, err));
            mgre_estimate derivative = weigh_exits(w, &exits);
            if (gradient->stays && derivative.error == 0)
                continue;
            if (!RESERVE(firings->all, w->capacity, w->count + 1))
                return NO_MEMORY(err);
            firings->all[w->count++] = (struct firing){t, rates[t], derivative};
        }
    }
    return MGRE_OK;
}

mgre_status firings_weigh(struct firings *firings, struct gradient *gradient,
                          struct machine *machine, double negligible, const mgre_settings *settings,
                          mgre_error *err)
{
    struct weighing w = {
        .gradient = gradient, .settings = settings, .markings = gradient->chain->markings};
    w.cursor = (struct cursor){.machine = machine, .markings = &w.markings};
    w.key = memory_array(w.markings.keys.words, sizeof *w.key);
    firings->gradient = gradient;
    firings->first = memory_array((size_t)gradient->g.states + 1, sizeof *firings->first);
    mgre_status status = firings->first && w.key && RESERVE(firings->all, w.capacity, 1) &&
                                 keys_reserve(&w.markings.keys, 0)
                             ? weigh_all(firings, &w, negligible, err)
                             : NO_MEMORY(err);
    keys_drop_table(&w.markings.keys);
    cursor_release(&w.cursor);
    memory_free(w.key);
    return status;
}

void firings_release(struct firings *firings)
{
    memory_free(firings->all);
    memory_free(firings->first);
}

/* `moved` lists transitions in rising order, as a state's firings do. */
static mgre_status compare_state(const struct firings *firings, uint32_t state,
                                 struct cursor *cursor, const uint32_t *moved, size_t count,
                                 struct difference *difference, double *doubt, mgre_error *err)
{
    const struct gradient *gradient = firings->gradient;
    const struct firing *firing = firings->all + firings->first[state];
    const struct firing *end = firings->all + firings->first[state + 1];
    bool is_loaded = false;
    for (const uint32_t *t = moved; t < moved + count; t++) {
        while (firing < end && firing->transition < *t)
            firing++;
        bool has_fired = firing < end && firing->transition == *t;
        if (!has_fired && gradient->stays)
            continue;
        if (!is_loaded &&
            !cursor_load(cursor, markings_key(cursor->markings, gradient->g.origin[state])))
            return NO_MEMORY(err);
        is_loaded = true;
        double rate;
        TRY(machine_rate(cursor->machine, *t, &rate, err));
        if (!has_fired) {
            *doubt += rate > 0 ? INFINITY : 0;
            continue;
        }
        difference->change += (rate - firing->rate) * firing->derivative.value;
        difference->noise += RATE_NOISE * (rate + firing->rate) * fabs(firing->derivative.value);
        *doubt += rate != firing->rate ? fabs(rate - firing->rate) * firing->derivative.error : 0;
    }
    return MGRE_OK;
}

mgre_status firings_compare(const struct firings *firings, struct machine *other, const bool *moved,
                            struct difference *difference, double *doubt, mgre_error *err)
{
    const struct gradient *gradient = firings->gradient;
    size_t transitions = machine_net(other)->transitions.count;
    uint32_t *list = memory_array(transitions, sizeof *list);
    if (!list)
        return NO_MEMORY(err);
    size_t count = 0;
    for (uint32_t t = 0; t < transitions; t++)
        if (moved[t] && machine_net(other)->transitions.item[t].kind == TRANSITION_TIMED)
            list[count++] = t;
    struct cursor cursor = {.machine = other, .markings = &gradient->chain->markings};
    mgre_status status = MGRE_OK;
    long double change = difference->change;
    for (uint32_t i = 0; status == MGRE_OK && i < gradient->g.states; i++) {
        difference->change = 0;
        if (gradient->time[i] != 0)
            status = compare_state(firings, i, &cursor, list, count, difference, doubt, err);
        change += difference->change;
    }
    difference->change = (double)change;
    cursor_release(&cursor);
    memory_free(list);
    return status;
}
