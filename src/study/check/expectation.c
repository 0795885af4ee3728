/* Graph search settles the states whose value is 0, and the solvers find the rest.
 *
 * The value at a time t, from every state at once, is found by uniformization run backward (Katoen,
 * Kwiatkowska, Norman and Parker, 2001). With P = I + Q/L and a Poisson count N of mean L t,
 *
 *     v(t) = sum of Pr(N = k) P^k v,     its integral = sum of Pr(N > k) P^k v / L.
 *
 * All terms are positive, so each entry is right in relative terms, but for the terms left out.
 * Where few states are wanted, or L t is huge, each is solved forward on its own instead. */
#include "study/check/expectation.h"

#include "base/settings.h"
#include "math/poisson.h"
#include "solve/kernel/products.h"
#include "solve/linear/linear.h"
#include "solve/linear/scc.h"
#include "solve/transient/methods.h"
#include "solve/transient/transient.h"
#include "text/number.h"

#include <string.h>

#define RATE_MARGIN 1.25      /* so that no state's chance of staying is a small difference */
#define FORWARD_PASSES 1000.0 /* over the edges: about the cost of one stiff forward solution */
#define MOST_FORWARD_WORK 1e9 /* states times edges, for one forward solution from each */

/* The states with an open value: not stopped, and leading to some v > 0. */
struct open_states {
    bool *is_closed; /* the others */
    double *start;   /* 1 in each open state */
    uint32_t count;
    double largest; /* of v */
    struct pool pool;
};

static mgre_status find_open(const struct whole_chain *w, const bool *stopped, const double *v,
                             struct open_states *open, mgre_error *err)
{
    bool *leads = open->is_closed = POOL_NEW(&open->pool, bool, w->states);
    open->start = POOL_NEW(&open->pool, double, w->states);
    for (uint32_t i = 0; leads && i < w->states; i++) {
        leads[i] = v[i] > 0;
        open->largest = fmax(open->largest, v[i]);
    }
    if (!leads || !open->start || !whole_chain_add_sources(w, stopped, leads))
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < w->states; i++) {
        open->is_closed[i] = !leads[i] || (stopped && stopped[i]);
        open->start[i] = !open->is_closed[i];
        open->count += !open->is_closed[i];
    }
    return MGRE_OK;
}

static struct enclosure positive(double value, double error)
{
    struct enclosure x = enclosure_around(value, isinf(value) ? 0 : error);
    return (struct enclosure){fmax(x.low, DBL_TRUE_MIN), fmax(x.high, 2 * DBL_TRUE_MIN)};
}

/* At a time */

struct timed_values {
    struct whole_chain *w;
    const struct chain *chain; /* stopped */
    const double *v;
    double time;
    bool cumulative;
    struct open_states open;
    struct enclosure *values;
};

static mgre_status solve_forward(const struct timed_values *t, const double *start,
                                 mgre_estimate *result, mgre_error *err)
{
    struct measure measure = {MEASURE_VECTOR, t->v, .cumulative = t->cumulative, .result = result};
    struct transient problem = {t->chain,          DOWN_GOES_ON, start,
                                &t->time,          .count = 1,   .measures = &measure,
                                .measure_count = 1};
    mgre_settings quiet = *t->w->settings;
    if (start != t->w->start) {
        quiet.progress = NULL;
        quiet.log = NULL;
    }
    TRY(transient_solve(&problem, &quiet, err));
    *t->w->estimated |= problem.estimated;
    return MGRE_OK;
}

static mgre_status forward_from_start(const struct timed_values *t, mgre_error *err)
{
    mgre_estimate mean;
    TRY(solve_forward(t, t->w->start, &mean, err));
    for (uint32_t i = 0; i < t->w->states; i++)
        t->values[i] = positive(mean.value, mean.error);
    return MGRE_OK;
}

