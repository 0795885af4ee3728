/* Checking a layout against the enumeration of all its patterns of faults. */
#ifndef TESTS_LAYOUT_PATTERNS_H
#define TESTS_LAYOUT_PATTERNS_H

#include "base/memory.h"
#include "math/distributions.h"
#include "math/random.h"
#include "support/check.h"

#include <mgre/mgre.h>

#include <math.h>

enum {
    MOST_CELLS = 25
};

struct subject {
    const void *model;
    mgre_status (*solve)(const void *model, const mgre_layout_options *options,
                         const mgre_settings *settings, mgre_table **table);
};

/* The patterns of each number of faults that leave the system up, and down. */
struct census {
    size_t cells;
    double up[MOST_CELLS + 1], down[MOST_CELLS + 1];
};

static inline size_t count_bits(uint32_t bits)
{
    size_t count = 0;
    for (; bits; bits &= bits - 1)
        count++;
    return count;
}

static inline size_t between(struct random *random, size_t least, size_t most)
{
    return least + random_below(random, (uint32_t)(most - least + 1));
}

static inline struct census take_census(const void *model, size_t cells,
                                        bool (*is_up)(const void *model, uint32_t faults))
{
    struct census census = {.cells = cells};
    for (uint32_t faults = 0; faults >> cells == 0; faults++)
        (is_up(model, faults) ? census.up : census.down)[count_bits(faults)] += 1;
    return census;
}

static inline mgre_point census_at(const struct census *census, double time, double coverage)
{
    mgre_point point = {0};
    for (size_t f = 0; f <= census->cells; f++) {
        double chance = pow(-expm1(-time), (double)f) * exp(-time * (double)(census->cells - f));
        double covered = pow(coverage, (double)f);
        point.reliability += chance * census->up[f] * covered;
        point.unreliability += chance * (census->down[f] + census->up[f] * (1 - covered));
    }
    return point;
}

static inline double census_life(const struct census *census, double coverage)
{
    double cells = (double)census->cells;
    double life = 0;
    for (size_t f = 0; f < census->cells; f++)
        life += pow(coverage, (double)f) * census->up[f] / binomial(cells, (double)f) /
                (cells - (double)f);
    return life;
}

/* The table lives until the next call. */
static inline const mgre_table *ask(struct subject subject, mgre_layout_options options)
{
    static mgre_table *table;
    mgre_table_free(table);
    table = NULL;
    assert_ok(subject.solve(subject.model, &options, NULL, &table));
    return table;
}

static inline mgre_layout_options at_times(const double *times, size_t count, double coverage)
{
    return (mgre_layout_options){times, count, .has_coverage = true, .coverage = coverage};
}

static inline mgre_layout_options at_yield(const double *yield, double coverage)
{
    mgre_layout_options options = at_times(yield, 1, coverage);
    options.yields = true;
    return options;
}

/* Every method, and the chain, must agree with the census. */
static inline void check_against(struct subject subject, const struct census *census,
                                 double coverage)
{
    static const double times[] = {0, 1e-7, 0.05, 0.4, 9};
    const double slack = 1 + 1e-11;
    double life = census_life(census, coverage);
    mgre_layout_options options = at_times(times, COUNT_OF(times), coverage);
    mgre_point truth[COUNT_OF(times)];
    const mgre_table *table = ask(subject, options);
    assert_string_equal(mgre_table_summary_text(table, "method"), "exact");
    assert_close(mgre_table_summary(table, "mttf"), life, 1e-11);
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        truth[i] = census_at(census, times[i], coverage);
        assert_close(mgre_table_number(table, i, "reliability"), truth[i].reliability, 1e-11);
        assert_close(mgre_table_number(table, i, "unreliability"), truth[i].unreliability, 1e-11);
    }

    options.method = MGRE_METHOD_BOUNDS;
    table = ask(subject, options);
    assert_true(mgre_table_summary(table, "mttf_low") <= life * slack);
    assert_true(mgre_table_summary(table, "mttf_high") * slack >= life);
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        assert_true(mgre_table_number(table, i, "low") <= truth[i].reliability * slack);
        assert_true(mgre_table_number(table, i, "high") * slack >= truth[i].reliability);
        assert_true(mgre_table_number(table, i, "unreliability") * slack >= truth[i].unreliability);
    }

    options.method = MGRE_METHOD_SIMULATE;
    options.runs = 2000;
    table = ask(subject, options);
    double width = mgre_table_summary(table, "mttf_high") - mgre_table_summary(table, "mttf_low");
    assert_within(mgre_table_summary(table, "mttf"), life, width * 1.2);
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        width = mgre_table_number(table, i, "high") - mgre_table_number(table, i, "low");
        assert_within(mgre_table_number(table, i, "reliability"), truth[i].reliability,
                      width * 1.2 + 1e-14);
    }

    mgre_model *chain = NULL;
    options = at_times(NULL, 0, coverage);
    options.chain = &chain;
    ask(subject, options);
    mgre_estimate mttf;
    mgre_point points[COUNT_OF(times)];
    assert_ok(mgre_model_mttf(chain, &mttf, &test_error));
    assert_ok(mgre_model_reliability(chain, times, COUNT_OF(times), points, &test_error));
    assert_close(mttf.value, life, 1e-11);
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        assert_close(points[i].reliability, truth[i].reliability, 2e-9);
        assert_close(points[i].unreliability, truth[i].unreliability, 2e-9);
    }
    mgre_model_free(chain);
}

/* Of 300 short simulations, 95% or so must cover the exact values. */
static inline void check_intervals(struct subject subject, double time)
{
    mgre_layout_options options = at_times(&time, 1, 0.99);
    const mgre_table *table = ask(subject, options);
    double life = mgre_table_summary(table, "mttf");
    double reliability = mgre_table_number(table, 0, "reliability");
    int covered[2] = {0, 0};
    options.method = MGRE_METHOD_SIMULATE;
    options.runs = 400;
    for (options.seed = 0; options.seed < 300; options.seed++) {
        table = ask(subject, options);
        covered[0] += mgre_table_summary(table, "mttf_low") <= life &&
                      life <= mgre_table_summary(table, "mttf_high");
        covered[1] += mgre_table_number(table, 0, "low") <= reliability &&
                      reliability <= mgre_table_number(table, 0, "high");
    }
    assert_in_range(covered[0], 278, 300);
    assert_in_range(covered[1], 278, 300);
}

#endif
