/* One run of a process, which may force the unlikely jumps that lead to failure. */
#ifndef STUDY_SIMULATION_RUN_H
#define STUDY_SIMULATION_RUN_H

#include "study/simulation/regeneration.h"

enum score {
    SCORE_FAILURES, /* times that it goes down or fails */
    SCORE_DOWN_AT_END,
    SCORE_DOWN_TIME,
    SCORE_TIME, /* until it fails or the run ends */
    SCORES
};

struct run_plan {
    enum score score;                 /* the one that is wanted */
    const struct snapshot *from;      /* NULL for the start */
    const struct regeneration *until; /* NULL if only `end` and failure end it */
    double begin, end;                /* time counts between these */
    size_t most_jumps;                /* of one path */
    bool forces;
    double rare; /* a weight that so many runs will seldom meet by themselves */
};

/* Each score is an unbiased estimate of that of a natural run, unless it is unfinished. */
struct run {
    double score[SCORES];
    double rare_square; /* the share of the rare paths in the mean square of the time */
    double time_away;   /* from home, on the longest way that was followed */
    bool unfinished;    /* a path reached `most_jumps` */
    bool stuck;         /* one came to a state with no exit */
    bool failed;        /* one failed */
};

/* A bound on the distance of each variable. */
struct bounds {
    double *most;
    uint32_t *raised;
    size_t count;
};

/* For one thread. */
struct runner {
    struct process process;
    struct bounds outer, inner;
    struct snapshot chosen;
    struct fault *faults;
    size_t fault_count, fault_capacity;
};

/* Close it even if this fails. */
mgre_status runner_open(struct runner *runner, const struct dynamics *system, mgre_error *err);
void runner_close(struct runner *runner);

mgre_status runner_run(struct runner *runner, const struct run_plan *plan, struct random *random,
                       struct run *run, mgre_error *err);

#endif
