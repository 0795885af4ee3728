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

struct weighing {
    struct gradient *gradient;
    struct markings markings; /* the chain's, with a table to find them */
    struct cursor cursor;
    uint64_t *key;
    size_t count, capacity;
};

static mgre_status load_rates(const struct gradient *gradient, uint32_t state,
                              struct cursor *cursor, const double **rates, mgre_error *err)
{
    return cursor_load(cursor, markings_key(cursor->markings, gradient->g.origin[state]))
               ? machine_rates(cursor->machine, rates, err)
               : NO_MEMORY(err);
}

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
        TRY(load_rates(gradient, i, &w->cursor, &rates, err));
        gradient_leave(gradient, i);
        for (size_t t = 0; t < machine_net(machine)->transitions.count; t++) {
            if (rates[t] == 0)
                continue;
            /* In a rare marking, even a fair chance is negligible. */
            double entries = gradient->time[i] * rates[t];
            struct exits exits = {.negligible = negligible / fmax(fmin(entries, 1), negligible)};
            TRY(machine_fire(machine, t, &exits, err));
            if (!RESERVE(firings->all, w->capacity, w->count + 1))
                return NO_MEMORY(err);
            firings->all[w->count++] = (struct firing){t, rates[t], weigh_exits(w, &exits)};
        }
    }
    return MGRE_OK;
}

mgre_status firings_weigh(struct firings *firings, struct gradient *gradient,
                          struct machine *machine, double negligible, mgre_error *err)
{
    struct weighing w = {.gradient = gradient, .markings = gradient->chain->markings};
    w.cursor = (struct cursor){.machine = machine, .markings = &w.markings};
    w.key = memory_array(w.markings.keys.words, sizeof *w.key);
    firings->gradient = gradient;
    firings->first = memory_array((size_t)gradient->g.states + 1, sizeof *firings->first);
    mgre_status status = firings->first && w.key && keys_reserve(&w.markings.keys, 0)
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

mgre_status firings_compare(const struct firings *firings, struct machine *other, const bool *moved,
                            struct difference *difference, double *doubt, mgre_error *err)
{
    const struct gradient *gradient = firings->gradient;
    struct cursor cursor = {.machine = other, .markings = &gradient->chain->markings};
    mgre_status status = MGRE_OK;
    size_t transitions = machine_net(other)->transitions.count;
    long double change = 0;
    for (uint32_t i = 0; status == MGRE_OK && i < gradient->g.states; i++) {
        if (gradient->time[i] == 0)
            continue;
        const double *rates;
        status = load_rates(gradient, i, &cursor, &rates, err);
        for (size_t t = 0, next = firings->first[i]; status == MGRE_OK && t < transitions; t++) {
            if (next == firings->first[i + 1] || firings->all[next].transition != t) {
                *doubt += rates[t] > 0 ? INFINITY : 0;
                continue;
            }
            const struct firing *firing = &firings->all[next++];
            if (!moved[t])
                continue;
            change += (rates[t] - firing->rate) * firing->derivative.value;
            difference->noise +=
                RATE_NOISE * (rates[t] + firing->rate) * fabs(firing->derivative.value);
            *doubt += fabs(rates[t] - firing->rate) * firing->derivative.error;
        }
    }
    difference->change += (double)change;
    cursor_release(&cursor);
    return status;
}
