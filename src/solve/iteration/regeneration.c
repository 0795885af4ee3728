/* Iteration between the visits to a regeneration state, with a bound from the residual.
 *
 * A stiff chain returns to its likeliest state a million times before it fails, and plain iteration
 * needs a sweep for each return. So that state is taken out: what happens between two visits
 * converges quickly, and the visits are summed by one division, as in elimination.
 *
 * What is left is M x = b, split as M = P - N. Let x_K be the sum of the first K terms of the
 * series x = sum over k of (P^-1 N)^k P^-1 b. If any vector has a residual r with P^-1 |r| <= rho
 * x_K in every entry, it is within K rho x of the solution in every entry. This bound is our own,
 * and docs/methods.md derives it.
 *
 * It is loose where x_K is far below x, as behind several rare jumps in a row. Then a witness w
 * with M w >= |r| is solved for. M^-1 has no negative entry, so the error is at most w.
 *
 * The residual is found in extended precision, and includes its own rounding. */
#include "solve/iteration/regeneration.h"

#include "base/error.h"
#include "base/flush.h"
#include "base/settings.h"
#include "solve/iteration/ilut.h"
#include "solve/iteration/krylov.h"

#include <math.h>
#include <string.h>

/* Every entry gains this share of the largest, which keeps it clear of underflow. */
#define LIFT 1e-250

/* An escape from the regeneration state that is slower than this, beside the fastest rate, drowns
 * in the lift. */
#define SLOWEST_ESCAPE 1e-180

#define AIM 0.02          /* of the tolerance, for each system */
#define ACCEPTED 0.08     /* of it; up to three systems count twice each */
#define SECOND_ORDER 1.01 /* covers the rounding in the sweeps that find the bound */
#define SETTLED 1e-15     /* a relative residual so small that only the bound can be at fault */
#define FIRST_SHARE 0.2   /* at which the series hands over; an earlier start slows BiCGSTAB */
#define RESIDUAL_COST 4.0 /* in products */
#define MARGIN                                                                                     \
    4.0 /* by which BiCGSTAB aims lower, as its residual is not quite that of the bound */

enum {
    FIRST_STEPS = 80, /* of the first correction; each later one may take half as many again */
    PATIENCE = 3,     /* corrections in a row that may bring no progress */
    RESTARTS = 2      /* each with a series four times as long */
};

/* M x = b / scale + LIFT exit. `b` may be NULL, and x is given at the regeneration state. */
struct equation {
    const double *b;
    double scale;
    double *x;

    /* Corrections aim for a bound of `aim`, and stop at `accepted`. If `margin` is given, the bound
     * is `gain` times the largest ratio of the residual to it. */
    double aim, accepted;
    const double *margin;
    double gain;
};

struct iteration {
    const struct subsystem *system;
    struct iteration_plan plan;
    struct krylov krylov;
    double *residual, *change;
    double *partial_sum;  /* x_K, once x has moved on from it */
    double *witness;      /* two vectors, once they are needed */
    unsigned terms;       /* K */
    double residual_size; /* at the latest proof, relative to the flow through each state */
    double error;         /* the sum of the bounds for the systems so far */
    struct pool pool;
};

_Static_assert(sizeof(struct wide_sum) <= KRYLOV_SCRATCH * sizeof(double), "the scratch is shared");

static void load_right_side(const struct iteration *it, const struct equation *q)
{
    for (uint32_t i = 0; i < it->system->states; i++)
        it->residual[i] = (q->b ? q->b[i] / q->scale : 0) + LIFT * it->system->exit[i];
}

static void find_residual(struct iteration *it, const struct equation *q, const double *change)
{
    load_right_side(it, q);
    splitting_residual(&it->krylov.splitting, q->x, change, (void *)it->krylov.scratch,
                       it->residual);
    budget_spend(it->krylov.budget, RESIDUAL_COST * splitting_cost(&it->krylov.splitting));
}

