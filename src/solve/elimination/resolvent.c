#include "solve/elimination/resolvent.h"
#include "base/memory.h"

#include "base/error.h"
#include "solve/elimination/gth.h"

#include <stdlib.h>

/* In the multiplications of a dense product. */
#define ELIMINATION_COST 4.0 /* of one in elimination */
#define FACTOR_COST 15.0     /* of reading a factor */
#define STATE_COST 250.0
#define PLANNING_COST 4000.0 /* of an edge */

struct pivot {
    size_t member;  /* itself, followed by the later states of its front */
    uint32_t later; /* how many */
};

struct crossing {
    uint32_t from, to;
    double rate;
};

struct maker {
    struct resolvent *r;
    const struct budget *budget;
    double uses;
    uint32_t *number; /* for subsystem_build */
};

double resolvent_cost(const struct resolvent *r)
{
    return FACTOR_COST * (double)r->factor_count + STATE_COST * r->generator->states;
}

static double work_left(const struct maker *m)
{
    return m->budget->work - m->r->making - m->uses * resolvent_cost(m->r);
}

static mgre_status check_work(const struct maker *m, mgre_error *err)
{
    return work_left(m) >= 0 ? MGRE_OK : FAIL(err, MGRE_ELIMIT, "elimination would take too long");
}

/* Appends the plan of component c, and makes room for its factors. */
static bool append_plan(struct resolvent *r, uint32_t c, const struct symbolic *plan,
                        const uint32_t *origin)
{
    if (!RESERVE(r->members, r->member_capacity, r->member_count + plan->members) ||
        !RESERVE(r->factors, r->factor_capacity, r->factor_count + plan->factor_cells))
        return false;
    struct pivot *pivot = r->pivots + r->components->first[c];
    for (const struct front *front = plan->front; front < plan->front + plan->fronts; front++)
        for (uint32_t k = 0; k < front->pivots; k++)
            *pivot++ = (struct pivot){r->member_count + front->first + k, front->size - k - 1};
    for (size_t k = 0; k < plan->members; k++)
        r->members[r->member_count++] = origin ? origin[plan->member[k]] : plan->member[k];
    r->factor_count += plan->factor_cells;
    r->making += ELIMINATION_COST * plan->work;
    return true;
}

static mgre_status add_state(struct resolvent *r, uint32_t c, mgre_error *err)
{
    const uint32_t *state = r->components->member + r->components->first[c];
    struct front front = {.size = 1, .pivots = 1};
    uint32_t member = 0;
    struct symbolic plan = {
        .front = &front, .fronts = 1, .member = &member, .members = 1, .factor_cells = 1};
    if (!append_plan(r, c, &plan, state))
        return NO_MEMORY(err);
    r->factors[r->factor_count - 1] = r->generator->exit[*state] + r->rate;
    return MGRE_OK;
}

static mgre_status add_subsystem(const struct maker *m, uint32_t c, struct subsystem *system,
                                 struct symbolic *plan, mgre_error *err)
{
    struct resolvent *r = m->r;
    double edges = (double)system->out.row[system->states];
    for (uint32_t i = 0; i < system->states; i++)
        system->leak[i] += r->rate;
    r->making += PLANNING_COST * edges;
    TRY(check_work(m, err));
    struct budget rest = {m->budget->settings, .work = work_left(m) / ELIMINATION_COST};
    if (!subsystem_transpose(system))
        return NO_MEMORY(err);
    size_t first_factor = r->factor_count;
    TRY(symbolic_factorize(system, &rest, plan, err));
    if (!append_plan(r, c, plan, system->origin))
        return NO_MEMORY(err);
    TRY(check_work(m, err));
    return gth_factorize(system, plan, rest.settings, r->factors + first_factor, err);
}

