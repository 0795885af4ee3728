/* Seeded nets of a few parts, and the comparison of one way to solve them with the whole chain. */
#ifndef TESTS_RANDOM_NET_H
#define TESTS_RANDOM_NET_H

#include "support/models.h"

/* Its parts may be repaired or not, and tied by a guard or a rate. Its conditions need not be
 * monotone. It has the reward `gain` and the label `odd`. The text lasts until the next call. */
const char *random_net(uint64_t seed, double failure_rate, bool all_repaired);

/* Each figure that the model gives must agree with that of the whole chain, within their errors.
 * Returns how many of its questions were answered from fewer states. */
int assert_agrees_with_whole(const char *net, const mgre_settings *settings, double time);

#endif
