/* Answers for a net of independent parts, from the answers for each part. The parts are found from
 * the net and the question. Each call sets *done, or else leaves the question to another method. */
#ifndef MODEL_SPLIT_SPLIT_H
#define MODEL_SPLIT_SPLIT_H

#include "model/outlook.h"
#include "model/steady/averages.h"

mgre_status split_transient(mgre_model *model, struct transient *problem, bool *done,
                            mgre_error *err);
mgre_status split_averages(mgre_model *model, struct averages *averages, bool *done,
                           mgre_error *err);
mgre_status split_mttf(mgre_model *model, mgre_estimate *mttf, bool *done, mgre_error *err);
mgre_status split_outlook(mgre_model *model, struct outlook *outlook, bool *done, mgre_error *err);

void split_free(struct split *split);

#endif
