#include "model/timed/figures.h"

static void add_gain(struct timed_figures *f, struct signed_figure *figure, struct arc gain)
{
    uint32_t *number = gain.weight > 0 ? &figure->plus : &figure->minus;
    if (gain.weight == 0)
        return;
    if (*number == NO_NAME)
        *number = f->count++;
    f->failed |=
        !arcs_add(&f->gains, (struct arc){gain.from, *number, gain.move, fabs(gain.weight)});
}

static bool is_up(const struct chain *states, uint32_t state)
{
    return state != FAILURE_STATE && !(states->down && states->down[state]);
}

static bool earns_in(const struct chain *states, const struct measure *measure, uint32_t state)
{
    if (measure->kind == MEASURE_REWARD_IN)
        return state != FAILURE_STATE && states->labels.column[measure->label][state] != 0;
    return measure->kind == MEASURE_REWARD || is_up(states, state);
}

static bool counts(const struct chain *states, const struct measure *measure, const struct arc *arc)
{
    if (measure->kind == MEASURE_FAILURE_RATE)
        return arc->to == FAILURE_STATE;
    if (measure->kind == MEASURE_FAILURES)
        return is_up(states, arc->from) && !is_up(states, arc->to);
    if (arc->to == arc->from || states->labels.column[measure->column][arc->from] == 0)
        return false;
    return measure->label == NO_NAME
               ? arc->to == FAILURE_STATE
               : arc->to != FAILURE_STATE && states->labels.column[measure->label][arc->to] != 0;
}

struct signed_figure figures_add(struct timed_figures *f, const struct measure *measure)
{
    const struct timed_chain *chain = &f->net->chain;
    const struct chain *states = f->net->states;
    struct signed_figure figure = {NO_NAME, NO_NAME};
    switch (measure->kind) {
    case MEASURE_REWARD:
    case MEASURE_UP_REWARD:
    case MEASURE_REWARD_IN:
        for (size_t k = 0; k < chain->gains.count; k++)
            if (chain->gains.item[k].to == measure->column &&
                earns_in(states, measure, chain->gains.item[k].from))
                add_gain(f, &figure, chain->gains.item[k]);
        break;
    case MEASURE_FAILURE_RATE:
    case MEASURE_FAILURES:
    case MEASURE_FLOW:
        for (size_t k = 0; k < chain->arcs.count; k++)
            if (counts(states, measure, &chain->arcs.item[k]))
                add_gain(f, &figure, chain->arcs.item[k]);
        break;
    default:
        for (uint32_t i = 0; i <= chain->states; i++) {
            uint32_t state = i < chain->states ? i : FAILURE_STATE;
            add_gain(f, &figure,
                     (struct arc){state, 0, CONSTANT_RATES, measure_in(states, measure, state)});
        }
    }
    if (f->net->blocked.count && figure.plus == NO_NAME) /* it may be earned in the cut */
        figure.plus = f->count++;
    return figure;
}

void figures_add_blocked(struct timed_figures *f)
{
    for (size_t k = 0; k < f->net->blocked.count; k++)
        f->failed |= !arcs_add(&f->gains, f->net->blocked.item[k]);
    f->count++;
}

/* How often a move happens, by its weight, about that time. */
static double pace_of(const struct timed_net *net, uint32_t move, double time)
{
    const struct timed_chain *chain = &net->chain;
    double pace = 1;
    if (move > chain->jumps &&
        chain->functions.evaluate(chain->functions.context, move - chain->jumps - 1, time, &pace,
                                  NULL) != MGRE_OK)
        return 1;
    for (uint32_t c = 0; c < net->clocks; c++)
        pace = net->clock[c].move == move ? 1 / net->clock[c].delay : pace;
    for (const struct event *e = chain->calendar.event;
         e < chain->calendar.event + chain->calendar.count; e++)
        pace = e->move == move ? 1 / e->period + (time > 0 ? 1 / time : 0) : pace;
    return pace;
}

double figure_scale(const struct timed_figures *f, uint32_t figure, bool is_total, double time)
{
    double scale = 0;
    for (const struct arc *gain = f->gains.item; gain && gain < f->gains.item + f->gains.count;
         gain++)
        if (gain->to == figure)
            scale = fmax(scale, gain->weight * (gain->move == CONSTANT_RATES
                                                    ? 1
                                                    : pace_of(f->net, gain->move, time)));
    scale = scale > 0 ? scale : 1;
    return is_total && isfinite(time) ? scale * time : scale;
}

void figures_add_states(struct timed_figures *f)
{
    for (uint32_t i = 0; i < f->net->chain.states; i++)
        f->failed |= !arcs_add(&f->gains, (struct arc){i, f->count++, CONSTANT_RATES, 1});
}

mgre_estimate figure_value(const mgre_estimate *row, struct signed_figure figure)
{
    mgre_estimate plus = figure.plus == NO_NAME ? (mgre_estimate){0, 0} : row[figure.plus];
    mgre_estimate minus = figure.minus == NO_NAME ? (mgre_estimate){0, 0} : row[figure.minus];
    return (mgre_estimate){plus.value - minus.value, plus.error + minus.error};
}
