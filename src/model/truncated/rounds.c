/* Truncation pays where failures are rare, so that the error falls faster than the states grow.
 * Where it does not, the whole chain is tried, and only if that passes the limits do the rounds go
 * on, for as many digits as some seconds of work will give. */
#include "model/truncated/rounds.h"

#include "base/settings.h"
#include "solve/linear/linear.h"

#include <math.h>

#define MOST_WORK 1e8      /* of all rounds: about five seconds */
#define HURRIED_SHARE 0.08 /* of that, for a figure that nobody asked for */
#define WORTH_FINISHING 4  /* times that, if the tolerance is then in sight */
#define LEAST_GROWTH 1.5   /* of the states, from one round to the next */
#define MOST_GROWTH 6
#define AIM 0.1          /* of the tolerance, so that one more round is enough */
#define BUSY_SHARE 0.01  /* of the visits to the busiest state */
#define NEARLY_WHOLE 4   /* times the edges of a round */
#define SEARCH_SHARE 0.1 /* edges for each unit of the work of solving a round */

#define MOST_STEEPNESS 3    /* more is taken as chance */
#define SYSTEMS_PER_ROUND 2 /* linear ones, which count where they cost more than the chain */

enum {
    QUICK_EDGES = 1 << 23, /* are generated and solved in a second or two */
    FIRST_STATES = 64,
    EARLY_STATES = 2048 /* the errors of fewer say little about those to come */
};

static void sum_up(const struct generator *g, const double *time, double discount,
                   struct occupancy *o)
{
    double most = -1;
    for (uint32_t i = 0; i < g->states; i++) {
        double visits = isinf(time[i]) ? INFINITY : time[i] * (g->exit[i] - discount);
        o->time[g->origin[i]] = time[i];
        o->total += time[i];
        o->jumps += visits;
        o->failed += g->fail[i] > discount ? time[i] * (g->fail[i] - discount) : 0;
        o->cut += g->cut[i] > 0 ? time[i] * g->cut[i] : 0;
        o->busiest = visits > most ? g->origin[i] : o->busiest;
        most = fmax(most, visits);
    }
    o->favours_start =
        g->states && generator_initial(g, 0) == 1 && time[0] * g->exit[0] >= BUSY_SHARE * most;
}

static mgre_status solve_times(struct generator *g, double discount, const mgre_settings *settings,
                               struct occupancy *o, mgre_error *err)
{
    double *time = POOL_NEW(&g->pool, double, g->states);
    if (!time)
        return NO_MEMORY(err);
    for (uint32_t i = 0; i < g->states; i++) {
        g->fail[i] += discount;
        g->exit[i] += discount;
    }
    g->fastest += discount;
    g->work = &o->work;
    if (g->states)
        TRY(linear_occupancy(g, NULL, settings, time, &o->error, err));
    o->failed = g->initially_failed;
    sum_up(g, time, discount, o);
    return MGRE_OK;
}

mgre_status occupancy_find(const struct chain *chain, uint32_t start, double horizon,
                           const mgre_settings *settings, struct occupancy *o, mgre_error *err)
{
    *o = (struct occupancy){.time = memory_array(chain->states, sizeof *o->time)};
    if (!o->time)
        return NO_MEMORY(err);
    struct generator g;
    if (start != NO_STATE)
        o->time[start] = 1;
    TRY(generator_build(chain, DOWN_GOES_ON, start == NO_STATE ? NULL : o->time, 0, &g, err));
    mgre_status status = solve_times(&g, 1 / horizon, settings, o, err);
    generator_release(&g);
    return status;
}

mgre_status rounds_weigh(struct rounds *r, mgre_error *err)
{
    mgre_settings settings = r->model->settings;
    settings.tolerance = isinf(r->horizon) ? settings.tolerance : WEIGHT_TOLERANCE;
    settings.log = NULL;
    return r->occupancy.time ? MGRE_OK
                             : occupancy_find(r->truncation.chain, NO_STATE, r->horizon, &settings,
                                              &r->occupancy, err);
}

void verdict_add(struct verdict *verdict, mgre_estimate figure)
{
    verdict->worst =
        fmax(verdict->worst, figure.error / fmax(fabs(figure.value), SMALLEST_PROMISED));
}

