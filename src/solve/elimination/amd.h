/* An order of elimination that keeps the fill small. */
#ifndef SOLVE_ELIMINATION_AMD_H
#define SOLVE_ELIMINATION_AMD_H

#include "solve/linear/subsystem.h"

/* Lists the system's states in `order`, with the regeneration state last. Gives up with MGRE_ELIMIT
 * as soon as it is clear that elimination would pass the budget. */
mgre_status amd_order(const struct subsystem *system, const struct budget *budget, uint32_t *order,
                      mgre_error *err);

#endif
