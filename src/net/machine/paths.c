/* Following every path from a vanishing point.
 *
 * Random branches are walked depth first. A path that reaches `fire`, or a marking in which an
 * immediate transition is enabled, ends at another vanishing point, where it merges with all that
 * agree in everything but their chance. So `fire T times 50` with a `chance` in T costs 50^2 steps
 * and not 2^50, and transitions that end in the same action share its work. */
#include "net/machine/paths.h"

#include "text/number.h"

#include <string.h>

#define ROUNDING_SLACK 1e-12 /* a probability may stray this far outside [0, 1] */
#define SUM_SLACK 1e-9
#define LEAST_CHANCE 1e-300 /* ends a recursion that only chance can end */

/* A frame is the caller's locals, and a tail: their count, its depth and where it goes on. */
enum {
    FRAME_TAIL = 3,
    WORK_PER_PATH = 4
};

struct walk {
    struct machine *machine;
    struct paths *paths;
    struct exits *exits;
    uint32_t from; /* the point */
    double chance; /* of reaching that */
    const struct firing_scope *scope;
    const uint32_t *variables; /* of the scope */
    size_t changing;           /* their count, or 0 if they stay as in the loaded marking */
    size_t frames;             /* where the point's are in the data */
    double lost, skipped;

    struct path path;
    const struct instruction *at; /* NULL once the path has ended */
    struct branch open;           /* what the set of branches being listed has in common */
    double open_total;
    mgre_error *err;
};

#define WALK_FAIL(walk, in, status, ...)                                                           \
    MACHINE_FAIL((walk)->machine, position_of((walk)->machine, in), (walk)->err, status,           \
                 __VA_ARGS__)

#define MAKE_ROOM(list, more) RESERVE((list).item, (list).capacity, (list).count + (more))

/* These runs are a few numbers long, too short for memcpy to pay. */
static inline double *copy(double *to, const double *from, size_t count)
{
    for (size_t i = 0; i < count; i++)
        to[i] = from[i];
    return to + count;
}

/* The variables that may change, and so many locals. */
static inline double *save_registers(const struct walk *walk, double *to, size_t live)
{
    const double *r = walk->machine->registers;
    for (size_t i = 0, count = walk->changing; i < count; i++)
        *to++ = r[walk->variables[i]];
    return copy(to, r + walk->machine->variables, live);
}

static inline double *restore_registers(const struct walk *walk, const double *from,
                                        size_t variables, size_t live)
{
    double *r = walk->machine->registers;
    for (size_t i = 0; i < variables; i++)
        r[walk->variables[i]] = *from++;
    return copy(r + walk->machine->variables, from, live);
}

static inline mgre_status charge(struct walk *walk, const struct instruction *in, size_t numbers)
{
    struct machine *machine = walk->machine;
    machine->work += WORK_PER_PATH + numbers / 2;
    return machine->work <= machine->settings->max_work
               ? MGRE_OK
               : machine_refuse_work(machine, in, walk->err);
}

static inline mgre_status lose(struct walk *walk, double chance, uint32_t cause)
{
    struct paths *paths = walk->paths;
    walk->lost += chance;
    if (!walk->exits->itemizes || chance == 0)
        return MGRE_OK;
    if (!MAKE_ROOM(paths->losses, 1))
        return NO_MEMORY(walk->err);
    const struct net *net = walk->machine->net;
    const struct transition *last = walk->machine->transition;
    size_t number = last ? (size_t)(last - net->transitions.item) : net->transitions.count;
    paths->losses.item[paths->losses.count++] =
        (struct share){cause, {chance, 0}, (uint32_t)number};
    return MGRE_OK;
}

/* Random branches */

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
    TRY(lose(walk, walk->path.chance * q, NO_NAME));
    walk->path.chance *= p;
    if (walk->path.chance > 0)
        walk->at = in + 1;
    return MGRE_OK;
}