static bool is_met(const struct rounds *r)
{
    return r->states && r->verdict.worst <= r->model->settings.tolerance;
}

/* The factor by which the states must grow to meet the tolerance, if the error goes on falling as
 * it has. */
static double growth_needed(const struct rounds *r)
{
    return r->slope > 0 && r->verdict.worst < 1
               ? pow(r->verdict.worst / (AIM * r->model->settings.tolerance), 1 / r->slope)
               : INFINITY;
}

static mgre_status run_round(struct rounds *r, size_t states, mgre_error *err)
{
    struct truncation *t = &r->truncation;
    TRY(rounds_weigh(r, err));
    TRY(truncation_grow(t, r->occupancy.time, states, err));
    memory_free(r->occupancy.time);
    r->occupancy = (struct occupancy){0};
    struct verdict verdict = {0};
    TRY(r->solve(r, &verdict, err));
    double growth = log((double)t->chain->states / (double)r->states);
    double fall = verdict.worst < 1 && r->verdict.worst < 1 ? r->verdict.worst / verdict.worst : 0;
    double dearer = verdict.work / t->chain->states / (r->verdict.work / (double)r->states);
    r->steepness = isfinite(r->horizon) ? fmin(fmax(dearer, 1), MOST_STEEPNESS) : 1;
    r->verdict = verdict;
    r->states = t->chain->states;
    r->transitions = chain_transitions(t->chain);
    r->work += t->work + verdict.work;
    settings_log(&r->model->settings, "truncated to %zu states: the relative error is %.2g",
                 r->states, verdict.worst);
    if (is_met(r) || verdict.is_hopeless)
        return MGRE_OK;
    if (isinf(r->horizon) || r->work + LEAST_GROWTH * r->steepness * verdict.work < MOST_WORK)
        TRY(rounds_weigh(r, err)); /* else it is dear, and most likely needless */
    double surplus = fmax(r->occupancy.work / MULTIPLICATIONS_PER_WORK - t->work, 0);
    r->verdict.work += SYSTEMS_PER_ROUND * surplus;
    r->work += SYSTEMS_PER_ROUND * surplus;
    double leak = r->occupancy.time ? r->occupancy.cut / r->occupancy.jumps : r->leak;
    r->slope = growth > 0 ? log(fmax(fall, r->leak / leak)) / growth : 0;
    r->leak = leak;
    return MGRE_OK;
}

/* The size of the next round; 0 if there should be none. A trial ends once it shows no promise. */
static size_t next_size(const struct rounds *r, bool is_trial)
{
    const mgre_model *model = r->model;
    double most_states = (double)model->settings.max_states;
    if (r->states == 0)
        return (size_t)fmin(FIRST_STATES, most_states);
    double needed = growth_needed(r);
    double round_work = r->truncation.work + r->steepness * r->verdict.work;
    bool is_hurried =
        model->diligence == DILIGENCE_LEAST || (model->diligence == DILIGENCE_BRIEF && !is_trial);
    double allowed = MOST_WORK * (is_hurried ? HURRIED_SHARE : 1);
    double affordable = (allowed - r->work) / round_work;
    if (is_trial && !is_hurried && r->work + needed * round_work <= WORTH_FINISHING * allowed)
        affordable = fmax(affordable, LEAST_GROWTH * needed);
    if (!is_trial && model->diligence != DILIGENCE_LEAST && model->tolerance_given &&
        needed * (double)r->states <= most_states)
        affordable = INFINITY;
    affordable = fmin(affordable, most_states / (double)r->states);
    bool has_promise = r->states < EARLY_STATES || r->slope >= 1 || needed <= MOST_GROWTH;
    if (is_met(r) || r->verdict.is_hopeless || !r->truncation.chain->cut ||
        affordable < LEAST_GROWTH || (is_trial && !has_promise))
        return 0;
    /* What a round leaves over may be too little for another. */
    double growth = fmin(fmax(needed, LEAST_GROWTH), MOST_GROWTH);
    bool is_last = affordable < growth * (1 + LEAST_GROWTH) && needed > growth;
    return (size_t)((is_last ? affordable : fmin(growth, affordable)) * (double)r->states);
}

/* A whole chain that is not much larger than the next round would be costs less than the rounds to
 * come, and its error is proven. The search for it may take a share of that round's work. */
