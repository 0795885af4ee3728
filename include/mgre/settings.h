/* Accuracy, limits and progress reports. */
#ifndef MGRE_SETTINGS_H
#define MGRE_SETTINGS_H

#include "status.h"

#include <stdbool.h>
#include <stddef.h>

/* A zero field means its default, so start from {0}. A NULL pointer means all defaults. */
typedef struct {
    double tolerance;      /* relative, for both R and 1-R down to 1e-100; 1e-9 */
    bool no_prune;         /* generate every state: do not split, lump, prune or truncate */
    unsigned threads;      /* the cores available */
    size_t max_states;     /* 20 million */
    size_t max_memory;     /* bytes; 4 GiB */
    size_t max_line;       /* bytes in a line of input; 64 MiB */
    size_t max_list;       /* values in a list, or points in a sweep; 1 million */
    size_t max_nesting;    /* depth of expressions and blocks in a net; 500 */
    size_t max_fire_depth; /* `fire` inside `fire`; 100,000 */
    size_t max_work;       /* loop turns and branches to leave one marking; 50 million */

    /* Called often during long work, from the calling thread. `total` is 0 if unknown. */
    void (*progress)(void *context, const char *activity, double done, double total);
    void *progress_context;

    /* Told how a model was split and cut, and which method has just run. It gets
     * `progress_context`, and is called from the calling thread. */
    void (*log)(void *context, const char *line);

    bool strict; /* doubtful input is MGRE_EINPUT, and not a note */

    /* Told of each file before it is read, "-" for standard input, and may refuse it. It gets
     * `progress_context`, and may be called from any thread. */
    mgre_status (*on_read)(void *context, const char *path, mgre_error *err);

    bool no_plot; /* no result will be drawn, so curves that only a plot shows are not solved */

    size_t reserved[4]; /* leave zero */
} mgre_settings;

#endif
