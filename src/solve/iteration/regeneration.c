/* A stiff chain returns to its hub a million times before it fails, and plain iteration needs a
 * sweep for each return. So the hub is taken out: what happens between two visits converges
 * quickly, and the visits are summed by one division, as in elimination.
 *
 * What is left is a system M x = b whose inverse has no negative entry. So if a witness w has
 * M w >= |b - M x| in every row, then x is within w of the solution in every entry. That test is
 * made in extended precision, and allows for its own rounding. */
#include "solve/iteration/regeneration.h"

#include "base/error.h"
#include "base/settings.h"
#include "solve/iteration/gauss_seidel.h"

#include <float.h>
#include <math.h>

/* Every entry gains this share of the largest, which keeps it clear of underflow. */
#define LIFT 1e-250

/* An escape from the hub that is slower than this, beside the fastest rate, drowns in the lift. */
#define SLOWEST_ESCAPE 1e-180

enum {
    FIRST_STEPS = 40, /* of the first correction; each later one may take half as many again */
    PATIENCE = 10     /* corrections in a row that may bring no progress */
};

struct iteration {
    const struct subsystem *system;
    struct sweeps sweeps;
    long double *exit, *x, *witness;
    double *b, *witness_b, *residual;
    double *visit, *first_passage; /* the parts of the solution after and before the hub */
    double aim, error;             /* for each system; the sum of their bounds */
};

/* Row i of b - M x, and how far rounding may have moved it. */
static long double residual_of(const struct iteration *it, uint32_t i, double b,
                               const long double *x, long double *rounding)
{
    const struct rows *edges = &it->sweeps.edges;
    long double in = b;
    for (size_t e = edges->row[i]; e < edges->row[i + 1]; e++)
        in += edges->rate[e] * x[edges->state[e]];
    long double out = it->exit[i] * x[i];
    size_t in_terms = edges->row[i + 1] - edges->row[i] + 2;
    size_t out_terms = it->system->out.row[i + 1] - it->system->out.row[i] + 2;
    *rounding = LDBL_EPSILON / 2 * ((double)in_terms * in + (double)out_terms * out);
    return in - out;
}

/* Improves x until each row's residual is within of_flow exit x + of_b b, or lost in rounding. */
static bool refine(struct iteration *it, const double *b, long double *x, double of_flow,
                   double of_b)
{
    struct sweeps *s = &it->sweeps;
    double steps = FIRST_STEPS;
    double best = INFINITY;
    for (int idle = 0; idle < PATIENCE && s->passes < s->allowed; idle++) {
        double excess = 0;
        bool rough = false;
        for (uint32_t i = 1; i < s->states; i++) {
            long double rounding;
            long double residual = residual_of(it, i, b[i], x, &rounding);
            long double flow = it->exit[i] * x[i];
            double ratio = (double)(fabsl(residual) / (of_flow * flow + of_b * b[i] + rounding));
            if (isnan(ratio))
                return false;
            excess = ratio > excess ? ratio : excess;
            rough |= fabsl(residual) > flow / 2;
            it->residual[i] = (double)(residual * s->holding[i]);
        }
        s->passes += 2;
        if (excess <= 1)
            return true;
        if (excess < best / 2) {
            best = excess;
            idle = 0;
        }
        if (rough) {
            sweeps_relax(s, b, x);
        } else {
            sweeps_correct(s, it->residual, fmax(0.1 / excess, 1e-13), steps, x);
            steps *= 1.5;
        }
    }
    return false;
}

/* The bound on the relative error of x that the witness proves; INFINITY if it proves none. */
static double proven_error(const struct iteration *it)
{
    long double multiple = 0;
    long double share = 0;
    for (uint32_t i = 1; i < it->system->states; i++) {
        long double rounding;
        long double margin = -residual_of(it, i, 0, it->witness, &rounding);
        margin -= rounding;
        long double residual = fabsl(residual_of(it, i, it->b[i], it->x, &rounding));
        residual += rounding;
        if (!(margin > 0 && residual < INFINITY))
            return INFINITY;
        if (residual > multiple * margin)
            multiple = residual / margin;
        if (it->witness[i] > share * it->x[i])
            share = it->witness[i] / it->x[i];
    }
    long double error = multiple * share;
    return error < 1 ? (double)(error / (1 - error)) : INFINITY;
}

/* Solves for it->b, which it scales and lifts, and adds the proven bound to it->error. */
static bool solve_system(struct iteration *it, double *solution)
{
    uint32_t n = it->system->states;
    double scale = 0;
    for (uint32_t i = 1; i < n; i++)
        scale = fmax(scale, it->b[i] * it->sweeps.holding[i]);
    if (scale == 0)
        return true;
    for (uint32_t i = 1; i < n; i++) {
        it->b[i] = it->b[i] / scale + LIFT * (double)it->exit[i];
        it->x[i] = 0;
    }
    double goal = it->aim / 100;
    sweeps_relax(&it->sweeps, it->b, it->x);
    if (!refine(it, it->b, it->x, goal, 0))
        return false;

    for (uint32_t i = 1; i < n; i++) {
        it->witness_b[i] = (double)(it->exit[i] * it->x[i]);
        it->witness[i] = it->x[i];
    }
    sweeps_relax(&it->sweeps, it->witness_b, it->witness);
    if (!refine(it, it->witness_b, it->witness, 0, 0.5))
        return false;
    double error = proven_error(it);
    while (error > it->aim && goal > LDBL_EPSILON) {
        goal *= it->aim / error / 4;
        if (!refine(it, it->b, it->x, goal, 0))
            return false;
        error = proven_error(it);
    }
    for (uint32_t i = 1; i < n; i++)
        solution[i] = (double)(it->x[i] * scale);
    it->error += error + 4 * UNIT_ROUNDOFF;
    return true;
}

