/* The likely part of any net, with or without cycles, as a chain with a cut for the rest. */
#ifndef EXPLORE_TRUNCATION_H
#define EXPLORE_TRUNCATION_H

#include "explore/space.h"
#include "math/random.h"

struct truncation {
    struct space space; /* the markings that are kept, numbered as the chain's states */
    double coverage;
    struct chain *chain; /* has no cut once all markings are kept */
    double *widest;      /* by state: the highest rate of an edge into the cut */
    uint64_t *filter;    /* a bit by hash, which rules most markings out from within the cache */
    uint32_t filter_bits;
    double work; /* of making `chain`, in successors */
};

/* Keeps the initial markings. Borrows `machine` and `settings`. Release it even if this fails. */
mgre_status truncation_init(struct truncation *t, struct machine *machine,
                            const mgre_settings *settings, double coverage, mgre_error *err);
void truncation_release(struct truncation *t);

/* Adds markings until there are so many, and makes the chain anew. `time` is what is spent in each
 * state of the present chain. After a failure the truncation can only be released. */
mgre_status truncation_grow(struct truncation *t, const double *time, size_t states,
                            mgre_error *err);

/* Leaves the cursor's machine in a marking of the cut, drawn by its rate from `state`. Threads may
 * do so side by side. `key` is scratch for one. */
mgre_status truncation_leave(const struct truncation *t, uint32_t state, struct cursor *cursor,
                             uint64_t *key, struct random *random, mgre_error *err);

#endif
