/* Direct reconfiguration (Lopez-Benitez and Fortes, 1989) on the m x m cells of an array with
 * spares, m = n + 1. The first fault of a column is vertical and the others are horizontal. Two
 * horizontal faults in a row are fatal.
 *
 * The signature is counted exactly, by a recurrence of our own. Call a column open from its second
 * fault on, and choose its first fault only then: there are i ways if that happens in row i. The
 * rows then need to know just b, the columns opened, and h, the horizontal faults. Each column that
 * never opens has one fault or none. */
#include "layout/layout.h"

#include "base/flush.h"
#include "base/scope.h"
#include "math/distributions.h"
#include "math/scaled.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    LARGEST_EXACT = 1000, /* beyond this the weights could overflow */

    /* Up to so many faults, fatal patterns are counted on their own. With more, at least one
     * pattern in 1200 is fatal, and subtracting is safe. */
    FEW_FAULTS = 48,

    MOST_IN_ROW = 30 /* a row has two faults on average at most, so more never count */
};

/* ways[b * size + h] is the count of partial patterns over m^(b + h), which keeps it in range. */
struct tally {
    size_t m, size;
    double *ways;
};

/* A row without two horizontal faults has none, one in an open column, or opens a column. */
static void add_harmless_row(const struct tally *t, size_t row)
{
    double m = (double)t->m;
    for (size_t b = row; b > 0; b--) {
        double *ways = t->ways + b * t->size;
        const double *fewer = ways - t->size;
        double joins = (double)b / m;
        double opens = (m - (double)b + 1) * (double)row / (m * m);
        for (size_t h = row; h >= b; h--)
            ways[h] += joins * ways[h - 1] + opens * fewer[h - 1];
    }
}

/* Adds to `fatal` the patterns of few faults that `from` gives with at least `least` horizontal
 * faults in this row: j in open columns and k in new ones. It also works in place. */
static void add_crowded_row(const struct tally *from, size_t row, size_t least,
                            const struct tally *fatal)
{
    double m = (double)from->m;
    for (size_t h = from->size < fatal->size ? from->size : fatal->size; h-- > 0;)
        for (size_t b = 0; b <= h && b + h <= FEW_FAULTS; b++) {
            double opened = from->ways[b * from->size + h];
            for (size_t k = 0; b + h + 2 * k <= FEW_FAULTS && opened > 0; k++) {
                double ways = opened;
                for (size_t j = 0; j <= b && b + h + 2 * k + j <= FEW_FAULTS; j++) {
                    if (j + k >= least)
                        fatal->ways[(b + k) * fatal->size + h + j + k] += ways;
                    ways *= (double)(b - j) / ((double)(j + 1) * m);
                }
                opened *= (m - (double)(b + k)) * (double)row / ((double)(k + 1) * m * m);
            }
        }
}

/* Adds the columns that never opened, a factor (1 + x) each, by Horner's rule. Then it divides the
 * count for f faults by C(m^2, f). */
static void find_shares(const struct tally *t, struct scaled *count, size_t length, double *share)
{
    double m = (double)t->m;
    memset(count, 0, length * sizeof *count);
    for (size_t b = 0; b <= t->m; b++)
        for (size_t f = length; f-- > 0;) {
            if (f > 0)
                count[f] = scaled_plus(count[f], count[f - 1]);
            if (f >= 2 * b && f - b < t->size)
                count[f] = scaled_plus(count[f], scaled_from(t->ways[b * t->size + f - b]));
        }
    struct scaled factor = scaled_from(1);
    for (size_t f = 0; f < length; f++) {
        share[f] = scaled_to_double(scaled_times(count[f], factor));
        factor = scaled_times(factor, scaled_from(m * (double)(f + 1) / (m * m - (double)f)));
    }
}

static void fill_signature(const struct tally *alive, const struct tally *fatal,
                           struct scaled *count, const mgre_settings *settings, struct signature *s)
{
    unsigned mode = flush_begin();
    alive->ways[0] = 1;
    for (size_t row = 1; row < alive->m; row++) {
        add_crowded_row(fatal, row, 1, fatal);
        add_crowded_row(alive, row, 2, fatal);
        add_harmless_row(alive, row);
        settings_progress(settings, "counting patterns", (double)row, (double)alive->m);
    }
    flush_end(mode);
    double *down = s->share;
    double *up = s->share + s->length;
    size_t few = s->length < fatal->size ? s->length : fatal->size;
    find_shares(alive, count, s->length, up);
    find_shares(fatal, count, few, down);
    for (size_t f = few; f < s->length; f++)
        down[f] = 1 - up[f];
    s->rounding = 6 * (double)alive->m * UNIT_ROUNDOFF / (few < s->length ? down[few] : 1);
    signature_finish(s);
}

static mgre_status count_patterns(const struct layout *layout, const mgre_settings *settings,
                                  struct signature *signature, mgre_error *err)
{
    size_t m = *(const size_t *)layout->model;
    if (m - 1 > LARGEST_EXACT)
        return FAIL(err, MGRE_ELIMIT, "an exact answer is limited to -n %d", LARGEST_EXACT);
    TRY(signature_open(signature, err));
    struct pool pool = {0};
    struct tally alive = {m, m, pool_array(&pool, m * m, sizeof(double))};
    struct tally fatal = {m, FEW_FAULTS + 1, NULL};
    fatal.ways = pool_array(&pool, fatal.size * fatal.size, sizeof(double));
    struct scaled *count = POOL_NEW(&pool, struct scaled, signature->length);
    bool failed = pool.failed;
    if (!failed)
        fill_signature(&alive, &fatal, count, settings, signature);
    pool_release(&pool);
    return failed ? NO_MEMORY(err) : MGRE_OK;
}

