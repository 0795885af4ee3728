/* The maximum-likelihood Weibull fit of a sample, and Pearson's chi-square test of it, with the
 * bins of Shin and Lin (1988). The shape k is the one root of
 *
 *     1/k + mean(ln t) - sum(t^k ln t) / sum(t^k),
 *
 * and the scale is mean(t^k)^(1/k). Both are found to a relative error of ACCURACY. */
#include "base/scope.h"
#include "math/gamma.h"
#include "math/roots.h"
#include "propagate/graph/delay.h"
#include "propagate/graph/times.h"
#include "report/plot/plot.h"
#include "text/number.h"

#include <mgre/propagate.h>

#include <math.h>
#include <stdio.h>
#include <string.h>

#define USUAL_BIN 40     /* the width that Shin and Lin use */
#define LEAST_EXPECTED 5 /* in a cell, for the chi-square distribution to apply */
#define SIGNIFICANCE 0.05
#define ACCURACY 1e-11 /* relative, of the fit */

enum {
    USUAL_BINS = 25, /* as in Shin and Lin */
    MOST_BINS = 1000000,
    LOST_DEGREES = 3, /* the size of the sample, the shape and the scale */
    SMALL_CELLS = 6,  /* of the histogram of a sample that is too small to test */
    PASTED_DIGITS = 10,
    CURVE_POINTS = 400
};

struct sample {
    double *time;   /* sorted */
    double *offset; /* ln(time / longest): never positive, so that no power overflows */
    size_t count;
    double mean_offset;
    const struct unit *unit;
};

/* The sum of (time / longest)^shape, and the mean offset under those weights. */
static double weigh(const struct sample *sample, double shape, double *mean)
{
    long double sum = 0;
    long double moment = 0;
    for (size_t i = 0; i < sample->count; i++) {
        double weight = exp(shape * sample->offset[i]);
        sum += weight;
        moment += weight * sample->offset[i];
    }
    *mean = (double)(moment / sum);
    return (double)sum;
}

/* The slope of the likelihood, which falls as the shape grows. */
static int likelihood_slope(void *context, double shape, double *slope)
{
    const struct sample *sample = context;
    double mean;
    weigh(sample, shape, &mean);
    *slope = 1 / shape + sample->mean_offset - mean;
    return 0;
}

static struct delay fit_weibull(struct sample *sample)
{
    double longest = sample->time[sample->count - 1];
    long double sum = 0;
    for (size_t i = 0; i < sample->count; i++) {
        double time = sample->time[i];
        sample->offset[i] =
            time > longest / 2 ? log1p((time - longest) / longest) : log(time) - log(longest);
        sum += sample->offset[i];
    }
    sample->mean_offset = (double)(sum / sample->count);

    /* The slope is positive up to -1 / mean_offset. */
    struct bracket bracket = {.other.x = -0.5 / sample->mean_offset};
    likelihood_slope(sample, bracket.other.x, &bracket.other.y);
    while (bracket.other.y > 0) {
        bracket.best = bracket.other;
        likelihood_slope(sample, bracket.other.x *= 2, &bracket.other.y);
    }
    root_find(likelihood_slope, sample, 0, 0, &bracket);

    double shape = bracket.best.x;
    double mean;
    double power = weigh(sample, shape, &mean) / (double)sample->count;
    double scale = (double)(longest * powl(power, 1 / shape));
    return (struct delay){DELAY_WEIBULL, .shape = shape, .scale = scale, .most = INFINITY};
}

struct bins {
    double width;
    size_t count; /* besides the endless one */
};

/* `value` as a decimal of so many digits: 3 times 0.1 is 0.3. */
static double rounded(double value, int digits)
{
    char text[NUMBER_SIZE];
    number_format_digits(text, value, digits);
    number_parse(text, &value);
    return value;
}

static double bin_end(struct bins bins, size_t b)
{
    return b < bins.count ? rounded((double)(b + 1) * bins.width, 15) : INFINITY;
}

static double chance_between(const struct delay *law, double low, double high)
{
    return low < law->scale ? delay_below(law, high) - delay_below(law, low)
                            : delay_above(law, low) - delay_above(law, high);
}

