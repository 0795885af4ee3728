/* The causes of a net's failure, numbered. A cause is a name from `as`, or else the last
 * transition. A fault that was not covered is a cause of its own. */
#ifndef EXPLORE_CAUSES_H
#define EXPLORE_CAUSES_H

#include "net/machine/machine.h"

uint32_t cause_count(const struct net *net);
uint32_t cause_last(size_t transition); /* one past the last transition is the start */
uint32_t cause_uncovered(size_t transition);
uint32_t cause_named(const struct net *net, uint32_t text);
void cause_name(const struct net *net, uint32_t cause, mgre_error *name);

/* Of one of the losses that a firing has itemized. */
uint32_t cause_of(const struct net *net, const struct share *loss);

#endif
