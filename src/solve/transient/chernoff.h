/* A tiny reliability or unreliability of an ordered chain, from the few paths that matter to it. */
#ifndef SOLVE_TRANSIENT_CHERNOFF_H
#define SOLVE_TRANSIENT_CHERNOFF_H

#include "solve/transient/methods.h"

struct tiny_figure {
    double time;
    double budget; /* the most that may be left out of it on purpose */

    /* The results. Only the figure asked for is right in relative terms. */
    struct transient_point point;
    double left_out; /* the part of point.lost that is not due to the chain's cut */
    double ceiling;  /* at least the figure, of the paths that avoid the cut */
};

struct tiny_problem {
    const struct chain *chain; /* ordered, pruned, and without down states */
    const struct kernel *kernel;
    const mgre_settings *settings;
    bool is_late;                /* the figures are reliabilities; otherwise unreliabilities */
    struct tiny_figure *figures; /* at rising times above 0 */
    size_t count;
};

mgre_status chernoff_solve(const struct tiny_problem *problem, mgre_error *err);

#endif
