/* Following every path through the bodies that fire in a marking.
 *
 * Random branches are walked depth first. A path that reaches `fire` is parked instead, and
 * parked paths that agree in all but their rate merge before they go on, a wave at a time. So
 * `fire T times 50` with a `chance` in T costs 50^2 steps and not 2^50, and transitions that end
 * in the same action share its work. */
#include "base/memory.h"
#include "net/program.h"
#include "net/waves.h"
#include "text/number.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

#define ROUNDING_SLACK 1e-12 /* a probability may stray this far outside [0, 1] */
#define SUM_SLACK 1e-9

/* A frame is the caller's values, and a tail: their count, its depth and where it goes on. */
enum {
    FRAME_TAIL = 3,
    WORK_PER_PATH = 4
};

struct path {
    double chance; /* since the origin */
    size_t depth, frames_length;
};

struct branch {
    struct path path;
    uint32_t start, live;
    size_t saved; /* where its registers are kept */
    double value;
};

struct paths {
    struct branch *branches;
    size_t branch_count, branch_capacity;
    double *saved;
    size_t saved_used, saved_room;
    struct branch open; /* what the set of branches being listed has in common */
    double open_total;

    struct waves waves;
    int64_t *tokens;
};

/* The state of a walk. */
struct walk {
    struct machine *machine;
    struct paths *paths;
    struct exits *exits;
    struct origin origin;
    const double *frames;
    struct path path;
    const struct instruction *at; /* NULL once the path has ended */
    mgre_error *err;
};

#define WALK_FAIL(walk, in, status, ...)                                                           \
    MACHINE_FAIL((walk)->machine, position_of((walk)->machine, in), (walk)->err, status,           \
                 __VA_ARGS__)

struct paths *paths_new(size_t places)
{
    struct paths *paths = memory_array(1, sizeof *paths);
    if (!paths)
        return NULL;
    paths->tokens = memory_array(places, sizeof *paths->tokens);
    if (paths->tokens)
        return paths;
    memory_free(paths);
    return NULL;
}

void paths_free(struct paths *paths)
{
    if (!paths)
        return;
    waves_release(&paths->waves);
    memory_free(paths->branches);
    memory_free(paths->saved);
    memory_free(paths->tokens);
    memory_free(paths);
}

/* These runs are a few numbers long, too short for memcpy to pay. */
static inline double *copy(double *to, const double *from, size_t count)
{
    size_t i = 0;
    for (; i + 2 <= count; i += 2)
        memcpy(to + i, from + i, 2 * sizeof *to);
    if (i < count)
        to[i] = from[i];
    return to + count;
}

static inline mgre_status charge(struct walk *walk, const struct instruction *in, size_t numbers)
{
    struct machine *machine = walk->machine;
    machine->work += WORK_PER_PATH + numbers / 2;
    return machine->work <= machine->settings->max_work
               ? MGRE_OK
               : machine_refuse_work(machine, in, walk->err);
}

static inline struct rate share(const struct walk *walk, double chance)
{
    return (struct rate){walk->origin.rate.plain * chance, walk->origin.rate.covered * chance};
}

static inline void lose(struct walk *walk, double chance)
{
    struct rate rate = share(walk, chance);
    walk->exits->failure.fatal += rate.plain + rate.covered;
}

static inline mgre_status read_chance(struct walk *walk, const struct instruction *in,
                                      uint32_t from, double *chance)
{
    double p = walk->machine->registers[from];
    if (!(p >= -ROUNDING_SLACK && p <= 1 + ROUNDING_SLACK))
        return WALK_FAIL(walk, in, MGRE_EINPUT, "the probability %s is outside [0, 1]", NUMBER(p));
    *chance = p < 0 ? 0 : p;
    return MGRE_OK;
}

static mgre_status survive(struct walk *walk, const struct instruction *in)
{
    double p;
    double q;
    TRY(read_chance(walk, in, in->a, &p));
    TRY(read_chance(walk, in, in->b, &q));
    lose(walk, walk->path.chance * q);
    walk->path.chance *= p;
    if (walk->path.chance > 0)
        walk->at = in + 1;
    return MGRE_OK;
}

static mgre_status open_branches(struct walk *walk, const struct instruction *in)
{
    struct paths *paths = walk->paths;
    if (!RESERVE(paths->saved, paths->saved_room, paths->saved_used + in->a))
        return NO_MEMORY(walk->err);
    paths->open = (struct branch){.path = walk->path, .live = in->a, .saved = paths->saved_used};
    paths->open_total = 0;
    copy(paths->saved + paths->saved_used, walk->machine->registers, in->a);
    walk->at = in + 1;
    return charge(walk, in, in->a);
}