static mgre_status open_branches(struct walk *walk, const struct instruction *in)
{
    struct paths *paths = walk->paths;
    size_t length = walk->changing + in->a;
    if (!MAKE_ROOM(paths->saved, length + 1))
        return NO_MEMORY(walk->err);
    walk->open = (struct branch){.path = walk->path, .live = in->a, .saved = paths->saved.count};
    walk->open_total = 0;
    save_registers(walk, paths->saved.item + paths->saved.count, in->a);
    walk->at = in + 1;
    return charge(walk, in, length);
}

static bool is_skipped(struct walk *walk, double chance)
{
    struct exits *exits = walk->exits;
    double overall = walk->chance * chance;
    if (overall < exits->least_chance)
        exits->least_chance = overall;
    if (overall >= exits->negligible)
        return false;
    walk->skipped += chance;
    return true;
}

static mgre_status add_branch(struct walk *walk, const struct instruction *in)
{
    struct paths *paths = walk->paths;
    double p;
    TRY(read_chance(walk, in, in->a, &p));
    walk->open_total += p;
    walk->at = in + 1;
    double chance = walk->path.chance * p;
    if (chance == 0 || (in->op == OP_OPTION && is_skipped(walk, chance)))
        return MGRE_OK;
    if (!MAKE_ROOM(paths->branches, 1))
        return NO_MEMORY(walk->err);
    struct branch *branch = &paths->branches.item[paths->branches.count++];
    *branch = walk->open;
    branch->path.chance = chance;
    branch->start = in->to;
    branch->value = walk->machine->registers[in->b];
    return charge(walk, in, 0);
}

static mgre_status close_branches(struct walk *walk, const struct instruction *in)
{
    if (fabs(walk->open_total - 1) <= SUM_SLACK)
        return MGRE_OK;
    char text[NUMBER_SIZE];
    number_format_digits(text, walk->open_total, 12);
    return WALK_FAIL(walk, in, MGRE_EINPUT, "the probabilities sum to %s, not to 1", text);
}

static void take_branch(struct walk *walk)
{
    struct paths *paths = walk->paths;
    const struct branch *branch = &paths->branches.item[--paths->branches.count];
    *restore_registers(walk, paths->saved.item + branch->saved, walk->changing, branch->live) =
        branch->value;
    paths->saved.count = branch->saved + walk->changing + branch->live;
    walk->path = branch->path;
    walk->at = walk->machine->code + branch->start;
}

/* Reaching another point */

/* Writes what the fired action starts from, and the frames that lead back from it. */
static void write_call(const struct walk *walk, const struct instruction *in, double *data)
{
    const struct machine *machine = walk->machine;
    const double *r = machine->registers;
    const uint32_t *arguments = machine->operands + in->a;
    for (size_t i = 1; i <= arguments[0]; i++)
        *data++ = r[arguments[i]];
    data = copy(data, walk->paths->data.item + walk->frames, walk->path.frames_length);
    if (in->to == TAIL_CALL)
        return;
    data = copy(data, r + machine->variables, in->to);
    data[0] = (double)in->to;
    data[1] = (double)walk->path.depth;
    data[2] = (double)(in + 1 - machine->code);
}

/* `in` is OP_FIRE, or the end of a body after which immediate transitions are enabled. */
static mgre_status pass_on(struct walk *walk, const struct instruction *in)
{
    const struct machine *machine = walk->machine;
    struct paths *paths = walk->paths;
    bool fires = in->op == OP_FIRE;
    if (walk->chance * walk->path.chance < LEAST_CHANCE)
        return MGRE_OK;
    if (walk->path.depth >= machine->settings->max_fire_depth)
        return WALK_FAIL(walk, in, MGRE_ELIMIT,
                         "this %s may never end: it goes more than %zu deep, the limit of "
                         "--max-fire-depth",
                         fires ? "'fire'" : "run of immediate transitions",
                         machine->settings->max_fire_depth);
    size_t frames_length =
        walk->path.frames_length + (fires && in->to != TAIL_CALL ? in->to + FRAME_TAIL : 0);
    size_t length = walk->changing + (fires ? machine->operands[in->a] : 0) + frames_length;
    struct vanishing *point = vanishing_reserve(paths, length);
    if (!point || !MAKE_ROOM(paths->passes, 1))
        return NO_MEMORY(walk->err);
    double *data = save_registers(walk, paths->data.item + point->at, 0);
    if (fires)
        write_call(walk, in, data);
    point->body = fires ? machine->actions[in->b] : IMMEDIATES;
    point->assigns = fires && (machine->net->actions.item[in->b].body->traits & ASSIGNS);
    point->variables = walk->changing;
    point->scope = (uint32_t)(walk->scope - machine->scopes);
    point->transition = machine->transition;
    point->depth = walk->path.depth + 1;
    point->frames_length = frames_length;

    uint32_t to = vanishing_merge(paths, point);
    paths->points.item[to].chance += walk->chance * walk->path.chance;
    paths->passes.item[paths->passes.count++] = (struct pass){to, walk->path.chance};
    paths->leads_back |= to <= walk->from;
    return charge(walk, in, length);
}

