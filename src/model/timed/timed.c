#include "model/timed/question.h"

#include "base/settings.h"
#include "model/timed/delays.h"
#include "model/timed/figures.h"
#include "text/number.h"

/* In about nanoseconds. `solve` finds the MTTF unasked, so a hopeless one must not take long. */
#define MOST_WORK 1e11
#define MOST_WORK_FOR_MEANS 3e10
#define MOST_WORK_TO_OUTLIVE 3e9

struct question {
    mgre_model *model;
    struct timed_question *asked; /* NULL for one that is always put to the whole net */
    struct timed_net *net;
    bool is_truncated; /* then it owns the net */
    struct timed_figures figures;
    struct timed_problem problem;
    bool is_rough;
    struct pool pool;
};

/* The first transition with one of these features. */
static const struct transition *culprit(const struct net *net, unsigned features)
{
    const struct transition *t = net->transitions.item;
    while (!(1U << t->kind & features) &&
           !((features & NET_AGES) && t->rate && (t->rate->traits & READS_TIME)))
        t++;
    return t;
}

mgre_status timed_point_to_simulate(const mgre_model *model, mgre_status status, mgre_error *err)
{
    if ((status != MGRE_EACCURACY && status != MGRE_ELIMIT) || model->is_part)
        return status;
    static const struct {
        unsigned feature;
        const char *words;
    } constructs[] = {{NET_EVENT, "the event"},
                      {NET_FIXED, "the fixed delay of"},
                      {NET_AGES, "the changing rate of"}};
    const char *joint = "\nthe net has";
    for (size_t k = 0; k < COUNT_OF(constructs); k++)
        if (net_features(model->net) & constructs[k].feature) {
            error_append(err, "%s %s '%s'", joint, constructs[k].words,
                         culprit(model->net, constructs[k].feature)->name);
            joint = " and";
        }
    error_append(err, "; 'mgre simulate' follows any such net");
    return status;
}

static struct chain_size size_of(const struct timed_net *net)
{
    const struct timed_chain *chain = &net->chain;
    size_t transitions = 0;
    for (size_t k = 0; k < chain->arcs.count; k++)
        transitions += chain->arcs.item[k].from != chain->arcs.item[k].to;
    return (struct chain_size){chain->states, transitions, net->blocked.count > 0};
}

static mgre_status explore(mgre_model *model, enum down_role role, struct timed_scope scope,
                           struct timed_net **net, mgre_error *err)
{
    role = net_features(model->net) & NET_DOWN ? role : DOWN_IS_FAILURE;
    struct timed_net **kept = &model->generated[role].timed;
    if (!*kept || (*kept)->horizon < scope.horizon) {
        timed_net_free(*kept);
        *kept = NULL;
        TRY(explore_timed(model->net, role, &model->settings, model_coverage(model), scope, kept,
                          err));
        settings_log(&model->settings, "generated the markings under the calendar: %u states",
                     (*kept)->chain.states);
    }
    *net = *kept;
    return MGRE_OK;
}

static mgre_status begin(struct question *q, enum down_role role, double horizon, mgre_error *err)
{
    mgre_model *model = q->model;
    struct timed_scope scope = {horizon, q->asked ? q->asked->most_arcs : 0,
                                q->asked ? q->asked->kept : NULL};
    q->is_truncated = scope.kept;
    TRY(scope.kept ? explore_timed(model->net, role, &model->settings, model_coverage(model), scope,
                                   &q->net, err)
                   : explore(model, role, scope, &q->net, err));
    q->figures.net = q->net;
    if (q->is_truncated)
        figures_add_blocked(&q->figures);
    return MGRE_OK;
}

static mgre_status end(struct question *q, mgre_status status, mgre_error *err)
{
    memory_free(q->figures.gains.item);
    pool_release(&q->pool);
    if (q->is_truncated)
        timed_net_free(q->net);
    return q->asked ? status : timed_point_to_simulate(q->model, status, err);
}

