/* The quantities of a model that a figure can be differentiated by, and two ways to do that. */
#ifndef STUDY_SENSITIVITY_FACTOR_H
#define STUDY_SENSITIVITY_FACTOR_H

#include "model/model.h"
#include "net/influence.h"
#include "study/sensitivity/firings.h"

#define PROMISED_SLOPE 1e-6 /* relative error of a derivative */

/* The figure is the MTTF if `time` is NULL, and else R(*time). */
struct subject {
    mgre_model *model;
    const double *time;
    const struct chain *chain;
    double figure;

    bool has_gradient; /* and so the rest */
    double sign;       /* -1 if the gradient is that of 1 - R */
    struct gradient gradient;
    struct firings firings;
    mgre_estimate by_coverage; /* from the gradient */
};

/* At time 0, or if the model starts failed, no rate has any effect. */
static inline bool is_still(const struct subject *subject)
{
    return subject->figure == 0 || (subject->time && *subject->time == 0);
}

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
    struct derivative slope;
    bool derived; /* a rate that is counted in those it is made of, so that elasticities add up */
};

/* Start from the subject; at the end, free `traced` and `all`, and release `pool`. */
struct factors {
    struct subject *subject;
    struct net *traced; /* the flat net with its inputs; NULL for a chain */
    struct factor *all;
    size_t count, capacity;
    struct pool pool;
};

/* A slope that is still unknown has an infinite error. */
mgre_status factors_find(struct factors *factors, mgre_error *err);

/* Each replaces factor->slope if it can do better. Several threads may call them at once. */

/* From the subject's firings, for an input that moves only rates and coverage. */
mgre_status factor_by_firings(const struct subject *subject, struct factor *factor,
                              mgre_error *err);

/* By solving the changed model a few times, for any factor. */
mgre_status factor_by_solving(const struct subject *subject, struct factor *factor,
                              mgre_error *err);

#endif
