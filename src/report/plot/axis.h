/* An axis of a plot: show it the values, settle its scale, then ask where things go. */
#ifndef REPORT_PLOT_AXIS_H
#define REPORT_PLOT_AXIS_H

#include "text/number.h"

#include <mgre/table.h>

enum {
    MOST_TICKS = 128,
    DECADES = 640, /* of a positive double */
    LOWEST_DECADE = -330
};

struct tick {
    double place;               /* from 0 to 1 */
    char text[2 * NUMBER_SIZE]; /* "" for a minor tick */
    char exponent[8];           /* raised after the text */
};

/* What an axis measures decides when it turns logarithmic, and how far it reaches. */
enum axis_kind {
    AXIS_INPUT,       /* values that the user chose; it ends with them */
    AXIS_RESULT,      /* ends on round numbers */
    AXIS_PROBABILITY, /* the same, but keeps the familiar 0 to 1 wherever that shows anything */
    AXIS_LENGTH       /* of bars, which start at 0 */
};

struct axis_values {
    double count, least, most, sum;
};

/* Start from {0}. */
struct axis {
    struct axis_values values;
    struct axis_values decades[DECADES]; /* the logarithms of the positive values in each */
    struct axis_values logarithms;       /* of all those but tiny outliers, once it is settled */
    bool has_fractions;

    bool is_log;
    double low, high; /* as logarithms, if is_log */
    struct tick ticks[MOST_TICKS];
    size_t tick_count;
};

void axis_include(struct axis *axis, double value);

/* Chooses the scale, the ends, and round ticks for about `steps` intervals. */
void axis_settle(struct axis *axis, enum axis_kind kind, mgre_scale scale, int steps);

/* From 0 to 1 along the axis, or NaN for a value that has no place on it. A tiny outlier
 * lies below 0. */
double axis_place(const struct axis *axis, double value);

/* The same, but what lies beyond an end, such as 0 on a logarithmic axis, goes to that end. */
double axis_place_within(const struct axis *axis, double value);

#endif
