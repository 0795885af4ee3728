/* The inside of a model: a net with its inputs, or a chain. What is generated from a net is kept
 * until an input changes, and no result depends on what was asked before. */
#ifndef MODEL_MODEL_H
#define MODEL_MODEL_H

#include "base/notes.h"
#include "explore/explore.h"
#include "io/io.h"
#include "lang/language.h"
#include "model/call.h"
#include "model/doubts.h"
#include "model/imported.h"
#include "report/table/table.h"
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

/* What has been generated from the net, for one set of absorbing states. */
struct generated {
    struct machine *machine;
    struct pruner *pruner;
    struct pruned first, refined; /* each solution starts from the first */
    struct chain *whole;
    size_t least_edges;         /* the whole chain has more */
    struct exploration *paused; /* the search that found so, while truncation has its try */
    struct timed_net *timed;    /* instead of all those, if the net is no Markov chain */
    struct split *split;        /* the plan for the latest question */
};

/* How much work a figure is worth, if the net is large. */
enum diligence {
    DILIGENCE_FULL,
    DILIGENCE_BRIEF, /* it stands beside those asked for: the whole chain, or else a quick bound */
    DILIGENCE_LEAST  /* nobody asked for it: what comes quickly */
};

struct mgre_model {
    mgre_settings settings;
    double coverage;         /* NaN for the model's own */
    const struct unit *unit; /* of time; NULL if the model has none */

    struct notes notes;  /* on doubtful input; every result carries them */
    uint32_t read_notes; /* so many of them came from reading it, and outlast a change of inputs */
    enum topic doubted;  /* how far the net was checked. A clone's changes of input are not */
    enum diligence diligence;
    bool tolerance_given;
    bool order_matters;    /* of a fault tree's dependencies; it is found with the doubts */
    bool estimated;        /* an error in the result at hand is an estimate, not a bound */
    double shortfall;      /* its worst relative error, if that misses the default tolerance */
    double states_needed;  /* about so many would meet that; 0 or infinite if it is not known */
    size_t outgrown_nodes; /* a split was given up, since its diagram passed this size */

    /* For call.c */
    struct account *account, *callers_account;
    unsigned depth;       /* of the calls in progress */
    bool notes_lost;      /* memory ran out for a clone's notes */
    mgre_model *original; /* of a clone */
    pthread_mutex_t lock; /* held by a clone that reports to this model */

    /* A model in a language */
    struct document *document; /* a clone borrows it */
    struct values given;       /* the inputs that were set, but for the coverage */
    struct names input_ids;    /* those that mgre_model_input has been asked for */
    struct net *net;           /* NULL until model_net */
    struct chain *outline;
    mgre_model *lumped;     /* see lumped.h */
    bool seeks_no_symmetry; /* since it has done so */
    bool is_part;           /* of a split; then it has no document */

    /* If `reuses_states`, an input's change leaves the pruners and their net here, for a net that
     * differs only in its rates. The last bits of a result differ from those without it. */
    bool reuses_states;
    struct net *former_net;
    struct pruner *former_pruner[2];

    struct generated generated[2]; /* by enum down_role */

    /* A model that was given as a chain, which may have been stored pruned */
    struct chain *stored;
    bool borrows_stored; /* its arrays are another model's */

    struct chain_size largest; /* of the chains handed out since this was zeroed */

    struct source_states source;
    struct text *text; /* with `reader`, a .ctmc whose rows are still unread */
    struct ctmc_reader *reader;
};

/* Takes over a chain that chain_order has numbered, even if this fails. */
mgre_status model_from_chain(struct chain *chain, const mgre_settings *settings, mgre_model **model,
                             mgre_error *err);

/* A part of `whole`, given as a net or a chain. Takes that over, even if this fails. */
mgre_status model_from_part(const mgre_model *whole, struct net *net, struct chain *chain,
                            mgre_model **part, mgre_error *err);

/* A copy for another thread, which uses one thread and reports no progress. It must not outlive
 * `model`, which gets its notes and `estimated` when it is freed. Once one copy has been made,
 * several threads may make more at once. */
mgre_status model_clone(mgre_model *model, mgre_model **clone, mgre_error *err);

/* A model of a net that was made from this one's. It takes over the net, even if this fails, and
 * reports to `model` as a clone does. */
