/* Steps of solve/ode over a stretch. None passes a point at which a rate changes its form, and a
 * function of time is evaluated only if a state that can be reached has it. */
#include "solve/timed/varying.h"

#include "base/flush.h"
#include "base/settings.h"
#include "text/number.h"

#include <float.h>
#include <string.h>

#define SUBSTEP_WORK 60.0 /* and as much for each function */
#define SHORTEST_STEP 1e-300

void varying_release(struct varying *v)
{
    chain_free(v->pattern);
    pool_release(&v->state.pool);
}

/* The moves that are rates: CONSTANT_RATES, and then those of the functions. */
static uint32_t rate_move(const struct timed_system *s, uint32_t k)
{
    return k == 0 ? CONSTANT_RATES : s->problem->chain->jumps + k;
}

static uint32_t rate_moves(const struct timed_system *s)
{
    return 1 + s->problem->chain->functions.count;
}

static void add_rates(struct varying *v, struct entries entries, const size_t *edge, double factor)
{
    struct generator *g = &v->generator;
    for (const struct entry *e = entries.item; e < entries.item + entries.count; e++, edge++) {
        double rate = e->weight * factor;
        if (e->to <= g->states) {
            *(e->to == g->states ? &g->fail[e->from] : &v->rates[*edge]) += rate;
            g->exit[e->from] += rate;
        } else if (e->from < g->states) {
            v->gains[(size_t)(e->to - g->states - AT_TOTALS) * g->states + e->from] += rate;
        }
    }
}

static mgre_status set_rates(void *context, size_t level, double time, double hazard_below,
                             mgre_error *err)
{
    (void)level;
    (void)hazard_below;
    struct varying *v = context;
    struct timed_system *s = v->system;
    const struct time_functions *functions = &s->problem->chain->functions;
    size_t edges = v->pattern->row[s->states];
    memset(v->rates, 0, (edges + (2 + (size_t)s->problem->totals) * s->states) * sizeof(double));
    const size_t *edge = v->edge_of;
    for (uint32_t k = 0; k < rate_moves(s); edge += s->moves[rate_move(s, k++)].count) {
        double factor = 1;
        if (!v->is_needed[k])
            continue;
        if (k > 0)
            TRY(functions->evaluate(functions->context, k - 1, time, &factor, err));
        if (isinf(factor))
            return FAIL(err, MGRE_EACCURACY, "a rate is infinite at time %s", NUMBER(time));
        add_rates(v, s->moves[rate_move(s, k)], edge, factor);
        s->work += SUBSTEP_WORK + 12 * (double)s->moves[rate_move(s, k)].count;
    }
    return MGRE_OK;
}

static mgre_status find_pattern(struct varying *v, mgre_error *err)
{
    struct timed_system *s = v->system;
    struct entries all = {0};
    for (uint32_t k = 0; k < rate_moves(s); k++)
        all.count += s->moves[rate_move(s, k)].count;
    struct entry *next = all.item = POOL_NEW(&s->pool, struct entry, all.count);
    v->edge_of = POOL_NEW(&s->pool, size_t, all.count);
    v->when_failed = POOL_NEW(&s->pool, double, s->problem->totals);
    if (s->pool.failed)
        return NO_MEMORY(err);
    for (uint32_t k = 0; k < rate_moves(s); next += s->moves[rate_move(s, k++)].count)
        memcpy(next, s->moves[rate_move(s, k)].item,
               s->moves[rate_move(s, k)].count * sizeof *next);
    TRY(entries_to_chain(all, s->states, s->settings, &v->pattern, err));
    v->generator.ordered = true;
    for (size_t k = 0; k < all.count; k++) {
        struct entry e = all.item[k];
        if (e.from == s->states)
            v->when_failed[e.to - s->states - AT_TOTALS] += e.weight;
        if (e.to >= s->states)
            continue;
        for (v->edge_of[k] = v->pattern->row[e.from]; v->pattern->target[v->edge_of[k]] != e.to;)
            v->edge_of[k]++;
        v->generator.ordered &= e.to > e.from;
    }
    return MGRE_OK;
}

