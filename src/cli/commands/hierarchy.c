#include "cli/commands/model_list.h"
#include "cli/framework.h"

#include <stdlib.h>
#include <string.h>

#define REPORT_SCHEMES "rr,rcr,dr"

enum {
    MOST_DIGITS = 9
};

static mgre_hierarchy_options wanted;
static struct texts level_lists;
static const char *scheme_list;
static size_t side, depth = 2;
static struct list times;
static double one_time;

static const struct option options[] = {
    {"levels", "NET:N,...",
     "the levels, innermost first; NET is a scheme or a file. Repeat it to compare",
     .texts = &level_lists},
    {"search", "N", "rank all hierarchies whose sizes multiply to N", .count = &side},
    {"depth", "K", "the number of levels in a search (default 2)", .count = &depth},
    {"schemes", "NET,...", "the nets in a search (default " REPORT_SCHEMES ")",
     .text = &scheme_list},
    {"exact", NULL, "give cells the hazard rate of the level below, not 1/MTTF",
     .flag = &wanted.exact},
    {"cell", "PLACE", "the place whose tokens are cells (default PE)", .text = &wanted.cell},
    {"times", "LIST", "the times to give the reliability for", .list = &times, .is_time = true},
    {"time", "T", "one such time; a search then ranks by reliability, not by MTTF",
     .number = &one_time, .is_time = true},
    {0},
};

static mgre_status check_options(mgre_error *err)
{
    if (!level_lists.count == !side)
        return FAIL(err, MGRE_EARGUMENT, "give either --levels, such as rr:4,dr:16, or --search N");
    if (!side && (scheme_list || option_given("depth")))
        return FAIL(err, MGRE_EARGUMENT, "--%s applies to --search, not to --levels",
                    scheme_list ? "schemes" : "depth");
    if (option_given("time") && option_given("times"))
        return FAIL(err, MGRE_EARGUMENT, "give either --time or --times");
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
                         const size_t *depths, mgre_error *err)
{
    for (size_t j = 0; !side && j < list->count; j++)
        TRY(read_size(list->text + (list->names[j] - list->text), &levels[j].size, err));
    TRY(model_list_open(list, side ? "--schemes" : "--levels", call, err));
    const struct assignment *size = assignment_of(call, "n", list->models, list->count);
    if (size)
        return FAIL(err, MGRE_EARGUMENT, "%s: the sizes come from --%s", size->option,
                    side ? "search" : "levels");
    for (size_t j = 0; j < list->count; j++)
        levels[j] = (mgre_level){list->models[j], list->names[j], levels[j].size};
    wanted.times = option_given("time") ? &one_time : times.values;
    wanted.time_count = option_given("time") ? 1 : times.count;
    wanted.choose_times = option_given("plot");
    if (!side)
        return mgre_hierarchy_compare(levels, depths, level_lists.count, &wanted, &call->table,
                                      err);
    return mgre_hierarchy_search(levels, list->count, side, depth, &wanted, &call->table, err);
}

/* All lists as one, so that they share their models. */
static mgre_status split_levels(struct model_list *list, size_t *depths, mgre_error *err)
{
    size_t length = 0;
    for (size_t i = 0; i < level_lists.count; i++)
        length += strlen(level_lists.items[i]) + 1;
    char *joined = calloc(length + 1, 1);
    if (!joined)
        return NO_MEMORY(err);
    char *end = joined;
    for (size_t i = 0; i < level_lists.count; i++) {
        depths[i] = 1;
        for (const char *c = level_lists.items[i]; *c; c++)
            depths[i] += *c == ',';
        end += sprintf(end, "%s%s", i ? "," : "", level_lists.items[i]);
    }
    mgre_status status = model_list_split(list, "--levels", joined, err);
    free(joined);
    return status;
}

static mgre_status run(struct call *call, mgre_error *err)
{
    TRY(check_options(err));
    struct model_list list = {0};
    size_t *depths = calloc(level_lists.count + 1, sizeof *depths);
    if (!depths)
        return NO_MEMORY(err);
    mgre_status status =
        side ? model_list_split(&list, "--schemes", scheme_list ? scheme_list : REPORT_SCHEMES, err)
             : split_levels(&list, depths, err);
    mgre_level *levels = calloc(list.count + 1, sizeof *levels);
    if (!levels)
        status = NO_MEMORY(err);
    if (status == MGRE_OK)
        status = solve(call, &list, levels, depths, err);
    free(levels);
    free(depths);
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
               "mgre hierarchy --levels rr:8,rr:8 --levels dr:4,dr:16 --plot both.svg\n"
               "mgre hierarchy --search 64 --depth 2 --rate PE=0.01 --set support=0",
    .shared = WITH_PARAMETERS | WITH_PRUNING | WITH_TOLERANCE | WITH_FORMAT | WITH_PLOT,
    .options = options,
    .run = run,
};
