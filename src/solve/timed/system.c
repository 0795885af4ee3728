#include "solve/timed/system.h"

#include "base/settings.h"
#include "chain/builder.h"
#include "solve/linear/linear.h"

#include <string.h>

#define UNNOTICED 1e-90 /* a chance of being lost in one step */

/* Counts, or with `fills` adds. */
static void sort_arcs(struct timed_system *s, const struct arcs *arcs, bool are_gains, bool fills)
{
    const struct timed_chain *chain = s->problem->chain;
    for (const struct arc *arc = arcs->item; arc && arc < arcs->item + arcs->count; arc++) {
        struct entry entry = {arc->from == FAILURE_STATE ? s->states : arc->from,
                              arc->to == FAILURE_STATE ? s->states : arc->to, arc->weight};
        bool is_reading = are_gains && arc->to >= s->problem->totals;
        if (move_is_jump(chain, arc->move) ? is_reading : !are_gains && arc->to == arc->from)
            continue;
        struct entries *list = is_reading ? &s->readings[arc->move] : &s->moves[arc->move];
        entry.to += are_gains && !is_reading ? s->states + AT_TOTALS : 0;
        if (fills)
            list->item[list->count] = entry;
        list->count++;
    }
}

bool system_init(struct timed_system *s, const struct timed_problem *problem,
                 const mgre_settings *settings)
{
    const struct timed_chain *chain = problem->chain;
    size_t moves = 1 + (size_t)chain->jumps + chain->functions.count;
    *s = (struct timed_system){problem, settings, chain->states,
                               .width = chain->states + AT_TOTALS + problem->totals};
    s->moves = POOL_NEW(&s->pool, struct entries, 2 * moves);
    s->scratch = POOL_NEW(&s->pool, double, s->width);
    struct entry *next = POOL_NEW(&s->pool, struct entry, chain->arcs.count + chain->gains.count);
    if (s->pool.failed)
        return false;
    s->readings = s->moves + moves;
    for (int fills = 0; fills <= 1; fills++) {
        sort_arcs(s, &chain->arcs, false, fills);
        sort_arcs(s, &chain->gains, true, fills);
        for (size_t m = 0; !fills && m < 2 * moves; m++) {
            size_t count = s->moves[m].count;
            s->moves[m] = (struct entries){next, 0};
            next += count;
        }
    }
    return true;
}

mgre_status system_afford(const struct timed_system *s, double work, mgre_error *err)
{
    if (s->work + work <= s->problem->most_work)
        return MGRE_OK;
    return FAIL(err, MGRE_EACCURACY, "following %u states that far would take too long", s->states);
}

void system_jump(struct timed_system *s, uint32_t move, double *x)
{
    struct entries jump = s->moves[move];
    double *before = s->scratch;
    memcpy(before, x, s->states * sizeof *x);
    memset(x, 0, s->states * sizeof *x);
    for (const struct entry *e = jump.item; e < jump.item + jump.count; e++)
        x[e->to] += before[e->from] * e->weight;
    for (const struct entry *e = jump.item; e < jump.item + jump.count; e++)
        before[e->from] = 0;
    x[s->states + AT_LOST] += vector_sum(before, s->states);
    s->rounding += 4 * UNIT_ROUNDOFF;
    s->work += 3 * (double)(jump.count + s->states) + 20;
}

static mgre_status add_readings(struct timed_system *s, uint32_t move, const double *x, double time,
                                mgre_estimate *figures, mgre_error *err)
{
    const struct timed_chain *chain = s->problem->chain;
    struct entries readings = s->readings[move];
    double factor = move == CONSTANT_RATES ? 1 : NAN;
    for (const struct entry *e = readings.item; e < readings.item + readings.count; e++) {
        if (x[e->from] > 0 && isnan(factor))
            TRY(chain->functions.evaluate(chain->functions.context, move - chain->jumps - 1, time,
                                          &factor, err));
        figures[e->to].value += x[e->from] > 0 ? x[e->from] * e->weight * factor : 0;
    }
    return MGRE_OK;
}