/* The end of a body */

static void return_to_caller(struct walk *walk)
{
    struct machine *machine = walk->machine;
    const double *tail =
        walk->paths->data.item + walk->frames + walk->path.frames_length - FRAME_TAIL;
    size_t values = (size_t)tail[0];
    copy(machine->registers + machine->variables, tail - values, values);
    walk->path.frames_length -= values + FRAME_TAIL;
    walk->path.depth = (size_t)tail[1];
    walk->at = machine->code + (size_t)tail[2];
}

/* The last assignment to the variable that stands in the body itself, or else the body. */
static struct position find_assignment(const struct expr *body, uint32_t variable)
{
    for (uint32_t i = body->kind == EXPR_BLOCK ? body->count : 0; i-- > 0;) {
        const struct expr *s = body->operand[i];
        if (s->kind == EXPR_ASSIGN && s->operand[0]->kind == EXPR_VARIABLE &&
            s->operand[0]->index == variable)
            return s->at;
    }
    return body->at;
}

static mgre_status refuse_value(const struct walk *walk, uint32_t variable)
{
    const struct machine *machine = walk->machine;
    const struct variable *v = &machine->net->variables.item[variable];
    double value = machine->registers[variable];
    struct position at = find_assignment(machine->transition->body, variable);
    if (isnan(value) && variable_is_place(v))
        return MACHINE_FAIL(machine, at, walk->err, MGRE_EINPUT, "place '%s' would hold nan tokens",
                            v->name);
    if (fabs(value) >= MOST_TOKENS && variable_is_place(v))
        return MACHINE_FAIL(machine, at, walk->err, MGRE_ELIMIT,
                            "place '%s' would pass 2^53 tokens; is the net unbounded?", v->name);
    return MACHINE_FAIL(machine, at, walk->err, MGRE_EINPUT,
                        "'%s' would become %s, outside its range %lld..%lld", v->name,
                        NUMBER(value), (long long)v->least, (long long)v->most);
}

static mgre_status check_ranges(const struct walk *walk, bool *is_below)
{
    const struct machine *machine = walk->machine;
    for (size_t i = 0, count = walk->scope->variables.count; i < count; i++) {
        const struct variable *v = &machine->net->variables.item[walk->variables[i]];
        double value = machine->registers[walk->variables[i]];
        if (value >= (double)v->least && value <= (double)v->most)
            continue;
        if (!(v->fails_below && value < (double)v->least && value > -MOST_TOKENS))
            return refuse_value(walk, walk->variables[i]);
        *is_below = true;
    }
    return MGRE_OK;
}

/* Applies the resets, and looks for an immediate transition that is enabled. */
static mgre_status settle(struct walk *walk, bool *is_vanishing)
{
    struct machine *machine = walk->machine;
    const struct transition *fired = machine->transition;
    machine->epoch++;
    for (size_t i = 0; i < machine->net->resets.count; i++) {
        const struct reset *reset = &machine->net->resets.item[i];
        double holds = reset->negated;
        if (machine->registers[reset->variable] != (double)reset->value)
            TRY(machine_run(machine, machine->resets[i], &holds, walk->err));
        if ((holds != 0) != reset->negated) {
            machine->registers[reset->variable] = (double)reset->value;
            machine->epoch++;
        }
    }
    double weight = 0;
    for (uint32_t i = 0; i < machine->immediates.count && weight == 0; i++)
        TRY(machine_rate(machine, machine->indices[machine->immediates.first + i], &weight,
                         walk->err));
    *is_vanishing = weight > 0;
    if (!*is_vanishing)
        machine->transition = fired;
    return MGRE_OK;
}