static double fullest_bin(const struct delay *law, struct bins bins)
{
    double fullest = delay_above(law, (double)bins.count * bins.width);
    for (size_t b = 0; b < bins.count; b++)
        fullest = fmax(fullest,
                       chance_between(law, (double)b * bins.width, (double)(b + 1) * bins.width));
    return fullest;
}

/* The usual width, unless a bin would hold half the mass; then the round width that spreads it
 * best. */
static double choose_width(const struct delay *law, size_t count)
{
    static const double round_numbers[] = {1, 2, 4, 5};
    struct bins best = {USUAL_BIN, count};
    double least = fullest_bin(law, best);
    if (least <= 0.5)
        return best.width;
    int power = (int)floor(log10(law->scale) - log10((double)count));
    for (int p = power - 1; p <= power + 1; p++) {
        for (size_t r = 0; r < COUNT_OF(round_numbers); r++) {
            struct bins bins = {rounded(round_numbers[r] * pow(10, p), 1), count};
            double fullest = fullest_bin(law, bins);
            if (fullest < least) {
                least = fullest;
                best = bins;
            }
        }
    }
    return best.width;
}

/* Fills in what is 0. The usual bins cannot resolve a distribution that is narrow, or far beyond
 * them. Such a one gets as many as reach its 99% point, and some twenty across its bulk. */
static struct bins choose_bins(const struct delay *law, struct bins given)
{
    struct bins bins = {given.width, given.count ? given.count : USUAL_BINS};
    if (given.width == 0)
        bins.width = choose_width(law, bins.count);
    if (given.count > 0 || fullest_bin(law, bins) <= 0.5)
        return bins;
    double width =
        given.width > 0 ? given.width : fmin(bins.width, rounded(law->scale / law->shape / 4, 1));
    double count = ceil(law->scale * pow(log(100), 1 / law->shape) / width);
    return count > USUAL_BINS && count <= MOST_BINS ? (struct bins){width, (size_t)count} : bins;
}

struct histogram_cell {
    double low, high, observed, expected;
};

/* Takes bins from the left until a cell expects `enough`; what remains joins the last cell. */
static size_t merge_bins(const struct sample *sample, const struct delay *law, struct bins bins,
                         double enough, struct histogram_cell *cells)
{
    double size = (double)sample->count;
    size_t count = 0;
    size_t passed = 0;
    for (size_t b = 0; passed <= sample->count; b++) {
        double low = count ? cells[count - 1].high : 0;
        double high = bin_end(bins, b);
        if (size * delay_above(law, high) < enough)
            high = INFINITY;
        double expected = size * chance_between(law, low, high);
        if (expected < enough && high < INFINITY)
            continue;
        size_t until = times_before(sample->time, sample->count, nextafter(high, INFINITY));
        cells[count++] = (struct histogram_cell){low, high, (double)(until - passed), expected};
        passed = isinf(high) ? SIZE_MAX : until;
    }
    return count;
}

static int chi_square_excess(void *dof, double x, double *excess)
{
    *excess = gamma_above(*(const double *)dof / 2, x / 2) - SIGNIFICANCE;
    return 0;
}

static double chi_square_threshold(double dof)
{
    struct bracket bracket = {{.x = dof}, {.x = 4 * dof}};
    chi_square_excess(&dof, bracket.best.x, &bracket.best.y);
    chi_square_excess(&dof, bracket.other.x, &bracket.other.y);
    root_find(chi_square_excess, &dof, 0, 0, &bracket);
    return bracket.best.x;
}

static struct cell cell_fitted(double value)
{
    return cell_estimate(value, ACCURACY * value);
}