static mgre_status forward_from_each(struct timed_values *t, const bool *wanted, uint32_t count,
                                     mgre_error *err)
{
    double *start = POOL_NEW(&t->open.pool, double, t->w->states);
    if (!start)
        return NO_MEMORY(err);
    for (uint32_t i = 0, done = 0; i < t->w->states; i++) {
        if (t->open.is_closed[i] || (wanted && !wanted[i]))
            continue;
        mgre_estimate x;
        start[i] = 1;
        TRY(solve_forward(t, start, &x, err));
        start[i] = 0;
        t->values[i] = positive(x.value, x.error);
        settings_progress(t->w->settings, "solving from each state", ++done, count);
    }
    return MGRE_OK;
}

static mgre_status step_backward(const struct timed_values *t, struct products *products,
                                 const struct poisson *poisson, double rate, mgre_error *err)
{
    uint32_t states = t->w->states;
    struct stride stride = {.end = poisson->end,
                            .droppable = -1,
                            .step = 1 / rate,
                            .mixture = sliced_vector(&products->matrix, &products->pool, NULL, 0),
                            .weights = poisson->weight,
                            .first_weighted = poisson->first};
    double *tails = POOL_NEW(&products->pool, double, t->cumulative ? poisson->end : 0);
    if (!tails || !stride.mixture)
        return NO_MEMORY(err);
    if (t->cumulative) {
        for (size_t k = poisson->end - 1; k > 0; k--)
            tails[k - 1] =
                tails[k] + (k < poisson->first ? 0 : poisson->weight[k - poisson->first] / rate);
        stride.weights = tails;
        stride.first_weighted = 0;
    }
    memcpy(products->vector[0], t->v, states * sizeof *t->v);
    products->steps_expected = (double)stride.end;
    TRY(products_advance(products, &stride, t->w->settings, err));
    double missing = poisson->left_out * t->open.largest *
                     (t->cumulative ? t->time + (double)poisson->end / rate : 1);
    double rounding = 2 * rounding_after((double)stride.end);
    for (uint32_t i = 0; i < states; i++)
        if (!t->open.is_closed[i])
            t->values[i] = positive(stride.mixture[i], rounding * stride.mixture[i] + missing);
    settings_log(t->w->settings, "uniformization backward: %zu steps", stride.end);
    return MGRE_OK;
}

static mgre_status solve_backward(struct timed_values *t, const struct generator *g, double rate,
                                  mgre_error *err)
{
    struct poisson poisson = {0};
    struct products products;
    mgre_status status = products_init(&products, g, BACKWARD, kernel_get(0), err);
    double negligible = SMALLEST_PROMISED * t->w->settings->tolerance * 1e-3;
    if (status == MGRE_OK)
        status = poisson_terms(&poisson, rate * t->time, negligible)
                     ? step_backward(t, &products, &poisson, rate, err)
                     : NO_MEMORY(err);
    products_release(&products);
    memory_free(poisson.weight);
    return status;
}

static mgre_status solve_for_many(struct timed_values *t, const bool *wanted, uint32_t count,
                                  mgre_error *err)
{
    const mgre_settings *settings = t->w->settings;
    for (uint32_t i = 0; i < t->w->states; i++)
        t->open.start[i] = 1;
    struct generator g;
    TRY(generator_build(t->chain, DOWN_GOES_ON, t->open.start, 0, &g, err));
    double rate = fmax(RATE_MARGIN * g.fastest, 1 / t->time);
    double steps = rate * t->time;
    bool is_accurate = 4 * rounding_after(steps) <= settings->tolerance;
    mgre_status status;
    if (is_accurate && steps < FORWARD_PASSES * count)
        status = solve_backward(t, &g, rate, err);
    else if (is_accurate || count * (double)t->chain->row[t->w->states] <= MOST_FORWARD_WORK)
        status = forward_from_each(t, wanted, count, err);
    else
        status = FAIL(err, MGRE_EACCURACY,
                      "--tolerance %s cannot be met: the time %s is needed from %u states, and "
                      "takes too many steps; ask for fewer states, or loosen the tolerance",
                      NUMBER(settings->tolerance), NUMBER(t->time), count);
    generator_release(&g);
    return status;
}

