/* A figure of 1e-90 needs a chain from which less than 1e-100 is cut off, but nearly all of that
 * chain adds nothing to it. This proves so for each edge, and solves only what remains.
 *
 * Let F(j) = E[e^(uT); j is entered], with T the time of entering. For any tilt u that is at most
 * the exit rate e(j), Chernoff's inequality gives
 *
 *     P(in state j at time t) <= e^(-ut) F(j),
 *
 * and for u <= 0 that holds of failure and of the cut too. One forward pass finds F for several
 * tilts, since an edge of rate q passes on F(i) q / (e(i) - u). Each state takes the tilt that
 * gives it the least bound. The sum of those bounds is a sum over paths, so one backward pass tells
 * how much of it goes through each edge. Edges with a negligible share are left out, and their
 * shares are added to the error. The method is our own. */
#include "solve/transient/chernoff.h"

#include "base/error.h"
#include "base/flush.h"
#include "base/settings.h"
#include "math/distributions.h"

#include <math.h>

enum {
    TILTS = 8
};

#define LARGEST_EXPONENT 690.0 /* e^-x must not underflow */
#define LARGEST_FLOW 1e280     /* so that underflow in the backward pass loses nothing */
#define NEAR_POLE 0.9          /* of the slowest exit rate, where the best tilt often lies */
#define RESOLUTION 1e-6        /* of the ceiling, which is seldom so far above the figure */
#define LEAST_SHARE 1e-3       /* of the smallest error that can be asked for */

/* A number for each tilt. */
struct tilted {
    double by[TILTS];
};

struct bounding {
    const struct tiny_problem *problem;
    const struct chain *chain;
    struct tilted tilt, start;
    struct tilted *weights; /* of each figure: e^(-ut) / start */
    double *budgets;        /* of each figure */

    double *exit;
    struct tilted *flow; /* F; the backward pass replaces it by the bound per unit of F */
    bool *keeps;         /* each edge */
    uint32_t *number;    /* 1 + each state's number in the generator; 0 if it is left out */
    size_t kept_edges;
    double dropped; /* the bound on the paths left out, in units of each figure's budget */
    struct pool pool;
};

static double failure_rate(const struct chain *chain, uint32_t state)
{
    struct failure failure = chain->failure ? chain->failure[state] : (struct failure){0, 0};
    return failure.fatal + failure.exposed * complement(chain->coverage);
}

static double cut_rate(const struct chain *chain, uint32_t state)
{
    return rate_at(chain->cut[state].rate, chain->coverage);
}

static double edge_rate(const struct chain *chain, size_t edge)
{
    return rate_at(chain_rate(chain, edge), chain->coverage);
}

/* Returns the least that is positive. */
static double find_exit_rates(const struct chain *chain, double *exit)
{
    double slowest = INFINITY;
    for (uint32_t i = 0; i < chain->states; i++) {
        exit[i] = failure_rate(chain, i) + cut_rate(chain, i);
        for (size_t e = chain->row[i]; e < chain->row[i + 1]; e++)
            exit[i] += edge_rate(chain, e);
        slowest = exit[i] > 0 && exit[i] < slowest ? exit[i] : slowest;
    }
    return slowest;
}

/* Both lists have 0, and the tilt by which the chain was pruned. */
static void choose_tilts(struct bounding *s, double slowest)
{
    const struct tiny_problem *problem = s->problem;
    double last = problem->figures[problem->count - 1].time;
    int exponent;
    double unit = isfinite(slowest * last) ? frexp(NEAR_POLE * slowest * last, &exponent) : 1;
    const double early[TILTS] = {0, -HORIZON_DISCOUNT, -3, -10, -25, -120, -280, -600};
    const double late[TILTS] = {0,          -HORIZON_DISCOUNT,
                                32 * unit,  64 * unit,
                                128 * unit, 256 * unit,
                                512 * unit, LARGEST_EXPONENT * last / problem->figures[0].time};
    for (size_t k = 0; k < TILTS; k++) {
        double times_last = problem->is_late ? late[k] : early[k];
        s->tilt.by[k] = times_last / last;
        s->start.by[k] = exp(fmax(-times_last, 0));
        for (size_t t = 0; t < problem->count; t++)
            s->weights[t].by[k] =
                exp(-fmin(s->tilt.by[k] * problem->figures[t].time, LARGEST_EXPONENT)) /
                s->start.by[k];
    }
}

