#include "study/sensitivity/firings.h"
#include "base/memory.h"

#include "base/error.h"
#include "base/settings.h"
#include "math/distributions.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define RATE_NOISE (8 * UNIT_ROUNDOFF) /* relative, in the value of a rate's formula */

struct weighing {
    struct gradient *gradient;
    const struct markings *markings;
    uint32_t *slots; /* an open hash table of state + 1 */
    size_t slot_count;
    uint64_t *key;
    int64_t *tokens;
    mgre_estimate sum;
    size_t capacity;
    struct pool pool;
};

static uint32_t *slot_of(const struct weighing *w, const uint64_t *key)
{
    size_t words = w->markings->keys.words;
    uint64_t hash = 0;
    for (size_t i = 0; i < words; i++) {
        hash = (hash ^ key[i] ^ key[i] >> 32) * UINT64_C(0x9e3779b97f4a7c15);
        hash ^= hash >> 32;
    }
    for (size_t at = (size_t)hash;; at++) {
        uint32_t *slot = &w->slots[at & (w->slot_count - 1)];
        if (!*slot || memcmp(markings_key(w->markings, *slot - 1), key, words * sizeof *key) == 0)
            return slot;
    }
}

static bool index_markings(struct weighing *w)
{
    for (w->slot_count = 2; w->slot_count < 2 * w->markings->keys.count;)
        w->slot_count *= 2;
    w->slots = POOL_NEW(&w->pool, uint32_t, w->slot_count);
    w->key = POOL_NEW(&w->pool, uint64_t, w->markings->keys.words);
    w->tokens = POOL_NEW(&w->pool, int64_t, w->markings->places);
    for (uint32_t i = 0; !w->pool.failed && i < w->markings->keys.count; i++)
        *slot_of(w, markings_key(w->markings, i)) = i + 1;
    return !w->pool.failed;
}

static mgre_status add_outcome(void *context, const int64_t *tokens, struct rate rate,
                               mgre_error *err)
{
    (void)err;
    struct weighing *w = context;
    uint32_t found = markings_pack(w->markings, tokens, w->key) ? *slot_of(w, w->key) : 0;
    gradient_add(w->gradient, found ? found - 1 : NO_STATE,
                 rate_at(rate, w->gradient->chain->coverage), &w->sum);
    return MGRE_OK;
}

static void load(const struct gradient *gradient, uint32_t state, int64_t *tokens,
                 struct machine *machine)
{
    markings_get(&gradient->chain->markings, gradient->g.origin[state], tokens);
    machine_load(machine, tokens);
}

static mgre_status weigh_all(struct firings *firings, struct weighing *w, struct machine *machine,
                             double negligible, mgre_error *err)
{
    struct gradient *gradient = w->gradient;
    double coverage = gradient->chain->coverage;
    double uncovered = complement(coverage);
    size_t count = 0;
    for (uint32_t i = 0; i < gradient->g.states; firings->first[++i] = count) {
        if (gradient->time[i] == 0)
            continue;
        const double *rates;
        load(gradient, i, w->tokens, machine);
        gradient_leave(gradient, i);
        TRY(machine_rates(machine, &rates, err));
        for (size_t t = 0; t < machine_transitions(machine); t++) {
            if (rates[t] == 0)
                continue;
            /* In a rare marking, even a fair chance is negligible. */
            double entries = gradient->time[i] * rates[t];
            struct exits exits = {.arrive = add_outcome,
                                  .context = w,
                                  .negligible = negligible / fmax(fmin(entries, 1), negligible)};
            w->sum = (mgre_estimate){0};
            TRY(machine_fire(machine, t, &exits, err));
            gradient_add(gradient, NO_STATE, rate_at(exits.skipped, coverage), &w->sum);
            gradient_add(gradient, FAILURE_STATE,
                         exits.failure.fatal + exits.failure.exposed * uncovered, &w->sum);
            if (!RESERVE(firings->all, w->capacity, count + 1))
                return NO_MEMORY(err);
            firings->all[count++] = (struct firing){t, rates[t], w->sum};
        }
    }
    return MGRE_OK;
}

mgre_status firings_weigh(struct firings *firings, struct gradient *gradient,
                          struct machine *machine, double negligible, mgre_error *err)
{
    struct weighing w = {.gradient = gradient, .markings = &gradient->chain->markings};
    firings->gradient = gradient;
    firings->first = memory_array((size_t)gradient->g.states + 1, sizeof *firings->first);
    mgre_status status = firings->first && index_markings(&w) ? MGRE_OK : NO_MEMORY(err);
    if (status == MGRE_OK)
        status = weigh_all(firings, &w, machine, negligible, err);
    pool_release(&w.pool);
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
    int64_t *tokens = memory_array(gradient->chain->markings.places, sizeof *tokens);
    mgre_status status = tokens ? MGRE_OK : NO_MEMORY(err);
    size_t transitions = machine_transitions(other);
    long double change = 0;
    for (uint32_t i = 0; status == MGRE_OK && i < gradient->g.states; i++) {
        if (gradient->time[i] == 0)
            continue;
        const double *rates;
        load(gradient, i, tokens, other);
        status = machine_rates(other, &rates, err);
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
    memory_free(tokens);
    return status;
}