static mgre_status judge(struct question *q, mgre_estimate x, size_t row, mgre_error *err)
{
    const mgre_model *model = q->model;
    double tolerance = model->settings.tolerance;
    bool is_nothing = x.error <= SMALLEST_PROMISED || (x.value == 0 && x.error <= tolerance);
    double relative = is_nothing ? 0 : isinf(x.error) ? INFINITY : x.error / x.value;
    q->is_rough |= relative > fmax(tolerance, TIMED_TOLERANCE);
    if (relative <= (model->tolerance_given ? tolerance : TIMED_ROUGHEST) ||
        (model->is_part && isfinite(relative))) /* it may weigh little in the whole */
        return MGRE_OK;
    char reached[NUMBER_SIZE];
    number_format_digits(reached, relative, 2);
    if (relative < 1)
        error_set(err, "--tolerance %s cannot be met: the error may reach %s",
                  NUMBER(model->tolerance_given ? tolerance : TIMED_TOLERANCE), reached);
    else
        error_set(err, "no method that is within reach converges");
    if (q->problem.span == AT_TIMES)
        error_append(err, " at time %s", NUMBER(q->problem.times[row]));
    return MGRE_EACCURACY;
}

/* Solves for the figures that have been added. The first `judged` must meet the tolerance. */
static mgre_status solve(struct question *q, uint32_t judged, mgre_error *err)
{
    mgre_model *model = q->model;
    struct timed_problem *problem = &q->problem;
    struct timed_chain chain = q->net->chain;
    chain.gains = q->figures.gains;
    problem->figures = q->figures.count;
    if (problem->span != AT_TIMES) {
        problem->totals = problem->figures;
        problem->count = 1;
    }
    problem->most_work = problem->span == AT_TIMES ? MOST_WORK
                         : chain.functions.count   ? MOST_WORK_TO_OUTLIVE
                                                   : MOST_WORK_FOR_MEANS;
    if (q->is_truncated)
        problem->most_work = q->asked->most_work;
    problem->first_is_rough = q->is_truncated;
    problem->will_estimate = q->is_truncated && problem->span != AT_TIMES;
    problem->result = POOL_NEW(&q->pool, mgre_estimate, problem->count * problem->figures);
    if (q->figures.failed || !problem->result)
        return NO_MEMORY(err);
    problem->enough = model->tolerance_given ? model->settings.tolerance : TIMED_TOLERANCE;
    mgre_settings quiet = model->settings;
    quiet.log = NULL;
    problem->chain = &chain;
    mgre_status status = q->net->clocks && most_running(q->net) > 0
                             ? delays_solve(q->net, problem, &model->settings, err)
                             : timed_solve(problem, &quiet, err);
    problem->chain = NULL;
    TRY(status);
    if (q->is_truncated) {
        q->asked->size = size_of(q->net);
        return timed_weigh_cut(q->asked, &q->figures, problem) ? MGRE_OK : NO_MEMORY(err);
    }
    if (chain.states > model->largest.states)
        model->largest = size_of(q->net);
    if (chain.calendar.count || chain.functions.count)
        settings_log(&model->settings, "followed %zu events and %u functions of time",
                     chain.calendar.count, chain.functions.count);
    model->estimated |= problem->estimated;
    for (size_t t = 0; t < problem->count; t++)
        for (uint32_t j = 0; j < judged; j++)
            TRY(judge(q, problem->result[t * problem->figures + j], t, err));
    return MGRE_OK;
}

/* The chance of the failure state alone. */
static struct signed_figure add_failed(struct timed_figures *figures)
{
    figures->failed |=
        !arcs_add(&figures->gains, (struct arc){FAILURE_STATE, figures->count, CONSTANT_RATES, 1});
    return (struct signed_figure){figures->count++, NO_NAME};
}

static struct signed_figure add_alive(struct timed_figures *figures)
{
    for (uint32_t i = 0; i < figures->net->chain.states; i++)
        figures->failed |=
            !arcs_add(&figures->gains, (struct arc){i, figures->count, CONSTANT_RATES, 1});
    return (struct signed_figure){figures->count++, NO_NAME};
}

static bool is_probability(const struct measure *measure)
{
    return measure->kind == MEASURE_UP || measure->kind == MEASURE_DOWN ||
           measure->kind == MEASURE_LABEL;
}

static mgre_estimate measure_value(const struct measure *measure, const mgre_estimate *row,
                                   struct signed_figure figure, double most)
{
    mgre_estimate x = figure_value(row, figure);
    if (is_probability(measure))
        x.value = fmin(x.value, most);
    return x;
}

