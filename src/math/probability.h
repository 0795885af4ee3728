/* A probability p with its complement q = 1 - p. Each is computed without subtraction, so either
 * may be tiny and still be right in relative terms. */
#ifndef MATH_PROBABILITY_H
#define MATH_PROBABILITY_H

#include <stddef.h>

struct probability {
    double p, q;
};

#define CERTAIN ((struct probability){1, 0})
#define IMPOSSIBLE ((struct probability){0, 1})

static inline struct probability probability_not(struct probability a)
{
    return (struct probability){a.q, a.p};
}

/* Combinations of independent events. */
struct probability probability_and(struct probability a, struct probability b);
struct probability probability_or(struct probability a, struct probability b);
struct probability probability_all(struct probability each, double count);
struct probability probability_any(struct probability each, double count);
struct probability probability_at_least(struct probability each, double least, double count);

/* At least `run` in a row, in a line of `length`. `scratch` has room for run + 1 numbers. */
struct probability probability_consecutive(struct probability each, size_t run, size_t length,
                                           double *scratch);

struct probability probability_max(struct probability a, struct probability b);
struct probability probability_min(struct probability a, struct probability b);

#endif
