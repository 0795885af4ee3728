/* Interval arithmetic (Moore, 1966) on expressions: from a range for each leaf, one that holds
 * every value of the whole. A truth is 0..0, 1..1, or 0..1 if the ranges do not decide it.
 *
 * Where all operands are single numbers the result is the machine's, rounding included. */
#ifndef NET_ENCLOSURE_H
#define NET_ENCLOSURE_H

#include "net/expr.h"

struct enclosure {
    double low, high; /* both NaN if the value is undefined */
};

static inline struct enclosure enclosure_point(double x)
{
    return (struct enclosure){x, x};
}

static inline bool enclosure_is_point(struct enclosure x)
{
    return !(x.low < x.high);
}

/* Rounded outward, unless the error is 0. */
struct enclosure enclosure_around(double value, double error);
struct enclosure enclosure_hull(struct enclosure a, struct enclosure b);

/* Whether it is other than 0. An undefined value is undecided. */
struct enclosure enclosure_truth(struct enclosure x);

/* An expression, ready for many evaluations. */
struct encloser {
    const struct expr **part; /* the leaves, then the rest; the whole comes last */
    struct enclosure *value;  /* of each part */
    size_t leaves, count;
    uint32_t *operands; /* of one part after another, as places in `part` */
    struct pool pool;
};

/* `is_leaf` must hold for all that is no arithmetic, logic or function. False if memory runs out.
 * Release `pool` in any case. */
bool encloser_init(struct encloser *encloser, const struct expr *expr,
                   bool (*is_leaf)(const struct expr *expr));

/* From value[0 .. leaves-1]. */
struct enclosure encloser_run(struct encloser *encloser);

/* After a run whose result is no single number: a leaf that is to blame. SIZE_MAX if none is. */
size_t encloser_open_leaf(const struct encloser *encloser);

#endif
