/* Forced excursions. The method is our own. It joins RESTART (Villen-Altamirano, 1991), forcing
 * (Lewis and Bohm, 1984) and balanced failure biasing (Shahabuddin, 1994).
 *
 * A fault is an unlikely jump that fails, goes down, or takes a variable further from home. It
 * opens an excursion, which lasts until no variable is further away than before. A path runs at its
 * true rates, but scores nothing within its excursions. For these it picks one of its K sojourns,
 * and looks at every fault that could have ended it. One whose chance is p counts with the weight
 * K p. Those that fail are scored at once. One that goes down is drawn and followed, and so is one
 * that stays up, whose own excursions are treated in the same way.
 *
 * No rate is changed, so clocks and calendars need no likelihood ratio, and a long path gains no
 * weight from the jumps that it does not take. Half of the draws are by chance and half are even,
 * so that a fault is found however rare it is beside the others. */
#include "study/simulation/run.h"

#define LIKELY 0.75     /* such a jump needs no help */
#define MINOR_SHARE 0.1 /* of the failures found: a lighter path plays Russian roulette */
#define LEAST_SURVIVAL 0.25
#define EVEN_SHARE 0.2 /* of the times that are drawn again; it bounds their weight */

enum {
    DEEPEST = 64,         /* excursions within excursions */
    DEEPEST_FOR_TIME = 8, /* with no roulette to end them */
    PAUSES = 12           /* before the end, each four times as near to it */
};

struct fault {
    uint32_t transition, outcome;
    double chance, time;
    bool down;
};

/* The path of one level. */
struct level {
    double weight;
    bool is_top, forces;

    /* The sojourn that was picked; the runner has its first state. */
    double merits, merit; /* of all, and of that one */
    double end;           /* that it could not pass */
    struct sojourn sojourn;
};

struct walker {
    struct runner *runner;
    struct process *p;
    const struct run_plan *plan;
    struct random *random;
    struct run *run;
    double found; /* the weight of the faults that fail or go down */
    mgre_error *err;
};

mgre_status runner_open(struct runner *runner, const struct dynamics *system, mgre_error *err)
{
    *runner = (struct runner){0};
    TRY(process_open(&runner->process, system, err));
    struct pool *pool = &runner->process.pool;
    struct bounds *both[] = {&runner->outer, &runner->inner};
    for (size_t i = 0; i < COUNT_OF(both); i++)
        *both[i] = (struct bounds){POOL_NEW(pool, double, system->variables),
                                   POOL_NEW(pool, uint32_t, system->variables), 0};
    return pool->failed ? NO_MEMORY(err) : MGRE_OK;
}

void runner_close(struct runner *runner)
{
    process_close(&runner->process);
    snapshot_release(&runner->chosen);
    memory_free(runner->faults);
    *runner = (struct runner){0};
}

/* Excursions */

static double distance(const struct process *p, uint32_t variable)
{
    return dynamics_distance(p->system, variable, p->tokens[variable]);
}

static void bounds_clear(struct bounds *bounds)
{
    while (bounds->count)
        bounds->most[bounds->raised[--bounds->count]] = 0;
}

static void bounds_raise(struct bounds *bounds, const struct process *p)
{
    for (size_t i = 0; i < p->away_count; i++) {
        uint32_t v = p->away[i];
        if (distance(p, v) <= bounds->most[v])
            continue;
        if (bounds->most[v] == 0)
            bounds->raised[bounds->count++] = v;
        bounds->most[v] = distance(p, v);
    }
}

/* An inner excursion has the outer one's bounds too, so it never outlasts that. */
static bool is_within(const struct process *p, const struct bounds *a, const struct bounds *b)
{
    for (size_t i = p->away_count; i-- > 0 && !p->down;) {
        uint32_t v = p->away[i];
        if (distance(p, v) > a->most[v] && distance(p, v) > b->most[v])
            return false;
    }
    return !p->down;
}

/* For a jump of this rate, or 0 for a timer, in a sojourn that may last `room`. */
static bool is_fault(const struct process *p, const struct outcome *outcome, bool down, double rate,
                     double room)
{
    double chance = rate > 0 ? rate * fmin(1 / p->exit, room) : exp(-p->exit * room);
    if (chance * outcome->chance >= LIKELY)
        return false;
    for (const struct change *c = outcome->changes; !down && c < outcome->changes + outcome->count;
         c++)
        down = dynamics_distance(p->system, c->variable, c->tokens) > distance(p, c->variable);
    return down;
}

