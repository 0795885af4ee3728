/* How long the paths and cycles of a chain are. That limits how fast its figures can oscillate. */
#ifndef SOLVE_TRANSIENT_PATH_LENGTHS_H
#define SOLVE_TRANSIENT_PATH_LENGTHS_H

#include "solve/linear/subsystem.h"

/* Both are counted in states. */
struct path_lengths {
    double path;  /* the shortest one to the farthest state */
    double cycle; /* no cycle that can oscillate is longer */
};

mgre_status path_lengths_measure(const struct generator *generator, const struct scc *components,
                                 struct path_lengths *lengths, mgre_error *err);

#endif
