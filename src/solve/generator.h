/* A chain as the solvers see it: plain positive rates, at one coverage. */
#ifndef SOLVE_GENERATOR_H
#define SOLVE_GENERATOR_H

#include "chain/adjacency.h"
#include "chain/chain.h"

enum {
    WORTH_LOGGING = 64 /* states; smaller chains may be solved thousands of times */
};

struct generator {
    uint32_t states;
    struct adjacency edges; /* may be the chain's own arrays */
    double *fail;           /* the rate into failure */
    double *cut;            /* the rate into states left out */
    double *exit;           /* the sum of all these */
    double fastest;         /* the highest of those sums */
    uint32_t *origin;       /* each state's number in the chain, in rising order */
    bool ordered;
    bool rooted;    /* state 0 is known to lead to every other */
    uint32_t width; /* the most states at one distance from it; 0 if unknown */

    /* The initial distribution, with its parts that are in no state here. */
    double *initial; /* NULL means state 0 */
    double initially_failed, initially_cut;

    double
        *work; /* a caller may set it; it then grows by the dense multiplications of each solver */
    struct pool pool;
};

static inline void count_work(const struct generator *generator, double work)
{
    if (generator->work)
        *generator->work += work;
}

static inline double generator_initial(const struct generator *generator, uint32_t state)
{
    return generator->initial ? generator->initial[state] : state == 0;
}

/* Takes the states that can be reached from the distribution `start`; NULL means the chain's own.
 * Of an ordered chain it takes only those entered with a chance above `negligible`, and edges
 * to the others join the cut, as do edges that carry far less. There are no states if the chain
 * starts failed. The chain must outlive the generator. */
mgre_status generator_build(const struct chain *chain, enum down_role role, const double *start,
                            double negligible, struct generator *generator, mgre_error *err);

/* Makes the failure state the last state, whose origin is FAILURE_STATE, so that the time spent in
 * it can be counted. False if memory runs out. */
bool generator_keep_failed(struct generator *generator);

void generator_release(struct generator *generator);

#endif
