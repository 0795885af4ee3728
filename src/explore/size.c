/* A lower bound on the number of markings. The method is our own.
 *
 * A huge or unbounded net would take a minute and gigabytes to reach the limits, so some of its
 * markings are first counted with nothing stored, by nested loops. Each loop has a place, and a
 * transition that moves it one way while the places of the outer loops stay. So no marking comes
 * twice.
 *
 * Quicker still is to follow random branches of the loops. The product of the numbers of choices on
 * the way has the count as its mean (Knuth, 1975). So if there are at most N markings, the product
 * of such estimates over N ever reaches K with a chance below 1/K (Ville, 1939). */
#include "explore/size.h"

#include "base/settings.h"
#include "math/random.h"

#include <string.h>

#define CERTAIN_ODDS 1e12

enum {
    PROBES = 48,
    LONGEST_PROBED = 1024, /* steps of one loop */
    LOOK_AHEAD_SHARE = 5,  /* --max-states over the edges at which to look ahead */
    MOST_LOOPS = 128,
    MOST_TRIES = 1 << 16,   /* to find them */
    LEAST_STATE_BYTES = 24, /* beside its key */
    LEAST_EDGE_BYTES = 6
};

struct counting_loop {
    uint32_t place, transition;
    int direction;
};

struct count {
    struct machine *machine;
    double coverage;
    bool probes;                            /* instead of counting */
    bool weighs;                            /* the chances of the steps matter */
    struct counting_loop loops[MOST_LOOPS]; /* the outermost first */
    size_t loop_count;
    uint8_t *loop_of; /* by place: 1 + its loop, or 0 */
    struct change *undo;
    size_t undo_count, undo_capacity;
    size_t counted, most;
    mgre_error *err;
};

/* The fullest place, if it is beyond all initial counts; otherwise SIZE_MAX. */
static size_t overgrown_place(const struct net *net, const int64_t *tokens)
{
    int64_t most_initial = 0;
    size_t fullest = 0;
    for (size_t p = 0; p < net->variables.count; p++) {
        int64_t initial = net->variables.item[p].initial;
        most_initial = most_initial > initial ? most_initial : initial;
        fullest = tokens[p] > tokens[fullest] ? p : fullest;
    }
    return net->variables.count && tokens[fullest] > most_initial + 1 &&
                   (double)net->variables.item[fullest].most >= MOST_TOKENS / 2
               ? fullest
               : SIZE_MAX;
}

static const int64_t *latest_marking(const struct space *space)
{
    markings_get(&space->markings, space->markings.keys.count - 1, space->tokens);
    return space->tokens;
}

void size_blame_growth(const struct space *space, mgre_error *err)
{
    if (space->markings.keys.count == 0)
        return;
    const struct net *net = machine_net(space->machine);
    size_t place = overgrown_place(net, latest_marking(space));
    if (place != SIZE_MAX)
        error_append(err,
                     variable_is_place(&net->variables.item[place])
                         ? "\nplace '%s' has grown to %lld tokens; is the net unbounded?"
                         : "\n'%s' has grown to %lld; has the model infinitely many states?",
                     net->variables.item[place].name, (long long)space->tokens[place]);
}

mgre_status size_check(const struct space *space, size_t states, const char *what, mgre_error *err)
{
    return settings_check_states(space->settings, (double)states, what, err);
}

bool size_is_large(const struct space *space, size_t edges)
{
    return edges > space->settings->max_states / LOOK_AHEAD_SHARE;
}

/* How far a successor moves the place of loop `w` its way; 0 if it disturbs an outer loop. */
static int64_t stride_of(const struct count *c, size_t w, const struct exits *exits,
                         const struct successor *successor)
{
    const int64_t *tokens = machine_marking(c->machine);
    int64_t stride = 0;
    for (uint32_t i = successor->first; i < successor->first + successor->count; i++) {
        struct change change = exits->changes[i];
        int64_t moved = change.tokens - tokens[change.variable];
        if (moved && c->loop_of[change.variable] && c->loop_of[change.variable] <= w)
            return 0;
        stride = change.variable == c->loops[w].place ? moved * c->loops[w].direction : stride;
    }
    return stride;
}

