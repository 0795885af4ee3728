/* The strongly connected components of a generator. */
#ifndef SOLVE_LINEAR_SCC_H
#define SOLVE_LINEAR_SCC_H

#include "solve/generator.h"

/* No edge leads to a component with a lower number. */
struct scc {
    uint32_t count;
    uint32_t *first;  /* component c is member[first[c]] .. member[first[c+1]-1] */
    uint32_t *member; /* in rising order within a component */
    uint32_t *of;     /* each state's component */
};

/* The arrays come from `pool`. False if memory runs out. */
bool scc_find(const struct generator *generator, struct pool *pool, struct scc *components);

/* Whether nothing leads out of component c, neither an edge nor `fail` nor `cut`. */
bool scc_is_closed(const struct generator *generator, const struct scc *components, uint32_t c);

#endif
