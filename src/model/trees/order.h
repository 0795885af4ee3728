/* Trees whose figures depend on the order in which dependencies fire. Every result follows the
 * order of the file. These calls do nothing for other models. */
#ifndef MODEL_TREES_ORDER_H
#define MODEL_TREES_ORDER_H

#include "model/model.h"
#include "report/table/table.h"

/* Notes the dependencies, and sets model->order_matters. */
mgre_status order_doubt(mgre_model *model, mgre_error *err);

/* Adds the fields mttf_min and mttf_max, or else a note on why not. */
mgre_status order_add_mttf(mgre_model *model, bool with_note, mgre_table *table, mgre_error *err);

/* *ends gets the least unreliability at each time and then the greatest, for memory_free. It is
 * NULL if the order does not matter, or if a note says why they are left out. */
mgre_status order_find_unreliability(mgre_model *model, const double *times, size_t count,
                                     mgre_table *table, mgre_estimate **ends, mgre_error *err);

#endif
