/* Block substitution: strongly connected components are solved one at a time, each after those
 * that it depends on. A single state needs one division, and any other component is eliminated or
 * iterated. All terms are positive, so the relative errors add up along the longest dependence. */
#include "solve/linear/linear.h"

#include "base/error.h"
#include "base/settings.h"
#include "solve/elimination/gth.h"
#include "solve/iteration/ilut.h"
#include "solve/iteration/regeneration.h"
#include "text/number.h"

#include <limits.h>
#include <math.h>
#include <string.h>

/* What one step of substitution adds to the relative error. */
#define STEP_ERROR (3 * UNIT_ROUNDOFF)

/* Budgets, in multiplications. */
#define CHEAP_ELIMINATION 1e8 /* too little to look for a better way */
#define ELIMINATION_SPEED 15  /* how many it does while iteration does one */
#define DENSE_SPEED 30        /* likewise, for a dense product */
#define MANY_EDGES 1e6    /* then a try at incomplete factors costs little beside complete ones */
#define FEWEST_PASSES 100 /* over the edges; enough for most stiff chains */
#define FEW_PASSES 400    /* enough for most others */
#define SOME_PASSES 3000
#define MANY_PASSES 2e4

/* For incomplete factorizations. */
#define COARSE_FILL 0.05
#define FINE_FILL 1e-3
#define PROMISING 0.15 /* from ilut_promise; above it they save more than they cost */

enum {
    NARROW = 16,          /* states at one distance; then elimination is a mere pass */
    SHORT_SERIES = 60,    /* terms; a chain that needs more converges slowly later too */
    HUGE_SYSTEM = 1000000 /* states; then Gauss-Seidel gets longer, as factors treble the memory */
};

struct solver {
    const struct generator *g;
    struct scc components;
    const mgre_settings *settings;
    double *x;        /* the solution for the components done, and b for the one in hand */
    double *error;    /* by component, relative */
    uint32_t *number; /* for subsystem_build */
    double *local;    /* x in a system's numbering */
    struct pool pool;
};

/* Finds the components, unless they are `known`. */
static mgre_status solver_start(struct solver *s, const struct generator *g,
                                const struct scc *known, const mgre_settings *settings, double *x,
                                mgre_error *err)
{
    *s = (struct solver){.g = g, .settings = settings, .x = x};
    if (known)
        s->components = *known;
    else if (!scc_find(g, &s->pool, &s->components))
        return NO_MEMORY(err);
    s->error = POOL_NEW(&s->pool, double, s->components.count);
    if (s->components.count > 1 && s->components.count < g->states) {
        s->number = POOL_NEW(&s->pool, uint32_t, g->states);
        s->local = POOL_NEW(&s->pool, double, g->states);
    }
    return s->pool.failed ? NO_MEMORY(err) : MGRE_OK;
}

static mgre_status solver_finish(struct solver *s, mgre_status status, double *relative_error)
{
    *relative_error = 0;
    for (uint32_t c = 0; status == MGRE_OK && c < s->components.count; c++)
        if (s->error[c] > *relative_error)
            *relative_error = s->error[c];
    pool_release(&s->pool);
    return status;
}

static bool gave_up(mgre_status status)
{
    return status == MGRE_ELIMIT || status == MGRE_EACCURACY;
}

struct turn {
    bool iterates;
    struct iteration_plan plan;
    double work; /* 0 skips the turn */
};

enum {
    TURNS = 9
};

/* No method's cost is known beforehand, so they take turns with growing budgets. */
static void plan_turns(const struct subsystem *system, struct turn turns[TURNS])
{
    double edges = (double)system->out.row[system->states];
    double guess = grid_elimination_work(system->width);
    bool large = edges > MANY_EDGES && system->width > NARROW;
    bool huge = system->states >= HUGE_SYSTEM && system->width > NARROW;
    bool wide = huge || guess > CHEAP_ELIMINATION + ELIMINATION_SPEED * FEWEST_PASSES * edges;
    bool factors_first = wide && !huge && ilut_promise(system) > PROMISING;
    double few = wide ? FEW_PASSES * edges : 0;
    double some = SOME_PASSES * edges;
    double many = MANY_PASSES * edges;
    const struct turn planned[TURNS] = {
        {true,
         {0, huge ? FEW_PASSES / 2 : SHORT_SERIES},
         factors_first ? 0
         : huge        ? 2 * few
                       : few},
        {true, {COARSE_FILL, SHORT_SERIES}, wide || large ? 3 * FEW_PASSES * edges : 0},
        {false, {0, 0}, CHEAP_ELIMINATION + ELIMINATION_SPEED * some},
        {true, {COARSE_FILL, UINT_MAX}, some},
        {true, {FINE_FILL, UINT_MAX}, 2 * some},
        {false, {0, 0}, ELIMINATION_SPEED * many},
        {true, {COARSE_FILL, UINT_MAX}, many},
        {true, {0, UINT_MAX}, many},
        {false, {0, 0}, INFINITY}};
    memcpy(turns, planned, sizeof planned);
}

