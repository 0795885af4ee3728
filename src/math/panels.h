/* Integrals over time of several smooth functions that are cheapest when asked at many times at
 * once. Errors are estimates. */
#ifndef MATH_PANELS_H
#define MATH_PANELS_H

#include <mgre/solve.h>

/* The integral is the sum of weight[i] f(time[i]). The times rise. */
struct panel_rule {
    double *time, *weight;
    size_t count;
};

/* False if memory runs out. */
bool panel_rule_new(struct panel_rule *rule, size_t count);
void panel_rule_release(struct panel_rule *rule);

struct integrand {
    size_t width; /* the number of functions */
    double scale; /* of the quickest change near time 0 */

    /* Sets values[t * width + j]. The times rise. */
    mgre_status (*at)(void *context, const double *times, size_t count, mgre_estimate *values,
                      mgre_error *err);
    void *context;

    struct panel_rule *rule; /* if not NULL, it gets the rule that was used up to the last end */
};

/* integrals[t * width + j] is that of function j over [0, ends[t]]. The ends may come in any order.
 * It aims at the relative `tolerance`, and the errors tell whether that was reached. */
mgre_status panels_integrate(const struct integrand *f, const double *ends, size_t count,
                             double tolerance, mgre_estimate *integrals, mgre_error *err);

#endif