static mgre_status chance_of_firing(struct count *c, size_t transition, double *chance)
{
    if (!c->weighs) {
        TRY(machine_rate(c->machine, transition, chance, c->err));
        *chance = *chance > 0;
        return MGRE_OK;
    }
    const double *rates;
    TRY(machine_rates(c->machine, &rates, c->err));
    double total = 0;
    for (size_t t = machine_net(c->machine)->transitions.count; t-- > 0;)
        total += rates[t];
    *chance = total > 0 ? rates[transition] / total : 0;
    return MGRE_OK;
}

/* Takes the shortest step of loop `w`, and notes how to undo it. *chance is the step's, or 0. */
static mgre_status step(struct count *c, size_t w, double *chance)
{
    struct exits exits = {0};
    TRY(chance_of_firing(c, c->loops[w].transition, chance));
    if (*chance > 0)
        TRY(machine_fire(c->machine, c->loops[w].transition, &exits, c->err));
    const struct successor *best = NULL;
    int64_t shortest = INT64_MAX;
    for (size_t i = 0; i < exits.count; i++) {
        int64_t stride = stride_of(c, w, &exits, &exits.successors[i]);
        if (stride > 0 && stride < shortest) {
            shortest = stride;
            best = &exits.successors[i];
        }
    }
    *chance = best ? *chance * rate_at(best->rate, c->coverage) : 0;
    if (!best)
        return MGRE_OK;
    if (!RESERVE(c->undo, c->undo_capacity, c->undo_count + best->count))
        return NO_MEMORY(c->err);
    for (const struct change *change = exits.changes + best->first;
         change < exits.changes + best->first + best->count; change++)
        c->undo[c->undo_count++] =
            (struct change){change->variable, machine_marking(c->machine)[change->variable]};
    machine_change(c->machine, exits.changes + best->first, best->count);
    return MGRE_OK;
}

/* Keeps the oldest value of each variable from `first` on, so that a long loop needs no more room.
 */
static void shorten_undo(struct count *c, size_t first, size_t older)
{
    size_t kept = older;
    for (size_t i = older; i < c->undo_count; i++) {
        size_t k = first;
        while (k < older && c->undo[k].variable != c->undo[i].variable)
            k++;
        if (k == older)
            c->undo[kept++] = c->undo[i];
    }
    c->undo_count = kept;
}

static void undo_to(struct count *c, size_t first)
{
    while (c->undo_count > first)
        machine_change(c->machine, &c->undo[--c->undo_count], 1);
}

/* Takes each place that can be moved from the loaded marking, the way it went to reach `latest`; or
 * upward, if it is an int without a range. */
static mgre_status choose_loops(struct count *c, const int64_t *latest)
{
    const struct net *net = machine_net(c->machine);
    size_t tries = 0;
    for (uint32_t p = 0; p < net->variables.count && c->loop_count < MOST_LOOPS; p++) {
        double chance = 0;
        const struct variable *v = &net->variables.item[p];
        bool is_unbounded = !variable_is_place(v) && (double)v->most >= MOST_TOKENS / 2;
        size_t count = net->transitions.count;
        for (size_t k = 0;
             k < (is_unbounded ? 2 : 1) * count && chance == 0 && tries++ < MOST_TRIES; k++) {
            uint32_t t = (uint32_t)(k % count);
            bool rises =
                is_unbounded ? k < count : latest[p] > v->initial || v->initial == v->least;
            c->loops[c->loop_count] = (struct counting_loop){p, t, rises ? 1 : -1};
            if (net->transitions.item[t].kind == TRANSITION_TIMED)
                TRY(step(c, c->loop_count, &chance));
            undo_to(c, 0);
        }
        if (chance > 0)
            c->loop_of[p] = (uint8_t)++c->loop_count;
    }
    return MGRE_OK;
}

