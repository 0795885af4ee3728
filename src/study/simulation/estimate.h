/* The mean score of many runs, natural or forced, with its 95% interval. */
#ifndef STUDY_SIMULATION_ESTIMATE_H
#define STUDY_SIMULATION_ESTIMATE_H

#include "math/interval.h"
#include "study/simulation/run.h"

/* What the estimates of one result share. */
struct effort {
    uint64_t seed, next_stream;
    size_t runs; /* the precision that is aimed at is that of so many lives */
};

/* A stream of random numbers that nothing else uses, and those after it for so many batches. */
static inline uint64_t effort_streams(struct effort *effort)
{
    return effort->next_stream += UINT64_C(1) << 40;
}

struct sampled {
    double value;
    struct interval range;
};

struct estimate {
    struct sampled score;
    struct sampled time;
    struct sampled per_time; /* the ratio of the two */
    bool is_sound;           /* no few runs dominate it, and none is unfinished */
    struct run worst;        /* the flags of any run, and the longest time away */
};

/* Two trials decide whether to force. If they are against it but the plan is for it, there is no
 * sound estimate. `share` is of the usual limit on work. */
mgre_status estimate_score(const struct dynamics *system, struct run_plan plan,
                           struct effort *effort, double share, struct estimate *estimate,
                           mgre_error *err);

/* The mean of `rare_square` over the square of the mean, from a short trial of forced runs. It is
 * infinite if one of them has no end. */
mgre_status estimate_rare_square(const struct dynamics *system, struct run_plan plan,
                                 struct effort *effort, double *square, mgre_error *err);

#endif
