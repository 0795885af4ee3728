#include "report/plot/axis.h"

#include <math.h>
#include <string.h>

#define LARGEST 1e300 /* beyond this, sums and ranges could overflow */
#define NARROWEST 1e-12
#define MARGIN 0.025
#define SLACK 1e-6 /* of a step, for values that rounding has moved off a tick */

/* A logarithmic axis shows at least so many decades below the largest value, and so many times the
 * decades from there down to the median. Evenly spread values need twice. */
#define SURE_DECADES 12
#define MEDIAN_REACH 3

#define TIMES "\xc3\x97"
#define MINUS "\xe2\x88\x92"

static void merge(struct axis_values *seen, struct axis_values more)
{
    if (more.count == 0)
        return;
    seen->least = seen->count > 0 ? fmin(seen->least, more.least) : more.least;
    seen->most = seen->count > 0 ? fmax(seen->most, more.most) : more.most;
    seen->sum += more.sum;
    seen->count += more.count;
}

static void note(struct axis_values *seen, double value)
{
    merge(seen, (struct axis_values){1, value, value, value});
}

void axis_include(struct axis *axis, double value)
{
    if (!(fabs(value) <= LARGEST))
        return;
    note(&axis->values, value);
    if (value > 0)
        note(&axis->decades[(int)floor(log10(value)) - LOWEST_DECADE], log10(value));
    axis->has_fractions |= value != floor(value);
}

static void leave_out_outliers(struct axis *axis)
{
    double count = 0;
    for (int d = 0; d < DECADES; d++)
        count += axis->decades[d].count;
    struct axis_values *kept = &axis->logarithms;
    *kept = (struct axis_values){0};
    double reach = INFINITY;
    for (int d = DECADES; d-- > 0 && kept->most - (d + LOWEST_DECADE + 1) < reach;) {
        merge(kept, axis->decades[d]);
        if (isinf(reach) && 2 * kept->count > count)
            reach = fmax(SURE_DECADES, MEDIAN_REACH * (kept->most - kept->least));
    }
}

/* Where the mean lies between the ends: near 0 if the values crowd at the lower one. */
static double balance(const struct axis_values *seen)
{
    return (seen->sum / seen->count - seen->least) / (seen->most - seen->least);
}

static bool calls_for_log(const struct axis *axis, enum axis_kind kind)
{
    double decades = axis->logarithms.most - axis->logarithms.least;
    if (axis->values.least < 0 || decades < 1)
        return false;
    double linear = balance(&axis->values);
    if (kind == AXIS_INPUT)
        return (axis->values.least > 0 || decades >= 3) &&
               fabs(balance(&axis->logarithms) - 0.5) + 0.05 < 0.5 - linear;
    if (kind == AXIS_PROBABILITY && axis->values.most > 0.1)
        return decades >= 3 && linear < 0.05;
    return decades >= (kind == AXIS_LENGTH ? 3 : 2) && (linear < 0.35 || decades >= 4);
}

static double place_of(const struct axis *axis, double position)
{
    return (position - axis->low) / (axis->high - axis->low);
}

double axis_place(const struct axis *axis, double value)
{
    if (!(fabs(value) <= LARGEST) || (axis->is_log && value <= 0))
        return NAN;
    return place_of(axis, axis->is_log ? log10(value) : value);
}

double axis_place_within(const struct axis *axis, double value)
{
    double place = axis_place(axis, value);
    return isnan(place) ? (double)(value > 0) : fmax(0, fmin(place, 1));
}

/* Returns NULL if the tick falls outside. */
static struct tick *add_tick(struct axis *axis, double position)
{
    double place = place_of(axis, position);
    if (!(place >= -SLACK && place <= 1 + SLACK) || axis->tick_count == MOST_TICKS)
        return NULL;
    struct tick *tick = &axis->ticks[axis->tick_count++];
    *tick = (struct tick){.place = place};
    return tick;
}

/* Writes factor x 10^exponent, either plainly or with a power. */
static void label(struct tick *tick, double factor, int exponent, bool plain)
{
    if (!tick)
        return;
    plain |= factor == 0;
    char digits[NUMBER_SIZE];
    number_format_digits(digits, fabs(factor) * (plain ? pow(10, exponent) : 1), 14);
    bool bare_power = !plain && strcmp(digits, "1") == 0;
    snprintf(tick->text, sizeof tick->text, "%s%s%s", factor < 0 ? MINUS : "",
             bare_power ? "10" : digits, plain || bare_power ? "" : TIMES "10");
    if (!plain)
        snprintf(tick->exponent, sizeof tick->exponent, "%s%u", exponent < 0 ? MINUS : "",
                 (unsigned)(exponent < 0 ? -exponent : exponent) % 1000);
}