mgre_status model_from_net(mgre_model *model, struct net *net, mgre_model **made, mgre_error *err);

static inline bool model_is_net(const mgre_model *model)
{
    return model->document || model->net;
}

#define COVERAGE_INPUT "coverage"

/* What mgre_model_set would set: an input of the net, or COVERAGE_INPUT. */
mgre_status model_find_input(const mgre_model *model, const char *name, struct input_name *input,
                             mgre_error *err);

/* MGRE_EARGUMENT if a coverage was set for a chain in which nothing depends on it. */
mgre_status model_check_coverage(const mgre_model *model, const struct chain *chain,
                                 bool has_coverage, mgre_error *err);

/* chains.c. What these return stays the model's, and lasts until the next call on it. */

/* The flat net, for the present inputs; NULL if the model is a chain. */
mgre_status model_net(mgre_model *model, const struct net **net, mgre_error *err);

/* Notes the doubts about a net that matter to a question. model_net does so for TOPIC_ANY. */
mgre_status model_doubt(mgre_model *model, enum topic topic, mgre_error *err);

/* A chain that has the model's name, inputs, coverage, rewards and labels, but perhaps no states.
 */
mgre_status model_outline(mgre_model *model, const struct chain **outline, mgre_error *err);

/* Whether some state may be down. If none is, the two roles of down states are the same. */
mgre_status model_has_down(mgre_model *model, bool *has_down, mgre_error *err);

/* The compiled net. This and the calls below refuse a net that is no Markov chain. */
mgre_status model_machine(mgre_model *model, enum down_role role, struct machine **machine,
                          mgre_error *err);

/* Once the model has its net or its chain. */
double model_coverage(const mgre_model *model);

/* Every state, those that are down too. */
mgre_status model_whole_chain(mgre_model *model, const struct chain **chain, mgre_error *err);

/* Every state that the role needs; NULL if a net proves to have more than `most_edges` edges. */
mgre_status model_small_chain(mgre_model *model, enum down_role role, size_t most_edges,
                              const struct chain **chain, mgre_error *err);

/* The chain to solve. Of a net that can be pruned, it leaves out the markings that are entered by
 * the time `horizon` with a chance of at most `threshold`. */
mgre_status model_chain(mgre_model *model, enum down_role role, double threshold, double horizon,
                        const struct chain **chain, mgre_error *err);

/* The one that every solution tries first. */
mgre_status model_first_chain(mgre_model *model, enum down_role role, const struct chain **chain,
                              mgre_error *err);

/* Whether a net has more than `few_edges` edges, and cycles among its likely markings. */
mgre_status model_is_large_and_cyclic(mgre_model *model, enum down_role role, size_t few_edges,
                                      bool *is_large, mgre_error *err);

/* False if pruning is off, or has met a cycle. */
bool model_is_only_pruned(const mgre_model *model);

/* How the model pruned this chain; all zero if it did not. */
struct pruned model_pruning_of(const mgre_model *model, const struct chain *chain);

/* Frees the chains of a net, what depends on the coverage, or what depends on any input. */
void model_forget_chains(mgre_model *model);
void model_forget_pruned(mgre_model *model);
void model_forget_generated(mgre_model *model);

/* The same, but for what `reuses_states` keeps. */
void model_change_inputs(mgre_model *model);

/* The MTTF, and a chain that gives it; that is NULL if the rows were streamed. Unlike
 * mgre_model_mttf, this accepts whatever error a stored chain's cut brings. */
mgre_status model_mttf(mgre_model *model, mgre_estimate *mttf, const struct chain **chain,
                       mgre_error *err);

/* The same with the checks of mgre_model_mttf. */
mgre_status model_checked_mttf(mgre_model *model, mgre_estimate *mttf, const struct chain **chain,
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

/* The first of those, and the rest. */
struct cell state_cell(const struct chain *chain, uint32_t state);
void marking_columns(mgre_table *table, const struct chain *chain);
void marking_cells(mgre_table *table, const struct chain *chain, uint32_t state);

enum {
    TITLE_SIZE = 56 /* as much as fits above a plot */
};

/* For titles: its own name, or else a net's file. NULL if it has neither. */
const char *model_name(const mgre_model *model);

/* For plots: "arce, n = 10, support = 0.01". Just the name if the parameters do not fit. */
const char *chain_title(const struct chain *chain, char title[TITLE_SIZE]);

#endif
