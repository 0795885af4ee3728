/* Line plots: one panel for the PLOT_Y columns, and one below it for each that stands apart. */
#include "report/plot/chart.h"

#include <math.h>

enum {
    MAIN_HEIGHT = 230, /* if other panels follow */
    APART_HEIGHT = 150,
    PANEL_GAP = 22,
    MOST_MARKED = 25,
    SPARSE_MARKERS = 6,
    MOST_CATEGORIES_NAMED = 10,
    ARROW = 14 /* the length of one that marks a bound */
};

#define OUTSIDE 1e-6 /* of an axis: further beyond its end than rounding can go */

static void choose_first_panel(const struct figure *figure, struct panel *panel)
{
    for (uint32_t c = 0; (c = figure_column(figure, PLOT_Y, c)) != NO_NAME; c++)
        panel->lines[panel->line_count++] = (struct plotted){figure->table, c, false};
    panel->low = figure_plotted(figure, PLOT_LOW);
    panel->high = figure_plotted(figure, PLOT_HIGH);
    const char *label = figure->table->drawing.y_label;
    struct plotted view = plotted_best_view(panel->lines[0]);
    if (view.complemented || view.column != panel->lines[0].column) {
        panel->lines[0] = view;
        for (size_t i = 1; i < panel->line_count; i++)
            panel->lines[i].complemented = true;
        panel->low.complemented = panel->high.complemented = true;
        label = NULL;
    }
    if (figure->options.y_label || (label && panel->line_count > 1))
        snprintf(panel->label, LABEL_LENGTH, "%s",
                 figure->options.y_label ? figure->options.y_label : label);
    else
        plotted_label(panel->lines[0], label, panel->label);
}

