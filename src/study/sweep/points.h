/* A table of points: a column for each input, and a row for each point. */
#ifndef STUDY_SWEEP_POINTS_H
#define STUDY_SWEEP_POINTS_H

#include "model/model.h"

#include <mgre/study.h>

/* Puts an axis for each column of options->points before the other axes, and counts them. The axes
 * are in `pool`. */
mgre_status points_read(mgre_model *model, mgre_sweep_options *options, size_t *columns,
                        struct pool *pool, mgre_error *err);

#endif
