/* One-sided numerical derivatives, with their errors. */
#ifndef MATH_DERIVATIVE_H
#define MATH_DERIVATIVE_H

/* f(x + step) - f(x), which is off by at most `noise`. */
struct difference {
    double step, change, noise;
};

/* Fills in the change and its noise, and may correct the step to the one really taken. The change
 * stays NaN outside the domain. Returns 0, or a status of the caller's own. */
typedef int difference_function(void *context, struct difference *difference);

struct derivative {
    enum {
        DERIVATIVE_FOUND,
        DERIVATIVE_OUTSIDE, /* the function has no values on this side */
        DERIVATIVE_NONE     /* it jumps, or is infinitely steep */
    } kind;
    double value, error;
};

/* Starts from `step`, which has the sign of the side, and lengthens it up to `longest` while the
 * change is lost in noise. Returns 0, or at once what `function` returned instead. */
int derivative_find(difference_function *function, void *context, double step, double longest,
                    struct derivative *derivative);

#endif
