/* The pipelines that survive a map of faults: as a table, as a map in text, and as a picture. */
#include "base/memory.h"
#include "layout/pipeline/wiring.h"

#include "base/scope.h"
#include "report/plot/plot.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define FAULTY_CELL (NO_CELL - 1)

/* In one piece, since the table copies it. Cells are numbered as in wiring.h. */
struct picture {
    char title[160];
    uint32_t rows, stages, pipelines;
    bool wrap;
    struct spot {
        uint32_t pipeline; /* from 0; NO_CELL if idle, or FAULTY_CELL */
        uint32_t next_row;
    } spot[];
};

struct page {
    double left, top; /* the centre of the first cell */
    double across, down, side;
};

static const char *colour_of(uint32_t pipeline)
{
    static const char *const colours[] = {"#0072b2", "#e69f00", "#009e73",
                                          "#9467bd", "#56b4e9", "#8c564b"};
    return colours[pipeline % COUNT_OF(colours)];
}

/* A link that wraps leaves by one edge and comes back by the other, dashed. */
static void draw_link(FILE *out, const struct picture *p, struct page page, double x, uint32_t row,
                      struct spot spot)
{
    struct paint paint = {.stroke = colour_of(spot.pipeline), .width = page.side / 8};
    double from = x + page.side / 2;
    double to = x + page.across - page.side / 2;
    double y = page.top + row * page.down;
    double y_to = page.top + spot.next_row * page.down;
    double rise = (double)spot.next_row - row;
    if (!p->wrap || 2 * fabs(rise) <= p->rows) {
        svg_line(out, from, y, to, y_to, paint);
        return;
    }
    double upper = page.top - 0.7 * page.down;
    double lower = page.top + (p->rows - 0.3) * page.down;
    paint.dashes = "4 2";
    svg_line(out, from, y, (from + to) / 2, rise < 0 ? lower : upper, paint);
    svg_line(out, (from + to) / 2, rise < 0 ? upper : lower, to, y_to, paint);
}

static void draw_cell(FILE *out, double x, double y, double side, uint32_t pipeline)
{
    bool used = pipeline < FAULTY_CELL;
    const char *fill = used ? colour_of(pipeline) : pipeline == NO_CELL ? "#ffffff" : "#fde3e0";
    svg_rectangle(out, x - side / 2, y - side / 2, side, side,
                  PAINT(.fill = fill, .stroke = used ? NULL : "#999999"));
    for (int slope = -1; slope <= 1 && pipeline == FAULTY_CELL; slope += 2)
        svg_line(out, x - side / 3, y - slope * side / 3, x + side / 3, y + slope * side / 3,
                 PAINT(.stroke = "#c1272d", .width = side / 8));
}

static void draw_number(FILE *out, double x, double y, uint32_t index, const char *colour)
{
    char text[16];
    snprintf(text, sizeof text, "%lu", (unsigned long)index + 1);
    svg_text(out, x, y, text, LETTERING(.size = 12, .align = ALIGN_MIDDLE, .colour = colour));
}

static void draw_legend(FILE *out, double y)
{
    static const char *const names[] = {"in a pipeline", "idle", "faulty"};
    static const uint32_t kinds[] = {0, NO_CELL, FAULTY_CELL};
    double x = 30;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        draw_cell(out, x, y, 14, kinds[i]);
        svg_text(out, x + 14, y, names[i], LETTERING(.size = 0));
        x += 44 + svg_text_width(names[i], SVG_FONT_SIZE);
    }
}

static void draw(FILE *out, const void *data)
{
    const struct picture *p = data;
    double side = fmax(6, fmin(24, 600. / p->stages));
    struct page page = {70, 100, 2.4 * side, 1.5 * side, side};
    uint32_t every = side >= 12 ? 1 : 5; /* rows and stages that get a number */
    double bottom = page.top + p->rows * page.down + 16;
    double width = page.left + p->stages * page.across;
    svg_begin(out, fmax(width, 46 + svg_text_width(p->title, 16)), bottom + 24, p->title);
    svg_text(out, 23, 24, p->title, LETTERING(.size = 15, .bold = true));
    for (uint32_t row = every - 1; row < p->rows; row += every)
        draw_number(out, page.left - 38, page.top + row * page.down, row, "#555555");
    for (uint32_t stage = 0; stage < p->stages; stage++) {
        double x = page.left + stage * page.across;
        if ((stage + 1) % every == 0)
            draw_number(out, x, page.top - 40, stage, "#555555");
        for (uint32_t row = 0; row < p->rows; row++) {
            struct spot spot = p->spot[stage * p->rows + row];
            double y = page.top + row * page.down;
            draw_cell(out, x, y, side, spot.pipeline);
            if (spot.pipeline < FAULTY_CELL && side >= 18)
                draw_number(out, x, y, spot.pipeline, "#ffffff");
            if (spot.pipeline < FAULTY_CELL && stage + 1 < p->stages)
                draw_link(out, p, page, x, row, spot);
        }
    }
    draw_legend(out, bottom);
    svg_end(out);
}