/* Bounds. Two horizontal faults in a row take four faults, and 2m - 1 use up every spare. */

static struct probability at_most_faulty(size_t faults, size_t cells, struct probability cell)
{
    return probability_at_least(cell, (double)(cells - faults), (double)cells);
}

static struct probability rows_sparse(const void *model, struct probability cell)
{
    size_t m = *(const size_t *)model;
    return probability_all(at_most_faulty(1, m, cell), (double)m);
}

static struct probability three_faults(const void *model, struct probability cell)
{
    size_t m = *(const size_t *)model;
    return at_most_faulty(3, m * m, cell);
}

static struct probability spares_suffice(const void *model, struct probability cell)
{
    size_t m = *(const size_t *)model;
    return at_most_faulty(2 * m - 1, m * m, cell);
}

/* The approximation of Lopez-Benitez and Fortes, which takes rows and columns as independent. With
 * k faults, row j is fatal if at least two of its i faults lie in columns that have an earlier one:
 *
 *     s(k) = product over j of (1 - sum over i of Hyp(i; m^2, k, m) Pr[Binomial(i, p_j) >= 2]),
 *
 * where p_j is the chance of a fault among j - 1 cells. */
static double approximate_survival(const void *model, size_t faults)
{
    double m = (double)*(const size_t *)model;
    double k = (double)faults;
    if (faults < 4)
        return 1;
    double in_row[MOST_IN_ROW + 1];
    for (int i = 0; i <= MOST_IN_ROW; i++)
        in_row[i] = hypergeom_pmf(i, m * m, k, m);
    double survival = 1;
    struct probability earlier = IMPOSSIBLE;
    for (size_t above = 0; (double)above + 1 < m; above++) {
        double here = fmin(1, k / (m * m - (double)above));
        earlier = probability_or(earlier, (struct probability){here, 1 - here});
        double fatal = 0;
        double two = 0; /* of i faults, at least two lie in such columns */
        double term = earlier.p * earlier.p;
        for (int i = 2; i <= MOST_IN_ROW; i++, term *= earlier.q) {
            two += (i - 1) * term;
            fatal += in_row[i] * two;
        }
        survival *= fmax(0, 1 - fatal);
    }
    return survival;
}

struct cells_trial {
    uint32_t m;
    uint32_t *vertical; /* for each column: the row of its first fault, or m */
    bool *crossed;      /* for each row: whether it has a horizontal fault */
};

static void *open_trial(const void *model, struct pool *pool)
{
    size_t m = *(const size_t *)model;
    struct cells_trial *trial = POOL_NEW(pool, struct cells_trial, 1);
    if (trial)
        *trial =
            (struct cells_trial){(uint32_t)m, POOL_NEW(pool, uint32_t, m), POOL_NEW(pool, bool, m)};
    return trial;
}

static uint32_t reset(void *state)
{
    struct cells_trial *trial = state;
    for (uint32_t i = 0; i < trial->m; i++)
        trial->vertical[i] = trial->m;
    memset(trial->crossed, 0, trial->m * sizeof(bool));
    return 1;
}

static uint32_t add_fault(void *state, uint32_t cell)
{
    struct cells_trial *trial = state;
    uint32_t *vertical = &trial->vertical[cell % trial->m];
    uint32_t row = cell / trial->m;
    uint32_t horizontal = row > *vertical ? row : *vertical;
    *vertical = row < *vertical ? row : *vertical;
    if (horizontal == trial->m)
        return 1;
    bool fatal = trial->crossed[horizontal];
    trial->crossed[horizontal] = true;
    return !fatal;
}

static mgre_status solve_cells(size_t n, const mgre_layout_options *options,
                               const mgre_settings *settings, mgre_table **table, mgre_error *err)
{
    size_t m = n + 1;
    TRY(layout_check_grid(n, n, "the array", err));
    TRY(layout_check_grid(m, m, "the array", err));
    struct layout layout = {
        .model = &m,
        .cells = m * m,
        .used = n * n,
        .top = 1,
        .need = 1,
        .most_faults = 2 * m - 1,
        .count = count_patterns,
        .approximate_survival = approximate_survival,
        .lower = {{.up = rows_sparse}, {.up = three_faults}},
        .upper = {.up = spares_suffice},
        .trial = {open_trial, reset, add_fault, 5. * (double)m, .fault_cost = 60}};
    snprintf(layout.title, sizeof layout.title, "%zux%zu array, direct reconfiguration", n, n);
    return layout_solve(&layout, options, settings, table, err);
}

mgre_status mgre_cells_solve(size_t n, const mgre_layout_options *options,
                             const mgre_settings *settings, mgre_table **table, mgre_error *err)
{
    struct call_scope scope;
    TRY(scope_enter(&scope, settings, err));
    return scope_leave(&scope, solve_cells(n, options, &scope.settings, table, err));
}

static struct cell side_key(const void *sides, size_t i, const char *name)
{
    (void)name;
    return cell_count(((const size_t *)sides)[i]);
}

static mgre_status solve_side(const void *sides, size_t i, const mgre_layout_options *options,
                              const mgre_settings *settings, mgre_table **table, mgre_error *err)
{
    return mgre_cells_solve(((const size_t *)sides)[i], options, settings, table, err);
}

mgre_status mgre_cells_compare(const size_t *sides, size_t count,
                               const mgre_layout_options *options, const mgre_settings *settings,
                               mgre_table **table, mgre_error *err)
{
    if (count == 0)
        return FAIL(err, MGRE_EARGUMENT, "a comparison needs a list of -n");
    struct layout_comparison c = {
        sides, count, {"n"}, 1, side_key, solve_side, "Direct reconfiguration"};
    return layout_compare(&c, options, settings, table, err);
}
