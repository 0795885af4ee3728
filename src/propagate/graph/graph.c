#include "propagate/graph/graph.h"

#include "base/scope.h"
#include "propagate/graph/delay_parse.h"
#include "text/number.h"

#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"

/* The rows so far, with modules numbered as they came. */
struct reading {
    struct text *text;
    struct csv_reader *sheet;
    struct names modules, phrases;
    struct arc *arc;
    size_t arcs, capacity;
};

/* A spreadsheet may save module 1 as 1.0 or 1.00E+00. Other numbers, such as 1.10, stay as they
 * are. */
static const char *plain_name(const char *name, char room[NUMBER_SIZE])
{
    double value;
    if (!strpbrk(name, ".+") || !number_parse(name, &value) || value != floor(value))
        return name;
    return number_text(room, value);
}

static mgre_status read_edge(struct reading *reading, char **cells, mgre_graph *graph,
                             mgre_error *err)
{
    char room[NUMBER_SIZE];
    struct arc arc;
    arc.from = names_add(&reading->modules, plain_name(cells[0], room));
    arc.to = names_add(&reading->modules, plain_name(cells[1], room));
    arc.label = names_add(&reading->phrases, cells[2]);
    if (arc.from == NO_NAME || arc.to == NO_NAME || arc.label == NO_NAME ||
        !RESERVE(reading->arc, reading->capacity, reading->arcs + 1) ||
        !RESERVE(graph->delay, graph->delay_capacity, graph->delays + 1))
        return NO_MEMORY(err);
    if (arc.label == graph->delays)
        TRY(delay_parse(reading->sheet, reading->text, cells[2], &graph->delay[graph->delays++],
                        err));
    if (!delay_is_endless(&graph->delay[arc.label]))
        reading->arc[reading->arcs++] = arc;
    return MGRE_OK;
}

/* Like strcmp, but of two runs of digits the shorter comes first. */
static int compare_naturally(const void *left, const void *right)
{
    const char *a = *(const char *const *)left;
    const char *b = *(const char *const *)right;
    for (;;) {
        size_t a_digits = strspn(a, DIGITS);
        size_t b_digits = strspn(b, DIGITS);
        if (a_digits && b_digits && a_digits != b_digits)
            return a_digits < b_digits ? -1 : 1;
        size_t length = a_digits && b_digits ? a_digits : 1;
        int order = strncmp(a, b, length);
        if (order != 0 || !*a)
            return order;
        a += length;
        b += length;
    }
}

/* Numbers the modules by name, so that the order of the rows does not matter. */
static bool arrange(const struct reading *reading, mgre_graph *graph)
{
    const struct names *found = &reading->modules;
    const char **sorted = POOL_NEW(&graph->pool, const char *, found->count);
    struct arc *arc = POOL_NEW(&graph->pool, struct arc, reading->arcs);
    if (graph->pool.failed)
        return false;
    for (uint32_t v = 0; v < found->count; v++)
        sorted[v] = found->text[v];
    qsort(sorted, found->count, sizeof *sorted, compare_naturally);
    for (uint32_t v = 0; v < found->count; v++)
        if (names_add(&graph->modules, sorted[v]) == NO_NAME)
            return false;
    for (size_t a = 0; a < reading->arcs; a++) {
        arc[a] = reading->arc[a];
        arc[a].from = names_find(&graph->modules, found->text[arc[a].from]);
        arc[a].to = names_find(&graph->modules, found->text[arc[a].to]);
    }
    return digraph_build(&graph->edges, found->count, arc, (uint32_t)reading->arcs, &graph->pool);
}

static mgre_status read_edges(struct reading *reading, mgre_graph *graph, mgre_error *err)
{
    static const struct csv_column columns[] = {
        {"from|source|src|tail|sender", CSV_NAME},
        {"to|target|destination|dest|dst|head|receiver", CSV_NAME},
        {"delay|distribution|latency|law|time", CSV_WORDS},
    };
    TRY(csv_open(reading->text, columns, COUNT_OF(columns), &reading->sheet, err));
    for (;;) {
        char **cells;
        TRY(csv_next_row(reading->sheet, &cells, err));
        if (!cells)
            return arrange(reading, graph) ? MGRE_OK : NO_MEMORY(err);
        TRY(read_edge(reading, cells, graph, err));
    }
}

/* Reads `bytes`, or if that is NULL the file `name`. */
static mgre_status read_graph(const char *bytes, const char *name, const mgre_settings *settings,
                              mgre_graph **result, mgre_error *err)
{
    struct scope scope;
    TRY(scope_enter(&scope, settings, err));
    mgre_graph *graph = memory_array(1, sizeof *graph);
    if (!graph)
        return scope_leave(&scope, NO_MEMORY(err));
    graph->settings = scope.settings;
    graph->account = account_open(scope.settings.max_memory);
    struct reading reading = {0};
    mgre_status status =
        bytes ? text_open_memory(bytes, strlen(bytes), name, &graph->settings, &reading.text, err)
              : text_open(name, &graph->settings, &reading.text, err);
    if (status == MGRE_OK)
        status = read_edges(&reading, graph, err);
    csv_close(reading.sheet);
    text_close(reading.text);
    names_release(&reading.modules);
    names_release(&reading.phrases);
    memory_free(reading.arc);
    if (status == MGRE_OK)
        *result = graph;
    else
        mgre_graph_free(graph);
    return scope_leave(&scope, status);
}

mgre_status mgre_graph_open(const char *path, const mgre_settings *settings, mgre_graph **graph,
                            mgre_error *err)
{
    return read_graph(NULL, path, settings, graph, err);
}

mgre_status mgre_graph_parse(const char *text, const char *name, const mgre_settings *settings,
                             mgre_graph **graph, mgre_error *err)
{
    return read_graph(text, name, settings, graph, err);
}

void mgre_graph_free(mgre_graph *graph)
{
    if (!graph)
        return;
    for (size_t d = 0; d < graph->delays; d++)
        memory_free(graph->delay[d].value);
    memory_free(graph->delay);
    names_release(&graph->modules);
    pool_release(&graph->pool);
    account_close(graph->account);
    memory_free(graph);
}

mgre_status graph_find(const mgre_graph *graph, const char *name, const char *option,
                       uint32_t *module, mgre_error *err)
{
    char room[NUMBER_SIZE];
    *module = name ? names_find_loosely(&graph->modules, plain_name(name, room)) : NO_NODE;
    if (!name || *module != NO_NAME)
        return MGRE_OK;
    error_set(err, "%s: unknown module '%.80s'", option, name);
    name_suggest(err, name, graph->modules.text, graph->modules.count);
    return MGRE_EARGUMENT;
}
