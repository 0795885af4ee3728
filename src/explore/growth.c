/* Holding a space against --max-states and --max-memory.
 *
 * A huge or unbounded net would take a minute and gigabytes to reach them, so some of its markings
 * are first counted with nothing stored, as an odometer would. Each wheel is a place, and a
 * transition that moves it one way while the slower wheels stay. So no marking comes twice. */
#include "explore/growth.h"
#include "base/memory.h"

#include "base/error.h"
#include "base/settings.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    BYTES_PER_MARKING = 88, /* beside its packed words */
    BYTES_PER_EDGE = 36,
    FORESEE_SHARE = 5, /* --max-states over the edges at which to look ahead */
    MOST_WHEELS = 32,
    MOST_TRIES = 4096 /* to find them */
};

struct wheel {
    size_t place, transition;
    int direction;
};

struct odometer {
    struct machine *machine;
    size_t places;
    double coverage;
    struct wheel wheels[MOST_WHEELS]; /* the slowest first */
    size_t wheel_count;
    int64_t *tokens; /* a marking for each wheel, and one more */
    size_t count, most;
    mgre_error *err;
};

/* The shortest step of a wheel among its transition's outcomes. */
struct turn {
    const struct odometer *odometer;
    const struct wheel *wheel;
    const int64_t *from;
    int64_t *to;
    double chance;
};

/* The fullest place, if it is beyond all initial counts; otherwise SIZE_MAX. */
static size_t overgrown_place(const struct space *space, const int64_t *tokens)
{
    const int64_t *initial = machine_initial(space->machine);
    int64_t most_initial = 0;
    size_t fullest = 0;
    for (size_t p = 0; p < space->markings.places; p++) {
        most_initial = most_initial > initial[p] ? most_initial : initial[p];
        fullest = tokens[p] > tokens[fullest] ? p : fullest;
    }
    return tokens[fullest] > most_initial ? fullest : SIZE_MAX;
}

static void point_to_growth(const struct space *space, const int64_t *tokens, mgre_error *err)
{
    const struct net *net = machine_net(space->machine);
    size_t place = overgrown_place(space, tokens);
    if (place != SIZE_MAX)
        error_append(err, "\nplace '%s' has grown to %lld tokens; is the net unbounded?",
                     net_input_name(net, net_params(net) + place), (long long)tokens[place]);
}

static const int64_t *latest_marking(const struct space *space)
{
    markings_get(&space->markings, space->markings.keys.count - 1, space->tokens);
    return space->tokens;
}

mgre_status growth_check(const struct space *space, size_t states, double more_bytes,
                         const char *what, mgre_error *err)
{
    size_t per_marking = BYTES_PER_MARKING + 2 * space->markings.keys.words * sizeof(uint64_t);
    double bytes = (double)space->markings.keys.count * (double)per_marking +
                   (double)space->edges * BYTES_PER_EDGE + more_bytes;
    mgre_status status = settings_check_states(space->settings, (double)states, what, err);
    if (status == MGRE_OK)
        status = settings_check_memory(space->settings, bytes, what, err);
    if (status != MGRE_OK)
        point_to_growth(space, latest_marking(space), err);
    return status;
}

static mgre_status consider(void *context, const int64_t *tokens, struct rate rate, mgre_error *err)
{
    (void)err;
    struct turn *turn = context;
    const struct odometer *o = turn->odometer;
    for (const struct wheel *slower = o->wheels; slower < turn->wheel; slower++)
        if (tokens[slower->place] != turn->from[slower->place])
            return MGRE_OK;
    size_t p = turn->wheel->place;
    bool moves = (tokens[p] - turn->from[p]) * turn->wheel->direction > 0;
    if (moves && (turn->chance == 0 || (turn->to[p] - tokens[p]) * turn->wheel->direction > 0)) {
        memcpy(turn->to, tokens, o->places * sizeof *tokens);
        turn->chance = rate_at(rate, o->coverage);
    }
    return MGRE_OK;
}

