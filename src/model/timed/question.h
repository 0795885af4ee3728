/* One attempt at a question, on the whole net or on some of its markings. */
#ifndef MODEL_TIMED_QUESTION_H
#define MODEL_TIMED_QUESTION_H

#include "model/timed/figures.h"
#include "model/timed/timed.h"
#include "solve/timed/timed.h"

#define TRUNCATED_ROUGHEST 0.1 /* a relative error that still leaves a digit */

struct timed_question {
    enum down_role role;
    double horizon;

    /* One of these gets the answer, and is left alone if there is none. */
    struct transient *transient;
    mgre_estimate *mttf;
    struct averages *averages;

    size_t most_arcs;            /* of the whole net; 0 for the usual limit */
    const struct markings *kept; /* NULL for the whole net */

    /* For a truncation, which is never refused for its errors */
    double tolerance, most_work;
    uint32_t may_be_zero;  /* the figures from this one on often are; 0 if there are none */
    double stay;           /* mean, in a marking next to the cut */
    mgre_estimate *before; /* the figures of the last round; for memory_free */
    size_t before_count;
    double worst;  /* relative error */
    bool is_whole; /* no move was blocked */
    double work;
    struct chain_size size;
    bool estimated;
};

mgre_status timed_answer(mgre_model *model, struct timed_question *question, mgre_error *err);

/* Adds what the cut may do to each figure of a solved truncation, but for figure 0, which counts
 * the blocked moves. Sets the question's results. False if memory runs out. */
bool timed_weigh_cut(struct timed_question *question, const struct timed_figures *figures,
                     struct timed_problem *problem);

/* The relative error that is promised for the net. */
double timed_tolerance(const mgre_model *model);

#endif