/* Scores */

static void score_failure(const struct walker *c, double weight, double time, bool was_up)
{
    double *score = c->run->score;
    c->run->failed = true;
    score[SCORE_FAILURES] += was_up ? weight : 0;
    score[SCORE_DOWN_AT_END] += weight;
    if (isfinite(c->plan->end))
        score[SCORE_DOWN_TIME] += weight * (c->plan->end - fmax(time, c->plan->begin));
}

static void score_sojourn(const struct walker *c, double weight, double start, double length)
{
    double counted = weight * fmax(length - fmax(c->plan->begin - start, 0), 0);
    c->run->score[SCORE_TIME] += counted;
    c->run->score[SCORE_DOWN_TIME] += c->p->down ? counted : 0;
}

static void score_arrival(const struct walker *c, double weight, bool was_up)
{
    if (c->p->failed)
        score_failure(c, weight, c->p->time, was_up);
    else if (was_up && c->p->down)
        c->run->score[SCORE_FAILURES] += weight;
}

/* Following a path */

/* Only a fault shortly before the end leaves a repaired system down there. So the top path pauses
 * ever nearer to the end, and each stretch has about the same chance of being picked. */
static double next_pause(const struct walker *c, const struct level *level)
{
    double end = c->plan->end;
    double left = end / 4;
    for (int k = 0;
         level->is_top && level->forces && c->plan->score == SCORE_DOWN_AT_END && k < PAUSES;
         k++, left /= 4)
        if (time_before(c->p->time, end - left))
            return end - left;
    return end;
}

/* A weighted reservoir of one. It comes before the wait, and so cannot depend on it. */
static mgre_status offer(const struct walker *c, struct level *level, double merit, double end,
                         bool *is_picked)
{
    level->merits += merit;
    *is_picked = random_uniform(c->random) * level->merits < merit;
    if (!*is_picked)
        return MGRE_OK;
    level->merit = merit;
    level->end = end;
    return process_save(c->p, &c->runner->chosen, c->err);
}

/* Takes the jump that ends a sojourn. *scores turns false if it opens an excursion. */
static mgre_status jump(const struct walker *c, const struct level *level, struct sojourn sojourn,
                        double room, bool *scores)
{
    struct process *p = c->p;
    struct outcomes outcomes;
    bool was_up = !p->down;
    bool down;
    TRY(process_outcomes(p, sojourn.transition, &outcomes, c->err));
    const struct outcome *outcome = outcomes_draw(outcomes, c->random);
    TRY(process_leads_down(p, outcome, &down, c->err));
    if (*scores && level->forces && was_up && is_fault(p, outcome, down, sojourn.rate, room)) {
        *scores = false;
        bounds_clear(&c->runner->inner);
        bounds_raise(&c->runner->inner, p);
    }
    TRY(process_take(p, sojourn.transition, outcome, down, c->err));
    if (*scores)
        score_arrival(c, level->weight, was_up);
    return MGRE_OK;
}

static bool has_ended(const struct walker *c, const struct level *level)
{
    const struct bounds *outer = &c->runner->outer;
    return c->p->failed || (!level->is_top && is_within(c->p, outer, outer)) ||
           (c->plan->until && c->p->away_count == 0 && regeneration_may_be(c->plan->until, c->p));
}