/* The tilted time that is spent in a state for each entry; infinite if the tilt is too large. */
static struct tilted holding_times(const struct bounding *s, uint32_t state)
{
    struct tilted holding;
    for (size_t k = 0; k < TILTS; k++) {
        double rate = s->exit[state] - s->tilt.by[k];
        holding.by[k] = rate > 0 ? 1 / rate : INFINITY;
    }
    return holding;
}

/* What a unit of flow into a state adds to the tilted flow into an absorbing one, at this rate. */
static struct tilted absorbed(const struct bounding *s, struct tilted holding, double rate)
{
    for (size_t k = 0; k < TILTS; k++)
        holding.by[k] = s->tilt.by[k] <= 0 ? holding.by[k] * rate : INFINITY;
    return holding;
}

/* The same for the figure. False if the state adds nothing to that. */
static bool find_gain(const struct bounding *s, uint32_t state, struct tilted holding,
                      struct tilted *gain)
{
    if (s->problem->is_late) {
        for (size_t k = 0; k < TILTS; k++)
            gain->by[k] = s->tilt.by[k] <= s->exit[state] ? 1 : INFINITY;
        return true;
    }
    double rate = failure_rate(s->chain, state);
    *gain = absorbed(s, holding, rate);
    return rate > 0;
}

/* The least of the bounds, and its tilt. An undefined one, from 0 times infinity, is passed over.
 */
static double least_bound(const struct tilted *flow, const struct tilted *gain,
                          const struct tilted *weight, size_t *best)
{
    double least = INFINITY;
    *best = 0;
    for (size_t k = 0; k < TILTS; k++) {
        double bound = flow->by[k] * gain->by[k] * weight->by[k];
        if (bound < least) {
            least = bound;
            *best = k;
        }
    }
    return least;
}

static void add_bounds(const struct bounding *s, uint32_t state, struct tilted holding)
{
    double into_cut = cut_rate(s->chain, state);
    struct tilted gain;
    bool gains = find_gain(s, state, holding, &gain);
    struct tilted cut = absorbed(s, holding, into_cut);
    for (size_t t = 0, best; t < s->problem->count; t++) {
        struct tiny_figure *figure = &s->problem->figures[t];
        if (gains)
            figure->ceiling += least_bound(&s->flow[state], &gain, &s->weights[t], &best);
        if (into_cut > 0)
            figure->point.lost += least_bound(&s->flow[state], &cut, &s->weights[t], &best);
    }
}

static void pass_forward(const struct bounding *s)
{
    const struct chain *chain = s->chain;
    for (uint32_t i = 0; i < chain->states; i++) {
        struct tilted holding = holding_times(s, i);
        struct tilted time;
        double initial = chain_initial(chain, i);
        for (size_t k = 0; k < TILTS; k++) {
            double flow = s->flow[i].by[k] + initial * s->start.by[k];
            s->flow[i].by[k] = flow = flow < LARGEST_FLOW ? flow : INFINITY;
            time.by[k] = holding.by[k] < INFINITY ? flow * holding.by[k] : INFINITY;
        }
        add_bounds(s, i, holding);
        for (size_t e = chain->row[i]; e < chain->row[i + 1]; e++) {
            double rate = edge_rate(chain, e);
            struct tilted *flow = &s->flow[chain->target[e]];
            if (rate > 0)
                for (size_t k = 0; k < TILTS; k++)
                    flow->by[k] += time.by[k] * rate;
        }
    }
}

