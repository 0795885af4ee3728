/* The figure that is differentiated: the MTTF, a measure at a time, or one of the long run. */
#ifndef STUDY_SENSITIVITY_FIGURE_H
#define STUDY_SENSITIVITY_FIGURE_H

#include "model/model.h"

/* Start from the first two fields, and release `pool` at the end. */
struct studied_figure {
    const char *name; /* NULL for R(*time), or without a time for the MTTF */
    const double *time;

    enum {
        FIGURE_MTTF,
        FIGURE_RELIABILITY,
        FIGURE_UNRELIABILITY,
        FIGURE_RIF,
        FIGURE_MEASURE
    } kind;
    enum down_role role;
    enum topic topic;

    /* FIGURE_MEASURE is factor * measure[0], divided by measure[1] if there are two. */
    struct measure measure[2];
    size_t count;
    double factor;
    struct pool pool;
};

mgre_status figure_choose(struct studied_figure *figure, mgre_model *model, mgre_error *err);

static inline bool figure_is_long_run(const struct studied_figure *figure)
{
    return figure->kind == FIGURE_MEASURE && !figure->time;
}

bool figure_has_reward(const struct studied_figure *figure);

/* Of a FIGURE_MEASURE or FIGURE_RIF. `terms` gets each measure's value. */
mgre_status figure_solve(const struct studied_figure *figure, mgre_model *model,
                         mgre_estimate terms[2], mgre_estimate *value, mgre_error *err);

/* The derivative of a FIGURE_MEASURE by each of its terms. */
void figure_weights(const struct studied_figure *figure, const mgre_estimate terms[2],
                    double weights[2]);

#endif