/* A test that holds excuses one that cannot be evaluated, whichever was written first. */
mgre_status paths_test(struct machine *machine, struct slice tests,
                       const struct instruction **failure, mgre_error *err)
{
    mgre_status status = MGRE_OK;
    machine->epoch++;
    for (uint32_t i = tests.first; i < tests.first + tests.count; i++) {
        *failure = machine->code + machine->tests[machine->indices[i]].start;
        mgre_status own = machine_evaluate(machine, failure, err);
        if (own == MGRE_OK && (*failure)->op == OP_FAIL)
            return MGRE_OK;
        if (own != MGRE_OK && own != MGRE_EINPUT)
            return own;
        status = own == MGRE_OK ? status : own;
    }
    *failure = NULL;
    return status;
}

static mgre_status arrive(struct walk *walk)
{
    const struct machine *machine = walk->machine;
    struct paths *paths = walk->paths;
    size_t count = walk->scope->variables.count;
    if (!MAKE_ROOM(paths->successors, 1) || !MAKE_ROOM(paths->changes, count) ||
        paths->changes.count > INT32_MAX)
        return NO_MEMORY(walk->err);
    struct change *first = paths->changes.item + paths->changes.count;
    struct change *next = first;
    for (size_t i = 0; i < count; i++) {
        uint32_t v = walk->variables[i];
        *next = (struct change){v, (int64_t)machine->registers[v]};
        next += next->tokens != machine->tokens[v];
    }
    paths->successors.item[paths->successors.count++] = (struct successor){
        {walk->path.chance, 0}, (uint32_t)paths->changes.count, (uint32_t)(next - first)};
    paths->changes.count += (size_t)(next - first);
    return MGRE_OK;
}

static mgre_status end_body(struct walk *walk, const struct instruction *in)
{
    if (walk->path.frames_length) {
        return_to_caller(walk);
        return MGRE_OK;
    }
    bool is_below = false;
    TRY(check_ranges(walk, &is_below));
    if (is_below)
        return lose(walk, walk->path.chance, CAUSE_BELOW_RANGE);
    bool is_vanishing = false;
    if (walk->scope->settles)
        TRY(settle(walk, &is_vanishing));
    if (is_vanishing)
        return pass_on(walk, in);
    const struct instruction *failure;
    TRY(paths_test(walk->machine, walk->scope->tests, &failure, walk->err));
    return failure ? lose(walk, walk->path.chance, failure->a) : arrive(walk);
}

/* Walking */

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
        return pass_on(walk, in);
    case OP_END:
        return end_body(walk, in);
    default:
        return lose(walk, walk->path.chance, in->a);
    }
}

/* Walks a body, whose registers are in place, until each of its paths has ended. */
static mgre_status walk_body(struct walk *walk, uint32_t body)
{
    struct machine *machine = walk->machine;
    const struct transition *transition = machine->transition;
    walk->paths->saved.count = walk->paths->branches.count = 0;
    walk->at = machine->code + body;
    for (;;) {
        const struct instruction *in = walk->at;
        if (in->op < OP_STOP)
            TRY(machine_evaluate(machine, &in, walk->err));
        walk->at = NULL;
        TRY(steer(walk, in));
        if (walk->at)
            continue;
        if (walk->paths->branches.count == 0)
            return MGRE_OK;
        machine->transition = transition;
        take_branch(walk);
    }
}

