/* Symmetry reduction (Ip and Dill, 1996): markings that differ only by an exchange of like parts
 * are one state. This is an exact lumping, which keeps every condition, reward and label, but not
 * the names of transitions or the values of single variables. */
#ifndef NET_SYMMETRY_SYMMETRY_H
#define NET_SYMMETRY_SYMMETRY_H

#include "net/net.h"

/* Fills in net->swaps, so that its machines lump. The search is cut short where it would be dear.
 * Like all changes of a net, this leaves a lack of memory to net_check. */
void net_find_symmetry(struct net *net);

/* Applies the swaps while one makes the marking greater in lexicographic order. That sorts parts
 * which are all alike; otherwise a few markings of an orbit may remain. Returns whether it changed.
 */
bool net_sort_marking(const struct net *net, int64_t *tokens);

/* The cost of that, in the making of plain successors. */
static inline double net_sorting_work(const struct net *net)
{
    return net->swaps.count ? (double)(net->variables.count + net->swaps.count) / 16 : 0;
}

#endif