static double largest_ratio(const struct iteration *it, const double *above, const double *below)
{
    double ratio = 0;
    for (uint32_t i = 0; i < it->system->states && ratio < INFINITY; i++)
        if (!(above[i] <= ratio * below[i]))
            ratio = above[i] < INFINITY && below[i] > 0 ? above[i] / below[i] : INFINITY;
    return ratio;
}

/* The bound on the relative error of x + change. */
static double prove(struct iteration *it, const struct equation *q, const double *partial_sum)
{
    find_residual(it, q, it->change);
    double *size = it->residual;
    double *flow = it->krylov.scratch;
    for (uint32_t i = 0; i < it->system->states; i++) {
        size[i] = fabs(size[i]);
        flow[i] = it->system->exit[i] * q->x[i];
    }
    it->residual_size = largest_ratio(it, size, flow);
    if (q->margin)
        return SECOND_ORDER * q->gain * largest_ratio(it, size, q->margin);
    splitting_before(&it->krylov.splitting, size);
    splitting_after(&it->krylov.splitting, size);
    return SECOND_ORDER * it->terms * largest_ratio(it, size, partial_sum);
}

/* Adds the flows along the edges of the regeneration state, where x is 1. */
static void add_regeneration(const struct iteration *it, double *b)
{
    const struct adjacency *out = &it->system->out;
    uint32_t fixed = it->system->regeneration;
    if (!it->krylov.splitting.backward) {
        for (size_t e = out->row[fixed]; e < out->row[fixed + 1]; e++)
            b[out->target[e]] += adjacency_rate(out, e);
        return;
    }
    for (uint32_t i = 0; i < out->states; i++)
        for (size_t e = out->row[i]; e < out->row[i + 1]; e++)
            b[i] += out->target[e] == fixed ? adjacency_rate(out, e) : 0;
}

/* Sets x to x_K, and it->residual to the next term. */
static bool sum_series(struct iteration *it, const struct equation *q, double share, unsigned most)
{
    const struct splitting *s = &it->krylov.splitting;
    uint32_t fixed = it->system->regeneration;
    load_right_side(it, q);
    if (!q->b)
        add_regeneration(it, it->residual);
    splitting_before(s, it->residual);
    it->terms = krylov_series(&it->krylov, it->residual, share, most, q->x);
    splitting_after(s, q->x);
    q->x[fixed] = !q->b;
    return it->terms > 0;
}

/* An entry that would not stay positive is halved instead, which only a poor correction needs. */
static void apply_change(const struct iteration *it, double *x)
{
    for (uint32_t i = 0; i < it->system->states; i++) {
        double corrected = x[i] + it->change[i];
        x[i] = corrected > 0 && corrected < INFINITY ? corrected : x[i] / 2;
    }
}

static void restart_from_x(struct iteration *it, const struct equation *q)
{
    find_residual(it, q, NULL);
    splitting_before(&it->krylov.splitting, it->residual);
}

/* Corrects x by it->residual until the bound is small enough, and returns that. */
static double refine(struct iteration *it, const struct equation *q)
{
    double goal = q->aim / (q->margin ? fmax(q->gain, it->terms) : it->terms) / MARGIN;
    const double *partial_sum = q->x;
    double best = INFINITY;
    double steps = FIRST_STEPS;
    for (int idle = 0;; steps *= 1.5) {
        double reached = krylov_bicgstab(&it->krylov, it->residual, q->x, goal, steps, it->change);
        splitting_after(&it->krylov.splitting, it->change);
        double error = prove(it, q, partial_sum);
        idle = error < best / 2 ? 0 : idle + 1;
        best = fmin(best, error);
        bool needs_witness = !q->margin && it->residual_size <= SETTLED;
        bool done = error <= q->accepted || needs_witness || idle == PATIENCE ||
                    it->krylov.budget->status != MGRE_OK;
        if (!done && partial_sum == q->x)
            partial_sum = memcpy(it->partial_sum, q->x, it->system->states * sizeof *q->x);
        apply_change(it, q->x);
        if (done)
            return error;
        goal = fmin(goal, reached * (q->aim / error) / MARGIN);
        restart_from_x(it, q);
    }
}

