/* The figures of the long run. */
#ifndef MODEL_LONG_RUN_H
#define MODEL_LONG_RUN_H

#include "model/model.h"
#include "report/table/table.h"

enum steady_figure {
    STEADY_AVAILABILITY,
    STEADY_UNAVAILABILITY,
    STEADY_FREQUENCY,
    STEADY_MUT,
    STEADY_MDT,
    STEADY_REWARD,
    STEADY_REWARD_PER_UP_PERIOD,
    STEADY_FIGURES
};

/* As summary fields and columns. */
extern const char *const steady_names[STEADY_FIGURES];

/* Start from {0}, and release `pool` at the end. Vectors have an entry per state of the chain. */
struct long_run {
    const struct chain *chain;
    const mgre_settings *settings;
    uint32_t reward; /* NO_NAME if there is none */

    mgre_estimate *probability; /* exactly 0 outside the closed classes */
    mgre_estimate failed;       /* the chance of ending in the failure state */
    double *entry;              /* the flow into each up state from the down ones */
    uint32_t classes;

    /* A value is NaN where the figure means nothing, such as the mean down time of a system that is
     * never down. An infinite error marks a lower bound. */
    mgre_estimate figure[STEADY_FIGURES];
    struct pool pool;
};

/* A NULL `reward` means the model's first. MGRE_EINPUT if the chain always ends in failure. */
mgre_status long_run_solve(struct long_run *run, mgre_model *model, const char *reward,
                           mgre_error *err);

struct cell long_run_cell(const struct long_run *run, enum steady_figure figure);

/* Exactly, and not just too small to be known. */
static inline bool is_zero(mgre_estimate x)
{
    return x.value == 0 && x.error == 0;
}

#endif
