/* A clock's stage is 0 when it starts, and is forgotten when it stops.
 *
 * An Erlang clock passes each of its k stages at the rate k / delay. On a lattice, every clock
 * moves one stage at each tick, and fires at the tick at which it has been through all the cells of
 * its delay. One that starts at a tick is then exact, and any other is late by less than a cell.
 * Those errors add up where many delays follow each other. A centred lattice has the clocks move in
 * the middle of each cell instead, which leaves no bias. */
#include "model/timed/delays.h"

#include "base/keys.h"

#include <string.h>

enum {
    STAGE_BITS = 16,
    STAGES_PER_WORD = 64 / STAGE_BITS,
    MOST_STAGES = (1 << STAGE_BITS) - 1
};

/* The numbers of some arcs, sorted by their sources. Failure comes last. */
struct rows {
    size_t *first, *arc;
};

struct stages {
    struct staging how;
    struct timed_chain *chain;
    struct rows arcs, gains;
    uint32_t *clock_of;         /* by jump: 1 + its clock, or 0 */
    uint32_t last[MOST_CLOCKS]; /* the stage in which each fires */
    double next_cell;

    struct keys states; /* the net's state, and the stage of each running clock in turn */
    uint32_t from, source, stage[MOST_CLOCKS]; /* the state at hand */
    bool failed;
    struct pool pool;
};

uint32_t most_running(const struct timed_net *net)
{
    uint32_t most = 0;
    for (uint32_t i = 0; i < net->chain.states; i++) {
        uint32_t count = (uint32_t)__builtin_popcountll(net->running[i]);
        most = count > most ? count : most;
    }
    return most;
}

static size_t row_of(const struct arc *arc, uint32_t states)
{
    return arc->from == FAILURE_STATE ? states : arc->from;
}

static struct rows sort_rows(const struct arcs *arcs, uint32_t states, struct pool *pool)
{
    struct rows rows = {POOL_NEW(pool, size_t, (size_t)states + 3),
                        POOL_NEW(pool, size_t, arcs->count)};
    if (pool->failed)
        return rows;
    for (size_t k = 0; k < arcs->count; k++)
        rows.first[row_of(&arcs->item[k], states) + 2]++;
    for (size_t i = 0; i <= states; i++)
        rows.first[i + 2] += rows.first[i + 1];
    for (size_t k = 0; k < arcs->count; k++)
        rows.arc[rows.first[row_of(&arcs->item[k], states) + 1]++] = k;
    return rows;
}

/* The clocks in `kept` have their present stage, plus 1 if they are in `moved`. */
static uint32_t number(struct stages *s, uint32_t state, uint64_t kept, uint64_t moved)
{
    if (state == FAILURE_STATE)
        return state;
    uint64_t key[1 + MOST_CLOCKS / STAGES_PER_WORD] = {state};
    size_t at = 0;
    for (uint64_t set = s->how.net->running[state]; set; set &= set - 1, at++) {
        int c = __builtin_ctzll(set);
        uint64_t stage = kept >> c & 1 ? s->stage[c] + (moved >> c & 1) : 0;
        key[1 + at / STAGES_PER_WORD] |= stage << at % STAGES_PER_WORD * STAGE_BITS;
    }
    uint32_t found = keys_add(&s->states, key);
    s->failed |= found == NO_KEY;
    return found;
}

static void load(struct stages *s, uint32_t from)
{
    const uint64_t *key = keys_at(&s->states, from);
    s->from = from;
    s->source = (uint32_t)key[0];
    size_t at = 0;
    for (uint64_t set = s->how.net->running[s->source]; set; set &= set - 1, at++)
        s->stage[__builtin_ctzll(set)] =
            key[1 + at / STAGES_PER_WORD] >> at % STAGES_PER_WORD * STAGE_BITS & MOST_STAGES;
}

static double stage_rate(const struct stages *s, uint32_t clock)
{
    return s->how.k / s->how.net->clock[clock].delay;
}