static bool is_skipped(struct walk *walk, double chance)
{
    struct exits *exits = walk->exits;
    double overall = walk->origin.chance * chance;
    if (overall < exits->least_chance)
        exits->least_chance = overall;
    if (overall >= exits->negligible)
        return false;
    struct rate rate = share(walk, chance);
    exits->skipped.plain += rate.plain;
    exits->skipped.covered += rate.covered;
    exits->failure.exposed += rate.covered;
    return true;
}

static mgre_status add_branch(struct walk *walk, const struct instruction *in)
{
    struct paths *paths = walk->paths;
    double p;
    TRY(read_chance(walk, in, in->a, &p));
    paths->open_total += p;
    walk->at = in + 1;
    double chance = walk->path.chance * p;
    if (chance == 0 || (in->op == OP_OPTION && is_skipped(walk, chance)))
        return MGRE_OK;
    if (!RESERVE(paths->branches, paths->branch_capacity, paths->branch_count + 1))
        return NO_MEMORY(walk->err);
    struct branch *branch = &paths->branches[paths->branch_count++];
    *branch = paths->open;
    branch->path.chance = chance;
    branch->start = in->to;
    branch->value = walk->machine->registers[in->b];
    return charge(walk, in, 0);
}

static mgre_status close_branches(struct walk *walk, const struct instruction *in)
{
    double total = walk->paths->open_total;
    if (fabs(total - 1) <= SUM_SLACK)
        return MGRE_OK;
    char text[NUMBER_SIZE];
    number_format_digits(text, total, 12);
    return WALK_FAIL(walk, in, MGRE_EINPUT, "the probabilities sum to %s, not to 1", text);
}

static void take_branch(struct walk *walk)
{
    struct paths *paths = walk->paths;
    const struct branch *branch = &paths->branches[--paths->branch_count];
    *copy(walk->machine->registers, paths->saved + branch->saved, branch->live) = branch->value;
    paths->saved_used = branch->saved + branch->live;
    walk->path = branch->path;
    walk->at = walk->machine->code + branch->start;
}

/* Writes what the fired body starts from, and the frames that lead back from it. */
static void write_parked(const struct walk *walk, const struct instruction *in, size_t arity,
                         double *data)
{
    const struct machine *machine = walk->machine;
    const double *r = machine->registers;
    data = copy(data, r, machine->places);
    for (size_t i = 0; i < arity; i++)
        *data++ = r[machine->operands[in->a + 1 + i]];
    data = copy(data, walk->frames, walk->path.frames_length);
    if (in->to == TAIL_CALL)
        return;
    data = copy(data, r + machine->places, in->to - machine->places);
    data[0] = (double)(in->to - machine->places);
    data[1] = (double)walk->path.depth;
    data[2] = (double)(in + 1 - machine->code);
}

static mgre_status park(struct walk *walk, const struct instruction *in)
{
    const struct machine *machine = walk->machine;
    if (walk->path.depth >= machine->settings->max_fire_depth)
        return WALK_FAIL(walk, in, MGRE_ELIMIT,
                         "this 'fire' may never end: it goes more than %zu deep, the limit of "
                         "--max-fire-depth",
                         machine->settings->max_fire_depth);
    struct waves *waves = &walk->paths->waves;
    size_t arity = machine->operands[in->a];
    size_t frames_length = walk->path.frames_length +
                           (in->to == TAIL_CALL ? 0 : in->to - machine->places + FRAME_TAIL);
    size_t length = machine->places + arity + frames_length;
    struct parked *path = waves_reserve(waves, length);
    if (!path)
        return NO_MEMORY(walk->err);
    write_parked(walk, in, arity, waves->next->data + path->at);
    path->origin =
        (struct origin){share(walk, walk->path.chance), walk->origin.chance * walk->path.chance,
                        walk->origin.transition};
    path->body = in->b;
    path->depth = walk->path.depth + 1;
    path->frames_length = frames_length;
    waves_merge(waves, path);
    return charge(walk, in, length);
}

static void return_to_caller(struct walk *walk)
{
    struct machine *machine = walk->machine;
    assert(walk->frames); /* only a path that was parked has a caller */
    const double *tail = walk->frames + walk->path.frames_length - FRAME_TAIL;
    size_t values = (size_t)tail[0];
    copy(machine->registers + machine->places, tail - values, values);
    walk->path.frames_length -= values + FRAME_TAIL;
    walk->path.depth = (size_t)tail[1];
    walk->at = machine->code + (size_t)tail[2];
}

static mgre_status arrive(struct walk *walk)
{
    struct rate rate = share(walk, walk->path.chance);
    if (rate.plain + rate.covered == 0)
        return MGRE_OK;
    walk->exits->failure.exposed += rate.covered;
    return walk->exits->arrive(walk->exits->context, walk->paths->tokens, rate, walk->err);
}

