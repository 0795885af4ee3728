/* The plot of `solve` for a net with events. */
#ifndef MODEL_TIMED_SAWTOOTH_H
#define MODEL_TIMED_SAWTOOTH_H

#include "model/measures.h"

/* Gives the table of these curves finer ones, from the first time to the last, or from 0 to the
 * only one. It does nothing for any other model. */
mgre_status sawtooth_add(mgre_model *model, const struct curves *curves, const char *measures,
                         mgre_table *table, mgre_error *err);

#endif