mgre_status paths_earn(struct machine *machine, size_t transition, double chance, mgre_error *err)
{
    struct paths *paths = machine->paths;
    machine->epoch++;
    for (size_t i = 0; i < machine->net->impulses.count; i++) {
        const struct impulse *impulse = &machine->net->impulses.item[i];
        double value;
        if (impulse->transition != transition)
            continue;
        TRY(machine_run(machine, machine->impulses[i], &value, err));
        if (!isfinite(value))
            return MACHINE_FAIL(machine, impulse->value->at, err, MGRE_EINPUT,
                                "this reward is %s; it must be finite", NUMBER(value));
        if (!MAKE_ROOM(paths->earnings, 1))
            return NO_MEMORY(err);
        paths->earnings.item[paths->earnings.count++] =
            (struct share){impulse->reward, {value * chance, 0}, (uint32_t)transition};
    }
    return MGRE_OK;
}

/* Leaves a weight only to the enabled transitions of the highest priority. */
static mgre_status weigh_immediates(struct walk *walk, double *total)
{
    struct machine *machine = walk->machine;
    const uint32_t *immediates = machine->indices + machine->immediates.first;
    double *weights = walk->paths->weights;
    double highest = -INFINITY;
    machine->epoch++;
    for (uint32_t i = 0; i < machine->immediates.count; i++) {
        double priority = highest;
        TRY(machine_rate(machine, immediates[i], &weights[i], walk->err));
        if (weights[i] > 0)
            TRY(machine_run(machine, machine->transitions[immediates[i]].priority, &priority,
                            walk->err));
        if (isnan(priority))
            return MACHINE_FAIL(machine, machine->transition->at, walk->err, MGRE_EINPUT,
                                "the priority is undefined");
        if (priority > highest) {
            memset(weights, 0, i * sizeof *weights);
            highest = priority;
            *total = 0;
        }
        *total += weights[i] = priority == highest ? weights[i] : 0;
    }
    return MGRE_OK;
}

static mgre_status walk_immediates(struct walk *walk)
{
    struct machine *machine = walk->machine;
    size_t depth = walk->path.depth;
    double total = 0;
    TRY(weigh_immediates(walk, &total));
    for (uint32_t i = 0; i < machine->immediates.count; i++) {
        uint32_t t = machine->indices[machine->immediates.first + i];
        if (walk->paths->weights[i] == 0)
            continue;
        restore_registers(walk, walk->paths->data.item + walk->paths->points.item[walk->from].at,
                          walk->changing, 0);
        machine->transition = &machine->net->transitions.item[t];
        walk->path = (struct path){walk->paths->weights[i] / total, depth, 0};
        if (walk->exits->itemizes)
            TRY(paths_earn(machine, t, walk->path.chance, walk->err));
        TRY(walk_body(walk, machine->transitions[t].body));
    }
    return MGRE_OK;
}

mgre_status paths_follow(struct machine *machine, uint32_t from, struct exits *exits,
                         mgre_error *err)
{
    struct paths *paths = machine->paths;
    struct vanishing *point = &paths->points.item[from];
    const struct firing_scope *scope = &machine->scopes[point->scope];
    size_t stored = point->length - point->frames_length;
    bool changes = point->variables || point->assigns || point->frames_length || scope->settles;
    struct walk walk = {.machine = machine,
                        .paths = paths,
                        .exits = exits,
                        .from = from,
                        .chance = point->chance,
                        .scope = scope,
                        .variables = machine->indices + scope->variables.first,
                        .changing = changes ? scope->variables.count : 0,
                        .frames = point->at + stored,
                        .path = {1, point->depth, point->frames_length},
                        .err = err};
    machine->transition = point->transition;
    if (point->depth > 0)
        restore_registers(&walk, paths->data.item + point->at, point->variables,
                          stored - point->variables);
    mgre_status status =
        point->body == IMMEDIATES ? walk_immediates(&walk) : walk_body(&walk, point->body);

    for (size_t i = 0; i < walk.changing; i++)
        machine->registers[walk.variables[i]] = (double)machine->tokens[walk.variables[i]];
    machine->epoch++;
    point = &paths->points.item[from];
    point->lost = walk.lost;
    point->skipped = walk.skipped;
    point->successors = paths->successors.count;
    point->losses = paths->losses.count;
    point->earnings = paths->earnings.count;
    point->passes = paths->passes.count;
    return status;
}
