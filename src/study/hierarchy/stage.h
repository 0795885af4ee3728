/* A level as a chain with the generator A + h B, where h is the hazard rate of its cells. */
#ifndef STUDY_HIERARCHY_STAGE_H
#define STUDY_HIERARCHY_STAGE_H

#include "study/hierarchy/level.h"

/* Edges first, then each state's rate into failure, and then its sum of both. */
struct rates {
    size_t count;
    double *all;
};

struct stage {
    struct generator g; /* with the rates of the present substep */
    struct rates fixed, per_hazard;
    double *now; /* the array behind the rates of `g` */
};

/* The arrays come from `pool`. Release stage->g even if this fails. */
mgre_status stage_build(const struct level *level, struct stage *stage, struct pool *pool,
                        mgre_error *err);

/* Gives stage->g the rates for this hazard. */
void stage_set_hazard(struct stage *stage, double hazard);

/* The total rate out of the first state: of A if given stage->fixed, and of B if per_hazard. */
static inline double first_exit(const struct stage *stage, struct rates rates)
{
    return rates.all[rates.count - stage->g.states];
}

#endif
