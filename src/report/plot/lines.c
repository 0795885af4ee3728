/* Line plots: one panel for the PLOT_Y columns, and one below it for each that stands apart. */
#include "report/plot/series.h"

#include <math.h>

enum {
    MAIN_HEIGHT = 230, /* if other panels follow */
    APART_HEIGHT = 150,
    PANEL_GAP = 22,
    MOST_MARKED = 25,
    SPARSE_MARKERS = 6,
    MOST_CATEGORIES_NAMED = 10,
    NAME_SIZE = 512
};

#define BAND_OPACITY 0.18

struct panel {
    const uint32_t *columns;
    size_t column_count;
    uint32_t low, high; /* of the band, or NO_NAME */
    const char *label;
    struct axis axis;
    struct frame frame;
};

struct chart {
    const struct figure *figure;
    struct grouping grouping;
    struct axis x;
    struct panel *panels;
    size_t panel_count;
    struct point *points; /* room for a band around the longest line */
    size_t hidden;        /* values with no place on the axes */
};

/* On a plot of y, a complement below a tenth is cramped and one below a thousandth is invisible. */
static bool stays_near_one(const struct figure *figure, uint32_t complement)
{
    size_t rows = mgre_table_rows(figure->table);
    size_t invisible = 0;
    double largest = 0;
    for (size_t row = 0; row < rows; row++) {
        double value = figure_value(figure, row, complement);
        invisible += value > 0 && value < 1e-3;
        largest = fmax(largest, value);
    }
    return largest > 0 && (largest < 0.1 || 2 * invisible > rows);
}

/* `columns` has room for all of the table's. */
static void choose_panels(struct chart *chart, uint32_t *columns)
{
    const struct figure *figure = chart->figure;
    struct panel *first = &chart->panels[chart->panel_count++];
    size_t used = 0;
    uint32_t complement = figure_column(figure, PLOT_COMPLEMENT, 0);
    first->columns = columns;
    first->low = first->high = NO_NAME;
    if (stays_near_one(figure, complement)) {
        columns[used++] = complement;
        first->label = figure_label(figure, NULL, complement);
    } else {
        for (uint32_t c = 0; (c = figure_column(figure, PLOT_Y, c)) != NO_NAME; c++)
            columns[used++] = c;
        first->label = figure_label(figure, figure->table->drawing.y_label, columns[0]);
        first->low = figure_column(figure, PLOT_LOW, 0);
        first->high = figure_column(figure, PLOT_HIGH, 0);
    }
    first->column_count = used;
    for (uint32_t c = 0; (c = figure_column(figure, PLOT_APART, c)) != NO_NAME; c++) {
        columns[used] = c;
        chart->panels[chart->panel_count++] =
            (struct panel){.columns = &columns[used++],
                           .column_count = 1,
                           .low = NO_NAME,
                           .high = NO_NAME,
                           .label = figure_label(figure, NULL, c)};
    }
}

static void settle_x(struct chart *chart)
{
    const struct grouping *grouping = &chart->grouping;
    if (grouping->categories.count > 0) {
        chart->x = (struct axis){.low = -0.5, .high = grouping->categories.count - 0.5};
        return;
    }
    for (size_t g = 0; g < grouping->names.count; g++)
        for (size_t i = 0; i < grouping->groups[g].count; i++)
            axis_include(&chart->x, grouping->groups[g].samples[i].x);
    x_axis_settle(&chart->x, AXIS_INPUT, chart->figure->options.x_scale);
}

/* Also counts the values that will not be seen. An empty cell is no value. */
static void settle_y(struct chart *chart, struct panel *panel, int steps)
{
    const struct figure *figure = chart->figure;
    const struct sample *samples = chart->grouping.groups[0].samples; /* the others follow */
    size_t rows = mgre_table_rows(figure->table);
    enum axis_kind kind = AXIS_RESULT;
    for (size_t i = 0; i < rows * panel->column_count; i++) {
        size_t row = i % rows;
        uint32_t column = panel->columns[i / rows];
        if (table_cell(figure->table, row, column)->kind == CELL_PROBABILITY)
            kind = AXIS_PROBABILITY;
        axis_include(&panel->axis, figure_value(figure, row, column));
        axis_include(&panel->axis, figure_value(figure, row, panel->low));
        axis_include(&panel->axis, figure_value(figure, row, panel->high));
    }
    axis_settle(&panel->axis, kind, figure->options.y_scale, steps);
    for (size_t i = 0; i < rows * panel->column_count; i++) {
        const struct sample *sample = &samples[i % rows];
        double y = figure_value(figure, sample->row, panel->columns[i / rows]);
        chart->hidden +=
            !isnan(y) && isnan(axis_place(&chart->x, sample->x) + axis_place(&panel->axis, y));
    }
}

