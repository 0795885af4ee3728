/* Random fault trees, and their figures by plain enumeration of all states, with no reduction. */
#ifndef TESTS_TREES_H
#define TESTS_TREES_H

#include "math/random.h"

#include <stdbool.h>

enum {
    MOST_ELEMENTS = 24,
    MOST_INPUTS = 4
};

enum plain_kind {
    PLAIN_EVENT,
    PLAIN_VOTE,
    PLAIN_PAND,
    PLAIN_POR,
    PLAIN_SPARE,
    PLAIN_DEPENDENCY,
    PLAIN_SEQ,
    PLAIN_MUTEX
};

/* Element i is called Ni, and comes after its inputs. */
struct plain_tree {
    int count, events, top;
    struct plain_element {
        enum plain_kind kind;
        int count, input[MOST_INPUTS];
        int needed, phases;
        bool is_exclusive;
        double rate, dorm;
        double chance; /* 0 unless it has a coin */
    } element[MOST_ELEMENTS];
    char text[4096];
};

/* A static one has only votes and dependencies. Its spare modules may overlap. */
void plain_tree_draw(struct plain_tree *tree, struct random *random, int events, bool is_static);

enum plain_order {
    AS_WRITTEN,
    LEAST,
    GREATEST,
    PLAIN_ORDERS
};

struct plain_figures {
    double unreliability[PLAIN_ORDERS], mttf[PLAIN_ORDERS];
};

/* The unreliability is right to about 1e-8, for a time of at most 1. */
struct plain_figures plain_tree_solve(const struct plain_tree *tree, double time);

#endif
