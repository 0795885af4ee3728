#include "cli/command.h"

#include <string.h>

static mgre_propagate_options request = {.seed = 1};
static struct list times;
static struct list damage;
static bool paths, expression, dominance, containment;
static int method;

static const char *const methods[] = {"auto", "chain", "exact", "numeric", "simulate", NULL};

static const struct option options[] = {
    {"from", "I", "the module where the error starts", .text = &request.from},
    {"all", NULL, "or: let it start in each module in turn", .flag = &request.all},
    {"to", "J", "one module to reach (default: each of the others)", .text = &request.to},
    {"times", "LIST", "the times since then (default: print only the means)", .list = &times,
     .is_time = true},
    {"containment", NULL, "the chance that the error is still in I, and that it is everywhere",
     .flag = &containment},
    {"damage", "TI,TJ,T",
     "the chance that J, last tested at TJ, is damaged when an error of I, "
     "last tested at TI, is found at T",
     .list = &damage, .is_time = true},
    {"paths", NULL, "list the simple paths", .flag = &paths},
    {"expression", NULL, "print the result of operation rearrangement", .flag = &expression},
    {"dominance", NULL, "print the DOM and INT rows of each conditioning", .flag = &dominance},
    {"method", NULL, "how to evaluate (default: auto)", .choice = &method, .choices = methods},
    {"tolerance", "E", "the largest absolute error of a probability to accept",
     .number = &request.max_error},
    {"runs", "N", "runs of a simulation (default: up to 4 million)", .count = &request.runs},
    {"seed", "S", "the seed of a simulation (default: 1)", .whole = &request.seed},
    {0},
};

static mgre_status refuse_with(const char *chosen, const char *const *others, mgre_error *err)
{
    for (; *others; others++)
        if (strcmp(*others, chosen) != 0 && option_given(*others))
            return FAIL(err, MGRE_EARGUMENT, "--%s does not apply to --%s", *others, chosen);
    return MGRE_OK;
}

static mgre_status check_options(mgre_error *err)
{
    static const char *const tasks[] = {"containment", "damage",    "paths",
                                        "expression",  "dominance", NULL};
    static const char *const numerical[] = {"times", "method", "tolerance", "runs",
                                            "seed",  "plot",   NULL};
    for (const char *const *task = tasks; *task; task++) {
        if (!option_given(*task))
            continue;
        TRY(refuse_with(*task, tasks, err));
        if (paths || expression || dominance)
            TRY(refuse_with(*task, numerical, err));
    }
    if (request.all && request.from)
        return FAIL(err, MGRE_EARGUMENT, "give either --from or --all");
    if (option_given("damage") && damage.count != 3)
        return FAIL(err, MGRE_EARGUMENT, "--damage takes three times, TI,TJ,T, and not %zu",
                    damage.count);
    if (damage.count)
        TRY(refuse_with("damage", (const char *const[]){"times", NULL}, err));
    if (option_given("tolerance") && request.max_error == 0)
        return FAIL(err, MGRE_EARGUMENT, "--tolerance must lie between 0 and 1, not 0");
    request.method = (mgre_propagate_method)method;
    if (method != MGRE_PROPAGATE_AUTO && method != MGRE_PROPAGATE_SIMULATE &&
        (option_given("runs") || option_given("seed")))
        return FAIL(err, MGRE_EARGUMENT, "--runs and --seed do not apply to --method %s",
                    methods[method]);
    return MGRE_OK;
}

static mgre_status analyse(const mgre_graph *graph, mgre_table **table, mgre_error *err)
{
    mgre_status status = options_convert_times(mgre_graph_unit(graph), err);
    if (status == MGRE_EARGUMENT && !mgre_graph_unit(graph))
        return FAIL(err, status,
                    "--%s has a unit, but the graph has none; give it a title such as 'delay (h)'",
                    option_given("damage") ? "damage" : "times");
    TRY(status);
    if (paths)
        return mgre_graph_paths(graph, request.from, request.to, table, err);
    if (expression)
        return mgre_graph_expression(graph, request.from, request.to, table, err);
    if (dominance)
        return mgre_graph_dominance(graph, request.from, request.to, table, err);
    if (containment)
        return mgre_graph_containment(graph, &request, times.values, times.count, table, err);
    if (damage.count)
        return mgre_graph_damage(graph, &request, damage.values[0], damage.values[1],
                                 damage.values[2], table, err);
    return mgre_graph_propagate(graph, &request, times.values, times.count, table, err);
}

static mgre_status run(struct call *call, mgre_error *err)
{
    TRY(check_options(err));
    mgre_graph *graph;
    TRY(mgre_graph_open(call->operand, &call->settings, &graph, err));
    mgre_status status = analyse(graph, &call->table, err);
    mgre_graph_free(graph);
    return status;
}

const struct command propagate_command = {
    .name = "propagate",
    .operand = "GRAPH",
    .summary = "how soon an error in one module reaches the others",
    .details = "GRAPH is a table from,to,delay. A delay is exp RATE, erlang K RATE, weibull SHAPE "
               "SCALE, uniform A B, fixed X, values X Y... (equally likely) or samples FILE.\n"
               "Exponential and Erlang delays are solved as a Markov chain, discrete ones exactly, "
               "and others numerically. What would cost too much is simulated: low and high are "
               "then a 95% interval, and error is twice its reach.\n"
               "With --containment, the mean is the time until all modules are contaminated. "
               "--paths, --expression and --dominance cover every pair that --from and --to allow.",
    .example = "mgre propagate examples/five-modules.csv --from 1 --times 0.25,1\n"
               "mgre propagate examples/five-modules.csv --all --times 1\n"
               "mgre propagate examples/five-modules.csv --from 1 --to 3 --expression\n"
               "mgre propagate examples/five-modules.csv --from 1 --damage 0,0.5,1",
    .shared = WITH_FORMAT | WITH_PLOT,
    .options = options,
    .run = run,
};