static mgre_status solve_subsystem(const struct solver *s, struct subsystem *system,
                                   enum linear_problem problem, double *x, double *error,
                                   mgre_error *err)
{
    const mgre_settings *settings = s->settings;
    struct turn turns[TURNS];
    plan_turns(system, turns);
    mgre_status status = MGRE_ELIMIT;
    bool unproven = false;
    for (const struct turn *turn = turns; turn < turns + TURNS && gave_up(status); turn++) {
        struct budget budget = {settings, .work = turn->work};
        if (budget.work == 0)
            continue;
        status = turn->iterates
                     ? regeneration_solve(system, problem, turn->plan, &budget, x, error, err)
                     : gth_solve(system, problem, &budget, x, error, err);
        if (turn->iterates)
            count_work(s->g, DENSE_SPEED * (turn->work - budget.work));
        unproven |= status == MGRE_EACCURACY;
    }
    if (!gave_up(status) || !unproven)
        return status;
    error_prepend(err, "iteration cannot prove --tolerance %s, and without it ",
                  NUMBER(settings->tolerance));
    return MGRE_EACCURACY;
}

static mgre_status out_of_range(mgre_error *err)
{
    return FAIL(err, MGRE_EACCURACY,
                "a mean time or total of this chain is finite but above 1e308");
}

static mgre_status solve_cycles(struct solver *s, uint32_t c, enum linear_problem problem,
                                mgre_error *err)
{
    struct subsystem system;
    double *x = s->local ? s->local : s->x;
    double error = 0;
    mgre_status status =
        subsystem_build(s->g, &s->components, c, s->number, &system) ? MGRE_OK : NO_MEMORY(err);
    for (uint32_t i = 0; status == MGRE_OK && system.origin && i < system.states; i++)
        x[i] = s->x[system.origin[i]];
    if (status == MGRE_OK)
        status = solve_subsystem(s, &system, problem, x, &error, err);
    for (uint32_t i = 0; status == MGRE_OK && i < system.states; i++) {
        s->x[subsystem_origin(&system, i)] = x[i];
        if (!isfinite(x[i]))
            status = out_of_range(err);
    }
    s->error[c] += error;
    subsystem_release(&system);
    return status;
}

static inline mgre_status solve_component(struct solver *s, uint32_t c, enum linear_problem problem,
                                          mgre_error *err)
{
    const struct scc *components = &s->components;
    s->error[c] += STEP_ERROR;
    if (components->first[c + 1] - components->first[c] > 1)
        return solve_cycles(s, c, problem, err);
    uint32_t i = components->member[components->first[c]];
    s->x[i] = problem == PROBLEM_BALANCE ? 1 : s->x[i] / s->g->exit[i];
    return isfinite(s->x[i]) ? MGRE_OK : out_of_range(err);
}

static void fill_component(struct solver *s, uint32_t c, double value)
{
    for (uint32_t k = s->components.first[c]; k < s->components.first[c + 1]; k++)
        s->x[s->components.member[k]] = value;
}

static double component_total(const struct solver *s, uint32_t c)
{
    long double total = 0;
    for (uint32_t k = s->components.first[c]; k < s->components.first[c + 1]; k++)
        total += s->x[s->components.member[k]];
    return (double)total;
}

static void pass_flow_on(struct solver *s, uint32_t c)
{
    const struct generator *g = s->g;
    if (c + 1 == s->components.count)
        return;
    for (uint32_t k = s->components.first[c]; k < s->components.first[c + 1]; k++) {
        uint32_t i = s->components.member[k];
        for (size_t e = g->edges.row[i]; e < g->edges.row[i + 1]; e++) {
            uint32_t next = s->components.of[g->edges.target[e]];
            if (next == c)
                continue;
            s->x[g->edges.target[e]] += s->x[i] * adjacency_rate(&g->edges, e);
            if (s->error[next] < s->error[c])
                s->error[next] = s->error[c];
        }
    }
}

/* Leaves in x the time in each state, but in a closed class the chance of entering there. A
 * component has been reached if its error is positive, even where the flow has underflowed. */
