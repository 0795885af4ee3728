/* Random delays, a batch at a time. */
#ifndef PROPAGATE_SIMULATION_VARIATES_H
#define PROPAGATE_SIMULATION_VARIATES_H

#include "math/random.h"
#include "propagate/graph/delay.h"

enum {
    LANES = 16
};

typedef double lanes[LANES];

void delay_variates(const struct delay *delay, struct random *random, lanes draws);

#endif