/* An arc or gain of the net, as it is from the state at hand. Its weight is 0 if it is none. The
 * ticks are one more jump. */
static struct arc carry_over(const struct stages *s, struct arc arc)
{
    uint32_t jumps = s->how.net->chain.jumps;
    uint32_t clock = arc.move <= jumps ? s->clock_of[arc.move] : 0;
    arc.from = s->from;
    arc.move += arc.move > jumps;
    if (clock && s->stage[clock - 1] != s->last[clock - 1])
        arc.weight = 0;
    if (clock && !s->how.lattice)
        return (struct arc){arc.from, arc.to, CONSTANT_RATES,
                            arc.weight * stage_rate(s, clock - 1)};
    return arc;
}

static void add_arc(struct stages *s, uint32_t to, uint32_t move, double weight)
{
    s->failed |= !arcs_add(&s->chain->arcs, (struct arc){s->from, to, move, weight});
}

static void add_clock_arcs(struct stages *s)
{
    const struct timed_net *net = s->how.net;
    uint64_t running = net->running[s->source];
    bool any_due = false;
    for (uint32_t c = 0; c < net->clocks; c++) {
        bool runs = running >> c & 1;
        bool is_due = runs && s->stage[c] == s->last[c];
        any_due |= is_due;
        if (s->how.lattice && !is_due)
            add_arc(s, s->from, net->clock[c].move, 1);
        else if (runs && !is_due)
            add_arc(s, number(s, s->source, running, UINT64_C(1) << c), CONSTANT_RATES,
                    stage_rate(s, c));
    }
    if (s->how.lattice && !any_due)
        add_arc(s, number(s, s->source, running, running), s->chain->jumps, 1);
}

/* On a lattice, the rate of what a clock earns is what is due at the next tick, over the cell. */
static void add_gains(struct stages *s, size_t row)
{
    const struct timed_problem *problem = s->how.problem;
    for (size_t k = s->gains.first[row]; k < s->gains.first[row + 1]; k++) {
        struct arc own = problem->chain->gains.item[s->gains.arc[k]];
        struct arc gain = carry_over(s, own);
        uint32_t clock = own.move < s->chain->jumps ? s->clock_of[own.move] : 0;
        if (clock && s->how.lattice && own.to >= problem->totals) {
            bool is_next = s->stage[clock - 1] + s->how.lattice->is_centred == s->last[clock - 1];
            gain =
                (struct arc){s->from, own.to, CONSTANT_RATES, is_next * own.weight / s->next_cell};
        }
        s->failed |= !arcs_add(&s->chain->gains, gain);
    }
}

static void expand(struct stages *s, uint32_t from)
{
    const struct timed_net *net = s->how.net;
    load(s, from);
    for (size_t k = s->arcs.first[s->source]; k < s->arcs.first[s->source + 1]; k++) {
        size_t own = s->arcs.arc[k];
        struct arc arc = carry_over(s, net->chain.arcs.item[own]);
        if (arc.weight > 0)
            add_arc(s, number(s, arc.to, net->running[s->source] & ~net->restarts[own], 0),
                    arc.move, arc.weight);
    }
    add_clock_arcs(s);
    add_gains(s, s->source);
}

static void add_ticks(struct stages *s, uint32_t move)
{
    const struct lattice *lattice = s->how.lattice;
    struct calendar *calendar = &s->chain->calendar;
    double shift = lattice->is_centred && move == s->chain->jumps ? 0.5 : 0;
    for (size_t p = 0; p < lattice->phases; p++) {
        double cell = (lattice->phase[p + 1] - lattice->phase[p]) / s->how.k;
        double first = lattice->phase[p] + shift * cell;
        calendar->event[calendar->count++] =
            lattice->phases == 1 ? (struct event){first, cell, .move = move}
                                 : (struct event){first, lattice->step, move, s->how.k - 1, cell};
    }
}

