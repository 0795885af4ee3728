/* The long run of a model: the average of each measure over all time. */
#ifndef MODEL_STEADY_AVERAGES_H
#define MODEL_STEADY_AVERAGES_H

#include "model/model.h"

#define MOST_LISTED_STATES 65536

/* Start from the first three fields, and release `pool` at the end. */
struct averages {
    const struct measure *measures; /* each gets result[0] */
    size_t measure_count;
    enum {
        WITHOUT_STATES,
        WITH_FEW_STATES, /* if the whole chain is needed, or has at most MOST_LISTED_STATES */
        WITH_STATES
    } listing;

    bool ever_up;         /* in the long run */
    uint32_t classes;     /* closed ones, if the method counts them */
    mgre_estimate failed; /* the chance of ending in the failure state */

    /* NULL without the states */
    const struct chain *chain;
    mgre_estimate *probability; /* exactly 0 outside the closed classes */
    struct pool pool;
};

/* Chooses the method. */
mgre_status model_averages(mgre_model *model, struct averages *averages, mgre_error *err);

/* From the limit of the distribution of a chain that has no cut. */
mgre_status chain_averages(const struct chain *chain, const mgre_settings *settings,
                           struct averages *averages, mgre_error *err);

/* Exactly, and not just too small to be known. */
static inline bool is_zero(mgre_estimate x)
{
    return x.value == 0 && x.error == 0;
}

#endif