static void add_test(mgre_table *table, const struct histogram_cell *cells, size_t count)
{
    static const char *const fields[] = {"dof", "chi_square", "threshold", "p_value", "accepted"};
    struct cell values[COUNT_OF(fields)] = {cell_empty()};
    char caption[4 * NUMBER_SIZE + 80] = "The fit is not tested: there are too few cells.";
    if (count > LOST_DEGREES) {
        double dof = (double)(count - LOST_DEGREES);
        double sum = 0;
        for (const struct histogram_cell *c = cells; c < cells + count; c++)
            sum += (c->observed - c->expected) * (c->observed - c->expected) / c->expected;
        double threshold = chi_square_threshold(dof);
        double p = gamma_above(dof / 2, sum / 2);
        values[0] = cell_count(dof);
        values[1] = cell_fitted(sum);
        values[2] = cell_fitted(threshold);
        values[3] = cell_probability(p, ACCURACY * p * fmax(1, sum));
        values[4] = cell_flag(sum <= threshold);
        snprintf(caption, sizeof caption,
                 "The fit is %s at 5%%: chi-square %s with %zu degree%s of freedom, p = %s.",
                 sum <= threshold ? "accepted" : "rejected", NUMBER(rounded(sum, 3)),
                 count - LOST_DEGREES, dof == 1 ? "" : "s", NUMBER(rounded(p, 2)));
    } else {
        table_note(table,
                   "too few cells for a chi-square test: it needs %d that each expect %d times; "
                   "take a larger sample, or another --bin",
                   LOST_DEGREES + 1, LEAST_EXPECTED);
    }
    table_plot_caption(table, caption);
    for (size_t f = 0; f < COUNT_OF(fields); f++)
        table_summary(table, fields[f], values[f]);
}

static void add_cells(mgre_table *table, const struct histogram_cell *cells, size_t count)
{
    table_column(table, "low");
    table_column(table, "high");
    table_column(table, "observed");
    table_column(table, "expected");
    for (const struct histogram_cell *c = cells; c < cells + count; c++) {
        table_add(table, cell_number(c->low));
        table_add(table, cell_number(c->high));
        table_add(table, cell_count(c->observed));
        table_add(table, cell_fitted(c->expected));
    }
}

static void add_plot(mgre_table *table, const struct delay *law, double end,
                     const struct unit *unit)
{
    mgre_error time = {"time"};
    if (unit)
        error_append(&time, " (%s)", unit->plural);
    struct point density[CURVE_POINTS];
    for (int i = 0; i < CURVE_POINTS; i++) {
        double t = end * (i + 1) / CURVE_POINTS;
        double power = pow(t / law->scale, law->shape);
        density[i] = (struct point){t, isinf(power) ? 0 : law->shape / t * power * exp(-power)};
    }
    char name[3 * NUMBER_SIZE];
    snprintf(name, sizeof name, "Weibull, shape %s, scale %s", NUMBER(rounded(law->shape, 3)),
             NUMBER(rounded(law->scale, 3)));
    double accepted = table_failed(table) ? NAN : mgre_table_summary(table, "accepted");
    table_plot(table, PLOT_HISTOGRAM,
               isnan(accepted) ? "Measured delays: Weibull fit"
               : accepted == 1 ? "Measured delays: Weibull fit accepted"
                               : "Measured delays: Weibull fit rejected",
               time.message, "density");
    table_plot_column(table, "low", PLOT_LOW);
    table_plot_column(table, "high", PLOT_HIGH);
    table_plot_column(table, "observed", PLOT_Y);
    table_plot_label(table, "expected", name);
    table_plot_curve(table, "expected", density, CURVE_POINTS);
}

static mgre_table *make_table(struct sample *sample, struct bins bins, struct histogram_cell *cells)
{
    struct delay law = fit_weibull(sample);
    bins = choose_bins(&law, bins);
    size_t count = merge_bins(sample, &law, bins, LEAST_EXPECTED, cells);
    char phrase[3 * NUMBER_SIZE];
    snprintf(phrase, sizeof phrase, "weibull %s %s", NUMBER(rounded(law.shape, PASTED_DIGITS)),
             NUMBER(rounded(law.scale, PASTED_DIGITS)));

    mgre_table *table = table_new();
    table_summary(table, "delay", cell_text(phrase));
    table_summary(table, "shape", cell_fitted(law.shape));
    table_summary(table, "scale", cell_fitted(law.scale));
    table_summary(table, "size", cell_count(sample->count));
    table_summary(table, "bin", cell_number(bins.width));
    add_test(table, cells, count);
    if (count <= LOST_DEGREES) /* smaller cells still make a histogram */
        count = merge_bins(sample, &law, bins,
                           fmin(LEAST_EXPECTED, (double)sample->count / SMALL_CELLS), cells);
    add_cells(table, cells, count);

    /* An outlier must not squeeze the other cells into a corner of the plot. */
    double last = cells[count - 1].low;
    double longest = sample->time[sample->count - 1];
    add_plot(table, &law, count > 1 ? fmax(last + bins.width, fmin(longest, 4 * last)) : longest,
             sample->unit);
    table_unit(table, sample->unit);
    return table;
}

