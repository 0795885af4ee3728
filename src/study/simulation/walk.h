/* Random lives of a model. A net is fired one marking at a time, and no state is stored. */
#ifndef STUDY_SIMULATION_WALK_H
#define STUDY_SIMULATION_WALK_H

#include "math/random.h"
#include "model/model.h"

/* For one thread. */
struct walker;

/* `generator` is that of a chain, and NULL for a net. Both arguments are borrowed. */
mgre_status walker_new(const mgre_model *model, const struct generator *generator,
                       struct walker **walker, mgre_error *err);
void walker_free(struct walker *walker);

struct life {
    double time;  /* infinite if it came to a working state that has no exit */
    bool stopped; /* it still worked at that time */
    bool cut;     /* it ended by leaving a pruned chain */
};

/* Follows one life to its end, or until it has both passed `horizon` and made `enough_jumps`. */
mgre_status walker_live(struct walker *walker, struct random *random, double horizon,
                        size_t enough_jumps, struct life *life, mgre_error *err);

#endif
