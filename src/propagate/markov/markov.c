/* Erlang delays as a Markov chain. A state is the set of contaminated modules, with the phase of
 * each edge that leaves it, and reaching the target is failure. A module whose every way to the
 * target leads through that set no longer matters, and counts as contaminated (Kulkarni, 1986). The
 * solvers of chains give the distribution and the mean, with their errors. */
#include "base/key_field.h"
#include "base/memory.h"
#include "chain/builder.h"
#include "math/quadrature.h"
#include "model/model.h"
#include "propagate/methods.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    STEP_WORK = 200,   /* nanoseconds to store a transition and solve with it */
    MOST_PANELS = 4096 /* of an integral */
};

/* A state has a bit for each node, set if it is contaminated, and then the phases. */
struct exploration {
    const struct digraph *graph;
    const struct delay *delay;
    uint32_t target;
    struct budget *budget;
    struct keys states;
    struct builder builder;
    struct key_field *phase; /* of each arc; unused for an exponential one */
    uint64_t *state, *next;
    bool *settled;
    uint32_t *order;
};

static bool is_contaminated(const uint64_t *state, uint32_t node)
{
    return state[node / 64] >> node % 64 & 1;
}

static void contaminate(struct exploration *e, uint32_t node)
{
    e->next[node / 64] |= UINT64_C(1) << node % 64;
    for (uint32_t i = e->graph->in[node]; i < e->graph->in[node + 1]; i++)
        key_put(e->next, e->phase[e->graph->in_arc[i]], 0);
}

static void contaminate_what_does_not_matter(struct exploration *e)
{
    for (uint32_t v = 0; v < e->graph->nodes; v++)
        e->settled[v] = is_contaminated(e->next, v);
    digraph_search(e->graph, e->target, UPSTREAM, e->settled, e->order);
    for (uint32_t v = 0; v < e->graph->nodes; v++)
        if (!e->settled[v])
            contaminate(e, v);
    budget_spend(e->budget, 2.0 * e->graph->arcs);
}

static bool has_arrived(const struct exploration *e)
{
    if (e->target != EVERY_NODE)
        return is_contaminated(e->next, e->target);
    for (uint32_t v = e->graph->nodes; v-- > 0;)
        if (!is_contaminated(e->next, v))
            return false;
    return true;
}

/* The number of the state in e->next. */
static uint32_t find_state(struct exploration *e)
{
    if (has_arrived(e))
        return FAILURE_STATE;
    uint32_t state = keys_find(&e->states, e->next);
    if (state != NO_KEY)
        return state;
    if (e->target != EVERY_NODE)
        contaminate_what_does_not_matter(e);
    state = keys_add(&e->states, e->next);
    budget_got(e->budget, state != NO_KEY);
    budget_require(e->budget, e->states.count <= e->budget->settings->max_states, MGRE_ELIMIT);
    return state;
}

static void add_step(struct exploration *e, uint32_t from, double rate)
{
    uint32_t to = find_state(e);
    if (budget_spend(e->budget, STEP_WORK + 2.0 * e->graph->nodes))
        e->budget->status = builder_add(&e->builder, from, to, (struct rate){rate, 0}, NULL);
}

/* The steps of the edges into a clean node. */
static void add_steps_towards(struct exploration *e, uint32_t from, uint32_t node)
{
    size_t size = e->states.words * sizeof *e->next;
    double arrival = 0;
    for (uint32_t i = e->graph->in[node]; i < e->graph->in[node + 1]; i++) {
        uint32_t a = e->graph->in_arc[i];
        if (!is_contaminated(e->state, e->graph->arc[a].from))
            continue;
        const struct delay *delay = &e->delay[e->graph->arc[a].label];
        uint64_t phase = key_get(e->state, e->phase[a]) + 1;
        if ((double)phase == delay->shape) {
            arrival += delay->rate;
        } else {
            key_put(memcpy(e->next, e->state, size), e->phase[a], phase);
            add_step(e, from, delay->rate);
        }
    }
    if (arrival > 0) {
        memcpy(e->next, e->state, size);
        contaminate(e, node);
        add_step(e, from, arrival);
    }
}

