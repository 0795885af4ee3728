/* Solving ever larger truncations of a net, until the figures are good enough. */
#ifndef MODEL_TRUNCATED_ROUNDS_H
#define MODEL_TRUNCATED_ROUNDS_H

#include "explore/truncation.h"
#include "model/truncated/truncated.h"

#define WEIGHT_TOLERANCE 1e-3         /* for times that only rank the states */
#define MULTIPLICATIONS_PER_WORK 1000 /* dense ones, in the truncation's unit */

/* How the states of a truncation are used, from some start until it fails or enters the cut. */
struct occupancy {
    double *time;       /* by state; infinite in a closed class */
    double error;       /* relative, of each */
    double total;       /* of the times */
    double failed, cut; /* the chances of the two ends */
    double jumps;
    double work;        /* of finding all this, in dense multiplications */
    uint32_t busiest;   /* the state that is visited most */
    bool favours_start; /* the start is one state, and among the busy ones */
};

/* `start` is a state, or NO_STATE for the chain's own. Time t counts e^(-t/horizon) times. Free
 * `time` even if this fails. */
mgre_status occupancy_find(const struct chain *chain, uint32_t start, double horizon,
                           const mgre_settings *settings, struct occupancy *occupancy,
                           mgre_error *err);

/* What one round came to. */
struct verdict {
    double worst;    /* the greatest relative error */
    bool has_digits; /* some figure is worth printing */
    bool estimated;
    bool is_hopeless; /* no truncation can answer */
    double work;      /* of solving, in the truncation's unit */
};

/* Set the first fields. */
struct rounds {
    mgre_model *model;
    enum down_role role;
    void *question;
    size_t few_edges; /* a chain of no more is simply solved whole */
    double horizon;   /* the time that needs more states most; `solve` may move it */
    mgre_status (*solve)(struct rounds *rounds, struct verdict *verdict, mgre_error *err);

    struct truncation truncation;
    struct occupancy occupancy; /* from the chain's own start, once rounds_weigh has run */
    struct verdict verdict;     /* the latest */
    double work;                /* of all rounds */
    double leak;                /* the share of the jumps that enter the cut */
    double slope;               /* the error falls as the states to this power */
    double steepness; /* the growth of the steps from round to round, as faster states come in */
    size_t states, transitions; /* of the latest round that was solved */
};

mgre_status rounds_weigh(struct rounds *rounds, mgre_error *err);

/* Answers by truncation or by the plain method. *truncated says which. */
mgre_status rounds_answer(struct rounds *rounds, plain_method *plain, bool *truncated,
                          mgre_error *err);

/* ceiling.c. Copies of the measures that have their `beyond`. Free them even if this fails. */
mgre_status measures_beyond(const struct truncation *t, const struct measure *measures,
                            size_t count, struct measure **copies, mgre_error *err);

/* Takes a figure's relative error into the verdict. */
void verdict_add(struct verdict *verdict, mgre_estimate figure);

#endif