/* The upper edge fills `points` from the middle to the right, and the lower one to the left. */
static void draw_band(const struct chart *chart, const struct panel *panel,
                      const struct group *group, const struct look *look)
{
    struct point *middle = chart->points + group->count;
    size_t count = 0;
    for (const struct sample *s = group->samples; s < group->samples + group->count; s++) {
        double x = axis_place(&chart->x, s->x);
        double low = figure_value(chart->figure, s->row, panel->low);
        double high = figure_value(chart->figure, s->row, panel->high);
        if (isnan(x) || isnan(low) || isnan(high))
            continue;
        middle[count++] = frame_point(panel->frame, x, axis_place_within(&panel->axis, high));
        *(middle - count) = frame_point(panel->frame, x, axis_place_within(&panel->axis, low));
    }
    if (count > 1 && chart->grouping.categories.count == 0) {
        svg_path(chart->figure->out, middle - count, 2 * count,
                 PAINT(.fill = look->colour, .opacity = BAND_OPACITY));
        return;
    }
    for (size_t i = 0; i < count; i++)
        svg_line(chart->figure->out, middle[i].x, middle[i].y, middle[i].x, (middle - i - 1)->y,
                 PAINT(.stroke = look->colour));
}

/* Few points are all marked. Among many, a few markers tell the lines apart. */
static void draw_stretch(const struct chart *chart, const struct look *look, size_t count,
                         size_t lines)
{
    FILE *out = chart->figure->out;
    bool joined = count > 1 && chart->grouping.categories.count == 0;
    if (joined)
        look_line(out, look, chart->points, count);
    bool sparse = joined && (count > MOST_MARKED || count * lines > 16 * (size_t)MOST_MARKED);
    if (sparse && (lines == 1 || lines > MOST_MARKED))
        return;
    size_t stride = sparse ? count / SPARSE_MARKERS + 1 : 1;
    for (size_t i = stride * (look->marker % 4 + 1) / 5; i < count; i += stride)
        look_marker(out, look, chart->points[i]);
}

/* A value that cannot be drawn leaves a gap. */
static void draw_line(const struct chart *chart, const struct panel *panel,
                      const struct group *group, uint32_t column, const struct look *look)
{
    size_t lines = chart->grouping.names.count * panel->column_count;
    size_t count = 0;
    for (const struct sample *s = group->samples; s < group->samples + group->count; s++) {
        double x = axis_place(&chart->x, s->x);
        double y = axis_place(&panel->axis, figure_value(chart->figure, s->row, column));
        if (isnan(x + y)) {
            draw_stretch(chart, look, count, lines);
            count = 0;
        } else {
            chart->points[count++] = frame_point(panel->frame, x, y);
        }
    }
    draw_stretch(chart, look, count, lines);
}

static void name_categories(const struct chart *chart, struct frame frame)
{
    const struct names *categories = &chart->grouping.categories;
    uint32_t stride = (categories->count + MOST_CATEGORIES_NAMED - 1) / MOST_CATEGORIES_NAMED;
    for (uint32_t i = 0; i < categories->count; i += stride) {
        struct point at = frame_point(frame, axis_place(&chart->x, i), 0);
        svg_text(chart->figure->out, at.x, at.y + 16, categories->text[i],
                 LETTERING(.align = ALIGN_MIDDLE,
                           .room = 0.95 * frame.width * stride / categories->count));
    }
}

static void draw_panel(const struct chart *chart, const struct panel *panel, bool is_last)
{
    const struct figure *figure = chart->figure;
    const char *x_label =
        figure_label(figure, figure->table->drawing.x_label, figure_column(figure, PLOT_X, 0));
    frame_x_axis(figure->out, panel->frame, &chart->x, is_last ? x_label : NULL);
    frame_y_axis(figure->out, panel->frame, &panel->axis, panel->label);
    if (is_last)
        name_categories(chart, panel->frame);
    frame_outline(figure->out, panel->frame);
    for (size_t g = 0; g < chart->grouping.names.count; g++) {
        for (size_t c = 0; c < panel->column_count; c++) {
            struct look look = look_of(&chart->grouping, g, c, panel->column_count);
            if (c == 0)
                draw_band(chart, panel, &chart->grouping.groups[g], &look);
            draw_line(chart, panel, &chart->grouping.groups[g], panel->columns[c], &look);
        }
    }
}

static size_t count_lines(const struct chart *chart)
{
    return chart->grouping.names.count * chart->panels[0].column_count;
}

/* Of too many lines, the legend names the first, the last, and some evenly between. */
static size_t count_named(const struct chart *chart)
{
    size_t lines = count_lines(chart);
    size_t room = FRAME_HEIGHT / LEGEND_ROW + 1;
    return lines <= room ? lines : room - 4;
}

