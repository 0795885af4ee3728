/* The levels of a hierarchy, made ready to solve. */
#ifndef STUDY_HIERARCHY_LEVEL_H
#define STUDY_HIERARCHY_LEVEL_H

#include "model/model.h"

#include <mgre/study.h>

/* All rates but the cells' are `pace` times the model's own. That is the model on a faster clock,
 * with the cells' rate divided by `pace`. */
struct level {
    mgre_model *model; /* a copy, at its size */
    const char *label;
    double size, pace;
    char cell[sizeof(struct input_name)]; /* "rate.PLACE"; empty at the innermost level */
};

struct hierarchy {
    struct level *levels;
    size_t count;

    const double *times;
    size_t time_count;
    mgre_estimate *reliability, *unreliability; /* one for each time */
    mgre_estimate mttf;
};

/* Sets up the levels, and leaves the other fields. Release the hierarchy even if this fails. */
mgre_status hierarchy_open(struct hierarchy *hierarchy, const mgre_level *levels, size_t count,
                           const char *cell, mgre_error *err);
void hierarchy_release(struct hierarchy *hierarchy);

/* model_enter and model_leave_with, for all the models of a public call. */
void levels_enter(const mgre_level *levels, size_t count);
mgre_status levels_leave(const mgre_level *levels, size_t count, mgre_status status,
                         mgre_table **table, mgre_error *err);

/* Puts the level's label before the message of a failure. */
mgre_status level_blame(const struct level *level, mgre_status status, mgre_error *err);

/* The two ways to find the MTTF and the reliabilities. */
mgre_status hierarchy_by_means(struct hierarchy *hierarchy, mgre_error *err);
mgre_status hierarchy_by_hazards(struct hierarchy *hierarchy, mgre_error *err);

#endif
