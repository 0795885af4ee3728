/* What an attempt may spend. Work is counted, never timed, so the choice of a method is the same on
 * every machine. A unit is about a nanosecond. */
#ifndef PROPAGATE_EFFORT_H
#define PROPAGATE_EFFORT_H

#include "base/error.h"

#include <mgre/settings.h>

struct effort {
    const mgre_settings *settings;
    double work;        /* what is left */
    mgre_status status; /* the first failure: MGRE_ELIMIT or MGRE_ENOMEM. It stops all work */
};

/* Each returns whether the attempt may go on. */

static inline bool effort_require(struct effort *effort, bool holds, mgre_status otherwise)
{
    if (!holds && effort->status == MGRE_OK)
        effort->status = otherwise;
    return holds && effort->status == MGRE_OK;
}

static inline bool effort_spend(struct effort *effort, double work)
{
    if (!effort_require(effort, work <= effort->work, MGRE_ELIMIT))
        return false;
    effort->work -= work;
    return true;
}

static inline bool effort_got(struct effort *effort, bool has_memory)
{
    return effort_require(effort, has_memory, has_memory ? MGRE_OK : NO_MEMORY(NULL));
}

#endif
