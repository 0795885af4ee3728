/* What an attempt may spend. Work is counted, never timed, so the choice of a method is the same on
 * every machine. Its unit is the caller's. */
#ifndef BASE_BUDGET_H
#define BASE_BUDGET_H

#include "base/error.h"

#include <mgre/settings.h>

struct budget {
    const mgre_settings *settings;
    double work;        /* what is left */
    mgre_status status; /* the first failure: MGRE_ELIMIT or MGRE_ENOMEM. It stops all work */
};

/* Each returns whether the attempt may go on. */

static inline bool budget_require(struct budget *budget, bool holds, mgre_status otherwise)
{
    if (!holds && budget->status == MGRE_OK)
        budget->status = otherwise;
    return holds && budget->status == MGRE_OK;
}

static inline bool budget_spend(struct budget *budget, double work)
{
    if (!budget_require(budget, work <= budget->work, MGRE_ELIMIT))
        return false;
    budget->work -= work;
    return true;
}

static inline bool budget_got(struct budget *budget, bool has_memory)
{
    return budget_require(budget, has_memory, has_memory ? MGRE_OK : NO_MEMORY(NULL));
}

#endif