static mgre_point make_point(mgre_estimate alive, mgre_estimate failed)
{
    return failed.value <= alive.value ? (mgre_point){1 - failed.value, failed.value, failed.error}
                                       : (mgre_point){alive.value, 1 - alive.value, alive.error};
}

static mgre_status follow(struct question *q, struct transient *problem, mgre_error *err)
{
    const struct measure *measures = problem->measures;
    TRY(begin(q, problem->role, q->asked->horizon, err));
    struct signed_figure *figure = POOL_NEW(&q->pool, struct signed_figure, problem->measure_count);
    if (!figure)
        return NO_MEMORY(err);
    q->problem = (struct timed_problem){.times = problem->times, .count = problem->count};
    for (int cumulative = 1; cumulative >= 0; cumulative--) {
        q->problem.totals = q->figures.count;
        for (size_t j = 0; j < problem->measure_count; j++)
            if (measures[j].cumulative == cumulative)
                figure[j] = figures_add(&q->figures, &measures[j]);
    }
    uint32_t alive = problem->points ? add_alive(&q->figures).plus : 0;
    uint32_t failed = problem->points ? add_failed(&q->figures).plus : 0;
    TRY(solve(q, q->figures.count, err));
    for (size_t t = 0; t < problem->count; t++) {
        const mgre_estimate *row = q->problem.result + t * q->problem.figures;
        if (problem->points)
            problem->points[t] = make_point(row[alive], row[failed]);
        for (size_t j = 0; j < problem->measure_count; j++)
            measures[j].result[t] = measure_value(&measures[j], row, figure[j],
                                                  measures[j].cumulative ? problem->times[t] : 1);
    }
    for (size_t j = 0; q->is_truncated && j < problem->measure_count; j++)
        q->asked->estimated |= !is_probability(&measures[j]);
    problem->chain = q->is_truncated ? NULL : q->net->states;
    problem->met = !q->is_rough;
    problem->estimated = q->problem.estimated;
    return MGRE_OK;
}

static mgre_status find_mttf(struct question *q, mgre_estimate *mttf, mgre_error *err)
{
    TRY(begin(q, DOWN_IS_FAILURE, INFINITY, err));
    uint32_t alive = add_alive(&q->figures).plus;
    q->problem.span = UNTIL_FAILURE;
    TRY(solve(q, q->figures.count, err));
    *mttf = q->problem.result[alive];
    return MGRE_OK;
}

static mgre_status find_totals(struct question *q, const struct measure *measures, size_t count,
                               mgre_error *err)
{
    TRY(begin(q, DOWN_IS_FAILURE, INFINITY, err));
    struct signed_figure *figure = POOL_NEW(&q->pool, struct signed_figure, count);
    if (!figure)
        return NO_MEMORY(err);
    for (size_t j = 0; j < count; j++)
        figure[j] = figures_add(&q->figures, &measures[j]);
    q->problem.span = UNTIL_FAILURE;
    if (q->figures.count)
        TRY(solve(q, q->figures.count, err));
    for (size_t j = 0; j < count; j++)
        *measures[j].result = figure_value(q->problem.result, figure[j]);
    return MGRE_OK;
}

mgre_status timed_totals(mgre_model *model, const struct measure *measures, size_t count,
                         mgre_error *err)
{
    struct question q = {.model = model};
    return end(&q, find_totals(&q, measures, count, err), err);
}

static mgre_status check_listed(const struct timed_net *net, mgre_error *err)
{
    if (net->chain.states <= MOST_TIMED_STATES_LISTED)
        return MGRE_OK;
    return FAIL(err, MGRE_ELIMIT, "of such a net, at most %d states can be listed, and this has %u",
                MOST_TIMED_STATES_LISTED, net->chain.states);
}

static mgre_status find_states(struct question *q, const double *times, size_t count,
                               struct timed_states *found, mgre_error *err)
{
    double horizon = 0;
    for (size_t t = 0; t < count; t++)
        horizon = fmax(horizon, times[t]);
    TRY(begin(q, DOWN_GOES_ON, horizon, err));
    TRY(check_listed(q->net, err));
    figures_add_states(&q->figures);
    add_failed(&q->figures);
    q->problem = (struct timed_problem){.times = times, .count = count};
    TRY(solve(q, 0, err));
    size_t cells = count * q->figures.count;
    *found = (struct timed_states){q->net->states, memory_array(cells, sizeof *found->chances),
                                   q->net->chain.initial[q->net->chain.states] > 0};
    for (size_t k = 0; found->chances && k < cells; k++)
        found->chances[k] = q->problem.result[k];
    for (size_t k = 0; k < q->net->chain.arcs.count; k++)
        found->can_fail |= q->net->chain.arcs.item[k].to == FAILURE_STATE;
    return found->chances ? MGRE_OK : NO_MEMORY(err);
}