/* Counts what the loops from `w` on reach beyond the loaded marking, until that is too much. */
static mgre_status run_loops(struct count *c, size_t w, double odds)
{
    for (size_t inner = c->loop_count; inner-- > w && c->counted <= c->most;) {
        size_t first = c->undo_count;
        for (double left = odds; c->counted <= c->most;) {
            double chance;
            size_t older = c->undo_count;
            TRY(step(c, inner, &chance));
            shorten_undo(c, first, older);
            left = chance > 0 ? left * chance : 0;
            if (left <= 1)
                break;
            c->counted++;
            TRY(run_loops(c, inner + 1, left));
        }
        undo_to(c, first);
    }
    return MGRE_OK;
}

/* Takes at most `most` steps of a loop, and says how many. */
static mgre_status take_steps(struct count *c, size_t w, size_t most, size_t *taken)
{
    double chance = 1;
    for (*taken = 0; *taken < most; ++*taken) {
        TRY(step(c, w, &chance));
        if (chance == 0)
            break;
    }
    return MGRE_OK;
}

static mgre_status probe_loops(struct count *c)
{
    struct random random = random_new(0, 0);
    double odds = 1;
    for (int probe = 0; probe < PROBES && odds < CERTAIN_ODDS && odds > 1 / CERTAIN_ODDS; probe++) {
        odds /= (double)c->most;
        for (size_t w = 0; w < c->loop_count && odds < CERTAIN_ODDS; w++) {
            size_t first = c->undo_count;
            size_t length;
            TRY(take_steps(c, w, LONGEST_PROBED, &length));
            undo_to(c, first);
            odds *= (double)length + 1;
            TRY(take_steps(c, w, random_bits(&random) % (length + 1), &length));
        }
        undo_to(c, 0);
    }
    c->counted = odds < CERTAIN_ODDS ? 1 : c->most + 1;
    return MGRE_OK;
}

static mgre_status count_from(struct space *space, uint32_t marking, struct count *c, double odds)
{
    c->machine = space->machine;
    c->loop_of = memory_array(space->markings.places, sizeof *c->loop_of);
    c->counted = 1;
    mgre_status status =
        c->loop_of && cursor_load(&space->cursor, markings_key(&space->markings, marking))
            ? choose_loops(c, latest_marking(space))
            : NO_MEMORY(c->err);
    if (status == MGRE_OK)
        status = c->probes ? probe_loops(c) : run_loops(c, 0, odds);
    cursor_forget(&space->cursor);
    memory_free(c->loop_of);
    memory_free(c->undo);
    return status;
}

mgre_status size_check_likely(struct space *space, uint32_t marking, double coverage, double odds,
                              const char *what, mgre_error *err)
{
    struct count c = {
        .coverage = coverage, .weighs = true, .most = space->settings->max_states, .err = err};
    TRY(count_from(space, marking, &c, odds));
    return size_check(space, c.counted, what, err);
}

mgre_status size_check_ahead(struct space *space, double edges_each, bool is_thorough,
                             const char *what, mgre_error *err)
{
    const struct keys *keys = &space->markings.keys;
    double bytes = LEAST_STATE_BYTES + (double)(keys->words * sizeof(uint64_t)) +
                   LEAST_EDGE_BYTES * edges_each;
    double most = fmin((double)space->settings->max_states, keys->count + memory_room() / bytes);
    bool seems_endless =
        overgrown_place(machine_net(space->machine), latest_marking(space)) != SIZE_MAX;
    struct count c = {.coverage = 1, .probes = !is_thorough, .most = (size_t)most + 1, .err = err};
    TRY(count_from(space, seems_endless ? keys->count - 1 : 0, &c, INFINITY));
    TRY(size_check(space, c.counted, what, err));
    return c.counted > c.most ? memory_check(INFINITY, what, err) : MGRE_OK;
}
