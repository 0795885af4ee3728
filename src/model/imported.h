/* Models that are chains, from a file or from arrays. */
#ifndef MODEL_IMPORTED_H
#define MODEL_IMPORTED_H

#include "io/io.h"

/* A rate into a state that became the failure state, or from NO_STATE the chance of starting there.
 */
struct ending {
    uint32_t from, final;
    double rate;
};

/* What the source says of states that the chain has merged or dropped. Start from {0}. */
struct source_states {
    char *failed;           /* the states that became the failure state, as a list; may be NULL */
    uint32_t count;         /* of the states in a caller's arrays; 0 for any other model */
    uint32_t *number;       /* in those arrays, of each state of the chain */
    struct names finals;    /* the same states as in `failed` */
    struct ending *endings; /* by `from`; NULL unless there are several such states */
    size_t ending_count, ending_capacity;
    bool is_imported, has_loops, has_impulses; /* as in struct import */
};

void source_states_release(struct source_states *source);

/* Reads model->text, and closes it unless a .ctmc file is to be streamed. */
mgre_status model_read_chain(mgre_model *model, enum io_format format,
                             const mgre_read_options *options, mgre_error *err);

mgre_status model_read_arrays(mgre_model *model, const mgre_edges *edges, mgre_error *err);

/* MGRE_EARGUMENT if an option that only chains take was given. */
mgre_status refuse_chain_options(const mgre_read_options *options, mgre_error *err);

#endif