/* With M w within a share e of the flow f through each state, M w >= (1 - e) f. */
static double refine_by_witness(struct iteration *it, struct equation q, double share)
{
    uint32_t n = it->system->states;
    double *flow = it->witness;
    double *w = it->witness + n;
    for (uint32_t i = 0; i < n; i++)
        flow[i] = i == it->system->regeneration ? 0 : it->system->exit[i] * q.x[i];
    struct equation witness = {flow, 1, w, .aim = 0.1, .accepted = 0.5, .margin = flow, .gain = 1};
    if (!sum_series(it, &witness, share, it->plan.most_terms))
        return INFINITY;
    double miss = refine(it, &witness);
    if (!(miss <= witness.accepted))
        return INFINITY;
    q.margin = flow;
    q.gain = largest_ratio(it, w, q.x) / (1 - miss);
    restart_from_x(it, &q);
    double error = refine(it, &q);
    return error * (largest_ratio(it, w, q.x) / (1 - miss) / q.gain);
}

/* Solves for b, or with NULL for an entry of 1 at the regeneration state. */
static bool solve_for(struct iteration *it, const double *b, double *x)
{
    const struct subsystem *system = it->system;
    double tolerance = it->krylov.budget->settings->tolerance;
    struct equation q = {b, !b, x, AIM * tolerance, .accepted = ACCEPTED * tolerance};
    for (uint32_t i = 0; b && i < system->states; i++) {
        x[i] = 0;
        if (i != system->regeneration && b[i] > q.scale * system->exit[i])
            q.scale = b[i] / system->exit[i];
    }
    double error = q.scale > 0 ? INFINITY : 0;
    double share = FIRST_SHARE;
    for (int restart = 0; restart <= RESTARTS && !(error <= q.accepted); restart++) {
        if (!sum_series(it, &q, share, it->plan.most_terms))
            return false;
        error = refine(it, &q);
        if (error > q.accepted && it->residual_size <= SETTLED) {
            it->witness =
                it->witness ? it->witness : POOL_NEW(&it->pool, double, 2 * (size_t)system->states);
            error = it->witness ? refine_by_witness(it, q, share) : INFINITY;
            break;
        }
        share /= 4;
    }
    for (uint32_t i = 0; b && i < system->states; i++)
        x[i] *= q.scale;
    it->error += error / (1 - error) + 4 * UNIT_ROUNDOFF;
    return error <= q.accepted;
}

/* The flow that x sends to the regeneration state, or for a life that it gets from there. */
static long double regeneration_flow(const struct iteration *it, const double *x)
{
    const struct adjacency *out = &it->system->out;
    uint32_t fixed = it->system->regeneration;
    bool backward = it->krylov.splitting.backward;
    long double sum = 0;
    for (uint32_t i = backward ? fixed : 0; i < (backward ? fixed + 1 : out->states); i++)
        for (size_t e = out->row[i]; e < out->row[i + 1]; e++)
            if (backward || out->target[e] == fixed)
                sum += (long double)adjacency_rate(out, e) * x[backward ? out->target[e] : i];
    return sum;
}

static bool solve_balance(struct iteration *it, double *x)
{
    if (!solve_for(it, NULL, x))
        return false;
    long double total = 0;
    for (uint32_t i = 0; i < it->system->states; i++)
        total += x[i];
    for (uint32_t i = 0; i < it->system->states; i++)
        x[i] = (double)(x[i] / total);
    return true;
}

/* Finds the time in each state per unit of time in the regeneration state, or for a life the chance
 * of reaching that. *escape is the rate at which the chain leaves it, never to return. */
