/* The inside of a model: a net with its inputs, or a chain. What is generated from a net is kept
 * until an input changes, and no result depends on what was asked before. */
#ifndef MODEL_MODEL_H
#define MODEL_MODEL_H

#include "base/notes.h"
#include "explore/explore.h"
#include "io/io.h"
#include "model/call.h"
#include "model/imported.h"
#include "solve/transient/transient.h"
#include "text/units.h"

#include <mgre/model.h>

#include <pthread.h>

struct chain_size {
    size_t states, transitions;
    bool pruned;
};

struct pruned {
    struct chain *chain; /* NULL if the markings above the threshold form a cycle */
    double threshold;    /* 0 until the pruner has run */
    double horizon;
    double life; /* the net's bound on any MTTF; 0 if none is needed or can be trusted */
};

struct mgre_model {
    mgre_settings settings;
    bool tolerance_given;
    double coverage;         /* NaN for the model's own */
    const struct unit *unit; /* of time; NULL if the model has none */
    struct values assigned;  /* what the caller has set, for the titles of plots */
    struct notes notes;      /* on doubtful input; every result carries them */
    bool estimated;          /* an error in the result at hand is an estimate, not a bound */

    /* For call.c */
    struct account *account, *callers_account;
    unsigned depth;       /* of the calls in progress */
    mgre_model *original; /* of a clone */
    pthread_mutex_t lock; /* held by a clone that reports to this model */
    bool notes_lost;      /* memory ran out for a clone's notes */

    struct net *net; /* NULL for a chain */
    double *inputs;  /* NaN for the net's own */
    struct machine *machine;
    struct pruner *pruner;
    struct pruned first, refined; /* each solution starts from the first */

    struct chain *whole; /* of a chain, the chain itself, even if it was stored pruned */
    bool borrows_whole;  /* its arrays are another model's */

    struct chain_size largest; /* of the chains handed out since this was zeroed */

    struct source_states source;
    struct text *text; /* with `reader`, a .ctmc whose rows are still unread */
    struct ctmc_reader *reader;
};

/* Takes over a chain that chain_order has numbered, even if this fails. */
mgre_status model_from_chain(struct chain *chain, const mgre_settings *settings, mgre_model **model,
                             mgre_error *err);

/* A copy for another thread, which uses one thread and reports no progress. It must not outlive
 * `model`, which gets its notes and `estimated` when it is freed. Once one copy has been made,
 * several threads may make more at once. */
mgre_status model_clone(mgre_model *model, mgre_model **clone, mgre_error *err);

/* What mgre_model_set would set: an input of the net, or SIZE_MAX for the coverage. */
mgre_status model_find_input(const mgre_model *model, const char *name, size_t *input,
                             mgre_error *err);

/* MGRE_EARGUMENT if a coverage was set for a chain in which nothing depends on it. */
mgre_status model_check_coverage(const mgre_model *model, const struct chain *chain,
                                 bool has_coverage, mgre_error *err);

/* What these return stays the model's, and lasts until the next call on it. */

/* The compiled net. */
mgre_status model_machine(mgre_model *model, struct machine **machine, mgre_error *err);

mgre_status model_whole_chain(mgre_model *model, const struct chain **chain, mgre_error *err);

/* The same, but NULL if a net proves to have more than `most_edges` edges. */
mgre_status model_small_chain(mgre_model *model, size_t most_edges, const struct chain **chain,
                              mgre_error *err);

/* The chain to solve. Of a net that can be pruned, it leaves out the markings that are entered by
 * the time `horizon` with a chance of at most `threshold`. */
mgre_status model_chain(mgre_model *model, double threshold, double horizon,
                        const struct chain **chain, mgre_error *err);

/* The one that every solution tries first. It has the model's name, inputs and rewards. */
mgre_status model_first_chain(mgre_model *model, const struct chain **chain, mgre_error *err);

/* The threshold of a chain that the model pruned; 0 for any other. */
double model_threshold_of(const mgre_model *model, const struct chain *chain);

void model_forget_pruned(mgre_model *model);

/* The MTTF, and a chain that gives it; that is NULL if the rows were streamed. Unlike
 * mgre_model_mttf, this accepts whatever error a stored chain's cut brings. */
mgre_status model_mttf(mgre_model *model, mgre_estimate *mttf, const struct chain **chain,
                       mgre_error *err);

/* Says in a note if the MTTF is less than was promised. */
void model_note_mttf(const mgre_model *model, mgre_estimate mttf, mgre_table *table);

/* transient_solve, on as much of the model as the figures need. It sets problem->chain. */
mgre_status model_transient(mgre_model *model, struct transient *problem, mgre_error *err);

/* The number of a chain's reward. */
mgre_status find_reward(const struct chain *chain, const char *name, uint32_t *reward,
                        mgre_error *err);

/* The columns that name a state: its name or number, its marking, and whether it is down. */
void state_columns(mgre_table *table, const struct chain *chain);
void state_cells(mgre_table *table, const struct chain *chain, uint32_t state);

enum {
    TITLE_SIZE = 56 /* as much as fits above a plot */
};

/* NULL if it has none. */
const char *model_name(const mgre_model *model);

/* For plots: "arce, n = 10, support = 0.01". Just the name if the parameters do not fit. */
const char *chain_title(const struct chain *chain, char title[TITLE_SIZE]);

#endif
