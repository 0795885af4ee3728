/* Partial evaluation: the value of an expression when only something is known of the marking. */
#ifndef NET_ASSUME_H
#define NET_ASSUME_H

#include "net/expr.h"

struct assumption {
    /* Asked for each part, from the top down. NaN means: work it out from its operands. */
    double (*value)(const void *context, const struct expr *part);
    const void *context;
    size_t steps; /* that may still be taken */
};

/* NaN if the assumption does not decide it, or the steps run out. */
double expr_assume(const struct expr *expr, struct assumption *assumption);

#endif