/* Turns wheel `w` from its marking into the next one. *chance is that of the step, or 0. */
static mgre_status try_turn(struct odometer *o, size_t w, double *chance)
{
    int64_t *from = o->tokens + w * o->places;
    struct turn turn = {o, &o->wheels[w], from, from + o->places, 0};
    const double *rates;
    machine_load(o->machine, from);
    TRY(machine_rates(o->machine, &rates, o->err));
    double total = 0;
    for (size_t t = machine_transitions(o->machine); t-- > 0;)
        total += rates[t];
    *chance = total > 0 ? rates[turn.wheel->transition] / total : 0;
    if (*chance > 0)
        TRY(machine_fire(o->machine, turn.wheel->transition,
                         &(struct exits){.arrive = consider, .context = &turn}, o->err));
    *chance *= turn.chance;
    return MGRE_OK;
}

/* Takes each place that can be turned from the first marking, the way it went to reach `latest`. */
static mgre_status choose_wheels(struct odometer *o, const int64_t *latest)
{
    size_t transitions = machine_transitions(o->machine);
    size_t tries = 0;
    for (size_t p = 0; p < o->places && o->wheel_count < MOST_WHEELS && tries < MOST_TRIES; p++) {
        size_t w = o->wheel_count;
        double chance = 0;
        memmove(o->tokens + w * o->places, o->tokens, o->places * sizeof *o->tokens);
        for (size_t t = 0; t < transitions && chance == 0 && tries++ < MOST_TRIES; t++) {
            o->wheels[w] =
                (struct wheel){p, t, latest[p] > machine_initial(o->machine)[p] ? 1 : -1};
            TRY(try_turn(o, w, &chance));
        }
        o->wheel_count += chance > 0;
    }
    return MGRE_OK;
}

/* Counts what wheel `w` and the faster ones reach, until that is too much. */
static mgre_status spin(struct odometer *o, size_t w, double odds)
{
    int64_t *tokens = o->tokens + w * o->places;
    o->count += w == o->wheel_count;
    while (w < o->wheel_count && odds > 1) {
        memcpy(tokens + o->places, tokens, o->places * sizeof *tokens);
        TRY(spin(o, w + 1, odds));
        if (o->count > o->most)
            break;
        double chance;
        TRY(try_turn(o, w, &chance));
        memcpy(tokens, tokens + o->places, o->places * sizeof *tokens);
        odds = chance > 0 ? odds * chance : 0;
    }
    return MGRE_OK;
}

bool growth_is_large(const struct space *space)
{
    return space->edges > space->settings->max_states / FORESEE_SHARE;
}

mgre_status growth_foresee_likely(struct space *space, uint32_t marking, double coverage,
                                  double odds, const char *what, mgre_error *err)
{
    struct odometer o = {.machine = space->machine,
                         .places = space->markings.places,
                         .coverage = coverage,
                         .most = space->settings->max_states,
                         .err = err};
    o.tokens = memory_array(o.places, (MOST_WHEELS + 1) * sizeof *o.tokens);
    if (!o.tokens)
        return NO_MEMORY(err);
    markings_get(&space->markings, marking, o.tokens);
    mgre_status status = choose_wheels(&o, latest_marking(space));
    if (status == MGRE_OK)
        status = spin(&o, 0, odds);
    if (status == MGRE_OK) {
        status = settings_check_states(space->settings, (double)o.count, what, err);
        if (status != MGRE_OK)
            point_to_growth(space, o.tokens + o.wheel_count * o.places, err);
    }
    memory_free(o.tokens);
    return status;
}

mgre_status growth_foresee(struct space *space, const char *what, mgre_error *err)
{
    bool seems_endless = overgrown_place(space, latest_marking(space)) != SIZE_MAX;
    uint32_t start = seems_endless ? (uint32_t)space->markings.keys.count - 1 : 0;
    return growth_foresee_likely(space, start, 1, INFINITY, what, err);
}
