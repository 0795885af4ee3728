/* What the firing of a transition may lead to. Runs come through the same markings again and again,
 * so the outcomes of a body that takes long to follow are kept. */
#ifndef STUDY_SIMULATION_OUTCOMES_H
#define STUDY_SIMULATION_OUTCOMES_H

#include "math/random.h"
#include "net/machine/machine.h"

struct outcome {
    double chance;
    const struct change *changes;
    uint32_t count;
    bool fails;
};

/* There is at least one. */
struct outcomes {
    const struct outcome *item;
    size_t count;
};

/* Start from the first two fields, and release it at the end. */
struct outcome_cache {
    struct machine *machine;
    double coverage;

    struct outcome *latest;
    size_t latest_capacity;
    struct keys keys; /* a marking and a transition */
    struct outcomes *kept;
    size_t kept_capacity, bytes;
    struct pool pool;
};

void outcome_cache_release(struct outcome_cache *cache);

/* In the machine's marking. Both are valid until the machine fires again. */
mgre_status outcomes_of_firing(struct outcome_cache *cache, uint32_t transition,
                               struct outcomes *outcomes, mgre_error *err);
mgre_status outcomes_of_start(struct outcome_cache *cache, struct outcomes *outcomes,
                              mgre_error *err);

static inline const struct outcome *outcomes_draw(struct outcomes outcomes, struct random *random)
{
    const struct outcome *outcome = outcomes.item;
    for (double undrawn = random_uniform(random);
         outcome + 1 < outcomes.item + outcomes.count && (undrawn -= outcome->chance) >= 0;)
        outcome++;
    return outcome;
}

#endif
