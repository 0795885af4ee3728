/* Answers for a large net from its likely states alone. Each call takes the plain way to answer,
 * from the whole or the pruned chain, and uses that where it is quicker or more exact. */
#ifndef MODEL_TRUNCATED_TRUNCATED_H
#define MODEL_TRUNCATED_TRUNCATED_H

#include "model/steady/averages.h"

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

struct likely {
    enum down_role role;
    double horizon; /* may be infinite */

    /* Sees ever larger truncations, and last the one that is handed over. */
    mgre_status (*judge)(void *context, const struct chain *chain, bool *is_enough,
                         mgre_error *err);
    void *context;
};

/* The likely states of a large net with cycles, as many as `judge` asks for or a few seconds allow.
 * The chain is the caller's to free. It is NULL for a model whose own chains will do. */
mgre_status truncated_likely(mgre_model *model, const struct likely *likely, struct chain **chain,
                             mgre_error *err);

/* A model of a truncation whose edges into the cut are never taken. It borrows the chain. */
mgre_status truncated_closed(const mgre_model *model, const struct chain *chain,
                             mgre_model **closed, mgre_error *err);

#endif
