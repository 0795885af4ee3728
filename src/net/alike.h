/* Whether two nets differ only in how fast their timed transitions fire. */
#ifndef NET_ALIKE_H
#define NET_ALIKE_H

#include "net/net.h"

/* Then each firing has the same outcomes in both. Their rewards and labels may differ. The nets may
 * have different stores. False if memory runs out. */
bool nets_fire_alike(const struct net *a, const struct net *b);

#endif