static const char *line_name(const struct chart *chart, size_t line, char *name)
{
    const struct panel *panel = &chart->panels[0];
    const char *group = chart->grouping.groups[line / panel->column_count].name;
    const char *column =
        figure_label(chart->figure, NULL, panel->columns[line % panel->column_count]);
    if (*group && panel->column_count == 1)
        return group;
    snprintf(name, NAME_SIZE, "%s%s%s", group, *group ? ", " : "", column);
    return name;
}

/* Returns the legend's width. With a NULL `out` it only measures. */
static double draw_legend(const struct chart *chart, FILE *out)
{
    const struct panel *panel = &chart->panels[0];
    size_t lines = count_lines(chart);
    size_t named = count_named(chart);
    bool has_band = panel->low != NO_NAME && panel->high != NO_NAME;
    if (lines == 1 && !has_band && !*chart->grouping.groups[0].name)
        return 0;
    char room[NAME_SIZE];
    double width = 0;
    for (size_t row = 0; row < named; row++) {
        size_t line = named == lines ? row : row * (lines - 1) / (named - 1);
        const char *name = line_name(chart, line, room);
        width = fmax(width, legend_width(name));
        if (!out)
            continue;
        struct look look = look_of(&chart->grouping, line / panel->column_count,
                                   line % panel->column_count, panel->column_count);
        struct point key = legend_entry(out, panel->frame, row, name);
        if (chart->grouping.categories.count == 0)
            look_line(out, &look, (struct point[]){key, {key.x + LEGEND_KEY, key.y}}, 2);
        look_marker(out, &look, (struct point){key.x + LEGEND_KEY / 2.0, key.y});
    }
    if (named < lines)
        snprintf(room, sizeof room, "(%zu of %zu lines)", named, lines);
    else if (has_band)
        snprintf(room, sizeof room, "%s to %s", figure_label(chart->figure, NULL, panel->low),
                 figure_label(chart->figure, NULL, panel->high));
    else
        return width;
    if (out) {
        struct point key = legend_entry(out, panel->frame, named, room);
        if (named == lines)
            svg_rectangle(out, key.x, key.y - 6, LEGEND_KEY, 12,
                          PAINT(.fill = FIRST_COLOUR, .opacity = BAND_OPACITY));
    }
    return fmax(width, legend_width(room));
}

static void draw_chart(struct chart *chart)
{
    double left = 0;
    double height = -PANEL_GAP;
    settle_x(chart);
    for (size_t p = 0; p < chart->panel_count; p++) {
        struct panel *panel = &chart->panels[p];
        panel->frame.top = height + PANEL_GAP;
        panel->frame.height = p > 0                    ? APART_HEIGHT
                              : chart->panel_count > 1 ? MAIN_HEIGHT
                                                       : FRAME_HEIGHT;
        height = panel->frame.top + panel->frame.height;
        settle_y(chart, panel, p > 0 ? Y_STEPS - 2 : Y_STEPS);
        left = fmax(left, y_axis_width(&panel->axis));
    }
    char footnote[120] = "";
    if (chart->hidden > 0)
        snprintf(footnote, sizeof footnote,
                 "Not shown: %zu %s infinite, or not positive on a logarithmic axis.",
                 chart->hidden, chart->hidden == 1 ? "value that is" : "values that are");
    struct frame all =
        figure_begin(chart->figure, height, left, draw_legend(chart, NULL), footnote);
    for (size_t p = 0; p < chart->panel_count; p++) {
        struct frame *frame = &chart->panels[p].frame;
        *frame = (struct frame){all.left, all.top + frame->top, all.width, frame->height};
        draw_panel(chart, &chart->panels[p], p + 1 == chart->panel_count);
    }
    draw_legend(chart, chart->figure->out);
    svg_end(chart->figure->out);
}

static mgre_status prepare(struct chart *chart, mgre_error *err)
{
    const struct figure *figure = chart->figure;
    TRY(grouping_make(figure, &chart->grouping, err));
    if (chart->grouping.categories.count > 0 && figure->options.x_scale == MGRE_SCALE_LOG)
        return FAIL(err, MGRE_EARGUMENT, "an axis of names cannot be logarithmic");
    size_t panels = 1;
    for (uint32_t c = 0; (c = figure_column(figure, PLOT_APART, c)) != NO_NAME; c++)
        panels++;
    struct pool *pool = &chart->grouping.pool;
    uint32_t *columns = POOL_NEW(pool, uint32_t, figure->table->columns.count);
    chart->panels = POOL_NEW(pool, struct panel, panels);
    chart->points = POOL_NEW(pool, struct point, 2 * mgre_table_rows(figure->table));
    if (pool->failed)
        return NO_MEMORY(err);
    choose_panels(chart, columns);
    return MGRE_OK;
}

mgre_status draw_lines(const struct figure *figure, mgre_error *err)
{
    struct chart chart = {.figure = figure};
    mgre_status status = prepare(&chart, err);
    if (status == MGRE_OK)
        draw_chart(&chart);
    grouping_release(&chart.grouping);
    return status;
}
