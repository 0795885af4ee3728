/* The measures of `solve --measure`. Each follows from reliability and one reward. */
#ifndef MODEL_MEASURES_H
#define MODEL_MEASURES_H

#include "model/model.h"
#include "report/table/table.h"

struct wanted {
    const char *title;
    const struct measure_kind *kind;
    struct measure measure;
    mgre_estimate *at_zero; /* of a time average that is asked for at time 0: the measure itself */
};

/* Its measure, with the number of the reward or label that it names. */
mgre_status wanted_find(const struct wanted *wanted, const struct chain *outline, struct pool *pool,
                        struct measure *measure, mgre_error *err);

/* Whether it is divided by the time. */
bool wanted_is_mean(const struct wanted *wanted);

/* Start from the times, and release `pool` at the end. */
struct curves {
    const double *times;
    size_t count;
    struct wanted *wanted;
    size_t wanted_count;

    const struct chain *chain; /* the model's outline */
    mgre_point *points;
    bool met;
    bool fall_short; /* of the tolerance, for the limits */
    struct pool pool;
};

/* Only reads the list: the first step of curves_choose, which needs no model. */
mgre_status curves_name(struct curves *curves, const char *list, mgre_error *err);
enum topic curves_topic(const struct curves *curves);

/* `list` is NULL or names joined by commas. */
mgre_status curves_choose(struct curves *curves, mgre_model *model, const char *list,
                          mgre_error *err);
mgre_status curves_solve(struct curves *curves, mgre_model *model, mgre_error *err);

/* Measure j at time t; empty if it cannot be known. */
struct cell curves_cell(const struct curves *curves, size_t j, size_t t);

#endif