/* Nodes at one distance from the target, or for EVERY_NODE from the source, can be contaminated in
 * any combination, and still all matter. So the widest such layer shows at once that a chain is
 * hopeless. */
static double estimate_states(const struct exploration *e, const uint32_t *distance)
{
    const struct digraph *graph = e->graph;
    double most = 1;
    double states = 1;
    for (uint32_t at = 1; at < graph->nodes; at++) {
        uint32_t v = e->order[at];
        double phases = 0;
        for (uint32_t i = graph->in[v]; i < graph->in[v + 1]; i++) {
            const struct digraph_arc *a = &graph->arc[graph->in_arc[i]];
            if (a->from == 0 || (e->target == EVERY_NODE ? distance[a->from] < distance[v]
                                                         : distance[a->from] > distance[v]))
                phases = fmax(phases, e->delay[a->label].shape);
        }
        states = (distance[v] == distance[e->order[at - 1]] ? states : 1) * (1 + phases);
        most = fmax(most, states);
    }
    return most;
}

static bool is_affordable(struct exploration *e, uint32_t *distance)
{
    if (e->target == EVERY_NODE)
        digraph_distances(e->graph, 0, DOWNSTREAM, e->settled, e->order, distance);
    else
        digraph_distances(e->graph, e->target, UPSTREAM, e->settled, e->order, distance);
    return budget_require(e->budget, STEP_WORK * estimate_states(e, distance) < e->budget->work,
                          MGRE_ELIMIT);
}

static bool explore(struct exploration *e, struct pool *pool)
{
    const struct digraph *graph = e->graph;
    e->phase = POOL_NEW(pool, struct key_field, graph->arcs);
    e->settled = POOL_NEW(pool, bool, graph->nodes);
    e->order = POOL_NEW(pool, uint32_t, graph->nodes);
    uint32_t *distance = POOL_NEW(pool, uint32_t, graph->nodes);
    if (!budget_got(e->budget, !pool->failed) || !is_affordable(e, distance))
        return false;
    size_t bits = graph->nodes;
    for (uint32_t a = 0; a < graph->arcs; a++)
        if (e->delay[graph->arc[a].label].shape > 1)
            e->phase[a] = key_field_add(&bits, (size_t)e->delay[graph->arc[a].label].shape - 1);
    size_t words = e->states.words = (bits + 63) / 64;
    if (!budget_got(e->budget, (e->state = POOL_NEW(pool, uint64_t, 2 * words))))
        return false;
    e->next = e->state + words;
    contaminate(e, 0);
    find_state(e);
    for (uint32_t s = 0; s < e->states.count && budget_spend(e->budget, graph->arcs); s++) {
        memcpy(e->state, keys_at(&e->states, s), words * sizeof *e->state);
        for (uint32_t v = 0; v < graph->nodes && e->budget->status == MGRE_OK; v++)
            if (!is_contaminated(e->state, v))
                add_steps_towards(e, s, v);
    }
    return e->budget->status == MGRE_OK;
}

static mgre_status build_model(const struct spread_question *question, const struct region *region,
                               struct budget *budget, mgre_model **model, size_t *states)
{
    struct pool pool = {0};
    struct exploration e = {.graph = &region->graph,
                            .delay = question->graph->delay,
                            .target = region->target,
                            .budget = budget,
                            .builder = {.settings = budget->settings}};
    struct chain *chain = NULL;
    mgre_status status = explore(&e, &pool)
                             ? builder_finish(&e.builder, e.states.count, &chain, NULL)
                             : budget->status;
    *states = e.states.count;
    builder_release(&e.builder);
    keys_release(&e.states);
    pool_release(&pool);
    if (status == MGRE_OK)
        status = chain_order(chain, 0, NULL);
    if (status == MGRE_OK)
        return model_from_chain(chain, budget->settings, model, NULL);
    chain_free(chain);
    return status;
}

