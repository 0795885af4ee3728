#include "cli/commands/model_list.h"
#include "cli/framework.h"

#include <stdlib.h>
#include <string.h>

#define REPORT_SCHEMES "rr,rcr,dr"

enum {
    MOST_DIGITS = 9
};

static mgre_hierarchy_options wanted;
static const char *level_list, *scheme_list;
static size_t side, depth = 2;
static struct list times;

static const struct option options[] = {
    {"levels", "NET:N,...", "the levels, innermost first; NET is a scheme or a file",
     .text = &level_list},
    {"search", "N", "rank all hierarchies whose sizes multiply to N", .count = &side},
    {"depth", "K", "the number of levels in a search (default 2)", .count = &depth},
    {"schemes", "NET,...", "the nets in a search (default " REPORT_SCHEMES ")",
     .text = &scheme_list},
    {"exact", NULL, "give cells the hazard rate of the level below, not 1/MTTF",
     .flag = &wanted.exact},
    {"cell", "PLACE", "the place whose tokens are cells (default PE)", .text = &wanted.cell},
    {"times", "LIST", "the times to give the reliability for", .list = &times, .is_time = true},
    {0},
};

static mgre_status check_options(mgre_error *err)
{
    if (!level_list == !side)
        return FAIL(err, MGRE_EARGUMENT, "give either --levels, such as rr:4,dr:16, or --search N");
    if (level_list && (scheme_list || option_given("depth")))
        return FAIL(err, MGRE_EARGUMENT, "--%s applies to --search, not to --levels",
                    scheme_list ? "schemes" : "depth");
    if (wanted.exact && (option_given("tolerance") || option_given("no-prune")))
        return FAIL(err, MGRE_EARGUMENT,
                    "--%s cannot apply: --exact integrates whole chains to 1e-8",
                    option_given("tolerance") ? "tolerance" : "no-prune");
    return MGRE_OK;
}

/* Cuts ":N" off a level. Only a file may go without, since it has a size of its own. */
static mgre_status read_size(char *level, size_t *size, mgre_error *err)
{
    char *colon = strrchr(level, ':');
    if (!colon && strpbrk(level, "./"))
        return MGRE_OK;
    size_t digits = colon ? strspn(colon + 1, "0123456789") : 0;
    if (colon && colon > level && digits <= MOST_DIGITS && colon[1 + digits] == '\0')
        *size = strtoul(colon + 1, NULL, 10);
    if (!colon || *size == 0)
        return FAIL(err, MGRE_EARGUMENT,
                    "--levels: '%.200s' is not a net and a size from 1 up, such as dr:16", level);
    *colon = '\0';
    return MGRE_OK;
}

static mgre_status solve(struct call *call, struct model_list *list, mgre_level *levels,
                         mgre_error *err)
{
    for (size_t j = 0; level_list && j < list->count; j++)
        TRY(read_size(list->text + (list->names[j] - list->text), &levels[j].size, err));
    TRY(model_list_open(list, level_list ? "--levels" : "--schemes", call, err));
    const struct assignment *size = assignment_of(call, "n", list->models, list->count);
    if (size)
        return FAIL(err, MGRE_EARGUMENT, "%s: the sizes come from --%s", size->option,
                    side ? "search" : "levels");
    for (size_t j = 0; j < list->count; j++)
        levels[j] = (mgre_level){list->models[j], list->names[j], levels[j].size};
    wanted.times = times.values;
    wanted.time_count = times.count;
    wanted.choose_times = option_given("plot");
    if (level_list)
        return mgre_hierarchy_solve(levels, list->count, &wanted, &call->table, err);
    return mgre_hierarchy_search(levels, list->count, side, depth, &wanted, &call->table, err);
}

static mgre_status run(struct call *call, mgre_error *err)
{
    TRY(check_options(err));
    struct model_list list = {0};
    mgre_status status =
        level_list
            ? model_list_split(&list, "--levels", level_list, err)
            : model_list_split(&list, "--schemes", scheme_list ? scheme_list : REPORT_SCHEMES, err);
    mgre_level *levels = calloc(list.count + 1, sizeof *levels);
    if (!levels)
        status = NO_MEMORY(err);
    if (status == MGRE_OK)
        status = solve(call, &list, levels, err);
    free(levels);
    model_list_release(&list);
    return status;
}

const struct command hierarchy_command = {
    .name = "hierarchy",
    .summary = "arrays whose cells are arrays, and the best way to split one",
    .details = "By default a cell fails at the rate 1/MTTF of the level below, as in the report. "
               "With --exact it ages as that level does, and the MTTF is often 3 to 5 times "
               "higher.\n"
               "At each level the param n is the size, the tokens of PE are the cells, and every "
               "other rate is multiplied by the size of the level below. Spare links, SBL, do not "
               "fail unless --rate says so. --set, --rate and --coverage go to every level that "
               "has the name.",
    .example = "mgre hierarchy --levels rr:4,dr:16 --rate PE=0.01 --set support=1e-4 --exact\n"
               "mgre hierarchy --search 64 --depth 2 --rate PE=0.01 --set support=0",
    .shared = WITH_PARAMETERS | WITH_PRUNING | WITH_TOLERANCE | WITH_FORMAT | WITH_PLOT,
    .options = options,
    .run = run,
};
