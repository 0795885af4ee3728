/* What a model of faults at positions tells the code that all of them share.
 *
 * A pattern of faults leaves the system at a level: its pipelines, or just 1 and 0. A further
 * fault lowers the level by at most one. Models know nothing of time, coverage or repair. */
#ifndef LAYOUT_LAYOUT_H
#define LAYOUT_LAYOUT_H

#include "base/memory.h"
#include "layout/signature/signature.h"
#include "layout/signature/transfer.h"
#include "report/table/table.h"

#include <mgre/layout.h>

/* A closed form in the probability that a cell works. */
struct closed_form {
    struct probability (*up)(const void *model, struct probability cell);
    double (*level)(const void *model, struct probability cell); /* expected; for a graded layout */
    const char *column;                                          /* NULL if it is not shown */
};

/* One system whose cells fail in turn. `reset` and `add_fault` return its level. */
struct fault_trial {
    void *(*open)(const void *model, struct pool *pool); /* NULL if memory runs out */
    uint32_t (*reset)(void *trial);
    uint32_t (*add_fault)(void *trial, uint32_t cell);
    double bytes;      /* of what `open` makes */
    double fault_cost; /* roughly, in nanoseconds */
};

enum {
    MOST_BOUNDS = 3,
    LAYOUT_TITLE = 160
};

struct layout {
    const void *model;
    char title[LAYOUT_TITLE];
    size_t cells;
    size_t used;        /* the cells of a system without spares */
    uint32_t top, need; /* the level without faults, and the least that is up */
    const char *graded; /* the column of the expected level, or NULL */
    size_t most_faults; /* patterns with more are at level 0, but for a share of `neglected` */
    double neglected;

    /* Exact methods, any of which may be NULL. They give MGRE_ELIMIT beyond the limits. */
    struct closed_form closed;
    mgre_status (*build)(const void *model, const struct transfer_limits *limits,
                         struct transfer *transfer, mgre_error *err);
    mgre_status (*count)(const struct layout *layout, const mgre_settings *settings,
                         struct signature *signature, mgre_error *err);

    struct closed_form lower[MOST_BOUNDS], upper;
    double bound_steps; /* the most roundings in a row in one of these */

    /* A published approximation to show beside the answer, which treats coverage in its own way. */
    double (*approximation)(const void *model, struct probability cell, double coverage);
    const char *approximation_column;
    double (*approximate_survival)(const void *model, size_t faults); /* likewise, of s(f) */

    struct fault_trial trial;
};

/* Coverage c turns a reliability R(p) into u^cells R(p/u), where u = p + q c. */
struct covered {
    struct probability all;  /* that no fault goes uncovered */
    struct probability cell; /* that a cell works, given that */
};

struct covered layout_cover(struct probability cell, double coverage, double cells);

/* Refuses an empty or absurdly large grid. `what` names it: "--size". */
mgre_status layout_check_grid(size_t across, size_t down, const char *what, mgre_error *err);

/* The table of reliability. `settings` are resolved, and `options` may be NULL. */
mgre_status layout_solve(const struct layout *layout, const mgre_layout_options *options,
                         const mgre_settings *settings, mgre_table **table, mgre_error *err);

/* The table of the share of next faults that lower each level. */
mgre_status layout_fractions(const struct layout *layout, const mgre_layout_options *options,
                             const mgre_settings *settings, mgre_table **table, mgre_error *err);

/* Adds the rates and the coverage to a plot's title, unless they are the defaults. */
void layout_extend_title(mgre_table *table, const mgre_layout_options *options);

/* Designs that differ in one or two keys, such as "wiring" and "need". */
struct layout_comparison {
    const void *designs;
    size_t count;
    const char *key_name[2];
    size_t keys;
    struct cell (*key)(const void *designs, size_t i, const char *name);
    mgre_status (*solve)(const void *designs, size_t i, const mgre_layout_options *options,
                         const mgre_settings *settings, mgre_table **table, mgre_error *err);
    char title[LAYOUT_TITLE];
};

/* The tables of all of them as one. There must be a design and a key. */
mgre_status layout_compare(const struct layout_comparison *comparison,
                           const mgre_layout_options *options, const mgre_settings *settings,
                           mgre_table **table, mgre_error *err);

/* Fails the cells in random order, `runs` times; 0 means as many as take a few seconds, up to
 * 250,000. A run that is down stops after `horizon` faults, and from then on counts as level 0. */
mgre_status layout_simulate(const struct layout *layout, size_t horizon, size_t runs, uint64_t seed,
                            const mgre_settings *settings, struct signature *signature,
                            mgre_error *err);

#endif
