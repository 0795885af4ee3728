/* The transfer-matrix method, with the matrices stored as a layered decision diagram.
 *
 * Each layer looks at a bundle of cells and branches on whether all of them work. The first layer
 * starts from one node, and the nodes after the last are the levels. The matrices are built once,
 * and then evaluated for any probability of a cell, or counted by faults. Nothing is subtracted. */
#ifndef LAYOUT_SIGNATURE_TRANSFER_H
#define LAYOUT_SIGNATURE_TRANSFER_H

#include "layout/signature/signature.h"

#define NO_NODE UINT32_MAX

/* Layers that branch alike share one of these. */
struct transfer_links {
    uint32_t (*link)[2]; /* for each node: if all cells work, and if not. May be NO_NODE */
    size_t capacity;
    size_t cells;  /* with none, only link[][0] counts */
    bool backward; /* the links lead from the nodes after the layer to those before it */
};

struct transfer_layer {
    uint32_t branching;
    uint32_t nodes; /* after the layer */
};

/* Start from {0}. */
struct transfer {
    struct transfer_links *branching;
    size_t branchings;
    struct transfer_layer *layer;
    size_t layers, capacity;
    uint32_t widest;
    double steps; /* the nodes of all layers */
};

/* What an exact answer may cost. */
struct transfer_limits {
    const mgre_settings *settings;
    double nodes; /* to store */
    double steps; /* nodes to visit in one pass */
};

/* MGRE_ELIMIT if a diagram of this size, with keys of so many words, is too much. */
mgre_status transfer_check_size(const struct transfer_limits *limits, double nodes, double steps,
                                size_t words, mgre_error *err);

/* Reads the cells in rounds of the same phases. Its state is a key that starts as all zeros. */
struct transfer_automaton {
    const void *model;
    size_t words, phases, rounds;
    size_t idle; /* further cells that make no difference */
    uint32_t top;
    size_t (*cells)(const void *model, size_t phase);
    void (*step)(const void *model, size_t phase, bool faulty, uint64_t *key);
    uint32_t (*level)(const void *model, const uint64_t *key);
};

/* A node for each state that the automaton reaches. Release the transfer in any case. */
mgre_status transfer_build(const struct transfer_automaton *automaton,
                           const struct transfer_limits *limits, struct transfer *transfer,
                           mgre_error *err);

/* For building by other means. False if memory runs out. */
bool transfer_open(struct transfer *transfer, size_t branchings);
bool transfer_add_layer(struct transfer *transfer, size_t branching, uint32_t nodes);

void transfer_release(struct transfer *transfer);

/* Fills points[i] for cells that work with the probability cell[i]. */
mgre_status transfer_evaluate(const struct transfer *transfer, uint32_t need,
                              const struct probability *cell, size_t count,
                              const mgre_settings *settings, struct layout_point *points,
                              mgre_error *err);

/* Fills the shares of a signature from signature_open. */
mgre_status transfer_count(const struct transfer *transfer, const mgre_settings *settings,
                           struct signature *signature, mgre_error *err);

/* The cost of that for a signature of this length: in numbers updated, and in memory. */
double transfer_count_work(const struct transfer *transfer, size_t length);
double transfer_count_bytes(const struct transfer *transfer, size_t length);

#endif
