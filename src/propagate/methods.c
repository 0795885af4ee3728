/* Choosing a method for each target: the chain, then the expression, and for whatever is left one
 * simulation. Each method has a budget, and gives way when that is spent. */
#include "propagate/methods.h"
#include "base/error.h"
#include "base/settings.h"
#include "propagate/numeric/numeric.h"
#include "text/number.h"

#include <math.h>

#define NUMERIC_ERROR 1e-6 /* absolute, unless the user gives a tolerance */

/* Budgets for a whole question, in nanoseconds. A method may spend its WORK, but only its WASTE on
 * attempts that fail, and one attempt may cost half of the waste that is left. They are set so that
 * the failed attempts together take about as long as the simulation that follows. */
#define CHAIN_WORK 1e10
#define CHAIN_WASTE 2e9
#define CURVE_WORK 1e10
#define CONDITIONING_WASTE 3e9
#define SEARCH_WORK 2e9
#define SEARCH_WASTE 2e8
#define NAMED_METHOD 30   /* multiplies them all, if the user names the method */
#define WORK_PER_TERM 3e5 /* about the least for a term with a continuous part */

#define USUAL_RUNS 4e6         /* which give an `error` below 0.001 */
#define FEWEST_RUNS 1000.0     /* for Student's interval of the mean to hold */
#define USUAL_DRAWS 2e8        /* over all runs and edges: about a second */
#define MOST_DRAWS 1e12        /* for the sake of max_error: about an hour */
#define COMBINATIONS_PER_RUN 5 /* exactness is worth this many times the work */

struct quota {
    double work, waste;
};

struct solver {
    const struct spread_question *question;
    mgre_propagate_method method;
    struct budget budget;
    struct quota chain, search, curves, conditioning;
    struct numeric numeric;
};

static double allowance(const struct quota *quota)
{
    return fmin(quota->work, quota->waste / 2);
}

static void begin(struct solver *solver, const struct quota *quota)
{
    solver->budget.status = MGRE_OK;
    solver->budget.work = allowance(quota);
}

static bool charge(const struct solver *solver, struct quota *quota)
{
    double spent = allowance(quota) - solver->budget.work;
    quota->work -= spent;
    quota->waste -= solver->budget.status == MGRE_OK ? 0 : spent;
    return solver->budget.status == MGRE_OK;
}

static bool all_are(const mgre_graph *graph, const struct region *region, unsigned kind)
{
    for (uint32_t a = 0; a < region->graph.arcs; a++)
        if (graph->delay[region->graph.arc[a].label].kind != kind)
            return false;
    return true;
}

static bool allows(const struct solver *solver, mgre_propagate_method method)
{
    return solver->method == MGRE_PROPAGATE_AUTO || solver->method == method;
}

static bool try_chain(struct solver *solver, const struct region *region,
                      struct spread_answer *answer)
{
    if (!allows(solver, MGRE_PROPAGATE_CHAIN) ||
        !all_are(solver->question->graph, region, DELAY_ERLANG))
        return false;
    begin(solver, &solver->chain);
    if (markov_answer(solver->question, region, &solver->budget, answer))
        answer->method = MGRE_PROPAGATE_CHAIN;
    return charge(solver, &solver->chain);
}

static void try_expression(struct solver *solver, const struct region *region,
                           struct spread_answer *answer)
{
    if (solver->method == MGRE_PROPAGATE_CHAIN)
        return;
    struct numeric *numeric = &solver->numeric;
    begin(solver, &solver->search);
    uint32_t known = numeric->terms.keys.count;
    uint32_t number = terms_of_region(&numeric->terms, region);
    if (!charge(solver, &solver->search))
        return;
    struct term term = numeric->terms.term[number];
    if (solver->method == MGRE_PROPAGATE_EXACT && !term.discrete)
        return;
    struct quota *quota = term.conditioned ? &solver->conditioning : &solver->curves;
    begin(solver, quota);
    double least = term.discrete ? 0 : WORK_PER_TERM * (numeric->terms.keys.count - known);
    if (budget_require(&solver->budget, least < solver->budget.work, MGRE_ELIMIT) &&
        numeric_prepare(numeric, number) &&
        numeric_answer(numeric, number, solver->question, answer)) {
        answer->method = term.discrete ? MGRE_PROPAGATE_EXACT : MGRE_PROPAGATE_NUMERIC;
        answer->estimated = !term.discrete;
        question_log(solver->question, answer,
                     term.discrete ? "exact sums of atoms" : "piecewise polynomials",
                     numeric->terms.keys.count - known, "new terms");
    }
    charge(solver, quota);
}

