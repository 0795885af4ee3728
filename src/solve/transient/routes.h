/* How long the routes through a chain can be. That limits how sharply it can keep time. */
#ifndef SOLVE_TRANSIENT_ROUTES_H
#define SOLVE_TRANSIENT_ROUTES_H

#include "solve/linear/block.h"

/* Both are counted in states. */
struct routes {
    double path;  /* the shortest one to the farthest state */
    double cycle; /* no cycle that can oscillate is longer */
};

mgre_status routes_measure(const struct generator *generator, const struct components *components,
                           const struct budget *budget, struct routes *routes, mgre_error *err);

#endif