static bool solve_cycle(struct iteration *it, double *cycle, long double *escape)
{
    const struct subsystem *system = it->system;
    if (!it->krylov.splitting.backward) {
        bool solved = solve_for(it, NULL, cycle);
        for (uint32_t i = 0; i < system->states; i++)
            *escape += (long double)cycle[i] * system->leak[i];
        return solved;
    }
    if (!solve_for(it, system->leak, cycle))
        return false;
    *escape = system->leak[system->regeneration] + regeneration_flow(it, cycle);
    bool mostly_returns = true; /* then the complement is no less accurate */
    for (uint32_t i = 0; i < system->states; i++)
        mostly_returns &= (cycle[i] = 1 - cycle[i]) >= 0.5;
    return mostly_returns || solve_for(it, NULL, cycle);
}

/* The solution is what happens before the first visit, plus a multiple of the cycle. */
static bool solve_with_leaks(struct iteration *it, double *first_passage, double *cycle, double *x)
{
    const struct subsystem *system = it->system;
    long double escape = 0;
    if (!solve_cycle(it, cycle, &escape) || escape < SLOWEST_ESCAPE * system->fastest ||
        !solve_for(it, x, first_passage))
        return false;
    long double own = (x[system->regeneration] + regeneration_flow(it, first_passage)) / escape;
    for (uint32_t i = 0; i < system->states; i++)
        x[i] = (double)(first_passage[i] + own * cycle[i]);
    return true;
}

static mgre_status iterate(struct iteration *it, enum linear_problem problem, double *x,
                           mgre_error *err)
{
    size_t n = it->system->states;
    bool balance = problem == PROBLEM_BALANCE;
    it->krylov.scratch = POOL_NEW(&it->pool, double, KRYLOV_SCRATCH *n);
    it->residual = POOL_NEW(&it->pool, double, n);
    it->change = POOL_NEW(&it->pool, double, n);
    it->partial_sum = POOL_NEW(&it->pool, double, n);
    double *parts = POOL_NEW(&it->pool, double, balance ? 0 : 2 * n);
    if (it->pool.failed)
        return NO_MEMORY(err);
    unsigned mode = flush_begin();
    bool solved = balance ? solve_balance(it, x) : solve_with_leaks(it, parts, parts + n, x);
    flush_end(mode);
    if (it->pool.failed)
        return NO_MEMORY(err);
    return solved ? MGRE_OK : FAIL(err, MGRE_EACCURACY, "iteration cannot prove the tolerance");
}

mgre_status regeneration_solve(struct subsystem *system, enum linear_problem problem,
                               struct iteration_plan plan, struct budget *budget, double *x,
                               double *error, mgre_error *err)
{
    if (!subsystem_sort(system))
        return NO_MEMORY(err);
    struct iteration it = {
        .system = system,
        .plan = plan,
        .krylov = {.splitting = {system, .backward = problem == PROBLEM_LIFE}, .budget = budget}};
    struct ilut ilut = {0};
    mgre_status status =
        splitting_init(&it.krylov.splitting, system, problem == PROBLEM_LIFE, &it.pool)
            ? MGRE_OK
            : NO_MEMORY(err);
    if (status == MGRE_OK && plan.least_chance > 0)
        status = ilut_factorize(system, plan.least_chance, budget, &ilut,
                                &it.krylov.splitting.factors, err);
    if (status == MGRE_OK)
        status = iterate(&it, problem, x, err);
    *error = 2 * it.error; /* the cycle enters twice: by itself, and through its multiple */
    settings_log(budget->settings, "BiCGSTAB with %s on %u states: %.0f products%s",
                 plan.least_chance > 0 ? "an incomplete factorization" : "Gauss-Seidel",
                 system->states, it.krylov.products, status == MGRE_OK ? "" : ", given up");
    ilut_release(&ilut);
    pool_release(&it.pool);
    return status;
}
