#include "propagate/graph/graph.h"

#include "base/scope.h"
#include "base/similar.h"
#include "propagate/graph/delay_parse.h"
#include "text/number.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"

enum {
    MOST_NOTES = 5, /* on names that are nearly the same */
    MOST_SUSPECTS =
        200 /* modules that are checked for misspelling, so that large graphs stay quick */
};

/* The rows so far, with modules numbered as they came. */
struct reading {
    struct delay_reader delays;
    struct names modules, phrases;
    struct digraph_arc *arc;
    size_t arcs, capacity;
    struct mention {
        size_t line; /* the first */
        bool as_tail, as_head;
    } * mention; /* of each module */
    size_t mention_capacity;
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

static uint32_t add_module(struct reading *reading, const char *name, bool is_head)
{
    char room[NUMBER_SIZE];
    uint32_t known = reading->modules.count;
    if (!RESERVE(reading->mention, reading->mention_capacity, (size_t)known + 1))
        return NO_NAME;
    uint32_t module = names_add(&reading->modules, plain_name(name, room));
    if (module == known)
        reading->mention[module] =
            (struct mention){.line = text_line_number(reading->delays.column.text)};
    if (module != NO_NAME)
        *(is_head ? &reading->mention[module].as_head : &reading->mention[module].as_tail) = true;
    return module;
}

/* Delays that are written alike, in the same unit, get one number. */
static uint32_t add_phrase(struct reading *reading, const char *phrase, const char *unit)
{
    if (!unit)
        return names_add(&reading->phrases, phrase);
    size_t size = strlen(phrase) + strlen(unit) + 2;
    char *both = memory_array(size, 1);
    if (both)
        snprintf(both, size, "%s\n%s", phrase, unit);
    uint32_t number = both ? names_add(&reading->phrases, both) : NO_NAME;
    memory_free(both);
    return number;
}

static mgre_status read_edge(struct reading *reading, char **cells, mgre_graph *graph,
                             mgre_error *err)
{
    const char *unit = csv_extra_cell(reading->delays.column.csv, "unit");
    unit = unit ? unit : csv_extra_cell(reading->delays.column.csv, "units");
    struct digraph_arc arc;
    arc.from = add_module(reading, cells[0], false);
    arc.to = add_module(reading, cells[1], true);
    arc.label = add_phrase(reading, cells[2], unit);
    if (arc.from == NO_NAME || arc.to == NO_NAME || arc.label == NO_NAME ||
        !RESERVE(reading->arc, reading->capacity, reading->arcs + 1) ||
        !RESERVE(graph->delay, graph->delay_capacity, graph->delays + 1))
        return NO_MEMORY(err);
    if (arc.label == graph->delays)
        TRY(delay_parse(&reading->delays, cells[2], unit, &graph->delay[graph->delays++], err));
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
    struct digraph_arc *arc = POOL_NEW(&graph->pool, struct digraph_arc, reading->arcs);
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

static mgre_status note_pair(const struct reading *reading, uint32_t a, uint32_t b,
                             const char *doubt, mgre_error *err)
{
    const struct quantity_column *column = &reading->delays.column;
    return notes_add(column->notes, err,
                     "%s:%zu: '%.80s' %s '%.80s' in line %zu, and is taken as another module; if "
                     "they are one, spell them alike",
                     text_name(column->text), reading->mention[a].line, reading->modules.text[a],
                     doubt, reading->modules.text[b], reading->mention[b].line);
}

/* A misspelt name has edges in only one direction. */
static mgre_status check_names(const struct reading *reading, struct pool *pool, mgre_error *err)
{
    const struct names *modules = &reading->modules;
    uint32_t *twin = POOL_NEW(pool, uint32_t, modules->count);
    if (!twin || !names_find_twins(modules, twin))
        return NO_MEMORY(err);
    for (uint32_t v = 0, noted = 0; v < modules->count && noted < MOST_NOTES; v++)
        if (twin[v] != v && ++noted)
            TRY(note_pair(reading, v, twin[v], "differs only in case or spacing from", err));
    for (uint32_t v = modules->count, tried = 0; v-- > 0 && tried < MOST_SUSPECTS;) {
        if (reading->mention[v].as_head && reading->mention[v].as_tail)
            continue;
        tried++;
        uint32_t meant = names_find_misspelt(modules, modules->text[v]);
        if (meant != NO_NAME)
            return note_pair(reading, v, meant, "looks like a misspelling of", err);
    }
    return MGRE_OK;
}

static mgre_status check_units(const struct delay_reader *delays, mgre_error *err)
{
    const struct quantity_column *column = &delays->column;
    if (delays->plain_line && delays->unit_line)
        return notes_add(column->notes, err,
                         "%s:%zu: this delay has no unit, and is taken to be in %s; write its unit",
                         text_name(column->text), delays->plain_line, delays->scale->unit->plural);
    if (delays->scale->is_mixed && !column->titled.unit)
        return notes_add(column->notes, err,
                         "%s: the delays have several units, and all times are in the first, %s; a "
                         "title such as 'delay (%s)' chooses one",
                         text_name(column->text), delays->scale->unit->plural,
                         delays->scale->unit->symbol);
    return MGRE_OK;
}

static mgre_status read_edges(struct reading *reading, mgre_graph *graph, mgre_error *err)
{
    static const struct csv_column columns[] = {
        {"from|source|src|tail|sender", CSV_NAME},
        {"to|target|destination|dest|dst|head|receiver", CSV_NAME},
        {"delay|distribution|latency|law|time", CSV_WORDS},
    };
    static const char *const chances[] = {"probability", "weight", NULL};
    struct quantity_column *column = &reading->delays.column;
    TRY(csv_open(column->text, columns, COUNT_OF(columns), &column->csv, err));
    TRY(quantity_column_begin(column, csv_title(column->csv, 2), err));
    TRY(note_ignored_column(column->csv, column->text, chances,
                            "an error crosses every edge sooner or later, so remove the column",
                            column->notes, err));
    graph->scale.unit = column->titled.unit;
    for (char **cells = NULL;;) {
        TRY(csv_next_row(column->csv, &cells, err));
        if (!cells)
            break;
        TRY(read_edge(reading, cells, graph, err));
    }
    TRY(check_units(&reading->delays, err));
    TRY(check_names(reading, &graph->pool, err));
    settings_log(&graph->settings, "%s: read %lu modules and %zu edges", text_name(column->text),
                 (unsigned long)reading->modules.count, reading->arcs);
    return arrange(reading, graph) ? MGRE_OK : NO_MEMORY(err);
}

/* Reads `bytes`, or if that is NULL the file `name`. */
static mgre_status read_graph(const char *bytes, const char *name, const mgre_settings *settings,
                              mgre_graph **result, mgre_error *err)
{
    struct call_scope scope;
    TRY(scope_enter(&scope, settings, err));
    mgre_graph *graph = memory_array(1, sizeof *graph);
    if (!graph)
        return scope_leave(&scope, NO_MEMORY(err));
    graph->settings = scope.settings;
    graph->account = account_open(scope.settings.max_memory);
    graph->scale.notes.strict = scope.settings.strict;
    struct reading reading = {
        .delays = {.column.notes = &graph->scale.notes, .scale = &graph->scale}};
    struct quantity_column *column = &reading.delays.column;
    mgre_status status =
        bytes ? text_open_memory(bytes, strlen(bytes), name, &graph->settings, &column->text, err)
              : text_open(name, &graph->settings, &column->text, err);
    if (status == MGRE_OK)
        status = read_edges(&reading, graph, err);
    csv_close(column->csv);
    text_close(column->text);
    names_release(&reading.modules);
    names_release(&reading.phrases);
    memory_free(reading.arc);
    memory_free(reading.mention);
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

const char *mgre_graph_unit(const mgre_graph *graph)
{
    return graph->scale.unit ? graph->scale.unit->symbol : NULL;
}

void mgre_graph_free(mgre_graph *graph)
{
    if (!graph)
        return;
    for (size_t d = 0; d < graph->delays; d++)
        memory_free(graph->delay[d].value);
    memory_free(graph->delay);
    names_release(&graph->modules);
    names_release(&graph->scale.notes.said);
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