static mgre_status refuse_tokens(struct walk *walk, const struct instruction *in, size_t place)
{
    const char *name = walk->machine->net->all[SYMBOL_PLACE].item[place]->name;
    if (isnan(walk->machine->registers[place]))
        return WALK_FAIL(walk, in, MGRE_EINPUT, "place '%s' would hold nan tokens", name);
    return WALK_FAIL(walk, in, MGRE_ELIMIT,
                     "place '%s' would pass 2^53 tokens; is the net unbounded?", name);
}

static mgre_status end_body(struct walk *walk, const struct instruction *in)
{
    if (walk->path.frames_length) {
        return_to_caller(walk);
        return MGRE_OK;
    }
    const struct machine *machine = walk->machine;
    int64_t *tokens = walk->paths->tokens;
    int64_t signs = 0;
    for (size_t p = 0; p < machine->places; p++) {
        if (!(fabs(machine->registers[p]) < MOST_TOKENS))
            return refuse_tokens(walk, in, p);
        tokens[p] = (int64_t)machine->registers[p];
        signs |= tokens[p];
    }
    if (signs < 0)
        lose(walk, walk->path.chance);
    else if (machine->net->clauses[CLAUSE_FAILED])
        walk->at = machine->code + machine->arrival;
    else
        return arrive(walk);
    return MGRE_OK;
}

static inline mgre_status steer(struct walk *walk, const struct instruction *in)
{
    switch (in->op) {
    case OP_SURVIVE:
        return survive(walk, in);
    case OP_SAVE:
        return open_branches(walk, in);
    case OP_BRANCH:
    case OP_OPTION:
        return add_branch(walk, in);
    case OP_TAKE:
        return close_branches(walk, in);
    case OP_FIRE:
        return park(walk, in);
    case OP_END:
        return end_body(walk, in);
    case OP_ARRIVE:
        return arrive(walk);
    default:
        lose(walk, walk->path.chance);
        return MGRE_OK;
    }
}

/* Walks a body, whose registers are in place, until each of its paths has ended or is parked. */
static mgre_status walk_body(struct walk *walk, uint32_t body)
{
    struct machine *machine = walk->machine;
    machine->transition = walk->origin.transition;
    walk->paths->saved_used = 0;
    walk->at = machine->code + machine->body_starts[body];
    for (;;) {
        const struct instruction *in = walk->at;
        if (in->op < OP_STOP)
            TRY(machine_evaluate(machine, &in, walk->err));
        walk->at = NULL;
        TRY(steer(walk, in));
        if (walk->at)
            continue;
        if (walk->paths->branch_count == 0)
            return MGRE_OK;
        take_branch(walk);
    }
}

/* Fires the transitions first .. end-1, each at rates[t - first]. */
static mgre_status walk_transitions(struct walk *walk, size_t first, size_t end,
                                    const double *rates)
{
    struct machine *machine = walk->machine;
    struct paths *paths = walk->paths;
    paths->branch_count = 0;
    waves_turn(&paths->waves);
    for (size_t t = first; t < end; t++) {
        double rate = rates[t - first];
        if (rate == 0)
            continue;
        const struct symbol *transition = machine->net->all[SYMBOL_TRANSITION].item[t];
        walk->origin = (struct origin){
            {transition->covered ? 0 : rate, transition->covered ? rate : 0}, 1, transition};
        walk->path = (struct path){.chance = 1};
        copy(machine->registers, machine->marking, machine->places);
        TRY(walk_body(walk, (uint32_t)t));
    }
    while (paths->waves.next->count) {
        const struct wave *wave = waves_turn(&paths->waves);
        for (const struct parked *path = wave->path; path < wave->path + wave->count; path++) {
            size_t live = path->length - path->frames_length;
            walk->origin = path->origin;
            walk->frames = wave->data + path->at + live;
            walk->path = (struct path){1, path->depth, path->frames_length};
            copy(machine->registers, wave->data + path->at, live);
            TRY(walk_body(walk, path->body));
        }
    }
    machine->transition = NULL;
    copy(machine->registers, machine->marking, machine->places);
    return MGRE_OK;
}

mgre_status machine_expand(struct machine *machine, struct exits *exits, mgre_error *err)
{
    const double *rates;
    TRY(machine_rates(machine, &rates, err));
    struct walk walk = {.machine = machine, .paths = machine->paths, .exits = exits, .err = err};
    return walk_transitions(&walk, 0, machine_transitions(machine), rates);
}

mgre_status machine_fire(struct machine *machine, size_t transition, struct exits *exits,
                         mgre_error *err)
{
    struct walk walk = {.machine = machine, .paths = machine->paths, .exits = exits, .err = err};
    return walk_transitions(&walk, transition, transition + 1, &(double){1});
}