/* `lines` has room for all of the table's columns. */
static void choose_panels(struct chart *chart, struct plotted *lines)
{
    const struct figure *figure = chart->figure;
    struct panel *panel = chart->panels;
    panel->lines = lines;
    choose_first_panel(figure, panel);
    for (uint32_t c = 0; (c = figure_column(figure, PLOT_APART, c)) != NO_NAME; c++) {
        panel++;
        panel->lines = panel[-1].lines + panel[-1].line_count;
        panel->lines[panel->line_count++] =
            plotted_best_view((struct plotted){figure->table, c, false});
        panel->low.column = panel->high.column = NO_NAME;
        plotted_label(panel->lines[0], NULL, panel->label);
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
    for (const struct panel *p = chart->panels; p < chart->panels + chart->panel_count; p++)
        for (const struct plotted *q = p->lines; q < p->lines + p->line_count; q++)
            if (plotted_curve_length(
                    *q)) /* it may start earlier; the rest must not sway the scale */
                axis_include(&chart->x, plotted_curve_point(*q, 0).x);
    x_axis_settle(&chart->x, AXIS_INPUT, chart->figure->options.x_scale);
}

static void settle_y(const struct figure *figure, struct panel *panel, bool is_log_x, int steps)
{
    size_t rows = mgre_table_rows(figure->table);
    enum axis_kind kind = AXIS_RESULT;
    for (const struct plotted *q = panel->lines; q < panel->lines + panel->line_count; q++) {
        for (size_t row = 0; row < rows; row++) {
            if (table_cell(figure->table, row, q->column)->kind == CELL_PROBABILITY)
                kind = AXIS_PROBABILITY;
            axis_include(&panel->axis, plotted_value(*q, row));
            axis_include(&panel->axis, plotted_value(panel->low, row));
            axis_include(&panel->axis, plotted_value(panel->high, row));
        }
        for (size_t i = 0; i < plotted_curve_length(*q); i++)
            axis_include(&panel->axis, plotted_curve_point(*q, i).y);
    }
    /* A sawtooth comes close to 0 in every period, and a logarithmic axis would hide its shape. */
    bool is_fine = plotted_curve_length(panel->lines[0]) > 0 && !is_log_x;
    axis_settle(&panel->axis, kind,
                figure->options.y_scale || !is_fine ? figure->options.y_scale : MGRE_SCALE_LINEAR,
                steps);
}

static bool is_outlier(double x, double y)
{
    return x < -OUTSIDE || y < -OUTSIDE;
}

/* An empty cell is no value. */
static void count_unseen(struct chart *chart, const struct panel *panel)
{
    const struct plot_sample *samples = chart->grouping.groups[0].samples; /* the others follow */
    size_t rows = mgre_table_rows(chart->figure->table);
    for (const struct plotted *q = panel->lines; q < panel->lines + panel->line_count; q++) {
        chart->has_arrows |= plotted_is_mixed(*q);
        for (const struct plot_sample *s = samples; s < samples + rows; s++) {
            double value = plotted_value(*q, s->row);
            double x = axis_place(&chart->x, s->x);
            double y = axis_place(&panel->axis, value);
            chart->hidden += !isnan(value) && isnan(x + y);
            chart->tiny += !isnan(x + y) && is_outlier(x, y);
        }
    }
}

/* The upper edge fills `points` from the middle to the right, and the lower one to the left. */
static void draw_band(const struct chart *chart, const struct panel *panel,
                      const struct plot_group *group, const struct look *look)
{
    struct point *middle = chart->points + group->count;
    size_t count = 0;
    for (const struct plot_sample *s = group->samples; s < group->samples + group->count; s++) {
        double x = axis_place(&chart->x, s->x);
        double low = plotted_value(panel->low, s->row);
        double high = plotted_value(panel->high, s->row);
        if (!(x >= -OUTSIDE) || isnan(low) || isnan(high))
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

/* The point at which the way from a point in the frame to an outlier leaves the frame. */
static struct point leave_frame(struct point in, struct point out)
{
    double share =
        fmin(out.x < 0 ? in.x / (in.x - out.x) : 1, out.y < 0 ? in.y / (in.y - out.y) : 1);
    return (struct point){in.x + share * (out.x - in.x), in.y + share * (out.y - in.y)};
}

static void add_point(const struct chart *chart, const struct panel *panel, struct point place,
                      size_t *count)
{
    chart->points[(*count)++] = frame_point(panel->frame, place.x, place.y);
}

/* Follows the finer curve if there is one. A value that cannot be drawn leaves a gap. */
static void draw_line(const struct chart *chart, const struct panel *panel,
                      const struct plot_group *group, struct plotted quantity,
                      const struct look *look)
{
    size_t fine = plotted_curve_length(quantity);
    size_t length = fine ? fine : group->count;
    size_t count = 0;
    struct point last = {NAN, NAN};
    for (size_t i = 0; i <= length; i++) {
        struct point at = i == length ? (struct point){NAN, NAN}
                          : fine      ? plotted_curve_point(quantity, i)
                                      : (struct point){group->samples[i].x,
                                                       plotted_value(quantity, group->samples[i].row)};
        at = (struct point){axis_place(&chart->x, at.x), axis_place(&panel->axis, at.y)};
        bool has_place = !isnan(at.x + at.y);
        if (has_place && !is_outlier(at.x, at.y)) {
            if (count == 0 && !isnan(last.x + last.y))
                add_point(chart, panel, leave_frame(at, last), &count);
            add_point(chart, panel, at, &count);
        } else {
            if (has_place && count > 0)
                add_point(chart, panel, leave_frame(last, at), &count);
            if (count > 1)
                look_line(chart->figure->out, look, chart->points, count);
            count = 0;
        }
        last = at;
    }
}

static void draw_arrow(FILE *out, struct point from, int upwards, const struct look *look)
{
    double tip = from.y - upwards * ARROW;
    double base = tip + upwards * ARROW / 3.0;
    struct point points[] = {
        from, {from.x, tip}, {from.x - 3, base}, {from.x, tip}, {from.x + 3, base}};
    svg_path(out, points, COUNT_OF(points), PAINT(.stroke = look->colour, .width = 1.2));
}

/* Few points are all marked. Among many, a few markers tell the lines apart. */
static void draw_markers(const struct chart *chart, const struct panel *panel,
                         const struct plot_group *group, struct plotted quantity,
                         const struct look *look)
{
    size_t lines = chart->grouping.names.count * panel->line_count;
    size_t count = group->count;
    bool sparse = chart->grouping.categories.count == 0 && count > 1 &&
                  (count > MOST_MARKED || count * lines > 16 * (size_t)MOST_MARKED);
    size_t stride = sparse ? count / SPARSE_MARKERS + 1 : 1;
    size_t first = stride * (look->marker % 4 + 1) / 5;
    bool is_marked = !sparse || (lines > 1 && lines <= MOST_MARKED);
    bool has_arrows = chart->has_arrows && plotted_is_mixed(quantity);
    for (size_t i = 0; i < count; i++) {
        size_t row = group->samples[i].row;
        double x = axis_place(&chart->x, group->samples[i].x);
        double y = axis_place(&panel->axis, plotted_value(quantity, row));
        if (isnan(x + y) || is_outlier(x, y))
            continue;
        struct point at = frame_point(panel->frame, x, y);
        if (is_marked && i % stride == first)
            look_marker(chart->figure->out, look, at);
        if (has_arrows && plotted_bound(quantity, row))
            draw_arrow(chart->figure->out, at, plotted_bound(quantity, row), look);
    }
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
    char room[LABEL_LENGTH];
    const char *x_label =
        figure->options.x_label ? figure->options.x_label : figure->table->drawing.x_label;
    x_label =
        x_label ? x_label : input_label(figure->table, figure_column(figure, PLOT_X, 0), room);
    frame_x_axis(figure->out, panel->frame, &chart->x, is_last ? x_label : NULL);
    frame_y_axis(figure->out, panel->frame, &panel->axis, panel->label);
    if (is_last)
        name_categories(chart, panel->frame);
    frame_outline(figure->out, panel->frame);
    for (size_t g = 0; g < chart->grouping.names.count; g++) {
        for (size_t c = 0; c < panel->line_count; c++) {
            struct look look = look_of(&chart->grouping, g, c, panel->line_count);
            if (c == 0)
                draw_band(chart, panel, &chart->grouping.groups[g], &look);
            if (chart->grouping.categories.count == 0)
                draw_line(chart, panel, &chart->grouping.groups[g], panel->lines[c], &look);
            draw_markers(chart, panel, &chart->grouping.groups[g], panel->lines[c], &look);
        }
    }
}

static void add_footnotes(const struct chart *chart)
{
    if (chart->hidden > 0)
        figure_footnote(chart->figure,
                        "Not shown: %zu %s infinite, or not positive on a logarithmic axis.",
                        chart->hidden, chart->hidden == 1 ? "value that is" : "values that are");
    if (chart->tiny > 0)
        figure_footnote(chart->figure, "Not shown: %zu %s far below the others.", chart->tiny,
                        chart->tiny == 1 ? "value that lies" : "values that lie");
    if (chart->has_arrows)
        figure_footnote(chart->figure,
                        "An arrow up marks a lower bound, and an arrow down an upper bound.");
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
        settle_y(chart->figure, panel, chart->x.is_log, p > 0 ? Y_STEPS - 2 : Y_STEPS);
        count_unseen(chart, panel);
        left = fmax(left, y_axis_width(&panel->axis, panel->label, panel->frame.height));
    }
    add_footnotes(chart);
    struct frame all = figure_begin(chart->figure, height, left, chart_legend(chart, NULL));
    for (size_t p = 0; p < chart->panel_count; p++) {
        struct frame *frame = &chart->panels[p].frame;
        *frame = (struct frame){all.left, all.top + frame->top, all.width, frame->height};
        draw_panel(chart, &chart->panels[p], p + 1 == chart->panel_count);
    }
    chart_legend(chart, chart->figure->out);
    svg_end(chart->figure->out);
}

static mgre_status prepare(struct chart *chart, mgre_error *err)
{
    const struct figure *figure = chart->figure;
    TRY(grouping_make(figure, &chart->grouping, err));
    if (chart->grouping.categories.count > 0 && figure->options.x_scale == MGRE_SCALE_LOG)
        return FAIL(err, MGRE_EARGUMENT, "an axis of names cannot be logarithmic");
    size_t longest = mgre_table_rows(figure->table);
    chart->panel_count = 1;
    for (uint32_t c = 0; c < figure->table->columns.count; c++) {
        const struct column_drawing *column = &figure->table->drawing.columns[c];
        chart->panel_count += column->role == PLOT_APART;
        longest = column->curve_length > longest ? column->curve_length : longest;
    }
    struct pool *pool = &chart->grouping.pool;
    struct plotted *lines = POOL_NEW(pool, struct plotted, figure->table->columns.count);
    chart->panels = POOL_NEW(pool, struct panel, chart->panel_count);
    chart->points = POOL_NEW(pool, struct point, 2 * longest);
    if (pool->failed)
        return NO_MEMORY(err);
    choose_panels(chart, lines);
    return MGRE_OK;
}

mgre_status draw_lines(struct figure *figure, mgre_error *err)
{
    struct chart chart = {.figure = figure};
    mgre_status status = prepare(&chart, err);
    if (status == MGRE_OK)
        draw_chart(&chart);
    grouping_release(&chart.grouping);
    return status;
}