static mgre_status try_methods(struct solver *solver, struct spread_answer *answer, mgre_error *err)
{
    const struct spread_question *question = solver->question;
    const struct digraph *edges = &question->graph->edges;
    begin(solver, &solver->search);
    budget_spend(&solver->budget, 100.0 * edges->arcs + 10.0 * edges->nodes);
    if (solver->method == MGRE_PROPAGATE_SIMULATE || !charge(solver, &solver->search))
        return MGRE_OK;
    struct pool pool = {0};
    struct region region;
    if (budget_got(&solver->budget,
                   region_take(&region, edges, question->source, answer->target, &pool)) &&
        !try_chain(solver, &region, answer) && solver->budget.status != MGRE_ENOMEM)
        try_expression(solver, &region, answer);
    pool_release(&pool);
    return solver->budget.status == MGRE_ENOMEM ? NO_MEMORY(err) : MGRE_OK;
}

/* For the source itself, and for what it cannot reach. */
static void answer_plainly(const struct spread_question *question, bool at_once,
                           struct spread_answer *answer)
{
    answer->method = MGRE_PROPAGATE_EXACT;
    answer->mean = (mgre_estimate){at_once ? 0 : INFINITY, 0};
    for (size_t k = 0; k < question->count; k++)
        answer_set(question, answer, k, (mgre_estimate){at_once ? INFINITY : 0, 0});
}

static mgre_status answer_by_search(const struct spread_question *question,
                                    struct spread_answer *answers, size_t count, mgre_error *err)
{
    const struct digraph *edges = &question->graph->edges;
    struct pool pool = {0};
    bool *reached = POOL_NEW(&pool, bool, edges->nodes);
    uint32_t *order = POOL_NEW(&pool, uint32_t, edges->nodes);
    mgre_status status = pool.failed ? NO_MEMORY(err) : MGRE_OK;
    if (status == MGRE_OK) {
        uint32_t found = digraph_search(edges, question->source, DOWNSTREAM, reached, order);
        for (struct spread_answer *a = answers; a < answers + count; a++) {
            bool is_all = a->target == EVERY_NODE;
            bool at_once = is_all ? edges->nodes == 1 : a->target == question->source;
            if (at_once || (is_all ? found < edges->nodes : !reached[a->target]))
                answer_plainly(question, at_once, a);
        }
    }
    pool_release(&pool);
    return status;
}

static double worst_error(const struct spread_question *question,
                          const struct spread_answer *answer)
{
    double worst = 0;
    for (size_t k = 0; k < question->count; k++) {
        double width = question->wants_areas ? question->times[question->count - 1] : 1;
        worst = fmax(worst, answer->at[k].error / width);
    }
    return worst;
}

static mgre_status refuse_method(const struct spread_question *question,
                                 const struct region *region, mgre_error *err)
{
    const mgre_graph *graph = question->graph;
    mgre_propagate_method method = question->options->method;
    if (method == MGRE_PROPAGATE_CHAIN && !all_are(graph, region, DELAY_ERLANG))
        return FAIL(err, MGRE_EARGUMENT, "--method chain needs exponential or Erlang delays");
    if (method == MGRE_PROPAGATE_EXACT && !all_are(graph, region, DELAY_VALUES))
        return FAIL(err, MGRE_EARGUMENT, "--method exact needs fixed, values or samples delays");
    if (method == MGRE_PROPAGATE_CHAIN)
        return FAIL(err, MGRE_ELIMIT,
                    "the chain is too large for --max-states and --max-memory, or too long to "
                    "solve; try --method auto");
    return FAIL(err, MGRE_ELIMIT,
                "the paths or the conditioning would cost too much; try --method auto");
}

static double count_combinations(const mgre_graph *graph, const struct region *region)
{
    double combinations = all_are(graph, region, DELAY_VALUES) ? 1 : INFINITY;
    for (uint32_t a = 0; a < region->graph.arcs && isfinite(combinations); a++)
        combinations *= (double)graph->delay[region->graph.arc[a].label].values;
    return combinations;
}

