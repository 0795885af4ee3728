/* The long run of a system that is repaired. */
#ifndef MGRE_STEADY_H
#define MGRE_STEADY_H

#include "model.h"
#include "table.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const char *reward; /* NULL means the model's first, if it has any */

    /* With times, the rows follow one up period instead of listing the states. */
    const double *times;
    size_t count;

    bool summary_only; /* no list of states */
    size_t reserved[4];
} mgre_steady_options;

/* The table of `mgre steady`. `options` may be NULL. It generates the whole chain, and returns
 * MGRE_EINPUT if that always ends in failure. */
MGRE_API mgre_status mgre_model_steady(mgre_model *model, const mgre_steady_options *options,
                                       mgre_table **table, mgre_error *err);

#ifdef __cplusplus
}
#endif
#endif
