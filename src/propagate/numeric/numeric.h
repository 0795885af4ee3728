/* Evaluating terms. What has been computed is kept for the next target. */
#ifndef PROPAGATE_NUMERIC_NUMERIC_H
#define PROPAGATE_NUMERIC_NUMERIC_H

#include "propagate/numeric/terms.h"
#include "propagate/piecewise/piecewise.h"
#include "propagate/question.h"

enum {
    POINT_WORK = 40, /* to look at one term at one time */
    DEEPEST = 100    /* that a recursion through terms may go */
};

/* A time as the sum of two, of which the second may be NULL. The last sum is the dearest, and
 * is often needed only at a few times. */
struct lazy_sum {
    struct piecewise *part[2];
    struct piecewise *whole; /* their sum, once it was needed */
    bool visited;            /* it has been built, if it can be tabulated */
};

/* The values of the enclosing conditions, the innermost first. */
struct given_value {
    double value;
    const struct given_value *outer;
};

struct numeric {
    struct terms terms;
    struct piecewise_context ctx;
    struct lazy_sum *law; /* of each term that stands alone and is not pointwise */
    size_t laws;
    double accuracy;
};

/* `accuracy` is the absolute error to aim at. */
void numeric_init(struct numeric *numeric, const mgre_graph *graph, double accuracy,
                  struct budget *budget);
void numeric_release(struct numeric *numeric);

/* Builds the distributions within `term`, and its own. */
bool numeric_prepare(struct numeric *numeric, uint32_t term);

/* The distribution of a prepared term, which stays the numeric's; NULL on failure. */
const struct piecewise *numeric_piecewise(struct numeric *numeric, uint32_t term);

/* The value of a constant term. */
double numeric_constant(const struct numeric *numeric, uint32_t term,
                        const struct given_value *given);

/* Answers with a prepared term. */
bool numeric_answer(struct numeric *numeric, uint32_t term, const struct spread_question *question,
                    struct spread_answer *answer);

/* Its part for a term that is pointwise. */
void conditioning_answer(struct numeric *numeric, uint32_t term,
                         const struct spread_question *question, struct spread_answer *answer);

/* Pr[min or max <= t], from that chance for each operand. */
mgre_estimate numeric_extreme(enum term_kind kind, mgre_estimate a, mgre_estimate b);

static inline bool term_is_tabulated(const struct term *term)
{
    return term->needs == 0 && !term->pointwise;
}

#endif