static mgre_status solve_at_time(struct timed_values *t, const bool *stopped, struct demand demand,
                                 mgre_error *err)
{
    struct whole_chain *w = t->w;
    TRY(find_open(w, stopped, t->v, &t->open, err));
    uint32_t count = 0;
    for (uint32_t i = 0; i < w->states; i++)
        count += !t->open.is_closed[i] && (!demand.states || demand.states[i]);
    if (count == 0)
        return MGRE_OK;
    struct chain *copy = stopped ? whole_chain_stop(w, stopped) : NULL;
    t->chain = stopped ? copy : w->chain;
    mgre_status status = !t->chain              ? NO_MEMORY(err)
                         : demand.only_at_start ? forward_from_start(t, err)
                         : count == 1           ? forward_from_each(t, demand.states, count, err)
                                                : solve_for_many(t, demand.states, count, err);
    chain_free(copy);
    return status;
}

mgre_status expect_at_time(struct whole_chain *w, const bool *stopped, const double *v, double time,
                           bool cumulative, struct demand demand, struct enclosure *values,
                           mgre_error *err)
{
    for (uint32_t i = 0; i < w->states; i++)
        values[i] = enclosure_point(cumulative ? 0 : v[i]);
    struct timed_values t = {w, NULL, v, time, cumulative, .values = values};
    mgre_status status = time > 0 ? solve_at_time(&t, stopped, demand, err) : MGRE_OK;
    pool_release(&t.open.pool);
    return status;
}

/* Over all time */

static mgre_status solve_total(const struct whole_chain *w, struct generator *g, const double *v,
                               struct enclosure *values, mgre_error *err)
{
    double *gain = POOL_NEW(&g->pool, double, g->states);
    double *total = POOL_NEW(&g->pool, double, g->states);
    if (!gain || !total)
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < g->states; i++)
        gain[i] = v[g->origin[i]];
    double relative, largest = 0;
    TRY(linear_life(g, gain, w->settings, total, &relative, err));
    for (uint32_t i = 0; i < g->states; i++)
        largest = isinf(total[i]) ? largest : fmax(largest, total[i]);
    for (uint32_t i = 0; i < g->states; i++)
        values[g->origin[i]] =
            positive(total[i], (relative + sum_rounding(0)) * total[i] + LINEAR_FLOOR * largest);
    return MGRE_OK;
}

mgre_status expect_total(struct whole_chain *w, const bool *stopped, const double *v,
                         struct enclosure *values, mgre_error *err)
{
    struct open_states open = {0};
    struct generator g = {0};
    memset(values, 0, w->states * sizeof *values);
    mgre_status status = find_open(w, stopped, v, &open, err);
    struct chain view = *w->chain;
    view.down = open.is_closed;
    if (status == MGRE_OK && open.count)
        status = generator_build(&view, DOWN_IS_FAILURE, open.start, 0, &g, err);
    if (status == MGRE_OK && open.count)
        status = solve_total(w, &g, v, values, err);
    generator_release(&g);
    pool_release(&open.pool);
    return status;
}

mgre_status expect_at_stop(struct whole_chain *w, const bool *stopped, const double *v,
                           struct enclosure *values, mgre_error *err)
{
    double *flow = memory_array(w->states, sizeof *flow);
    if (!flow)
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < w->states; i++) {
        struct chain_row row = chain_row(w->chain, i);
        long double sum = 0;
        for (size_t e = 0; !stopped[i] && e < row.count; e++)
            if (stopped[row.target[e]] && v[row.target[e]] > 0)
                sum += fmax(rate_at(row_rate(&row, e), w->chain->coverage) * v[row.target[e]],
                            DBL_MIN);
        flow[i] = (double)sum;
    }
    mgre_status status = expect_total(w, stopped, flow, values, err);
    for (uint32_t i = 0; i < w->states; i++)
        if (stopped[i])
            values[i] = enclosure_point(v[i]);
    memory_free(flow);
    return status;
}

/* The long run */