static bool solve_for(struct iteration *it, const double *b, double *solution)
{
    for (uint32_t i = 1; i < it->system->states; i++)
        it->b[i] = b[i];
    return solve_system(it, solution);
}

/* The time in each state per unit of time in the hub; for life, the chance of reaching the hub. */
static bool solve_visit(struct iteration *it)
{
    const struct rows *edges = &it->sweeps.edges;
    for (uint32_t i = 1; i < it->system->states; i++) {
        it->b[i] = 0;
        for (size_t e = edges->row[i]; e < edges->row[i + 1] && edges->state[e] == 0; e++)
            it->b[i] += edges->rate[e];
    }
    it->visit[0] = 1;
    return solve_system(it, it->visit);
}

static long double into_hub(const struct iteration *it, const double *x)
{
    const struct rows *edges = &it->sweeps.edges;
    long double sum = 0;
    for (size_t e = 0; e < edges->row[1]; e++)
        sum += (long double)edges->rate[e] * x[edges->state[e]];
    return sum;
}

/* Finds the hub's own entry; the solution is then first_passage + hub visit. */
static bool solve_parts(struct iteration *it, enum linear_problem problem, const double *b,
                        long double *hub)
{
    const struct subsystem *system = it->system;
    if (!solve_visit(it))
        return false;
    long double sum = 0;
    if (problem == PROBLEM_BALANCE) {
        for (uint32_t i = 0; i < system->states; i++)
            sum += it->visit[i];
        *hub = 1 / sum;
        return true;
    }
    /* The rate at which the chain leaves the hub, never to return. */
    if (problem == PROBLEM_OCCUPANCY) {
        for (uint32_t i = 0; i < system->states; i++)
            sum += (long double)it->visit[i] * system->leak[i];
    } else {
        if (!solve_for(it, system->leak, it->first_passage))
            return false;
        sum = system->leak[0] + into_hub(it, it->first_passage);
        for (uint32_t i = 0; i < system->states; i++)
            it->first_passage[i] = 0;
    }
    if (sum < SLOWEST_ESCAPE * system->fastest || !solve_for(it, b, it->first_passage))
        return false;
    *hub = (b[0] + into_hub(it, it->first_passage)) / sum;
    return true;
}

static bool prepare(struct iteration *it, struct pool *pool)
{
    const struct subsystem *system = it->system;
    struct sweeps *s = &it->sweeps;
    uint32_t n = system->states;
    s->middle = POOL_NEW(pool, size_t, n);
    s->holding = POOL_NEW(pool, double, n);
    for (size_t k = 0; k < SWEEP_VECTORS; k++)
        s->vector[k] = POOL_NEW(pool, double, n);
    it->exit = POOL_NEW(pool, long double, n);
    it->x = POOL_NEW(pool, long double, n);
    it->witness = POOL_NEW(pool, long double, n);
    it->b = POOL_NEW(pool, double, n);
    it->witness_b = POOL_NEW(pool, double, n);
    it->residual = POOL_NEW(pool, double, n);
    it->visit = POOL_NEW(pool, double, n);
    it->first_passage = POOL_NEW(pool, double, n);
    if (pool->failed)
        return false;
    for (uint32_t i = 0; i < n; i++) {
        long double exit = system->leak[i];
        for (size_t e = system->out.row[i]; e < system->out.row[i + 1]; e++)
            exit += system->out.rate[e];
        it->exit[i] = exit;
        s->holding[i] = (double)(1 / exit);
        size_t e = s->edges.row[i];
        while (e < s->edges.row[i + 1] && s->edges.state[e] < i)
            e++;
        s->middle[i] = e;
    }
    return true;
}

mgre_status regeneration_solve(const struct subsystem *system, enum linear_problem problem,
                               const struct budget *budget, double *x, double *error,
                               mgre_error *err)
{
    uint32_t n = system->states;
    double per_state = (SWEEP_VECTORS + 7) * sizeof(double) + 3 * sizeof(long double);
    TRY(budget_check_memory(budget, per_state * n, err));
    double tolerance = budget->settings->tolerance;
    struct iteration it = {.system = system,
                           .sweeps = {.states = n,
                                      .edges = problem == PROBLEM_LIFE ? system->out : system->in,
                                      .settings = budget->settings,
                                      .allowed = budget->work / (double)system->out.row[n]},
                           .aim = tolerance / 200};
    struct pool pool = {0};
    long double hub = 0;
    mgre_status status = MGRE_OK;
    if (!prepare(&it, &pool))
        status = NO_MEMORY(err);
    else if (!solve_parts(&it, problem, x, &hub) || !(2 * it.error <= tolerance / 2))
        status = FAIL(err, MGRE_EACCURACY, "iteration cannot prove the tolerance");
    for (uint32_t i = 0; status == MGRE_OK && i < n; i++)
        x[i] = (double)(it.first_passage[i] + hub * it.visit[i]);
    *error = 2 * it.error; /* the visit enters twice: by itself, and through the hub's entry */
    pool_release(&pool);
    return status;
}