mgre_status timed_states(mgre_model *model, const double *times, size_t count,
                         struct timed_states *found, mgre_error *err)
{
    struct question q = {.model = model};
    return end(&q, find_states(&q, times, count, found, err), err);
}

static mgre_status find_averages(struct question *q, struct averages *a, mgre_error *err)
{
    if (net_features(q->model->net) & NET_AGES) {
        const struct transition *t = culprit(q->model->net, NET_AGES);
        return BLAME(t->at, err,
                     "a net that ages has no long run: the rate of '%s' reads 'time'\n'mgre solve "
                     "--measure mean:unavailability' gives the average up to a time",
                     t->name);
    }
    if (a->listing == WITH_STATES)
        return FAIL(err, MGRE_EARGUMENT,
                    "an up period cannot be followed: '%s' makes it depend on when it starts",
                    culprit(q->model->net, NET_EVENT | NET_FIXED)->name);
    TRY(begin(q, DOWN_GOES_ON, INFINITY, err));
    struct signed_figure *figure = POOL_NEW(&q->pool, struct signed_figure, a->measure_count);
    if (!figure)
        return NO_MEMORY(err);
    for (size_t j = 0; j < a->measure_count; j++)
        figure[j] = figures_add(&q->figures, &a->measures[j]);
    struct signed_figure up = figures_add(&q->figures, &(struct measure){.kind = MEASURE_UP});
    struct signed_figure failed = add_failed(&q->figures);
    q->asked->may_be_zero = failed.plus;
    for (size_t j = a->measure_count; j > 0 && a->measures[j - 1].kind == MEASURE_UP_REWARD; j--)
        q->asked->may_be_zero = figure[j - 1].plus;
    uint32_t first_state = q->figures.count;
    bool lists =
        a->listing == WITH_FEW_STATES && !q->is_truncated && check_listed(q->net, NULL) == MGRE_OK;
    if (lists)
        figures_add_states(&q->figures);
    q->problem.span = IN_THE_LONG_RUN;
    TRY(solve(q, first_state, err));

    const mgre_estimate *row = q->problem.result;
    for (size_t j = 0; j < a->measure_count; j++)
        *a->measures[j].result = measure_value(&a->measures[j], row, figure[j], 1);
    a->ever_up = figure_value(row, up).value > 0;
    a->failed = figure_value(row, failed);
    if (q->is_truncated && a->failed.value == 0) /* the error of the time down covers it */
        a->failed.error = 0;
    if (!lists)
        return MGRE_OK;
    a->chain = q->net->states;
    a->probability = POOL_NEW(&a->pool, mgre_estimate, a->chain->states);
    for (uint32_t i = 0; a->probability && i < a->chain->states; i++)
        a->probability[i] = row[first_state + i];
    return a->probability ? MGRE_OK : NO_MEMORY(err);
}

mgre_status timed_answer(mgre_model *model, struct timed_question *question, mgre_error *err)
{
    struct question q = {model, .asked = question};
    return end(&q,
               question->transient ? follow(&q, question->transient, err)
               : question->mttf    ? find_mttf(&q, question->mttf, err)
                                   : find_averages(&q, question->averages, err),
               err);
}

double timed_tolerance(const mgre_model *model)
{
    bool is_exact = model->tolerance_given || !(net_features(model->net) & (NET_FIXED | NET_AGES));
    return fmax(model->settings.tolerance, is_exact ? 0 : TIMED_TOLERANCE);
}

mgre_status timed_forgets_phase(mgre_model *model, bool *forgets, mgre_error *err)
{
    struct timed_net *net;
    TRY(explore(model, DOWN_GOES_ON, (struct timed_scope){.horizon = INFINITY}, &net, err));
    return find_regeneration(net, forgets) ? MGRE_OK : NO_MEMORY(err);
}