/* The integral of G from `low` to `high`, by Chebyshev fits on panels. Those halve towards `low`,
 * where the fast rates show, and each is cut into `parts`. */
static mgre_status integrate_on_panels(mgre_model *model, double low, double high, int halvings,
                                       int parts, mgre_estimate *area)
{
    struct chebyshev_grid grid;
    chebyshev_grid_init(&grid);
    size_t panels = (size_t)(halvings + 1) * (size_t)parts;
    struct pool pool = {0};
    double *times = POOL_NEW(&pool, double, panels *NODES);
    mgre_point *points = POOL_NEW(&pool, mgre_point, panels * NODES);
    for (size_t p = 0; p < panels && !pool.failed; p++) {
        int level = (int)p / parts;
        double end = ldexp(high - low, -level);
        double width = (level < halvings ? end / 2 : end) / parts;
        for (size_t j = 0; j < NODES; j++)
            times[p * NODES + j] = low + fmax(0, end - width * ((int)p % parts + 1 - grid.node[j]));
    }
    mgre_status status = pool.failed
                             ? NO_MEMORY(NULL)
                             : mgre_model_reliability(model, times, panels * NODES, points, NULL);
    *area = (mgre_estimate){0, 0};
    for (size_t p = 0; p < panels && status == MGRE_OK; p++) {
        double values[NODES];
        double error = 0;
        for (size_t j = 0; j < NODES; j++) {
            values[j] = points[p * NODES + j].unreliability;
            error = fmax(error, points[p * NODES + j].error + values[j] * 0x1p-48);
        }
        struct chebyshev fit = chebyshev_fit(&grid, values);
        double width = times[p * NODES + NODES - 1] - times[p * NODES];
        area->value += width * chebyshev_integral(&fit, 1);
        area->error += width * (error + chebyshev_error(&fit));
    }
    pool_release(&pool);
    return status;
}

static mgre_status integrate(mgre_model *model, double low, double high, mgre_estimate *area)
{
    int halvings = 4;
    for (int parts = 2; parts * halvings < MOST_PANELS; parts *= 2, halvings += 6) {
        TRY(integrate_on_panels(model, low, high, halvings, parts, area));
        if (area->error <= 2 * model->settings.tolerance * area->value)
            break;
    }
    return MGRE_OK;
}

static mgre_status solve(const struct spread_question *question, mgre_model *model,
                         struct spread_answer *answer)
{
    answer->estimated = question->wants_areas;
    if (question->wants_areas) {
        for (size_t k = 0; k < question->count; k++) {
            mgre_estimate area;
            TRY(integrate(model, question_start(question, k), question->times[k], &area));
            answer_set(question, answer, k, area);
        }
        return MGRE_OK;
    }
    TRY(mgre_model_mttf(model, &answer->mean, NULL));
    if (question->count == 0)
        return MGRE_OK;
    mgre_point *points = memory_array(question->count, sizeof *points);
    if (!points)
        return NO_MEMORY(NULL);
    mgre_status status =
        mgre_model_reliability(model, question->times, question->count, points, NULL);
    for (size_t k = 0; k < question->count && status == MGRE_OK; k++) {
        double p = points[k].unreliability;
        answer_set(question, answer, k, (mgre_estimate){p, points[k].error + p * 0x1p-52});
    }
    answer->estimated = model->estimated;
    memory_free(points);
    return status;
}

bool markov_answer(const struct spread_question *question, const struct region *region,
                   struct budget *budget, struct spread_answer *answer)
{
    mgre_model *model = NULL;
    size_t states;
    mgre_status status = build_model(question, region, budget, &model, &states);
    if (status == MGRE_OK)
        status = solve(question, model, answer);
    if (status == MGRE_OK)
        question_log(question, answer, "Markov chain", states, "states");
    mgre_model_free(model);
    return budget_require(budget, status == MGRE_OK, status);
}