/* Returns the number of faults. */
static size_t route(const struct fault_map *map, struct routing *routing, struct picture *p)
{
    size_t faults = 0;
    for (uint32_t cell = 0; cell < p->rows * p->stages; cell++) {
        bool faulty = map->faulty[cell % p->rows * p->stages + cell / p->rows];
        p->spot[cell].pipeline = faulty ? FAULTY_CELL : NO_CELL;
        faults += faulty;
        if (faulty)
            routing_exclude(routing, cell);
    }
    routing_fill(routing);
    for (uint32_t row = 0; row < p->rows; row++) {
        if (routing_next(routing, row) == NO_CELL)
            continue;
        for (uint32_t stage = 0, cell = row; stage < p->stages; stage++) {
            uint32_t next = routing_next(routing, cell);
            p->spot[cell] = (struct spot){p->pipelines, next % p->rows};
            cell = next;
        }
        p->pipelines++;
    }
    return faults;
}

/* Each row of the array as a line, with the number of the pipeline in each cell. */
static void add_map(const struct picture *p, char *line, mgre_table *table)
{
    int digits = snprintf(NULL, 0, "%lu", (unsigned long)p->pipelines);
    for (uint32_t row = 0; row < p->rows; row++) {
        char *end = line;
        for (uint32_t stage = 0; stage < p->stages; stage++) {
            uint32_t pipeline = p->spot[stage * p->rows + row].pipeline;
            end += pipeline < FAULTY_CELL
                       ? sprintf(end, " %*lu", digits, (unsigned long)pipeline + 1)
                       : sprintf(end, " %*s", digits, pipeline == NO_CELL ? "." : "x");
        }
        char name[16];
        snprintf(name, sizeof name, "row%lu", (unsigned long)row + 1);
        table_summary_in(table, "map", name, cell_text(line + 1));
    }
}

static void add_routes(const struct picture *p, mgre_table *table)
{
    table_column(table, "pipeline");
    for (uint32_t stage = 0; stage < p->stages; stage++) {
        char name[16];
        snprintf(name, sizeof name, "stage%lu", (unsigned long)stage + 1);
        table_column(table, name);
    }
    for (uint32_t first = 0; first < p->rows; first++) {
        if (p->spot[first].pipeline >= FAULTY_CELL)
            continue;
        table_add(table, cell_count(p->spot[first].pipeline + 1));
        for (uint32_t stage = 0, row = first; stage < p->stages; stage++) {
            table_add(table, cell_count(row + 1));
            row = p->spot[stage * p->rows + row].next_row;
        }
    }
}

static mgre_status tabulate(mgre_pipeline given, const struct fault_map *map,
                            const struct notes *notes, struct pool *pool, mgre_table **result,
                            mgre_error *err)
{
    if ((given.rows || given.stages) && (given.rows != map->rows || given.stages != map->stages))
        return FAIL(err, MGRE_EINPUT,
                    "the fault map has %zu rows of %zu cells, but --size is %zux%zu", map->rows,
                    map->stages, given.rows, given.stages);
    given.rows = map->rows;
    given.stages = map->stages;
    struct wiring wiring;
    TRY(wiring_make(&given, pool, &wiring, err));
    size_t size = sizeof(struct picture) + map->rows * map->stages * sizeof(struct spot);
    struct picture *p = pool_array(pool, 1, size);
    char *line = pool_array(pool, map->stages, 12);
    struct routing *routing = routing_open(&wiring, pool);
    if (!p || !line || !routing)
        return NO_MEMORY(err);
    p->rows = (uint32_t)map->rows;
    p->stages = (uint32_t)map->stages;
    p->wrap = wiring.wrap && given.wiring != MGRE_WIRING_CROSSBAR;
    size_t faults = route(map, routing, p);
    char title[100];
    wiring_title(&given, title, sizeof title);
    snprintf(p->title, sizeof p->title, "%s: %lu recovered", title, (unsigned long)p->pipelines);

    mgre_table *table = table_new();
    table_summary(table, "pipelines", cell_count(p->pipelines));
    table_summary(table, "faults", cell_count(faults));
    if (given.need > 0)
        table_summary(table, "up", cell_flag(p->pipelines >= given.need));
    add_map(p, line, table);
    add_routes(p, table);
    table_notes(table, notes);
    table_picture(table, draw, p, size);
    return table_finish(table, result, err);
}

mgre_status mgre_pipeline_recover(const mgre_pipeline *pipeline, const char *path,
                                  const mgre_settings *settings, mgre_table **table,
                                  mgre_error *err)
{
    struct call_scope scope;
    TRY(scope_enter(&scope, settings, err));
    struct notes notes = {.strict = scope.settings.strict};
    struct fault_map map;
    struct pool pool = {0};
    mgre_status status = fault_map_read(path, &scope.settings, &notes, &map, err);
    if (status == MGRE_OK)
        status = tabulate(*pipeline, &map, &notes, &pool, table, err);
    pool_release(&pool);
    names_release(&notes.said);
    memory_free(map.faulty);
    return scope_leave(&scope, status);
}
