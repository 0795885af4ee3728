/* The tables of the algorithms of Shin and Lin (1988): paths, expressions, and the DOM and INT
 * rows. */
#include "base/memory.h"
#include "base/settings.h"
#include "propagate/graph/graph.h"
#include "propagate/paths/rearrange.h"
#include "report/table/table.h"
#include "text/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct listing {
    const mgre_graph *graph;
    void (*add_pair)(struct listing *listing);
    uint32_t from, to;
    struct arc_lists paths; /* of that pair */
    size_t all_paths, conditionings;
    struct budget budget;
    mgre_table *table;
    char *text; /* the cell being written */
    size_t length, capacity;
};

static void put(struct listing *listing, const char *words)
{
    size_t length = strlen(words);
    if (budget_got(&listing->budget,
                   RESERVE(listing->text, listing->capacity, listing->length + length + 1))) {
        memcpy(listing->text + listing->length, words, length + 1);
        listing->length += length;
    }
}

static void put_number(struct listing *listing, const char *before, double number)
{
    put(listing, before);
    put(listing, NUMBER(number));
}

static void put_between(struct listing *listing, const char *separator)
{
    put(listing, listing->length > 0 ? separator : "");
}

static void end_cell(struct listing *listing)
{
    table_add(listing->table, cell_text(listing->length ? listing->text : ""));
    budget_got(&listing->budget, !table_failed(listing->table));
    listing->length = 0;
}

static void start_row(struct listing *listing)
{
    table_add(listing->table, cell_text(listing->graph->modules.text[listing->from]));
    table_add(listing->table, cell_text(listing->graph->modules.text[listing->to]));
}

static void add_path(struct listing *listing, const uint32_t *arc, size_t length)
{
    const char **name = listing->graph->modules.text;
    start_row(listing);
    table_add(listing->table, cell_count(length));
    put(listing, name[listing->from]);
    for (size_t at = 0; at < length; at++) {
        put(listing, " > ");
        put(listing, name[listing->graph->edges.arc[arc[at]].to]);
    }
    end_cell(listing);
    for (size_t at = 0; at < length; at++)
        put_number(listing, at ? " + B" : "B", arc[at] + 1);
    end_cell(listing);
}

/* The shortest come first, as Shin and Lin list them. */
static void add_paths(struct listing *listing)
{
    const struct arc_lists *paths = &listing->paths;
    for (size_t length = 0, longer = 1; longer != SIZE_MAX;) {
        length = longer;
        longer = SIZE_MAX;
        for (size_t i = 0; i < paths->count; i++) {
            size_t own = paths->end[i] - paths_start(paths, i);
            if (own == length)
                add_path(listing, paths->arc + paths_start(paths, i), length);
            else if (own > length && own < longer)
                longer = own;
        }
    }
}

static bool is_operator(struct path_token token)
{
    return token.kind == PATH_JOIN || token.kind == PATH_MEET;
}

static void put_prefix(struct listing *listing, const struct path_expression *expression)
{
    static const char *const marks[] = {[PATH_VARIABLE] = "B",
                                        [PATH_CONSTANT] = "b",
                                        [PATH_CONDITION] = "/B",
                                        [PATH_JOIN] = "+",
                                        [PATH_MEET] = "&"};
    for (const struct path_token *t = expression->token; t < expression->token + expression->count;
         t++) {
        put_between(listing, " ");
        put_number(listing, marks[t->kind], t->number + !is_operator(*t));
    }
}

/* An operator whose operands are being written. */
struct opened {
    enum path_token_kind kind;
    uint32_t left;
};

static void put_readable(struct listing *listing, const struct path_expression *expression)
{
    struct opened *stack = memory_array(expression->count, sizeof *stack);
    budget_got(&listing->budget, stack);
    for (size_t at = 0, depth = 0; stack && at < expression->count; at++) {
        struct path_token token = expression->token[at];
        if (token.kind == PATH_CONDITION) {
            put_number(listing, "given(b", token.number + 1);
            put_number(listing, " = B", token.number + 1);
            put(listing, ": ");
            stack[depth++] = (struct opened){token.kind, 1};
        } else if (is_operator(token)) {
            put(listing, token.kind == PATH_MEET ? "min(" : "");
            stack[depth++] = (struct opened){token.kind, token.number};
        } else {
            put_number(listing, token.kind == PATH_VARIABLE ? "B" : "b", token.number + 1);
            while (depth > 0 && --stack[depth - 1].left == 0)
                put(listing, stack[--depth].kind == PATH_JOIN ? "" : ")");
            if (depth > 0)
                put(listing, stack[depth - 1].kind == PATH_JOIN ? " + " : ", ");
        }
    }
    memory_free(stack);
}

/* The caller frees the tokens. */
static struct path_expression rearrange(struct listing *listing,
                                        const struct ranking_observer *observer)
{
    struct path_expression expression = {0};
    if (!expression_rearrange(&listing->graph->edges, &listing->paths, observer, &listing->budget,
                              &expression))
        expression.count = 0;
    for (size_t at = 0; at < expression.count; at++)
        listing->conditionings += expression.token[at].kind == PATH_CONDITION;
    return expression;
}

static void add_expression(struct listing *listing)
{
    struct path_expression expression = rearrange(listing, NULL);
    for (int readable = 0; readable < 2 && expression.count > 0; readable++) {
        start_row(listing);
        table_add(listing->table, cell_text(readable ? "readable" : "paper"));
        (readable ? put_readable : put_prefix)(listing, &expression);
        end_cell(listing);
    }
    memory_free(expression.token);
}