static mgre_status spread(struct solver *s, const double *start, mgre_error *err)
{
    for (uint32_t i = 0; i < s->g->states; i++) {
        s->x[i] = start ? start[i] : generator_initial(s->g, i);
        if (s->x[i] > 0)
            s->error[s->components.of[i]] = UNIT_ROUNDOFF;
    }
    for (uint32_t c = 0; c < s->components.count; c++)
        if (s->error[c] > 0 && !scc_is_closed(s->g, &s->components, c)) {
            TRY(solve_component(s, c, PROBLEM_OCCUPANCY, err));
            pass_flow_on(s, c);
        }
    return MGRE_OK;
}

mgre_status linear_occupancy(const struct generator *generator, const double *start,
                             const mgre_settings *settings, double *time, double *relative_error,
                             mgre_error *err)
{
    struct solver s;
    mgre_status status = solver_start(&s, generator, NULL, settings, time, err);
    if (status == MGRE_OK)
        status = spread(&s, start, err);
    for (uint32_t c = 0; status == MGRE_OK && c < s.components.count; c++)
        if (s.error[c] > 0 && scc_is_closed(generator, &s.components, c))
            fill_component(&s, c, INFINITY);
    return solver_finish(&s, status, relative_error);
}

/* Sets b to each state's gain plus its flow into the lives beyond. False if one is endless. */
static bool collect_gain(struct solver *s, uint32_t c, const double *gain)
{
    const struct generator *g = s->g;
    double error = 0;
    for (uint32_t k = s->components.first[c]; k < s->components.first[c + 1]; k++) {
        uint32_t i = s->components.member[k];
        double sum = gain ? gain[i] : 1;
        if (isinf(sum))
            return false;
        for (size_t e = g->edges.row[i]; e < g->edges.row[i + 1]; e++) {
            uint32_t next = s->components.of[g->edges.target[e]];
            if (next == c)
                continue;
            if (isinf(s->x[g->edges.target[e]]))
                return false;
            sum += adjacency_rate(&g->edges, e) * s->x[g->edges.target[e]];
            error = s->error[next] > error ? s->error[next] : error;
        }
        s->x[i] = sum;
    }
    s->error[c] = error;
    return true;
}

mgre_status linear_life(const struct generator *generator, const double *gain,
                        const mgre_settings *settings, double *life, double *relative_error,
                        mgre_error *err)
{
    struct solver s;
    mgre_status status = solver_start(&s, generator, NULL, settings, life, err);
    for (uint32_t c = s.components.count; status == MGRE_OK && c-- > 0;) {
        if (!collect_gain(&s, c, gain))
            fill_component(&s, c, INFINITY);
        else if (scc_is_closed(generator, &s.components, c))
            fill_component(&s, c, component_total(&s, c) > 0 ? INFINITY : 0);
        else
            status = solve_component(&s, c, PROBLEM_LIFE, err);
    }
    return solver_finish(&s, status, relative_error);
}

/* Leaves in each closed class the chance of ending there. If only one end is possible, as is
 * usual, that needs no arithmetic. */
static mgre_status find_ends(struct solver *s, double *left, mgre_error *err)
{
    const struct generator *g = s->g;
    uint32_t classes = 0;
    bool leaks = g->states == 0;
    long double inside = 0;
    for (uint32_t c = 0; c < s->components.count; c++)
        classes += scc_is_closed(g, &s->components, c);
    for (uint32_t i = 0; i < g->states; i++) {
        leaks |= g->fail[i] > 0 || g->cut[i] > 0;
        inside += generator_initial(g, i);
        s->x[i] = 0;
    }
    double outside = g->initially_failed + g->initially_cut;
    if (classes + leaks == 1) {
        *left = leaks ? 1 : outside;
        if (!leaks)
            s->x[s->components.member[g->states - 1]] = (double)inside; /* the last is closed */
        return MGRE_OK;
    }
    TRY(spread(s, NULL, err));
    long double sum = outside;
    for (uint32_t i = 0; i < g->states; i++)
        sum += s->x[i] * (g->fail[i] + g->cut[i]);
    *left = (double)sum;
    return MGRE_OK;
}

mgre_status linear_long_run(const struct generator *generator, const struct scc *components,
                            const mgre_settings *settings, double *probability, double *left,
                            double *relative_error, mgre_error *err)
{
    struct solver s;
    mgre_status status = solver_start(&s, generator, components, settings, probability, err);
    if (status == MGRE_OK)
        status = find_ends(&s, left, err);
    for (uint32_t c = 0; status == MGRE_OK && c < s.components.count; c++) {
        double chance = component_total(&s, c);
        if (chance == 0 || !scc_is_closed(generator, &s.components, c)) {
            fill_component(&s, c, 0);
            continue;
        }
        status = solve_component(&s, c, PROBLEM_BALANCE, err);
        for (uint32_t k = s.components.first[c]; k < s.components.first[c + 1]; k++)
            probability[s.components.member[k]] *= chance;
    }
    return solver_finish(&s, status, relative_error);
}