static mgre_status follow(const struct walker *c, struct level *level)
{
    struct process *p = c->p;
    bool scores = true;
    double sojourns = 0; /* since the last pause */
    for (size_t jumps = 0; jumps < c->plan->most_jumps; jumps++) {
        double start = p->time;
        double end = next_pause(c, level);
        double room = fmin(end, process_deadline(p)) - start;
        bool is_picked = false;
        sojourns += c->plan->score == SCORE_DOWN_AT_END || sojourns == 0;
        if (scores && level->forces && !p->down)
            TRY(offer(c, level, 1 / sojourns, end, &is_picked));
        struct sojourn sojourn;
        TRY(process_wait(p, c->random, end, &sojourn, c->err));
        level->sojourn = is_picked ? sojourn : level->sojourn;
        c->run->time_away += p->away_count ? sojourn.length : 0;
        if (scores)
            score_sojourn(c, level->weight, start, sojourn.length);
        if (sojourn.transition != NO_TRANSITION) {
            TRY(jump(c, level, sojourn, fmax(room, 0), &scores));
            if (has_ended(c, level))
                return MGRE_OK;
            scores = scores || is_within(p, &c->runner->outer, &c->runner->inner);
        } else if (end < c->plan->end) {
            sojourns = 0;
        } else {
            c->run->stuck |= isinf(end);
            c->run->score[SCORE_DOWN_AT_END] += scores && p->down ? level->weight : 0;
            return MGRE_OK;
        }
    }
    c->run->unfinished = true;
    return MGRE_OK;
}

/* Forcing a fault */

/* Lists the faults among the outcomes of a transition that ends the sojourn with this chance. */
static mgre_status list_outcomes(struct walker *c, uint32_t transition, double chance, double rate,
                                 double room)
{
    struct runner *r = c->runner;
    struct outcomes outcomes;
    TRY(process_outcomes(c->p, transition, &outcomes, c->err));
    if (!RESERVE(r->faults, r->fault_capacity, r->fault_count + outcomes.count))
        return NO_MEMORY(c->err);
    for (uint32_t i = 0; i < outcomes.count; i++) {
        const struct outcome *outcome = &outcomes.item[i];
        struct fault fault = {transition, i, chance * outcome->chance, c->p->time, false};
        TRY(process_leads_down(c->p, outcome, &fault.down, c->err));
        if (fault.chance == 0 || !is_fault(c->p, outcome, fault.down, rate, room))
            continue;
        c->found += fault.down ? fault.chance : 0;
        if (outcome->fails)
            score_failure(c, fault.chance, fault.time, true);
        else
            r->faults[r->fault_count++] = fault;
    }
    return MGRE_OK;
}

/* A transition of rate r ends the sojourn with the chance r times the exposure, at `time`. */
struct race {
    double exposure, time;
    double reaches_end; /* the chance that none does */
};

/* Where rates change with time, the sojourn that was drawn stands for its mean. From time 0 the
 * draw leans towards the start, where a rate may have a pole. */
static struct race draw_race(const struct walker *c, const struct level *level, double room)
{
    const struct process *p = c->p;
    double u = random_uniform(c->random);
    if (p->system->ages) {
        double length = isfinite(level->sojourn.length) ? level->sojourn.length : 0;
        double lean = p->time == 0 ? u * u : 1;
        return (struct race){length * lean * (p->time == 0 ? 3 : 1), p->time + length * u * lean,
                             level->sojourn.rate == 0};
    }
    if (p->exit == 0)
        return (struct race){0, p->time, 1};
    double ends = -expm1(-p->exit * room);
    return (struct race){ends / p->exit, p->time - log1p(-u * ends) / p->exit,
                         exp(-p->exit * room)};
}

static mgre_status list_faults(struct walker *c, const struct level *level)
{
    struct process *p = c->p;
    TRY(process_restore(p, &c->runner->chosen, c->err));
    bounds_raise(&c->runner->outer, p);
    c->runner->fault_count = 0;
    double weight = level->weight * level->merits / level->merit;
    double deadline = process_deadline(p);
    double room = fmax(fmin(level->end, deadline) - p->time, 0);
    struct race race = draw_race(c, level, room);
    TRY(process_advance(p, race.time, c->err));
    for (uint32_t t = 0, count = process_transitions(p); t < count && race.exposure > 0; t++) {
        double rate = process_rate(p, t);
        if (rate > 0)
            TRY(list_outcomes(c, t, weight * race.exposure * rate, rate, room));
    }
    if (isinf(deadline) || time_before(level->end, deadline) || race.reaches_end == 0)
        return MGRE_OK;
    TRY(process_advance(p, deadline, c->err));
    return list_outcomes(c, p->system->timers[p->soonest].transition, weight * race.reaches_end, 0,
                         room);
}

