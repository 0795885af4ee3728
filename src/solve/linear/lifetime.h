/* The mean time to failure. */
#ifndef SOLVE_LINEAR_LIFETIME_H
#define SOLVE_LINEAR_LIFETIME_H

#include "chain/chain.h"

struct lifetime {
    double mttf;       /* spent in the chain's own states; may be infinite */
    double rounding;   /* absolute */
    double cut_chance; /* of entering the cut before failing */
    double cut_life;   /* at most this much is spent beyond the cut; may be infinite */
    bool overflows;    /* the mean is infinite only because it is too large for a double */
};

mgre_status lifetime_of(const struct chain *chain, const mgre_settings *settings,
                        struct lifetime *lifetime, mgre_error *err);

/* The chance of ever entering the cut of an ordered chain, even by way of down states. */
mgre_status chance_of_cut(const struct chain *chain, double *chance, mgre_error *err);

/* The same for an ordered chain that starts in state 0, comes row by row and is never held. */
struct substitution {
    double coverage, uncovered;
    struct inflow *inflow;
    size_t capacity;
    uint32_t state;
    double compensation;
    bool immortal; /* a state was reached from which there is no failure */
    struct lifetime result;
};

struct substitution substitution_begin(double coverage);

/* Takes the next state's row. False if memory runs out. */
bool substitution_row(struct substitution *s, const struct chain_row *row);

struct lifetime substitution_end(struct substitution *s);

#endif