mgre_status system_read(struct timed_system *s, const double *x, double time,
                        mgre_estimate *figures, mgre_error *err)
{
    const struct timed_problem *problem = s->problem;
    for (uint32_t j = 0; j < problem->figures; j++)
        figures[j].value = j < problem->totals ? x[s->states + AT_TOTALS + j] : 0;
    for (uint32_t m = 0; m <= problem->chain->jumps + problem->chain->functions.count; m++)
        TRY(add_readings(s, m, x, time, figures, err));
    for (uint32_t j = 0; j < problem->figures; j++)
        figures[j].error = isinf(figures[j].value) ? 0 : s->rounding * figures[j].value;
    return MGRE_OK;
}

mgre_status entries_to_chain(struct entries entries, uint32_t states, const mgre_settings *settings,
                             struct chain **chain, mgre_error *err)
{
    struct builder builder = {.settings = settings};
    mgre_status status = MGRE_OK;
    for (const struct entry *e = entries.item; e < entries.item + entries.count; e++)
        if (status == MGRE_OK && e->from < states && e->to <= states && e->to != e->from)
            status = builder_add(&builder, e->from, e->to == states ? FAILURE_STATE : e->to,
                                 (struct rate){e->weight, 0}, err);
    if (status == MGRE_OK)
        status = builder_finish(&builder, states, chain, err);
    builder_release(&builder);
    return status;
}

/* The chain whose rates are the chances of one step spends as much time in each state as the steps
 * make visits, and has the same long run. `weight` gets those, and in the long run the chance of
 * failure after them. */
static mgre_status weigh_states(struct timed_system *s, const struct chain *chain, const double *x,
                                double *weight, double *relative, mgre_error *err)
{
    double alive = vector_sum(x, chain->states);
    for (uint32_t i = 0; i < chain->states; i++)
        weight[i] = x[i] / alive;
    struct generator g;
    TRY(generator_build(chain, DOWN_GOES_ON, weight, 0, &g, err));
    double *own = POOL_NEW(&g.pool, double, g.states);
    double left = 0;
    mgre_status status = !own ? NO_MEMORY(err)
                         : s->problem->span == UNTIL_FAILURE
                             ? linear_occupancy(&g, NULL, s->settings, own, relative, err)
                             : linear_long_run(&g, NULL, s->settings, own, &left, relative, err);
    for (uint32_t i = 0; status == MGRE_OK && i < g.states; i++)
        weight[g.origin[i]] = alive * own[i];
    weight[chain->states] = alive * left;
    s->work += 300 * (double)(g.states + g.edges.row[g.states]);
    generator_release(&g);
    return status;
}

mgre_status system_limit(struct timed_system *s, struct entries entries, uint32_t states,
                         double step, const double *x, mgre_estimate *totals, mgre_error *err)
{
    bool is_average = s->problem->span == IN_THE_LONG_RUN;
    double *weight = POOL_NEW(&s->pool, double, (size_t)states + 1);
    if (!weight)
        return NO_MEMORY(err);
    double relative = 0;
    if (vector_sum(x, states) > 0) {
        struct chain *chain;
        TRY(entries_to_chain(entries, states, s->settings, &chain, err));
        mgre_status status = weigh_states(s, chain, x, weight, &relative, err);
        chain_free(chain);
        TRY(status);
    }
    weight[states] = is_average ? weight[states] + x[states + AT_FAILED] : 0;
    bool is_lost = x[states + AT_LOST] > UNNOTICED;
    for (uint32_t j = 0; j < s->problem->totals; j++)
        totals[j].value = is_average ? 0 : x[states + AT_TOTALS + j];
    for (const struct entry *e = entries.item; e < entries.item + entries.count; e++)
        if (e->to == states + AT_LOST)
            is_lost |= weight[e->from] > 0 && e->weight > UNNOTICED;
        else if (e->to >= states + AT_TOTALS)
            totals[e->to - states - AT_TOTALS].value +=
                weight[e->from] * e->weight / (is_average ? step : 1);
    relative += s->rounding + (states + 4) * UNIT_ROUNDOFF;
    for (uint32_t j = 0; j < s->problem->totals; j++)
        totals[j].error = is_lost                  ? INFINITY
                          : isinf(totals[j].value) ? 0
                                                   : relative * totals[j].value;
    return MGRE_OK;
}