/* Gives the fault its weight in place of its chance. That is 0 if there is none of this kind. */
static struct fault draw_fault(const struct walker *c, bool down)
{
    const struct fault *faults = c->runner->faults;
    double total = 0;
    double count = 0;
    for (size_t i = 0; i < c->runner->fault_count; i++)
        if (faults[i].down == down) {
            total += faults[i].chance;
            count++;
        }
    struct fault drawn = {0};
    double undrawn = random_uniform(c->random);
    for (size_t i = 0; i < c->runner->fault_count && undrawn > 0; i++)
        if (faults[i].down == down) {
            double share = (faults[i].chance / total + 1 / count) / 2;
            undrawn -= share;
            drawn = faults[i];
            drawn.chance /= share;
        }
    return drawn;
}

/* Follows the excursion that a fault opens in the chosen sojourn. */
static mgre_status force(struct walker *c, struct fault fault, struct level *level)
{
    struct process *p = c->p;
    struct outcomes outcomes;
    TRY(process_restore(p, &c->runner->chosen, c->err));
    TRY(process_advance(p, fault.time, c->err));
    TRY(process_outcomes(p, fault.transition, &outcomes, c->err));
    TRY(process_take(p, fault.transition, &outcomes.item[fault.outcome], fault.down, c->err));
    score_arrival(c, level->weight, true);
    double before = c->run->score[SCORE_TIME];
    if (!has_ended(c, level))
        TRY(follow(c, level));
    double time = (c->run->score[SCORE_TIME] - before) / level->weight;
    c->run->rare_square += level->weight < c->plan->rare ? level->weight * time * time : 0;
    return MGRE_OK;
}

/* Where little happens before the end, the faults that must still follow need an early first one.
 * So its time is drawn again, mostly from the density 3 (1 - u)^2. */
static mgre_status hasten(const struct walker *c, const struct level *level, struct fault *fault)
{
    struct process *p = c->p;
    if (p->system->ages || level->end != c->plan->end || isinf(level->end) ||
        c->plan->score == SCORE_DOWN_AT_END || fault->chance == 0)
        return MGRE_OK;
    TRY(process_restore(p, &c->runner->chosen, c->err));
    double room = level->end - p->time;
    if (process_deadline(p) <= level->end * (1 + TIME_ROUNDING) || p->exit * room > 1)
        return MGRE_OK;
    double rest = random_uniform(c->random);
    rest = random_uniform(c->random) < EVEN_SHARE ? rest : cbrt(rest);
    fault->time = p->time - log1p((1 - rest) * expm1(-p->exit * room)) / p->exit;
    fault->chance /= EVEN_SHARE + (1 - EVEN_SHARE) * 3 * rest * rest;
    return MGRE_OK;
}

static double survive_roulette(const struct walker *c, double weight)
{
    if (c->plan->score == SCORE_TIME || weight >= MINOR_SHARE * c->found)
        return weight;
    double chance = fmax(weight / (MINOR_SHARE * c->found), LEAST_SURVIVAL);
    return random_uniform(c->random) < chance ? weight / chance : 0;
}

mgre_status runner_run(struct runner *runner, const struct run_plan *plan, struct random *random,
                       struct run *run, mgre_error *err)
{
    struct walker c = {runner, &runner->process, plan, random, run, 0, err};
    struct level level = {.weight = 1, .is_top = true, .forces = plan->forces};
    *run = (struct run){0};
    bounds_clear(&runner->outer);
    TRY(plan->from ? process_restore(c.p, plan->from, err)
                   : process_start(c.p, random, plan->forces ? &level.weight : NULL, err));
    if (c.p->failed)
        score_failure(&c, level.weight, 0, c.p->system->role == DOWN_IS_FAILURE);
    else if (plan->from || !has_ended(&c, &level))
        TRY(follow(&c, &level));
    int deepest = plan->score == SCORE_TIME ? DEEPEST_FOR_TIME : DEEPEST;
    for (int depth = 1; level.merits > 0 && !run->unfinished; depth++) {
        TRY(list_faults(&c, &level));
        struct fault down = draw_fault(&c, true);
        struct fault up = draw_fault(&c, false);
        if (down.chance > 0)
            TRY(force(&c, down, &(struct level){.weight = down.chance}));
        TRY(hasten(&c, &level, &up));
        level = (struct level){survive_roulette(&c, up.chance), .forces = depth < deepest};
        if (level.weight > 0)
            TRY(force(&c, up, &level));
    }
    return MGRE_OK;
}
