/* The quantities of a model that a figure can be differentiated by, and three ways to do that. */
#ifndef STUDY_SENSITIVITY_FACTOR_H
#define STUDY_SENSITIVITY_FACTOR_H

#include "model/model.h"
#include "net/influence.h"
#include "study/sensitivity/firings.h"
#include "study/sensitivity/parts.h"

#include <math.h>

#define PROMISED_SLOPE 1e-6 /* relative error of a derivative */
#define TYPICAL_FAULTS 16.0 /* of one kind in a life, for the scale of a rate */

struct subject {
    mgre_model *model;
    struct studied_figure figure;
    double value;
    double horizon;     /* about the time over which the rates act on the figure */
    double sign;        /* -1 if the gradient is that of 1 minus the figure */
    double per_hazard;  /* its derivative by what factor_by_solving takes differences of */
    bool is_still;      /* no input has any effect, as at time 0 */
    mgre_model *traced; /* of the flat net with its inputs; NULL for a chain */

    /* A split net has `parts`. Another model may have a chain, and that a gradient. */
    struct parts *parts;
    const struct chain *chain;
    double
        miss; /* an error in value * derivative, if the chain or the parts are an approximation */
    bool has_gradient; /* and so the rest */
    struct gradient gradient;
    struct firings firings;
    mgre_estimate by_coverage; /* from the gradient */
};

struct factor {
    const char *name;
    enum {
        FACTOR_PARAM,
        FACTOR_RATE, /* of a place */
        FACTOR_COVERAGE,
        FACTOR_EDGE,   /* of a chain */
        FACTOR_FAILURE /* the rate from a chain's state into failure */
    } kind;
    size_t index; /* of the input, edge or state */
    double value;
    double scale;  /* a change that is large, but leaves the model tractable */
    double unseen; /* about how much of the derivative lies in states that the gradient lacks */
    struct influence influence;
    bool is_observed; /* the figure reads it, as a reward may */
    bool is_local;    /* it acts only on the figures of the parts that it is in */
    struct derivative slope;
    bool derived; /* a rate that is counted in those it is made of, so that elasticities add up */
};

static inline bool factor_is_rough(const struct factor *factor)
{
    return !factor->derived && factor->slope.error > PROMISED_SLOPE * fabs(factor->slope.value);
}

/* Start from the subject; at the end, free `all` and release `pool`. */
struct factors {
    struct subject *subject;
    struct factor *all;
    size_t count, capacity;
    struct pool pool;
};

/* A slope that is still unknown has an infinite error. */
mgre_status factors_find(struct factors *factors, mgre_error *err);

/* Each replaces factor->slope if it can do better. Several threads may call the last two at once.
 */

/* From the subject's parts, for an input that is local. */
mgre_status factor_by_parts(const struct subject *subject, struct factor *factor, mgre_error *err);

/* From the subject's firings, for an input that moves only rates and coverage. */
mgre_status factor_by_firings(const struct subject *subject, struct factor *factor,
                              mgre_error *err);

/* By solving the changed model a few times, for any factor. */
mgre_status factor_by_solving(const struct subject *subject, struct factor *factor,
                              mgre_error *err);

#endif