/* The least of 1, 2 and 5 times a power of ten that cuts `span` into at most `steps` parts. */
static double round_step(double span, int steps)
{
    double power = pow(10, floor(log10(span / steps)));
    double needed = span / steps / power - SLACK;
    return power * (needed <= 1 ? 1 : needed <= 2 ? 2 : needed <= 5 ? 5 : 10);
}

static void add_even_ticks(struct axis *axis, double from, double to, double step)
{
    double first = ceil(from / step - SLACK);
    int count = (int)(floor(to / step + SLACK) - first) + 1;
    double largest = fmax(fabs(first), fabs(first + count - 1)) * step;
    bool plain = largest < 1e6 && (largest >= 0.01 || step > 0.9e-4);
    for (int i = 0; i < count; i++) {
        double value = (first + i) * step;
        int exponent = value == 0 ? 0 : (int)floor(log10(fabs(value)) + 1e-13);
        label(add_tick(axis, axis->is_log ? log10(value) : value), value / pow(10, exponent),
              exponent, plain);
    }
}

static void round_ends(struct axis *axis, enum axis_kind kind, double step)
{
    double margin = MARGIN * (axis->high - axis->low);
    if (kind == AXIS_INPUT) {
        axis->low -= axis->low == 0 && !axis->is_log ? 0 : margin;
        axis->high += margin;
    } else {
        axis->low = floor(axis->low / step + SLACK) * step;
        axis->high = ceil(axis->high / step - SLACK) * step;
    }
}

static void settle_linear(struct axis *axis, enum axis_kind kind, int steps)
{
    double low = axis->values.least;
    double high = axis->values.most;
    if (kind == AXIS_LENGTH || (kind != AXIS_INPUT && low < 0.3 * high)) {
        low = fmin(low, 0);
        high = fmax(high, 0);
    }
    if (fmax(fabs(low), fabs(high)) < 1 / LARGEST) {
        low = 0;
        high = 1;
    } else if (high - low < NARROWEST * fabs(high)) {
        low = fmin(0, 2 * low);
        high = kind == AXIS_PROBABILITY && high <= 1 ? fmin(1, 2 * high) : fmax(0, 2 * high);
    }
    double step = round_step(high - low, steps);
    if (kind == AXIS_INPUT && !axis->has_fractions)
        step = fmax(step, 1);
    axis->low = low;
    axis->high = high;
    round_ends(axis, kind, step);
    add_even_ticks(axis, axis->low, axis->high, step);
}

/* Labels every `stride` decades, and within few decades also 2 and 5. */
static void add_decade_ticks(struct axis *axis, int stride)
{
    double decades = axis->high - axis->low;
    bool plain = axis->low > -3.5 && axis->high < 4.5;
    for (int e = stride * (int)floor(axis->low / stride); e <= axis->high + SLACK; e += stride) {
        label(add_tick(axis, e), 1, e, plain);
        for (int factor = 2; factor < 10 && stride == 1; factor++) {
            struct tick *tick = add_tick(axis, e + log10(factor));
            if (decades < 2.3 && (factor == 2 || factor == 5))
                label(tick, factor, e, plain);
        }
    }
}

static void settle_log(struct axis *axis, enum axis_kind kind, int steps)
{
    axis->low = axis->logarithms.least;
    axis->high = axis->logarithms.most;
    if (axis->high - axis->low < 1e-9) {
        axis->low -= 0.5;
        axis->high += 0.5;
    }
    double decades = axis->high - axis->low;
    if (decades < 0.8 && kind != AXIS_LENGTH && axis->low > -log10(LARGEST)) {
        round_ends(axis, AXIS_INPUT, 0);
        double from = pow(10, axis->low);
        double to = pow(10, axis->high);
        add_even_ticks(axis, from, to, round_step(to - from, steps));
        return;
    }
    double stride = fmax(1, round_step(decades, steps + 2));
    if (kind == AXIS_LENGTH)
        axis->low -= MARGIN * decades; /* so that the shortest bar shows */
    round_ends(axis, kind, stride);
    add_decade_ticks(axis, (int)lround(stride));
}

void axis_settle(struct axis *axis, enum axis_kind kind, mgre_scale scale, int steps)
{
    leave_out_outliers(axis);
    axis->is_log = scale == MGRE_SCALE_AUTO ? calls_for_log(axis, kind) : scale == MGRE_SCALE_LOG;
    axis->tick_count = 0;
    (axis->is_log ? settle_log : settle_linear)(axis, kind, steps);
}
