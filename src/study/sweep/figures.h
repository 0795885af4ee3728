/* What a sweep finds at each point: the MTTF, the long run, and measures at each time. */
#ifndef STUDY_SWEEP_FIGURES_H
#define STUDY_SWEEP_FIGURES_H

#include "base/memory.h"
#include "model/measures.h"
#include "model/steady/long_run.h"

#include <mgre/study.h>

enum {
    CYCLE_FIGURES = 3
};

/* Start from the options, and release `curves.pool` at the end. */
struct figures {
    const mgre_sweep_options *options;
    bool long_run[STEADY_FIGURES], cycle[CYCLE_FIGURES];
    bool any_long_run, any_cycle;
    char *curve_list; /* the measures of `solve`; NULL if there are none */
    struct curves curves;

    /* The columns. A point has the first `fixed` cells once, and the rest for each time. */
    const char **names;
    size_t fixed, count;
};

mgre_status figures_choose(struct figures *f, mgre_error *err);
enum topic figures_topic(const struct figures *f);

/* Refuses a reward that the model lacks, without generating its states. */
mgre_status figures_check(const struct figures *f, mgre_model *model, mgre_error *err);

/* *cells is for memory_free, even if this fails. Several threads may call it at once. */
mgre_status figures_solve(const struct figures *f, mgre_model *model, struct cell **cells,
                          mgre_error *err);

#endif
