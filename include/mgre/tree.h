/* What only a fault tree can be asked. Any other model gives MGRE_EARGUMENT.
 *
 * A dynamic module counts as one event, under the name of its gate. The probability of an event
 * with repair is that it is failed at the time. */
#ifndef MGRE_TREE_H
#define MGRE_TREE_H

#include "model.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A zero field means its default, and a NULL pointer all defaults. */
typedef struct {
    const double *time; /* ranks the sets by their probability then; NULL by their order */
    size_t top;         /* how many to list; 20 */
    size_t reserved[4];
} mgre_cutsets_options;

/* The table of `mgre cutsets`: the number of minimal cut sets, and the first few. */
MGRE_API mgre_status mgre_model_cutsets(mgre_model *model, const mgre_cutsets_options *options,
                                        mgre_table **table, mgre_error *err);

/* The table of `mgre importance`. */
MGRE_API mgre_status mgre_model_importance(mgre_model *model, double time, mgre_table **table,
                                           mgre_error *err);

MGRE_API bool mgre_model_is_tree(const mgre_model *model);

/* Writes the tree itself for Graphviz. mgre_model_write draws its chain. */
MGRE_API mgre_status mgre_model_draw_tree(mgre_model *model, FILE *out, mgre_error *err);

#ifdef __cplusplus
}
#endif
#endif
