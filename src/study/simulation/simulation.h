/* The parts of `mgre simulate`. */
#ifndef STUDY_SIMULATION_SIMULATION_H
#define STUDY_SIMULATION_SIMULATION_H

#include "model/measures.h"
#include "study/simulation/estimate.h"

/* A chance is rare if plain runs find it in a smaller share than this. */
#define RARE_SHARE 0.04

enum {
    AMPLE_JUMPS = 10000000, /* for one life */
    TRIAL_JUMPS = 100000    /* for a cycle, or a life that is only tried */
};

struct simulation {
    const mgre_settings *settings;
    struct effort effort;
    size_t max_jumps; /* as given, or 0 */
    double *times;    /* rising, and each once */
    size_t time_count;
    mgre_table *table; /* for notes */
    struct pool pool;
};

/* How long a trial path is. */
static inline size_t simulation_trial_jumps(const struct simulation *s)
{
    return (size_t)fmin(fmax(2 * (double)s->effort.runs, 2000), 2 * TRIAL_JUMPS);
}

/* MGRE_ELIMIT once a run has made too many jumps on its way to a time. */
mgre_status simulation_check_jumps(const struct simulation *s, size_t jumps, double time,
                                   mgre_error *err);

static inline struct sampled sampled_complement(struct sampled x)
{
    return (struct sampled){1 - x.value, {1 - x.range.high, 1 - x.range.low}};
}

static inline struct sampled sampled_of_count(double count, double runs)
{
    return (struct sampled){count / runs, interval_proportion(count, runs)};
}

/* Replaces a rare figure by the mean score of forced runs to plan.end, divided by `per`, if that is
 * sound and narrower. `count` figures share the work. Returns whether it did in *improved. */
mgre_status simulation_improve(struct simulation *s, const struct dynamics *system,
                               struct run_plan plan, double per, size_t count,
                               struct sampled *figure, bool *improved, mgre_error *err);

/* lives.c. The system's role is DOWN_IS_FAILURE. */

struct lives {
    struct sampled mttf;
    bool is_lower_bound;
    struct sampled *reliability, *unreliability; /* for each time */
};

mgre_status simulate_lives(struct simulation *s, struct dynamics *system, struct lives *lives,
                           mgre_error *err);

/* service.c. The system's role is DOWN_GOES_ON. */

struct service {
    const struct wanted *wanted;
    size_t count;
    bool wants_long_run;

    struct sampled unavailability; /* in the long run; NaN if there is none */
    struct sampled *figures;       /* for each time, for each measure */
};

mgre_status simulate_service(struct simulation *s, struct dynamics *system, struct service *service,
                             mgre_error *err);

/* sample.c: the measures at each time from plain runs. A time is taken as `reached`, which rises.
 */
mgre_status sample_measures(struct simulation *s, const struct dynamics *system,
                            struct service *service, const double *reached, mgre_error *err);

#endif
