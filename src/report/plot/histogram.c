/* A histogram, under the curve of a density. */
#include "report/plot/figure.h"

#include <math.h>

struct bin {
    double low, high, density;
};

/* The column with the curve; its length is 0 if there is none. */
static struct plotted find_curve(const mgre_table *table)
{
    struct plotted curve = {table, 0, false};
    while (curve.column + 1 < table->columns.count && plotted_curve_length(curve) == 0)
        curve.column++;
    return curve;
}

/* An endless cell is drawn as far as the curve goes, or else half as wide as all before it. */
static struct bin bin_of(const struct figure *figure, size_t row, double total)
{
    struct plotted lows = figure_plotted(figure, PLOT_LOW);
    struct bin bin = {plotted_value(lows, row),
                      plotted_value(figure_plotted(figure, PLOT_HIGH), row), 0};
    if (isinf(bin.high)) {
        struct plotted curve = find_curve(figure->table);
        size_t length = plotted_curve_length(curve);
        double reach = length ? plotted_curve_point(curve, length - 1).x : bin.low;
        bin.high = reach > bin.low ? reach : 1.5 * bin.low - 0.5 * plotted_value(lows, 0);
    }
    bin.density = plotted_value(figure_plotted(figure, PLOT_Y), row) / total / (bin.high - bin.low);
    return bin;
}

static void draw_curve(const struct figure *figure, struct frame frame, const struct axis *x,
                       const struct axis *y, struct paint paint)
{
    struct plotted density = find_curve(figure->table);
    struct point last = {NAN, NAN};
    for (size_t i = 0; i < plotted_curve_length(density); i++) {
        double across = axis_place(x, plotted_curve_point(density, i).x);
        double up = axis_place(y, plotted_curve_point(density, i).y);
        bool inside = across >= 0 && across <= 1 && up >= 0 && up <= 1;
        struct point at = frame_point(frame, inside ? across : NAN, up);
        if (inside && !isnan(last.x))
            svg_line(figure->out, last.x, last.y, at.x, at.y, paint);
        last = at;
    }
}

void draw_histogram(struct figure *figure)
{
    const struct drawing *drawing = &figure->table->drawing;
    struct plotted counts = figure_plotted(figure, PLOT_Y);
    struct plotted density = find_curve(figure->table);
    size_t rows = mgre_table_rows(figure->table);
    double total = 0;
    for (size_t row = 0; row < rows; row++)
        total += plotted_value(counts, row);
    struct axis x = {0};
    struct axis y = {0};
    for (size_t row = 0; row < rows; row++) {
        struct bin bin = bin_of(figure, row, total);
        axis_include(&x, bin.low);
        axis_include(&x, bin.high);
        axis_include(&y, bin.density);
    }
    /* A density may have a pole, which must not flatten the cells. */
    double ceiling = 1.5 * y.values.most;
    for (size_t i = 0; i < plotted_curve_length(density); i++)
        if (plotted_curve_point(density, i).y > y.values.most)
            axis_include(&y, fmin(plotted_curve_point(density, i).y, ceiling));
    /* Only on linear axes does an area show a share. */
    const mgre_plot_options *options = &figure->options;
    x_axis_settle(&x, AXIS_INPUT, options->x_scale ? options->x_scale : MGRE_SCALE_LINEAR);
    axis_settle(&y, AXIS_LENGTH, options->y_scale ? options->y_scale : MGRE_SCALE_LINEAR, Y_STEPS);

    FILE *out = figure->out;
    char bins_name[LABEL_LENGTH];
    char curve_name[LABEL_LENGTH];
    plotted_label(counts, NULL, bins_name);
    plotted_label(density, NULL, curve_name);
    const char *x_label = drawing->x_label ? drawing->x_label : "value";
    const char *y_label = drawing->y_label ? drawing->y_label : "density";
    y_label = options->y_label ? options->y_label : y_label;
    struct paint bins = PAINT(.fill = PALE_COLOUR, .stroke = FIRST_COLOUR, .width = 0.75);
    struct paint curve = PAINT(.stroke = SECOND_COLOUR, .width = 2.2);
    struct frame frame = figure_begin(figure, FRAME_HEIGHT, y_axis_width(&y, y_label, FRAME_HEIGHT),
                                      fmax(legend_width(bins_name), legend_width(curve_name)));
    frame_x_axis(out, frame, &x, options->x_label ? options->x_label : x_label);
    frame_y_axis(out, frame, &y, y_label);
    for (size_t row = 0; row < rows; row++) {
        struct bin bin = bin_of(figure, row, total);
        svg_box(
            out, frame_point(frame, axis_place_within(&x, bin.low), 0),
            frame_point(frame, axis_place_within(&x, bin.high), axis_place_within(&y, bin.density)),
            bins);
    }
    draw_curve(figure, frame, &x, &y, curve);
    frame_outline(out, frame);
    legend_box(out, legend_entry(out, frame, 0, bins_name), bins);
    if (plotted_curve_length(density) > 0) {
        struct point key = legend_entry(out, frame, 1, curve_name);
        svg_line(out, key.x, key.y, key.x + LEGEND_KEY, key.y, curve);
    }
    svg_end(out);
}
