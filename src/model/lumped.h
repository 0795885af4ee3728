/* Answers for a large net with symmetry, from a model of its lumped states. */
#ifndef MODEL_LUMPED_H
#define MODEL_LUMPED_H

#include "model/model.h"

/* *lumped is NULL if the net is small or has no symmetry. Otherwise it is ready for one question
 * that names no state and no transition, whose status then goes through lumped_end. */
mgre_status lumped_begin(mgre_model *model, mgre_model **lumped, mgre_error *err);
mgre_status lumped_end(mgre_model *model, mgre_status status);

#endif