static void add_ranking(void *context, const struct ranking *ranking, const uint32_t *given,
                        uint32_t depth, uint32_t arc)
{
    struct listing *listing = context;
    start_row(listing);
    for (uint32_t d = 0; d < depth; d++)
        put_number(listing, d ? " B" : "B", given[d] + 1);
    end_cell(listing);
    for (int is_int = 0; is_int < 2; is_int++) {
        const struct rank *rank = ranking->rank;
        for (uint32_t a = 0; a < listing->graph->edges.arcs; a++) {
            bool is_variable = rank < ranking->rank + ranking->count && rank->arc == a;
            int value = !is_variable ? 0 : is_int ? rank->intersections : rank->dominance;
            put_number(listing, a ? " " : "", value);
            rank += is_variable;
        }
        end_cell(listing);
    }
    put_number(listing, "B", arc + 1);
    end_cell(listing);
}

static void add_rankings(struct listing *listing)
{
    memory_free(rearrange(listing, &(struct ranking_observer){add_ranking, listing}).token);
}

static void list_from(struct listing *listing, uint32_t only_to)
{
    const mgre_graph *graph = listing->graph;
    struct pool pool = {0};
    bool *reached = POOL_NEW(&pool, bool, graph->edges.nodes);
    uint32_t *order = POOL_NEW(&pool, uint32_t, graph->edges.nodes);
    if (budget_got(&listing->budget, !pool.failed))
        digraph_search(&graph->edges, listing->from, DOWNSTREAM, reached, order);
    for (uint32_t to = 0; to < graph->edges.nodes && listing->budget.status == MGRE_OK; to++) {
        if (to == listing->from || !reached[to] || (only_to != NO_NODE && to != only_to))
            continue;
        settings_progress(&graph->settings, "listing paths", (double)listing->all_paths, 0);
        listing->to = to;
        if (paths_find(&graph->edges, listing->from, to,
                       graph->settings.max_list - listing->all_paths, &listing->budget,
                       &listing->paths))
            listing->add_pair(listing);
        listing->all_paths += listing->paths.count;
        paths_release(&listing->paths);
    }
    pool_release(&pool);
}

/* Says which edge is which. */
static void add_legend(struct listing *listing)
{
    const mgre_graph *graph = listing->graph;
    for (uint32_t a = 0; a < graph->edges.arcs; a++) {
        char name[1 + NUMBER_SIZE] = "B";
        number_format_count(name + 1, a + 1);
        put(listing, graph->modules.text[graph->edges.arc[a].from]);
        put(listing, " > ");
        put(listing, graph->modules.text[graph->edges.arc[a].to]);
        if (listing->budget.status == MGRE_OK)
            table_summary_in(listing->table, "edges", name, cell_text(listing->text));
        listing->length = 0;
    }
}

static mgre_status refuse(const struct listing *listing, mgre_error *err)
{
    const mgre_settings *settings = &listing->graph->settings;
    if (listing->budget.status == MGRE_ENOMEM)
        return NO_MEMORY(err);
    if (listing->all_paths >= settings->max_list)
        return FAIL(err, MGRE_ELIMIT, "there are more than %zu paths, the limit of --max-list",
                    settings->max_list);
    return memory_check(INFINITY, "listing the paths", err);
}

/* `columns` ends in NULL. */
static mgre_status list(const mgre_graph *graph, const char *from_name, const char *to_name,
                        const char *const *columns, void (*add_pair)(struct listing *),
                        mgre_table **table, mgre_error *err)
{
    uint32_t from;
    uint32_t to;
    TRY(graph_find(graph, from_name, "--from", &from, err));
    TRY(graph_find(graph, to_name, "--to", &to, err));
    struct account *outer = account_switch(graph->account);
    struct listing listing = {graph, add_pair, .budget = {&graph->settings, INFINITY, MGRE_OK},
                              .table = table_new()};
    for (; *columns; columns++)
        table_column(listing.table, *columns);
    for (listing.from = 0; listing.from < graph->edges.nodes; listing.from++)
        if (from == NO_NODE || from == listing.from)
            list_from(&listing, to);
    table_summary(listing.table, "paths", cell_count(listing.all_paths));
    if (add_pair != add_paths) {
        table_summary(listing.table, "conditionings", cell_count(listing.conditionings));
        add_legend(&listing);
    }
    table_notes(listing.table, &graph->scale.notes);
    memory_free(listing.text);
    mgre_status status = listing.budget.status == MGRE_OK ? table_finish(listing.table, table, err)
                                                          : refuse(&listing, err);
    if (listing.budget.status != MGRE_OK)
        mgre_table_free(listing.table);
    account_switch(outer);
    return status;
}

mgre_status mgre_graph_paths(const mgre_graph *graph, const char *from, const char *to,
                             mgre_table **table, mgre_error *err)
{
    static const char *const columns[] = {"from", "to", "length", "path", "delay", NULL};
    return list(graph, from, to, columns, add_paths, table, err);
}

mgre_status mgre_graph_expression(const mgre_graph *graph, const char *from, const char *to,
                                  mgre_table **table, mgre_error *err)
{
    static const char *const columns[] = {"from", "to", "notation", "expression", NULL};
    return list(graph, from, to, columns, add_expression, table, err);
}

mgre_status mgre_graph_dominance(const mgre_graph *graph, const char *from, const char *to,
                                 mgre_table **table, mgre_error *err)
{
    static const char *const columns[] = {"from", "to", "given", "dom", "int", "condition", NULL};
    return list(graph, from, to, columns, add_rankings, table, err);
}
