/* The Markov chain that every model becomes. The failure state is implicit, and coverage c is
 * symbolic. */
#ifndef CHAIN_CHAIN_H
#define CHAIN_CHAIN_H

#include "base/names.h"
#include "chain/markings.h"

#include <mgre/settings.h>
#include <mgre/status.h>

#define NO_STATE UINT32_MAX
#define FAILURE_STATE (UINT32_MAX - 1)

struct unit;

/* Which states a question takes as absorbing, beside the failure state. */
enum down_role {
    DOWN_IS_FAILURE, /* for reliability: down states are left out, and entering one is failure */
    DOWN_GOES_ON     /* for availability and rewards */
};

/* The rate plain + covered c. */
struct rate {
    double plain, covered;
};

static inline double rate_at(struct rate rate, double coverage)
{
    return rate.plain + rate.covered * coverage;
}

/* A state enters failure at the rate fatal + exposed (1 - c): two terms that never cancel. */
struct failure {
    double fatal, exposed;
};

/* The way out of a pruned chain into the states left out, the unknown sink. */
struct cut {
    struct rate rate;
    double life; /* at least the MTTF of any state entered this way; may be infinite */
};

/* A chain that is pruned for a horizon T leaves out the flow that is small when it is discounted at
 * the rate HORIZON_DISCOUNT / T. */
#define HORIZON_DISCOUNT 50.0

/* Named numbers: `value` is indexed by what names_find gives. */
struct values {
    struct names names;
    double *value;
};

/* Named vectors with an entry per state. */
struct columns {
    struct names names;
    double **column;
};

/* The distinct rates of a chain. */
struct rate_table {
    struct rate *rate;
    uint32_t count;
    uint16_t *slot; /* by hash: 1 + a place in `rate`, or 0 */
    size_t slots;
};

/* Read edges through chain_row or chain_rate, since their rates are held in one of two ways. */
struct chain {
    uint32_t states;   /* without the failure state; 0 if the chain starts there */
    size_t *row;       /* the edges of state i are row[i] .. row[i+1]-1 */
    uint32_t *target;  /* each at most once in a row, and never the row's own state */
    struct rate *rate; /* of each edge; NULL if they are coded */
    uint16_t *code;    /* each edge's place in `table`; NULL unless they are */
    struct rate_table table;
    struct failure *failure; /* may be NULL if no state fails */
    struct cut *cut;         /* NULL unless pruned */
    bool *down;              /* out of service but still changing; NULL if no state is */
    bool ordered;            /* every edge leads to a higher number, so there is no cycle */
    double coverage;

    /* The initial distribution. If `initial` is NULL, state 0 has all that has not failed. */
    double *initial;
    double initially_failed;

    size_t row_capacity, target_capacity, rate_capacity, code_capacity, failure_capacity,
        cut_capacity;

    /* What the chain says about itself. Each part may be empty. */
    char *name;
    const struct unit *unit; /* of time */
    double baseline;         /* the failure rate that RIF is measured against, or NaN */
    struct values parameters;
    struct values places; /* with the failure rate of one token, or NaN if unknown */
    struct markings markings;
    struct names state_names;
    struct columns rewards;
    struct columns labels; /* of 0 and 1 */
};

static inline double chain_initial(const struct chain *chain, uint32_t state)
{
    return chain->initial ? chain->initial[state] : state == 0 ? 1 - chain->initially_failed : 0;
}

static inline struct rate chain_rate(const struct chain *chain, size_t edge)
{
    return chain->code ? chain->table.rate[chain->code[edge]] : chain->rate[edge];
}

/* One state's way out. */
struct chain_row {
    size_t count;
    const uint32_t *target;
    const struct rate *rate; /* as in the chain: use row_rate */
    struct failure failure;
    struct cut cut; /* zero unless pruned */
    bool down;
    bool coded;
    const uint16_t *code;
    const struct rate *table;
};

static inline struct chain_row chain_row(const struct chain *chain, uint32_t state)
{
    size_t first = chain->row[state];
    return (struct chain_row){chain->row[state + 1] - first,
                              chain->target + first,
                              chain->code ? NULL
                              : first     ? chain->rate + first
                                          : chain->rate,
                              chain->failure ? chain->failure[state] : (struct failure){0, 0},
                              chain->cut ? chain->cut[state] : (struct cut){{0, 0}, 0},
                              chain->down && chain->down[state],
                              chain->code != NULL,
                              chain->code ? chain->code + first : NULL,
                              chain->table.rate};
}

static inline struct rate row_rate(const struct chain_row *row, size_t edge)
{
    return row->coded ? row->table[row->code[edge]] : row->rate[edge];
}

/* One state's way out, as it is handed to chain_append. */
struct new_row {
    size_t count;
    const uint32_t *target; /* each at most once, and never the row's own state */
    const struct rate *rate;
    struct failure failure;
    struct cut cut;
};

/* Arrays belong to the chain. Functions that return a pointer or a bool
 * give NULL or false when memory runs out. */

/* A chain with zeroed rows, edges and failures, and coverage 1. */
struct chain *chain_new(uint32_t states, size_t edges);
void chain_free(struct chain *chain);

/* Adds a state to a chain that began as chain_new(0, 0). Targets may be states still to come.
 * An edge takes 6 bytes while the chain has fewer than 65,536 distinct rates, and otherwise 20. */
bool chain_append(struct chain *chain, const struct new_row *row);

/* Adds the name, or replaces its value. */
bool values_set(struct values *values, const char *name, double value);
bool values_copy(struct values *to, const struct values *from);
void values_release(struct values *values);

/* The column of that name; a new one is zeroed. */
double *columns_add(struct columns *columns, const char *name, size_t states);

/* Edges with a positive rate at the chain's coverage, those into failure and the cut included. */
size_t chain_transitions(const struct chain *chain);

/* Whether any rate depends on coverage. */
bool chain_has_coverage(const struct chain *chain);

/* Keeps only the states order[0], order[1], ..., numbered in that order, and updates `ordered`.
 * The rows of a large chain with cycles and coded rates end up sorted, so solvers need no copy.
 * No edge may lead from them to another state, and no other may be initial. On failure the chain
 * can only be freed. */
mgre_status chain_renumber(struct chain *chain, const uint32_t *order, uint32_t count,
                           mgre_error *err);

/* Drops the states that no initial state can reach. If there is no cycle the chain ends up ordered.
 * States otherwise keep their order, but that `first` becomes state 0. If chain->initial is NULL,
 * `first` is the initial state. */
mgre_status chain_order(struct chain *chain, uint32_t first, mgre_error *err);

#endif
