/* When Erlang delays can be trusted to tend to fixed ones in sight.
 *
 * A delay of k stages has the deviation d / sqrt(k). What is finer than that is smoothed away alike
 * for every k that is tried, and the figures then agree on a wrong limit. That is so of events more
 * frequent than the deviation, of a time next to a jump, of a race between equal delays, and of a
 * rhythm: delays that follow each other with little chance between them keep their phase, but n
 * Erlang delays lose it as exp(-2 pi^2 n / k). */
#include "model/timed/delays.h"

#define LIKELY 0.1 /* a rate times the longest delay */
#define FEWEST_STAGES 32.0
#define DEVIATIONS 2.0 /* between a time and a jump that its figure must tell apart */
#define DELAYS_IN_A_ROW 2
#define STAGES_PER_TURN 8.0 /* of a rhythm */

static bool is_likely(const struct timed_net *net, const struct arc *arc, double longest,
                      double horizon)
{
    const struct time_functions *functions = &net->chain.functions;
    double factor = 1;
    if (arc->to == FAILURE_STATE)
        return false;
    if (move_is_jump(&net->chain, arc->move)) {
        for (uint32_t c = 0; c < net->clocks; c++)
            if (net->clock[c].move == arc->move)
                return true;
        return false;
    }
    if (arc->move != CONSTANT_RATES &&
        functions->evaluate(functions->context, arc->move - net->chain.jumps - 1,
                            isinf(horizon) ? longest : horizon, &factor, NULL) != MGRE_OK)
        return true;
    return arc->weight * factor * longest >= LIKELY;
}

/* Whether the firing of a clock lies between cycles of likely arcs. Arcs that lead from a state
 * that none enters, or to one that none leaves, are struck off until no more can be. */
static bool find_rhythm(const struct timed_net *net, double horizon, struct erlang_doubts *doubts)
{
    const struct arcs *arcs = &net->chain.arcs;
    struct pool pool = {0};
    struct arc *left = POOL_NEW(&pool, struct arc, arcs->count);
    size_t *entered = POOL_NEW(&pool, size_t, net->chain.states);
    size_t *leaves = POOL_NEW(&pool, size_t, net->chain.states);
    size_t count = 0;
    for (size_t k = 0; !pool.failed && k < arcs->count; k++)
        if (is_likely(net, &arcs->item[k], doubts->longest, horizon))
            left[count++] = arcs->item[k];
    for (size_t round = 1, before = 0; count != before; round++) {
        for (size_t k = 0; k < count; k++)
            leaves[left[k].from] = entered[left[k].to] = round;
        before = count;
        count = 0;
        for (size_t k = 0; k < before; k++)
            if (entered[left[k].from] == round && leaves[left[k].to] == round)
                left[count++] = left[k];
    }
    for (size_t k = 0; k < count; k++)
        doubts->has_rhythm |= move_is_jump(&net->chain, left[k].move);
    bool done = !pool.failed;
    pool_release(&pool);
    return done;
}

bool erlang_find_doubts(const struct timed_net *net, double horizon, struct erlang_doubts *doubts)
{
    const struct calendar *calendar = &net->chain.calendar;
    *doubts = (struct erlang_doubts){.net = net,
                                     .alone = calendar->count == 0 && most_running(net) <= 1,
                                     .shortest = INFINITY,
                                     .shortest_period = INFINITY};
    for (size_t e = 0; e < calendar->count; e++)
        doubts->shortest_period = fmin(doubts->shortest_period, calendar->event[e].period);
    for (uint32_t c = 0; c < net->clocks; c++) {
        doubts->shortest = fmin(doubts->shortest, net->clock[c].delay);
        doubts->longest = fmax(doubts->longest, net->clock[c].delay);
        uint64_t equal = 0;
        for (uint32_t other = 0; other < c; other++)
            equal |= (uint64_t)same_time(net->clock[c].delay, net->clock[other].delay) << other;
        for (uint32_t i = 0; equal && i < net->chain.states; i++)
            doubts->equal_together |= (net->running[i] >> c & 1) && (net->running[i] & equal);
    }
    return find_rhythm(net, horizon, doubts);
}

/* From the nearest run of an event, or from the start. */
static double distance(const struct calendar *calendar, double time)
{
    double nearest = fmin(fabs(time), calendar_after(calendar, time) - time);
    for (size_t e = 0; e < calendar->count; e++)
        if (event_until(&calendar->event[e], time) >= 0)
            nearest = fmin(nearest, fabs(time - event_until(&calendar->event[e], time)));
    return nearest;
}

/* A curve may jump or bend where delays end that began at a set time. */
static double stages_to_resolve(const struct timed_net *net, double time)
{
    double most = 0;
    for (const struct clock *c = net->clock; c < net->clock + net->clocks && isfinite(time); c++)
        for (int n = 1; n <= DELAYS_IN_A_ROW; n++) {
            double gap = distance(&net->chain.calendar, time - n * c->delay);
            most = fmax(most, n * pow(DEVIATIONS * c->delay / gap, 2));
        }
    return most;
}

double erlang_least_stages(const struct erlang_doubts *doubts, double time)
{
    if (doubts->alone && isinf(time))
        return 0;
    if (doubts->equal_together)
        return INFINITY;
    double events = doubts->longest / doubts->shortest_period;
    double turns = doubts->has_rhythm ? time / doubts->shortest : 0;
    return fmax(fmax(FEWEST_STAGES, stages_to_resolve(doubts->net, time)),
                fmax(4 * events * events, STAGES_PER_TURN * turns));
}

bool find_regeneration(const struct timed_net *net, bool *found)
{
    const struct arcs *arcs = &net->chain.arcs;
    bool *leads = memory_array(net->chain.states, sizeof *leads);
    if (!leads)
        return false;
    uint32_t count = 0;
    for (uint32_t i = 0; i < net->chain.states; i++)
        count += leads[i] = !net->running || !net->running[i];
    for (uint32_t before = UINT32_MAX; count != before;) {
        before = count;
        for (size_t k = 0; k < arcs->count; k++) {
            const struct arc *arc = &arcs->item[k];
            if (!leads[arc->from])
                count += leads[arc->from] =
                    arc->to == FAILURE_STATE || leads[arc->to] ||
                    (arc->move == CONSTANT_RATES &&
                     !(net->running[arc->from] & net->running[arc->to] & ~net->restarts[k]));
        }
    }
    memory_free(leads);
    *found = count == net->chain.states;
    return true;
}
