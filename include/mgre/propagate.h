/* How an error spreads between modules (Shin and Lin, 1988), and fitting measured delays. */
#ifndef MGRE_PROPAGATE_H
#define MGRE_PROPAGATE_H

#include "settings.h"
#include "table.h"

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Modules, and edges with independent delays. It never changes, so threads may share it. */
typedef struct mgre_graph mgre_graph;

/* Reads a table from,to,delay; "-" is standard input. Copies `settings`. */
MGRE_API mgre_status mgre_graph_open(const char *path, const mgre_settings *settings,
                                     mgre_graph **graph, mgre_error *err);

/* The same for text in memory. `name` stands for the path. */
MGRE_API mgre_status mgre_graph_parse(const char *text, const char *name,
                                      const mgre_settings *settings, mgre_graph **graph,
                                      mgre_error *err);

/* The unit of its times, such as "h" or "us"; NULL if it has none. */
MGRE_API const char *mgre_graph_unit(const mgre_graph *graph);

MGRE_API void mgre_graph_free(mgre_graph *graph);

typedef enum {
    MGRE_PROPAGATE_AUTO,     /* for each module, the first of these that applies at a fair cost */
    MGRE_PROPAGATE_CHAIN,    /* exponential and Erlang delays */
    MGRE_PROPAGATE_EXACT,    /* discrete delays */
    MGRE_PROPAGATE_NUMERIC,  /* any delays, with little conditioning */
    MGRE_PROPAGATE_SIMULATE, /* any graph */
} mgre_propagate_method;

typedef struct {
    const char *from; /* the module that holds the error at time 0 */
    const char *to;   /* NULL for each of the others */
    mgre_propagate_method method;
    double max_error; /* if positive, MGRE_EACCURACY unless every probability is this close */
    size_t runs;      /* of a simulation; 0 for a few seconds' worth at most */
    uint64_t seed;
    bool all; /* from each module in turn, with a first column `from`; `from` must be NULL */
    size_t reserved[5];
} mgre_propagate_options;

/* The chance that the error has arrived by each time, and the mean time that it takes. With no
 * times, the rows are the means. */
MGRE_API mgre_status mgre_graph_propagate(const mgre_graph *graph,
                                          const mgre_propagate_options *options,
                                          const double *times, size_t count, mgre_table **table,
                                          mgre_error *err);

/* The chance that the error is still confined to its source, and that it has reached every module.
 * options->to must be NULL. */
MGRE_API mgre_status mgre_graph_containment(const mgre_graph *graph,
                                            const mgre_propagate_options *options,
                                            const double *times, size_t count, mgre_table **table,
                                            mgre_error *err);

/* The chance that a module was contaminated between its last test and the time when the error was
 * found. The error arose at a uniformly random time since the last test of the source. */
MGRE_API mgre_status mgre_graph_damage(const mgre_graph *graph,
                                       const mgre_propagate_options *options, double source_tested,
                                       double module_tested, double found, mgre_table **table,
                                       mgre_error *err);

/* The simple paths; the expression that operation rearrangement makes of them; and the DOM and INT
 * rows behind each of its conditionings. A NULL `from` or `to` means every module. */
MGRE_API mgre_status mgre_graph_paths(const mgre_graph *graph, const char *from, const char *to,
                                      mgre_table **table, mgre_error *err);
MGRE_API mgre_status mgre_graph_expression(const mgre_graph *graph, const char *from,
                                           const char *to, mgre_table **table, mgre_error *err);
MGRE_API mgre_status mgre_graph_dominance(const mgre_graph *graph, const char *from, const char *to,
                                          mgre_table **table, mgre_error *err);

/* Reads a column of positive times, for mgre_sample_fit. The caller frees *times with free(). */
MGRE_API mgre_status mgre_sample_read(const char *path, const mgre_settings *settings,
                                      double **times, size_t *count, mgre_error *err);

typedef struct {
    double bin;  /* the width of a bin; 0 for 40, or for one that suits the sample if 40 does not */
    size_t bins; /* how many come before the endless last one; 0 for 25, or more if needed */
    size_t reserved[6];
} mgre_fit_options;

/* The maximum-likelihood Weibull law and its chi-square test. The fields of the test are empty if
 * the sample is too small for one. `options` may be NULL. */
MGRE_API mgre_status mgre_sample_fit(const double *times, size_t count,
                                     const mgre_fit_options *options, mgre_table **table,
                                     mgre_error *err);

/* Both steps at once. Unlike them, it keeps the sample's unit and the notes on doubtful input. */
MGRE_API mgre_status mgre_sample_fit_file(const char *path, const mgre_fit_options *options,
                                          const mgre_settings *settings, mgre_table **table,
                                          mgre_error *err);

#ifdef __cplusplus
}
#endif
#endif