static mgre_status find_classes(struct whole_chain *w, double *start, mgre_error *err)
{
    for (uint32_t i = 0; i < w->states; i++)
        start[i] = 1;
    struct generator g;
    TRY(generator_build(w->chain, DOWN_GOES_ON, start, 0, &g, err));
    struct scc components;
    bool found = scc_find(&g, &g.pool, &components);
    w->classes = 0;
    for (uint32_t c = 0; found && c < components.count; c++) {
        uint32_t class = scc_is_closed(&g, &components, c) ? w->classes++ : NO_STATE;
        for (uint32_t k = components.first[c]; k < components.first[c + 1]; k++) {
            w->class_of[components.member[k]] = class;
            start[components.member[k]] = class != NO_STATE && k == components.first[c];
        }
    }
    generator_release(&g);
    return found ? MGRE_OK : NO_MEMORY(err);
}

/* Each class gets a start of weight 1, so its share of the limit is its stationary distribution. */
static mgre_status find_stationary(struct whole_chain *w, struct pool *pool, mgre_error *err)
{
    if (!w->stationary) {
        w->class_of = POOL_NEW(&w->pool, uint32_t, w->states);
        w->stationary = POOL_NEW(&w->pool, double, w->states);
    }
    double *start = POOL_NEW(pool, double, w->states);
    double *limit = POOL_NEW(pool, double, w->states);
    if (w->pool.failed || pool->failed)
        return NO_MEMORY(err);
    TRY(find_classes(w, start, err));
    struct generator g;
    TRY(generator_build(w->chain, DOWN_GOES_ON, start, 0, &g, err));
    double left, relative;
    mgre_status status = linear_long_run(&g, NULL, w->settings, limit, &left, &relative, err);
    for (uint32_t i = 0; i < g.states && status == MGRE_OK; i++)
        w->stationary[g.origin[i]] = limit[i];
    if (status == MGRE_OK)
        w->stationary_error = relative + sum_rounding(w->states);
    generator_release(&g);
    return status;
}

struct class_sum {
    long double mean;
    double least, most; /* of v */
};

static mgre_status average_classes(struct whole_chain *w, const double *v, struct pool *pool,
                                   struct enclosure *values, mgre_error *err)
{
    struct class_sum *sums = POOL_NEW(pool, struct class_sum, w->classes);
    double *mean = POOL_NEW(pool, double, w->states);
    bool *recurs = POOL_NEW(pool, bool, w->states);
    if (pool->failed)
        return NO_MEMORY(err);
    double floor = 0;
    for (uint32_t c = 0; c < w->classes; c++)
        sums[c].least = INFINITY;
    for (uint32_t i = 0; i < w->states; i++)
        if ((recurs[i] = w->class_of[i] != NO_STATE)) {
            struct class_sum *sum = &sums[w->class_of[i]];
            *sum = (struct class_sum){sum->mean + (long double)w->stationary[i] * v[i],
                                      fmin(sum->least, v[i]), fmax(sum->most, v[i])};
            floor += LINEAR_FLOOR * v[i];
        }
    for (uint32_t i = 0; i < w->states; i++) {
        const struct class_sum *sum = &sums[recurs[i] ? w->class_of[i] : 0];
        mean[i] = sum->least == sum->most ? sum->most : fmax((double)sum->mean, DBL_MIN);
        values[i] = enclosure_point(mean[i]);
    }
    if (w->classes > 1)
        TRY(expect_at_stop(w, recurs, mean, values, err));
    for (uint32_t i = 0; i < w->states; i++) {
        const struct class_sum *sum = &sums[recurs[i] ? w->class_of[i] : 0];
        if (sum->least < sum->most || (w->classes > 1 && !recurs[i]))
            values[i] = expectation_widen(values[i], w->stationary_error, floor);
    }
    return MGRE_OK;
}

mgre_status expect_long_run(struct whole_chain *w, const double *v, struct enclosure *values,
                            mgre_error *err)
{
    struct pool pool = {0};
    bool is_known = w->stationary_error > 0 && w->stationary_error <= w->settings->tolerance;
    mgre_status status = is_known ? MGRE_OK : find_stationary(w, &pool, err);
    if (status == MGRE_OK)
        status = average_classes(w, v, &pool, values, err);
    pool_release(&pool);
    return status;
}

struct enclosure expectation_widen(struct enclosure x, double relative, double absolute)
{
    if (x.high == 0)
        return x;
    return (struct enclosure){positive(x.low, relative * x.low + absolute).low,
                              positive(x.high, relative * x.high + absolute).high};
}
