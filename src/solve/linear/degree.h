/* An order of elimination that keeps the fill small. */
#ifndef SOLVE_LINEAR_DEGREE_H
#define SOLVE_LINEAR_DEGREE_H

#include "solve/linear/block.h"

/* Lists the block's states in `order`, with the hub last. Gives up with MGRE_ELIMIT as soon as it
 * is clear that elimination would pass the budget. */
mgre_status order_by_degree(const struct block *block, const struct budget *budget, uint32_t *order,
                            mgre_error *err);

#endif
