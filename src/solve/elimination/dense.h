/* Eliminating the pivots of one front, without subtraction (Grassmann, Taksar and Heyman, 1985). */
#ifndef SOLVE_ELIMINATION_DENSE_H
#define SOLVE_ELIMINATION_DENSE_H

#include "math/scaled.h"
#include "solve/elimination/symbolic.h"

/* An array of plain doubles, or of scaled numbers if it has scales. */
struct cells {
    double *value;
    int *scale;
};

static inline struct scaled cells_get(struct cells cells, size_t at)
{
    return scaled_make(cells.value[at], cells.scale ? cells.scale[at] : 0);
}

/* For cells with scales. */
static inline void cells_put(struct cells cells, size_t at, struct scaled number)
{
    cells.value[at] = number.value;
    cells.scale[at] = number.scale;
}

/* `matrix` holds the rates among `size` states, row by row with the extra columns; its diagonal
 * is ignored. Each pivot's diagonal becomes its rate to later states and the leak, the rest of its
 * row is divided by that, and the flow through it is added to the later rows. */
void dense_eliminate(struct cells matrix, size_t size, size_t pivots);

#endif
