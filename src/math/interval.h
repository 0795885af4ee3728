/* 95% confidence intervals for what a simulation measures. */
#ifndef MATH_INTERVAL_H
#define MATH_INTERVAL_H

struct interval {
    double low, high;
};

/* For the chance of success (Clopper and Pearson). It covers at least 95% of the time whatever
 * that chance is, and has a width even if no trial succeeded, or every one. */
struct interval interval_proportion(double successes, double trials);

/* A sample in brief. Start from {0}; `count` copies of x are {count, x, 0}. */
struct moments {
    double count, mean;
    double scatter; /* the sum of squared distances from the mean */
};

void moments_add(struct moments *sample, double value);

/* Rounding depends on the order, so merge batches in a fixed one. */
void moments_merge(struct moments *sample, struct moments more);

/* For the mean (Student). Fewer than two values give the whole line. */
struct interval interval_mean(struct moments sample);

/* For the mean of values that lie in least .. most. It also allows for extremes that were too
 * rare to be drawn, which Student's interval overlooks. */
struct interval interval_bounded_mean(struct moments sample, double least, double most);

/* A sample of pairs. Start from {0}. */
struct paired_moments {
    struct moments x, y;
    double cross; /* the sum of the products of the distances from the means */
};

void paired_moments_merge(struct paired_moments *sample, struct paired_moments more);

/* The squares of the relative standard errors of a mean, and of the ratio of two. */
double relative_variance_of_mean(struct moments sample);
double ratio_relative_variance(struct paired_moments sample);

/* For an estimate from `count` values that are not negative, and of which few may carry most of the
 * sum; the largest has the share `largest`. It is the gamma interval of Fay and Feuer (1997), and
 * also allows for values that were too rare to be drawn. */
struct interval interval_skewed(double value, double relative_variance, double largest,
                                double count);

/* How finely an estimate or an end of its interval is worth reading, as an absolute error for a
 * table's cell: so that the three can be told apart, and to two digits at least. */
double interval_grain(struct interval range, double value);

#endif