static mgre_status check_sample(const double *times, size_t count, mgre_error *err)
{
    if (count == 0)
        return FAIL(err, MGRE_EINPUT, "the sample is empty");
    bool varies = false;
    for (size_t i = 0; i < count; i++) {
        if (!(times[i] > 0 && isfinite(times[i])))
            return FAIL(err, MGRE_EINPUT,
                        "time %zu of the sample is %s; a Weibull fit needs finite times above 0",
                        i + 1, NUMBER(times[i]));
        varies = varies || times[i] != times[0];
    }
    if (!varies)
        return FAIL(err, MGRE_EINPUT,
                    "the sample is constant: %s %s, and no Weibull law fits that; as a delay it is "
                    "'fixed %s'",
                    count > 1 ? "all its times are equal to" : "its only time is", NUMBER(times[0]),
                    NUMBER(times[0]));
    return MGRE_OK;
}

static mgre_status fit(const double *times, size_t count, const struct time_scale *scale,
                       const mgre_fit_options *options, mgre_table **table, mgre_error *err)
{
    struct bins bins = {options ? options->bin : 0, options ? options->bins : 0};
    if (!(bins.width >= 0 && isfinite(bins.width)))
        return FAIL(err, MGRE_EARGUMENT, "--bin must be above 0, not %s", NUMBER(bins.width));
    if (bins.count > MOST_BINS)
        return FAIL(err, MGRE_EARGUMENT, "--bins must be at most %d", MOST_BINS);
    TRY(check_sample(times, count, err));

    TRY(memory_check(3. * (double)count * sizeof *times, "the fit", err)); /* qsort takes a third */
    struct pool pool = {0};
    struct sample sample = {POOL_NEW(&pool, double, count), POOL_NEW(&pool, double, count), count,
                            0, scale->unit};
    struct histogram_cell *cells =
        POOL_NEW(&pool, struct histogram_cell, count / LEAST_EXPECTED + SMALL_CELLS + 1);
    mgre_table *result = NULL;
    if (!pool.failed) {
        memcpy(sample.time, times, count * sizeof *times);
        times_sort(sample.time, count);
        result = make_table(&sample, bins, cells);
        table_notes(result, &scale->notes);
    }
    pool_release(&pool);
    return table_finish(result, table, err);
}

mgre_status mgre_sample_fit(const double *times, size_t count, const mgre_fit_options *options,
                            mgre_table **table, mgre_error *err)
{
    return fit(times, count, &(struct time_scale){0}, options, table, err);
}

mgre_status mgre_sample_read(const char *path, const mgre_settings *settings, double **times,
                             size_t *count, mgre_error *err)
{
    struct call_scope scope;
    TRY(scope_enter(&scope, settings, err));
    struct time_scale scale = {.notes.strict = scope.settings.strict};
    struct time_list list = {0};
    mgre_status status = sample_read(path, &scope.settings, false, &scale, &list, err);
    names_release(&scale.notes.said);
    if (status == MGRE_OK) {
        *times = memory_export(list.value, list.count * sizeof **times);
        *count = list.count;
        return scope_leave(&scope, *times ? MGRE_OK : NO_MEMORY(err));
    }
    memory_free(list.value);
    return scope_leave(&scope, status);
}

mgre_status mgre_sample_fit_file(const char *path, const mgre_fit_options *options,
                                 const mgre_settings *settings, mgre_table **table, mgre_error *err)
{
    struct call_scope scope;
    TRY(scope_enter(&scope, settings, err));
    struct time_scale scale = {.notes.strict = scope.settings.strict};
    struct time_list list = {0};
    mgre_status status = sample_read(path, &scope.settings, false, &scale, &list, err);
    if (status == MGRE_OK)
        status = fit(list.value, list.count, &scale, options, table, err);
    names_release(&scale.notes.said);
    memory_free(list.value);
    return scope_leave(&scope, status);
}
