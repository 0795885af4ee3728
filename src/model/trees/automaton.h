/* A Markov automaton without cycles (Eisentraut, Hermanns and Zhang, 2010): a chain in some of
 * whose states a choice is made at once. Its figures have a least and a greatest value over all
 * ways to choose, which may depend on the past and on the time. */
#ifndef MODEL_TREES_AUTOMATON_H
#define MODEL_TREES_AUTOMATON_H

#include "lang/galileo/arcs.h"
#include "net/net.h"

#include <mgre/settings.h>
#include <mgre/solve.h>

enum {
    AUTOMATON_FAILED,
    AUTOMATON_START
};

struct automaton_state {
    uint32_t first_option;
    bool is_timed;
};

struct automaton_option {
    uint32_t first_move, transition;
};

struct automaton_move {
    uint32_t to;
    double weight;
};

/* A state in which time passes has one option, whose weights are rates. Any other has an option for
 * each choice, whose weights are chances. Each list ends with one more entry, to mark its end. */
struct automaton {
    NET_LIST(struct automaton_state) states;
    NET_LIST(struct automaton_option) options;
    NET_LIST(struct automaton_move) moves;

    uint32_t count;         /* of states; 0 if the net has too many, or is not of this kind */
    struct postorder order; /* a state comes after all that it leads to */
    struct pool pool;
};

/* automaton.c. `is_choice` marks the immediate transitions whose order is open. Release the
 * automaton even if this fails. */
mgre_status automaton_explore(struct automaton *a, const struct net *net, const bool *is_choice,
                              const mgre_settings *settings, mgre_error *err);
void automaton_release(struct automaton *a);

/* extremes.c */

/* Marks the transitions among which the choice changes the law of the time to failure. */
mgre_status automaton_find_decisive(const struct automaton *a, bool *is_decisive, mgre_error *err);

mgre_status automaton_mttf(const struct automaton *a, bool greatest, mgre_estimate *mttf,
                           mgre_error *err);

/* The errors are estimates. MGRE_ELIMIT if it would take too long. */
mgre_status automaton_unreliability(const struct automaton *a, bool greatest, const double *times,
                                    size_t count, mgre_estimate *results, mgre_error *err);

#endif