static mgre_status add_component(const struct maker *m, uint32_t c, mgre_error *err)
{
    const struct scc *components = m->r->components;
    if (components->first[c + 1] - components->first[c] == 1)
        return add_state(m->r, c, err);
    struct subsystem system;
    struct symbolic plan = {0};
    mgre_status status = subsystem_build(m->r->generator, components, c, m->number, &system)
                             ? MGRE_OK
                             : NO_MEMORY(err);
    if (status == MGRE_OK)
        status = add_subsystem(m, c, &system, &plan, err);
    symbolic_release(&plan);
    subsystem_release(&system);
    return status;
}

/* Counts them, and lists them too once there is room. */
static size_t find_crossings(struct resolvent *r)
{
    const struct generator *g = r->generator;
    const struct scc *components = r->components;
    size_t count = 0;
    for (uint32_t k = 0; components->count > 1 && k < g->states; k++) {
        uint32_t i = components->member[k];
        for (size_t e = g->edges.row[i]; e < g->edges.row[i + 1]; e++) {
            if (components->of[g->edges.target[e]] == components->of[i])
                continue;
            if (r->crossings)
                r->crossings[count] =
                    (struct crossing){i, g->edges.target[e], adjacency_rate(&g->edges, e)};
            count++;
        }
        r->first_crossing[components->of[i] + 1] = count;
    }
    return count;
}

mgre_status resolvent_init(struct resolvent *r, const struct generator *generator,
                           const struct scc *components, double rate, double uses,
                           const struct budget *budget, mgre_error *err)
{
    *r = (struct resolvent){.generator = generator, .components = components, .rate = rate};
    struct maker m = {r, budget, uses, NULL};
    TRY(check_work(&m, err));
    m.number = POOL_NEW(&r->pool, uint32_t, generator->states);
    r->pivots = POOL_NEW(&r->pool, struct pivot, generator->states);
    r->first_crossing = POOL_NEW(&r->pool, size_t, (size_t)components->count + 1);
    if (!r->pool.failed)
        r->crossings = POOL_NEW(&r->pool, struct crossing, find_crossings(r));
    if (r->pool.failed)
        return NO_MEMORY(err);
    find_crossings(r);
    for (uint32_t c = 0; c < components->count; c++)
        TRY(add_component(&m, c, err));
    return MGRE_OK;
}

void resolvent_release(struct resolvent *r)
{
    memory_free(r->members);
    memory_free(r->factors);
    pool_release(&r->pool);
    *r = (struct resolvent){0};
}

/* Hands each pivot's probability on to the later states, then finds the time in each from the time
 * in those. Returns the factors of the next component. */
static const double *substitute(const struct resolvent *r, const struct pivot *first,
                                const struct pivot *end, const double *factors, double *x)
{
    for (const struct pivot *p = first; p < end; p++) {
        const uint32_t *state = r->members + p->member;
        double own = x[*state];
        for (size_t j = 1; own > 0 && j <= p->later; j++)
            x[state[j]] += own * factors[j];
        factors += 2 * (size_t)p->later + 1;
    }
    const double *next = factors;
    for (const struct pivot *p = end; p-- > first;) {
        const uint32_t *state = r->members + p->member;
        factors -= 2 * (size_t)p->later + 1;
        const double *rate = factors + p->later;
        double sum = x[*state];
        double other_sum = 0; /* so that the additions overlap */
        size_t j = p->later;
        for (; j > 1; j -= 2) {
            sum += x[state[j]] * rate[j];
            other_sum += x[state[j - 1]] * rate[j - 1];
        }
        x[*state] = (sum + other_sum + (j ? x[state[1]] * rate[1] : 0)) / factors[0];
    }
    return next;
}

void resolvent_apply(const struct resolvent *r, double *x)
{
    const uint32_t *first = r->components->first;
    const double *factors = r->factors;
    for (uint32_t c = 0; c < r->components->count; c++) {
        factors = substitute(r, r->pivots + first[c], r->pivots + first[c + 1], factors, x);
        for (size_t e = r->first_crossing[c]; e < r->first_crossing[c + 1]; e++)
            x[r->crossings[e].to] += x[r->crossings[e].from] * r->crossings[e].rate;
    }
    for (uint32_t i = 0; i < r->generator->states; i++)
        x[i] *= r->rate;
}