static mgre_status answer_by_runs(const struct spread_question *question,
                                  const struct region *region, struct spread_answer *answers,
                                  size_t count, mgre_error *err)
{
    const mgre_propagate_options *options = question->options;
    double size = (double)region->graph.arcs + region->graph.nodes;
    double runs = fmin(USUAL_RUNS, fmax(FEWEST_RUNS, 1000 * floor(USUAL_DRAWS / 1000 / size)));
    double combinations = count_combinations(question->graph, region);
    bool insists = options->method != MGRE_PROPAGATE_AUTO;
    if (options->method != MGRE_PROPAGATE_CHAIN && options->method != MGRE_PROPAGATE_SIMULATE &&
        combinations <= COMBINATIONS_PER_RUN * runs * (insists ? NAMED_METHOD : 1))
        return simulation_answer(question, region, (size_t)combinations, true, answers, count, err);
    if (insists && options->method != MGRE_PROPAGATE_SIMULATE)
        return refuse_method(question, region, err);
    if (options->runs) {
        runs = (double)options->runs;
    } else if (options->max_error > 0) {
        runs = fmax(FEWEST_RUNS, ceil(4 / (options->max_error * options->max_error)));
        if (runs * size > MOST_DRAWS)
            return FAIL(err, MGRE_EACCURACY,
                        "this needs a simulation, and an error of %s would take too many runs; "
                        "raise --tolerance",
                        NUMBER(options->max_error));
    }
    return simulation_answer(question, region, (size_t)runs, false, answers, count, err);
}

static mgre_status answer_the_rest(const struct spread_question *question,
                                   struct spread_answer *answers, size_t count, mgre_error *err)
{
    uint32_t target = NO_NODE;
    for (const struct spread_answer *a = answers; a < answers + count; a++)
        if (a->method == MGRE_PROPAGATE_AUTO)
            target = target == NO_NODE ? a->target : EVERY_NODE;
    if (target == NO_NODE)
        return MGRE_OK;
    struct pool pool = {0};
    struct region region;
    mgre_status status;
    if (region_take(&region, &question->graph->edges, question->source, target, &pool))
        status = answer_by_runs(question, &region, answers, count, err);
    else
        status = NO_MEMORY(err);
    pool_release(&pool);
    return status;
}

static void solver_init(struct solver *solver, const struct spread_question *question)
{
    const mgre_graph *graph = question->graph;
    const mgre_propagate_options *options = question->options;
    double times = options->method == MGRE_PROPAGATE_AUTO ? 1 : NAMED_METHOD;
    *solver = (struct solver){
        .question = question,
        .method = options->method,
        .budget = {.settings = &graph->settings},
        .chain = {times * CHAIN_WORK, times * CHAIN_WASTE},
        .search = {times * SEARCH_WORK, times * SEARCH_WASTE},
        .curves = {times * CURVE_WORK, times * CURVE_WORK},
        .conditioning = {times * CONDITIONING_WASTE, times * CONDITIONING_WASTE},
    };
    numeric_init(&solver->numeric, graph,
                 options->max_error > 0 ? options->max_error : NUMERIC_ERROR, &solver->budget);
}

mgre_status question_answer(const struct spread_question *question, struct spread_answer *answers,
                            size_t count, mgre_error *err)
{
    TRY(answer_by_search(question, answers, count, err));
    struct solver solver;
    solver_init(&solver, question);
    mgre_status status = MGRE_OK;
    for (size_t i = 0; i < count && status == MGRE_OK; i++) {
        settings_progress(&question->graph->settings, "evaluating", (double)i, (double)count);
        if (answers[i].method == MGRE_PROPAGATE_AUTO)
            status = try_methods(&solver, &answers[i], err);
    }
    numeric_release(&solver.numeric);
    TRY(status);
    TRY(answer_the_rest(question, answers, count, err));
    double limit = question->options->max_error;
    for (size_t i = 0; i < count && limit > 0; i++)
        if (worst_error(question, &answers[i]) > limit)
            return FAIL(err, MGRE_EACCURACY, "an error of %s cannot be met; raise --tolerance%s",
                        NUMBER(limit), answers[i].runs ? " or --runs" : "");
    return MGRE_OK;
}
