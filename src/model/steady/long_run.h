/* The figures of the long run. */
#ifndef MODEL_STEADY_LONG_RUN_H
#define MODEL_STEADY_LONG_RUN_H

#include "model/steady/averages.h"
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

/* Start from {0} or from averages.listing, and release averages.pool at the end. */
struct long_run {
    struct averages averages;
    const struct chain *outline;
    uint32_t reward; /* NO_NAME if there is none */

    /* A value is NaN where the figure means nothing, such as the mean down time of a system that is
     * never down. An infinite error marks a lower bound. */
    mgre_estimate figure[STEADY_FIGURES];
    bool falls_short; /* of the tolerance, for the limits */
};

/* A NULL `reward` means the model's first. MGRE_EINPUT if the chain always ends in failure. */
mgre_status long_run_solve(struct long_run *run, mgre_model *model, const char *reward,
                           mgre_error *err);

struct cell long_run_cell(const struct long_run *run, enum steady_figure figure);

#endif
