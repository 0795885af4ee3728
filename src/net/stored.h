/* Expressions in the states of a chain. */
#ifndef NET_STORED_H
#define NET_STORED_H

#include "net/net.h"

/* A net without transitions that gives names to what a stored chain knows of each state: its
 * variables, its labels, "deadlock", and whether it is down. The rewards have only their names.
 * `*number` gets the variable that numbers the states. It borrows the chain's names. NULL if memory
 * runs out. */
struct net *net_of_chain(const struct chain *chain, uint32_t *number);

/* The value of `expr` in each state that is `wanted`, which may be NULL for all. The chain was
 * generated from `net`, or else `net` is from net_of_chain. */
mgre_status net_observe(const struct net *net, const struct chain *chain, const struct expr *expr,
                        const bool *wanted, const mgre_settings *settings, double *values,
                        mgre_error *err);

#endif