/* The bounds that a unit of flow into the state adds there, in units of each figure's budget. */
static struct tilted own_worth(const struct bounding *s, uint32_t state, struct tilted holding)
{
    struct tilted worth = {{0}};
    struct tilted gain;
    if (!find_gain(s, state, holding, &gain))
        return worth;
    for (size_t t = 0, best; t < s->problem->count; t++) {
        least_bound(&s->flow[state], &gain, &s->weights[t], &best);
        worth.by[best] += gain.by[best] * s->weights[t].by[best] / s->budgets[t];
    }
    return worth;
}

/* A tilt whose flow is infinite is worth nothing from there on, as no later state takes it. */
static void weigh_row(struct bounding *s, uint32_t state, double negligible)
{
    const struct chain *chain = s->chain;
    struct tilted holding = holding_times(s, state);
    struct tilted worth = own_worth(s, state, holding);
    struct tilted time;
    for (size_t k = 0; k < TILTS; k++) {
        bool finite = holding.by[k] < INFINITY && s->flow[state].by[k] < INFINITY;
        holding.by[k] = finite ? holding.by[k] : 0;
        time.by[k] = finite ? s->flow[state].by[k] * holding.by[k] : 0;
    }
    struct tilted onward = {{0}};
    for (size_t e = chain->row[state]; e < chain->row[state + 1]; e++) {
        double rate = edge_rate(chain, e);
        if (rate == 0)
            continue;
        const struct tilted *next = &s->flow[chain->target[e]];
        double share = 0;
        for (size_t k = 0; k < TILTS; k++)
            onward.by[k] += rate * next->by[k];
        for (size_t k = 0; k < TILTS; k++)
            share += time.by[k] * next->by[k];
        share *= rate;
        if (share < negligible) {
            s->dropped += share;
        } else {
            s->keeps[e] = true;
            s->kept_edges++;
        }
    }
    for (size_t k = 0; k < TILTS; k++)
        s->flow[state].by[k] = worth.by[k] + holding.by[k] * onward.by[k];
}

static uint32_t number_states(const struct bounding *s)
{
    const struct chain *chain = s->chain;
    uint32_t count = 0;
    for (uint32_t i = 0; i < chain->states; i++) {
        if (!s->number[i] && chain_initial(chain, i) == 0)
            continue;
        s->number[i] = ++count;
        for (size_t e = chain->row[i]; e < chain->row[i + 1]; e++)
            s->number[chain->target[e]] |= s->keeps[e];
    }
    return count;
}

/* All that leaves the kept edges counts as failure there. `fail` gets the true rate of failing. */
static bool build_generator(const struct bounding *s, struct generator *g, double **fail)
{
    const struct chain *chain = s->chain;
    g->states = number_states(s);
    size_t *first = POOL_NEW(&g->pool, size_t, (size_t)g->states + 1);
    uint32_t *target = POOL_NEW(&g->pool, uint32_t, s->kept_edges);
    double *rate = POOL_NEW(&g->pool, double, s->kept_edges);
    double **vectors[] = {&g->fail, &g->cut, &g->exit, &g->initial, fail};
    for (size_t v = 0; v < COUNT_OF(vectors); v++)
        *vectors[v] = POOL_NEW(&g->pool, double, g->states);
    if (g->pool.failed)
        return false;
    g->edges = (struct adjacency){g->states, first, target, NULL, rate};
    size_t next = 0;
    for (uint32_t i = 0, j = 0; i < chain->states; i++) {
        if (!s->number[i])
            continue;
        (*fail)[j] = failure_rate(chain, i);
        g->fail[j] = (*fail)[j] + cut_rate(chain, i);
        for (size_t e = chain->row[i]; e < chain->row[i + 1]; e++) {
            double q = edge_rate(chain, e);
            if (s->keeps[e]) {
                target[next] = s->number[chain->target[e]] - 1;
                rate[next++] = q;
            } else {
                g->fail[j] += q;
            }
        }
        g->initial[j] = chain_initial(chain, i);
        g->exit[j] = s->exit[i];
        g->fastest = fmax(g->fastest, g->exit[j]);
        first[++j] = next;
    }
    return true;
}