/* What is due at one time runs in the order written, and then the clocks move on. */
static bool make_calendar(struct stages *s)
{
    const struct timed_net *net = s->how.net;
    const struct event *event = net->chain.calendar.event;
    struct calendar *calendar = &s->chain->calendar;
    size_t ticks = s->how.lattice ? s->how.lattice->phases * (net->clocks + 1) : 0;
    calendar->event = memory_array(net->chain.calendar.count + ticks, sizeof *calendar->event);
    for (uint32_t move = 1; calendar->event && move <= s->chain->jumps; move++)
        if (move < s->chain->jumps && !s->clock_of[move])
            calendar->event[calendar->count++] = *event++;
        else if (s->how.lattice)
            add_ticks(s, move);
    return calendar->event;
}

static bool set_up(struct stages *s)
{
    const struct timed_net *net = s->how.net;
    const struct lattice *lattice = s->how.lattice;
    s->arcs = sort_rows(&net->chain.arcs, net->chain.states, &s->pool);
    s->gains = sort_rows(&s->how.problem->chain->gains, net->chain.states, &s->pool);
    s->clock_of = POOL_NEW(&s->pool, uint32_t, (size_t)net->chain.jumps + 1);
    if (s->pool.failed)
        return false;
    for (uint32_t c = 0; c < net->clocks; c++)
        s->clock_of[net->clock[c].move] = c + 1;
    if (lattice)
        s->next_cell = (lattice->phase[s->how.phase + 1] - lattice->phase[s->how.phase]) / s->how.k;
    s->states.words = 1 + (most_running(net) + STAGES_PER_WORD - 1) / STAGES_PER_WORD;
    for (uint32_t i = 0; i < net->chain.states; i++)
        if (net->chain.initial[i] > 0)
            number(s, i, 0, 0);
    return make_calendar(s) && !s->failed;
}

static bool set_initial(struct stages *s, uint32_t count)
{
    const struct timed_chain *own = &s->how.net->chain;
    double *initial = memory_array((size_t)s->states.count + 1, sizeof *initial);
    s->chain->initial = initial;
    s->chain->states = s->states.count;
    for (uint32_t i = 0; initial && i < count; i++)
        initial[i] = own->initial[*keys_at(&s->states, i)];
    if (initial)
        initial[s->states.count] = own->initial[own->states];
    return initial;
}

static mgre_status build(struct stages *s, size_t most_arcs, mgre_error *err)
{
    const struct lattice *lattice = s->how.lattice;
    for (uint32_t c = 0; c < s->how.net->clocks; c++) {
        double last = lattice ? round(s->how.net->clock[c].delay / lattice->step) *
                                    (double)lattice->phases * s->how.k
                              : s->how.k - 1;
        if (last > MOST_STAGES)
            return FAIL(err, MGRE_EACCURACY, "a delay has too many stages");
        s->last[c] = (uint32_t)last;
    }
    if (!set_up(s))
        return NO_MEMORY(err);
    uint32_t initial = s->states.count;
    for (uint32_t i = 0; i < s->states.count && !s->failed; i++) {
        expand(s, i);
        if (s->chain->arcs.count > most_arcs)
            return FAIL(err, MGRE_EACCURACY, "the delays have too many stages together");
    }
    s->from = FAILURE_STATE;
    add_gains(s, s->how.net->chain.states);
    return !s->failed && set_initial(s, initial) ? MGRE_OK : NO_MEMORY(err);
}

mgre_status stages_build(const struct staging *staging, size_t most_arcs, struct timed_chain *chain,
                         mgre_error *err)
{
    const struct timed_chain *own = &staging->net->chain;
    *chain = (struct timed_chain){.jumps = own->jumps + 1, .functions = own->functions};
    struct stages s = {.how = *staging, .chain = chain};
    mgre_status status = build(&s, most_arcs, err);
    keys_release(&s.states);
    pool_release(&s.pool);
    return status;
}

void stages_release(struct timed_chain *chain)
{
    memory_free((double *)chain->initial);
    memory_free(chain->arcs.item);
    memory_free(chain->gains.item);
    memory_free(chain->calendar.event);
}
