/* A chain as its file has it: every state is there, under the file's name or number, and it may
 * start anywhere. After io_read it can be checked for doubtful input, and import_finish then gives
 * the chain to solve. */
#ifndef IO_IMPORT_H
#define IO_IMPORT_H

#include "base/notes.h"
#include "chain/builder.h"
#include "text/text.h"

#include <mgre/model.h>

/* What a typed chain says of one state. A line is 0 if there is none. */
struct typed_state {
    uint32_t line;      /* where it is first named */
    uint32_t exit_line; /* of its first row to another state, whatever the rate */
    uint32_t diagonal_line;
    uint32_t mentions;
    double diagonal; /* the generator's entry */
    enum {
        CONDITION_UNSTATED,
        CONDITION_UP,
        CONDITION_DOWN,
        CONDITION_DOWN_BY_NAME
    } condition;
};

/* Set the first five fields, leave the rest zero, and end with import_release. */
struct import {
    const char *name;  /* for messages */
    struct text *text; /* NULL for arrays */
    const mgre_settings *settings;
    mgre_read_options options;
    struct notes *notes;

    struct builder builder;
    uint32_t states;
    struct chain *chain;       /* only a description until import_build; `down` marks failure */
    uint32_t first;            /* the initial state, or the first of several */
    bool is_start_chosen;      /* by the user, and not by the order of the file */
    bool *reached;             /* from the initial states */
    struct typed_state *typed; /* NULL for a file of PRISM or Storm */
    size_t typed_capacity;
    bool has_loops, has_impulses; /* a state with exits leads to itself; a transition earns */
    bool is_matrix;               /* so its diagonal is no self-loop, and a 0 is no row */
};

static inline bool import_is_dead_end(const struct import *import, uint32_t state)
{
    return import->chain->row[state] == import->chain->row[state + 1];
}

/* Whether a state will be part of the failure state. A failed one that has exits, earns a reward or
 * is stated to be down stays a down state. */
bool import_is_final(const struct import *import, uint32_t state);

/* Hands over the chain as chain_order leaves it. */
mgre_status import_finish(struct import *import, struct chain **finished, mgre_error *err);

void import_release(struct import *import);

/* For the readers, in this order. */

mgre_status import_begin(struct import *import, mgre_error *err);
mgre_status import_edge(struct import *import, uint32_t from, uint32_t to, double rate,
                        mgre_error *err);

/* The reward or label of this name, which is added if new. */
mgre_status import_column(struct import *import, struct columns *columns, const char *name,
                          double **column, mgre_error *err);

/* Fills the chain's rows from the edges, and gives it `down`, all false. */
mgre_status import_build(struct import *import, mgre_error *err);

/* Fills `reached`, once the start is known. */
mgre_status import_search(struct import *import, mgre_error *err);

/* Fails, naming the model's type, unless that is CTMC. */
mgre_status import_check_type(struct text *text, const char *type, mgre_error *err);

#endif
