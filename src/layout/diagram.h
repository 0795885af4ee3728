/* A transfer matrix, stored as a layered decision diagram. Each layer looks at a bundle of cells
 * and branches on whether all of them work. The first layer starts from one node, and the nodes
 * after the last are the levels. It is drawn once, then weighed for any odds or counted by faults.
 */
#ifndef LAYOUT_DIAGRAM_H
#define LAYOUT_DIAGRAM_H

#include "layout/signature.h"

#define NO_NODE UINT32_MAX

/* Layers that branch alike share one of these. */
struct branching {
    uint32_t (*link)[2]; /* for each node: if all cells work, and if not. May be NO_NODE */
    size_t capacity;
    size_t cells;  /* with none, only link[][0] counts */
    bool backward; /* the links lead from the nodes after the layer to those before it */
};

struct layer {
    uint32_t branching;
    uint32_t nodes; /* after the layer */
};

/* Start from {0}. */
struct diagram {
    struct branching *branching;
    size_t branchings;
    struct layer *layer;
    size_t layers, capacity;
    uint32_t widest;
    double steps; /* the nodes of all layers */
};

/* What an exact answer may cost. */
struct effort {
    const mgre_settings *settings;
    double nodes; /* to store */
    double steps; /* nodes to visit in one pass */
};

/* MGRE_ELIMIT if a diagram of this size, with keys of so many words, is too much. */
mgre_status effort_check(const struct effort *effort, double nodes, double steps, size_t words,
                         mgre_error *err);

/* Reads the cells in rounds of the same phases. Its state is a key that starts as all zeros. */
struct machine {
    const void *model;
    size_t words, phases, rounds;
    size_t idle; /* further cells that make no difference */
    uint32_t top;
    size_t (*cells)(const void *model, size_t phase);
    void (*step)(const void *model, size_t phase, bool faulty, uint64_t *key);
    uint32_t (*level)(const void *model, const uint64_t *key);
};

/* A node for each state that the machine reaches. Release the diagram in any case. */
mgre_status diagram_draw(const struct machine *machine, const struct effort *effort,
                         struct diagram *diagram, mgre_error *err);

/* For drawing by other means. False if memory runs out. */
bool diagram_open(struct diagram *diagram, size_t branchings);
bool diagram_add_layer(struct diagram *diagram, size_t branching, uint32_t nodes);

void diagram_release(struct diagram *diagram);

/* Fills verdicts[i] for cells that work with the odds cell[i]. */
mgre_status diagram_weigh(const struct diagram *diagram, uint32_t need,
                          const struct probability *cell, size_t count,
                          const mgre_settings *settings, struct verdict *verdicts, mgre_error *err);

/* Fills the shares of a signature from signature_open. */
mgre_status diagram_count(const struct diagram *diagram, const mgre_settings *settings,
                          struct signature *signature, mgre_error *err);

/* The cost of that for a signature of this length: in numbers updated, and in memory. */
double diagram_count_work(const struct diagram *diagram, size_t length);
double diagram_count_bytes(const struct diagram *diagram, size_t length);

#endif
