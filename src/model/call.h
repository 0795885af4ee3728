/* What every public call on a model does before and after its work:
 *
 *     return MODEL_RESULT(model, solve(model, times, table, err), table, err);
 *
 * The work runs in the model's memory account. Calls may nest, and those on a clone count as nested
 * in a call on its original. Only the outermost one clears `estimated` and completes the table. */
#ifndef MODEL_CALL_H
#define MODEL_CALL_H

#include "report/table/table.h"

#include <mgre/model.h>

void model_enter(mgre_model *model);

/* Returns `status`. */
mgre_status model_leave(mgre_model *model, mgre_status status);

/* The same for work that gives *table if it succeeds. The table gains `error_kind`, `unit` and the
 * model's notes. If memory runs out for those, it is freed and *table is NULL. */
mgre_status model_leave_with(mgre_model *model, mgre_status status, mgre_table **table,
                             mgre_error *err);

#define MODEL_CALL(model, work) (model_enter(model), model_leave(model, work))
#define MODEL_RESULT(model, work, table, err)                                                      \
    (model_enter(model), model_leave_with(model, work, table, err))

/* Adds only `unit` and the notes, for a table that has no figures with an error. */
void model_annotate(const mgre_model *model, mgre_table *table);

/* For a result whose relative error is `reached`, because the limits allow no better. It is refused
 * if a tolerance was given, and otherwise gets a note. */
mgre_status model_fall_short(mgre_model *model, double reached, mgre_error *err);

/* The cell of a result that fell short: empty for an amount of which no digit is known. */
struct cell cell_if_known(struct cell cell);

/* Passes a clone's `estimated` and notes on to its original. Clones may do so side by side. */
void model_report_to_original(mgre_model *clone);

/* MGRE_EARGUMENT if two models that share a result have different units of time. */
mgre_status model_check_same_unit(const mgre_model *a, const mgre_model *b, mgre_error *err);

#endif