static mgre_status set_up(struct varying *v, mgre_error *err)
{
    struct timed_system *s = v->system;
    struct generator *g = &v->generator;
    size_t totals = s->problem->totals;
    TRY(find_pattern(v, err));
    size_t edges = v->pattern->row[s->states];
    v->rates = POOL_NEW(&s->pool, double, edges + (3 + totals) * s->states);
    v->is_needed = POOL_NEW(&s->pool, bool, rate_moves(s));
    v->seen = POOL_NEW(&s->pool, bool, (size_t)s->states + 1);
    v->queue = POOL_NEW(&s->pool, uint32_t, s->states);
    struct ode_reward *rewards = POOL_NEW(&s->pool, struct ode_reward, totals);
    if (s->pool.failed)
        return NO_MEMORY(err);
    g->states = s->states;
    g->edges = (struct adjacency){s->states, v->pattern->row, v->pattern->target, NULL, v->rates};
    g->fail = v->rates + edges;
    g->exit = g->fail + s->states;
    v->gains = g->exit + s->states;
    g->cut = v->gains + totals * s->states;
    for (size_t j = 0; j < totals; j++)
        rewards[j].vector = v->gains + j * s->states;
    v->level.generator = g;
    v->ode = (struct ode){&v->level, 1, set_rates, v, .rewards = rewards, .reward_count = totals};
    if (!ode_state_init(&v->state, &v->ode, s->settings))
        return NO_MEMORY(err);
    v->state.follows_failure = true;
    return MGRE_OK;
}

static void find_needed(struct varying *v, const double *x)
{
    const struct timed_system *s = v->system;
    struct adjacency graph = {s->states, v->pattern->row, v->pattern->target, NULL, NULL};
    uint32_t count = 0;
    for (uint32_t i = 0; i < s->states; i++)
        if ((v->seen[i] = x[i] > 0))
            v->queue[count++] = i;
    adjacency_search(&graph, v->queue, count, v->seen, NULL);
    for (uint32_t k = 0; k < rate_moves(s); k++) {
        struct entries entries = s->moves[rate_move(s, k)];
        v->is_needed[k] = false;
        for (size_t e = 0; e < entries.count && !v->is_needed[k]; e++)
            v->is_needed[k] = v->seen[entries.item[e].from];
    }
}

static double smooth_until(const struct varying *v, double from, double to)
{
    const struct time_functions *functions = &v->system->problem->chain->functions;
    for (uint32_t f = 0; f < functions->count; f++)
        if (v->is_needed[1 + f])
            to = functions->smooth_until(functions->context, f, from, to);
    return to;
}

/* The integrator holds the distribution given survival, and *alive is the chance of that. */
static void accept(struct varying *v, double *x, double step, double *alive)
{
    const struct timed_system *s = v->system;
    const double *integral = v->state.change + s->states;
    double time_failed =
        x[s->states + AT_FAILED] * step + *alive * fmax(integral[INTEGRAL_TIME_FAILED], 0);
    for (uint32_t j = 0; j < s->problem->totals; j++)
        x[s->states + AT_TOTALS + j] +=
            *alive * fmax(integral[FIXED_INTEGRALS + j], 0) + v->when_failed[j] * time_failed;
    x[s->states + AT_FAILED] += *alive * fmax(integral[INTEGRAL_FAILED], 0);
    *alive *= ode_accept_step(&v->state);
}

/* A step that is as short as the time can resolve is taken as it is. */
static mgre_status integrate(struct varying *v, double *x, double *time, double until,
                             double *alive, mgre_error *err)
{
    while (*time<until && * alive> LEAST_ALIVE) {
        bool arrives = until - *time <= 1.1 * v->step;
        double step = arrives ? until - *time : v->step;
        double error;
        unsigned mode = flush_begin();
        mgre_status status = ode_try_step(&v->state, *time, step, v->small_chance, &error, err);
        flush_end(mode);
        TRY(status);
        TRY(system_afford(v->system, 0, err));
        double shortest = fmax(4 * TIME_ROUNDING * *time, SHORTEST_STEP);
        bool fails = !(error <= v->tolerance);
        if (!arrives || fails)
            v->step = fmax(ode_next_step(step, error, v->tolerance), shortest);
        if (fails && step > 1.2 * shortest)
            continue;
        if (fails)
            v->system->rounding += 100 * error;
        accept(v, x, step, alive);
        *time = arrives ? until : *time + step;
    }
    return MGRE_OK;
}

mgre_status varying_advance(struct varying *v, double *x, double from, double to, mgre_error *err)
{
    struct timed_system *s = v->system;
    double alive = vector_sum(x, s->states);
    if (!v->pattern)
        TRY(set_up(v, err));
    v->step = v->step > 0 ? v->step : (to - from) / 16;
    for (uint32_t i = 0; i < s->states && alive > 0; i++)
        v->state.present[i] = x[i] / alive;
    find_needed(v, x);
    while (time_before(from, to) && alive > LEAST_ALIVE)
        TRY(integrate(v, x, &from, smooth_until(v, from, to), &alive, err));
    if (alive <= LEAST_ALIVE) {
        for (uint32_t j = 0; j < s->problem->totals; j++)
            x[s->states + AT_TOTALS + j] +=
                v->when_failed[j] * x[s->states + AT_FAILED] * (to - from);
        x[s->states + AT_LOST] += alive;
        alive = 0;
    }
    for (uint32_t i = 0; i < s->states; i++)
        x[i] = alive > 0 ? alive * v->state.present[i] : 0;
    return MGRE_OK;
}