/* Fills in the ceilings, and the bounds on the cut as point.lost. */
static bool select_edges(struct bounding *s)
{
    const struct tiny_problem *problem = s->problem;
    const struct chain *chain = s->chain;
    size_t edges = chain->row[chain->states];
    s->weights = POOL_NEW(&s->pool, struct tilted, problem->count);
    s->exit = POOL_NEW(&s->pool, double, chain->states);
    s->flow = POOL_NEW(&s->pool, struct tilted, chain->states);
    s->keeps = POOL_NEW(&s->pool, bool, edges);
    s->number = POOL_NEW(&s->pool, uint32_t, chain->states);
    if (s->pool.failed)
        return false;
    choose_tilts(s, find_exit_rates(chain, s->exit));
    unsigned mode = flush_begin();
    pass_forward(s);
    double least = LEAST_SHARE * problem->settings->tolerance * SMALLEST_PROMISED;
    for (size_t t = 0; t < problem->count; t++)
        s->budgets[t] =
            fmin(problem->figures[t].budget, fmax(RESOLUTION * problem->figures[t].ceiling, least));
    for (uint32_t i = chain->states; i-- > 0;)
        weigh_row(s, i, 1 / (double)edges);
    flush_end(mode);
    return true;
}

/* The unreliability is the total of a reward, the true rate of failing. */
static mgre_status solve_kept(const struct bounding *s, struct generator *g, const double *fail,
                              mgre_error *err)
{
    const struct tiny_problem *problem = s->problem;
    double scale = 0;
    for (uint32_t i = 0; i < g->states; i++)
        scale = fmax(scale, fail[i]);
    double *times = POOL_NEW(&g->pool, double, problem->count);
    struct transient_problem posed = {
        .generator = g,
        .kernel = problem->kernel,
        .settings = problem->settings,
        .start = g->initial,
        .times = times,
        .count = problem->count,
        .budget = 1,
        .rewards = &fail,
        .scales = &scale,
        .reward_count = !problem->is_late,
        .points = POOL_NEW(&g->pool, struct transient_point, problem->count),
        .rates = POOL_NEW(&g->pool, double, problem->count),
        .totals = POOL_NEW(&g->pool, double, problem->count)};
    if (g->pool.failed)
        return NO_MEMORY(err);
    for (size_t t = 0; t < problem->count; t++) {
        times[t] = problem->figures[t].time;
        posed.budget = fmin(posed.budget, s->budgets[t]);
    }
    TRY(select_and_solve(&posed, err));
    for (size_t t = 0; t < problem->count; t++) {
        struct tiny_figure *figure = &problem->figures[t];
        struct transient_point point = posed.points[t];
        figure->left_out = point.lost + s->dropped * s->budgets[t];
        point.lost = figure->point.lost + figure->left_out;
        if (problem->is_late) {
            point.failed = 1 - point.alive;
        } else {
            point.failed = s->chain->initially_failed + posed.totals[t];
            point.alive = 1 - point.failed;
        }
        figure->point = point;
    }
    return MGRE_OK;
}

mgre_status chernoff_solve(const struct tiny_problem *problem, mgre_error *err)
{
    struct generator g = {.ordered = true};
    struct bounding s = {.problem = problem,
                         .chain = problem->chain,
                         .budgets = POOL_NEW(&g.pool, double, problem->count)};
    for (struct tiny_figure *f = problem->figures; f < problem->figures + problem->count; f++)
        *f = (struct tiny_figure){.time = f->time, .budget = f->budget};
    double *fail;
    bool built = s.budgets && select_edges(&s) && build_generator(&s, &g, &fail);
    pool_release(&s.pool);
    mgre_status status = built ? solve_kept(&s, &g, fail, err) : NO_MEMORY(err);
    generator_release(&g);
    return status;
}
