/* Answers for a large net from its likely states alone. Each call takes the plain way to answer,
 * from the whole or the pruned chain, and uses that where it is quicker or more exact. */
#ifndef MODEL_TRUNCATED_TRUNCATED_H
#define MODEL_TRUNCATED_TRUNCATED_H

#include "model/averages.h"

/* `question` is the call's second argument. */
typedef mgre_status plain_method(mgre_model *model, void *question, mgre_error *err);

struct mttf_question {
    mgre_estimate mttf;
    const struct chain *chain; /* that gives it; NULL if none does */
};

mgre_status truncated_transient(mgre_model *model, struct transient *problem, plain_method *plain,
                                mgre_error *err);
mgre_status truncated_averages(mgre_model *model, struct averages *averages, plain_method *plain,
                               mgre_error *err);
mgre_status truncated_mttf(mgre_model *model, struct mttf_question *question, plain_method *plain,
                           mgre_error *err);

/* For `gen --prune`: a chain that enters its cut at most `most_cut` times for each failure. It is
 * the caller's to free. */
mgre_status truncated_chain(mgre_model *model, double most_cut, struct chain **chain,
                            mgre_error *err);

#endif
