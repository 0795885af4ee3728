/* What some inputs of a net can change, as far as its form tells. */
#ifndef NET_INFLUENCE_H
#define NET_INFLUENCE_H

#include "net/net.h"

struct influence {
    bool rates, coverage, chances; /* it moves these by degrees */
    bool clocks, rewards;          /* likewise the times of events and delays, and what is earned */
    bool structure;                /* it reaches a token count, a condition or a range */
    bool decides;      /* it reaches a constant that shaped the net, as in expr_decide */
    bool counts;       /* it is compared with a whole number of the marking */
    bool labels;       /* it decides where one holds */
    bool *transitions; /* those whose rates it moves */
    bool *inputs;      /* the other inputs that follow it */
};

/* Of the inputs first .. end-1 together. The net's store must keep its inputs. The arrays come from
 * `pool`. False if memory runs out. */
bool net_influence(const struct net *net, size_t first, size_t end, struct pool *pool,
                   struct influence *influence);

#endif