static mgre_status prefers_whole(struct rounds *r, size_t states, bool *prefers, mgre_error *err)
{
    const struct chain *chain = r->truncation.chain;
    bool is_large = true;
    double growth = (double)states / chain->states;
    double edges = growth * fmin(NEARLY_WHOLE * (double)chain->row[chain->states],
                                 SEARCH_SHARE * r->verdict.work);
    if (r->states >= EARLY_STATES)
        TRY(model_is_large_and_cyclic(r->model, r->role, (size_t)edges, &is_large, err));
    *prefers = !is_large;
    return MGRE_OK;
}

/* A round that passes a limit leaves the figures of the one before. */
static mgre_status run_rounds(struct rounds *r, bool is_trial, mgre_error *err)
{
    mgre_model *model = r->model;
    struct machine *machine;
    TRY(model_machine(model, r->role, &machine, err));
    mgre_status status = MGRE_OK;
    if (r->states == 0 && !r->verdict.is_hopeless)
        status =
            truncation_init(&r->truncation, machine, &model->settings, model_coverage(model), err);
    for (size_t states;
         status == MGRE_OK && !r->verdict.is_hopeless && (states = next_size(r, is_trial));) {
        bool is_over = false;
        if (is_trial)
            TRY(prefers_whole(r, states, &is_over, err));
        if (is_over)
            break;
        status = run_round(r, states, err);
    }
    if (status != MGRE_ELIMIT && status != MGRE_EACCURACY)
        return status;
    r->verdict.is_hopeless = true;
    truncation_release(&r->truncation);
    return MGRE_OK;
}

static mgre_status accept(struct rounds *r, mgre_error *err)
{
    mgre_model *model = r->model;
    if (r->states > model->largest.states)
        model->largest = (struct chain_size){r->states, r->transitions,
                                             !r->truncation.chain || r->truncation.chain->cut};
    model->estimated |= r->verdict.estimated;
    if (is_met(r))
        return MGRE_OK;
    model->states_needed = fmax(model->states_needed, (double)r->states * growth_needed(r));
    return model->diligence == DILIGENCE_LEAST ? MGRE_OK
                                               : model_fall_short(model, r->verdict.worst, err);
}

static mgre_status answer(struct rounds *r, plain_method *plain, bool *truncated, mgre_error *err)
{
    mgre_model *model = r->model;
    bool is_large;
    TRY(model_is_large_and_cyclic(model, r->role, r->few_edges, &is_large, err));
    if (is_large)
        TRY(run_rounds(r, true, err));
    if ((*truncated = is_met(r)))
        return accept(r, err);
    mgre_error refusal = {"it needs more states than were worth waiting for; 'mgre mttf' waits"};
    if (is_large && model->diligence == DILIGENCE_LEAST)
        TRY(model_is_large_and_cyclic(model, r->role,
                                      model->generated[r->role].whole ? SIZE_MAX : QUICK_EDGES,
                                      &is_large, err));
    if (!is_large || model->diligence != DILIGENCE_LEAST) {
        struct chain_size largest = model->largest;
        mgre_status status = plain(model, r->question, &refusal);
        if (status != MGRE_ELIMIT)
            return status == MGRE_OK ? status : FAIL(err, status, "%s", refusal.message);
        model->largest = largest;
        model_forget_chains(model);
        settings_log(&model->settings, "the chain passes the limits, so it is truncated");
    }
    TRY(run_rounds(r, false, err));
    *truncated = r->verdict.has_digits || (model->diligence == DILIGENCE_BRIEF && r->states);
    if (model->outgrown_nodes)
        error_append(
            &refusal,
            "\nit was not split, since the decision diagram of its parts outgrew %zu nodes",
            model->outgrown_nodes);
    return *truncated ? accept(r, err) : FAIL(err, MGRE_ELIMIT, "%s", refusal.message);
}

mgre_status rounds_answer(struct rounds *r, plain_method *plain, bool *truncated, mgre_error *err)
{
    *truncated = false;
    if (!model_is_net(r->model) || r->model->settings.no_prune)
        return plain(r->model, r->question, err);
    mgre_status status = answer(r, plain, truncated, err);
    truncation_release(&r->truncation);
    memory_free(r->occupancy.time);
    return status;
}
