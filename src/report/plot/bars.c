/* Plots made of rectangles: horizontal bars, and histograms. */
#include "report/plot/figure.h"

#include <math.h>

enum {
    MOST_BARS = 24,
    BAR_ROW = 24,
    BAR_THICKNESS = 16,
    NAME_GAP = 8,
    VALUE_DIGITS = 3,
    VALUE_ROOM = 84
};

static void put_box(FILE *out, struct point a, struct point b, struct paint paint)
{
    svg_rectangle(out, fmin(a.x, b.x), fmin(a.y, b.y), fabs(a.x - b.x), fabs(a.y - b.y), paint);
}

/* The bar's length, rounded further than in the table but with no digit that the table lacks. */
static const char *value_reading(const struct cell *cell, char *room)
{
    struct cell rough = *cell;
    if (cell->kind != CELL_TEXT && cell->value != 1)
        rough.error =
            fmax(cell->error, 0.49 * pow(10, floor(log10(fabs(cell->value))) + 1 - VALUE_DIGITS));
    return cell_reading(&rough, room);
}

void draw_bars(const struct figure *figure)
{
    const mgre_table *table = figure->table;
    uint32_t names = figure_column(figure, PLOT_X, 0);
    uint32_t lengths = figure_column(figure, PLOT_Y, 0);
    size_t rows = mgre_table_rows(table);
    size_t bars = rows < MOST_BARS ? rows : MOST_BARS;
    struct axis axis = {0};
    double name_width = 0;
    char room[NUMBER_SIZE];
    for (size_t row = 0; row < bars; row++) {
        axis_include(&axis, figure_value(figure, row, lengths));
        const char *name = cell_reading(table_cell(table, row, names), room);
        name_width = fmax(name_width, fmin(svg_text_width(name, SVG_FONT_SIZE), WIDEST_NAME));
    }
    mgre_scale scale = figure->options.x_scale; /* there is one scale, so either option sets it */
    x_axis_settle(&axis, AXIS_LENGTH, scale != MGRE_SCALE_AUTO ? scale : figure->options.y_scale);
    char footnote[80] = "";
    if (bars < rows)
        snprintf(footnote, sizeof footnote, "The first %zu of %zu rows.", bars, rows);

    FILE *out = figure->out;
    struct frame frame = figure_begin(figure, BAR_ROW * (double)bars, name_width + 4 * NAME_GAP,
                                      VALUE_ROOM, footnote);
    frame_x_axis(out, frame, &axis, figure_label(figure, table->drawing.y_label, lengths));
    double base = frame_point(frame, axis_place_within(&axis, 0), 0).x;
    for (size_t row = 0; row < bars; row++) {
        double value = figure_value(figure, row, lengths);
        double end = frame_point(frame, axis_place_within(&axis, value), 0).x;
        double y = frame.top + BAR_ROW * ((double)row + 0.5);
        if (!isnan(value))
            put_box(out, (struct point){base, y - BAR_THICKNESS / 2.0},
                    (struct point){end, y + BAR_THICKNESS / 2.0},
                    PAINT(.fill = value < 0 ? SECOND_COLOUR : FIRST_COLOUR));
        svg_text(out, frame.left - NAME_GAP, y, cell_reading(table_cell(table, row, names), room),
                 LETTERING(.align = ALIGN_END, .room = WIDEST_NAME));
        svg_text(out, frame.left + frame.width + NAME_GAP, y,
                 value_reading(table_cell(table, row, lengths), room),
                 LETTERING(.colour = "#555555"));
    }
    svg_line(out, base, frame.top, base, frame.top + frame.height, PAINT(.stroke = "#333333"));
    frame_outline(out, frame);
    svg_end(out);
}

struct bin {
    double low, high, density;
};

/* An endless cell is drawn as far as the curve goes, or else half as wide as all before it. */
static struct bin bin_of(const struct figure *figure, size_t row, double total)
{
    const struct drawing *drawing = &figure->table->drawing;
    uint32_t lows = figure_column(figure, PLOT_LOW, 0);
    struct bin bin = {figure_value(figure, row, lows),
                      figure_value(figure, row, figure_column(figure, PLOT_HIGH, 0)), 0};
    if (isinf(bin.high)) {
        double reach = drawing->curve_count ? drawing->curve[drawing->curve_count - 1].x : bin.low;
        bin.high = reach > bin.low ? reach : 1.5 * bin.low - 0.5 * figure_value(figure, 0, lows);
    }
    double count = figure_value(figure, row, figure_column(figure, PLOT_Y, 0));
    bin.density = count / total / (bin.high - bin.low);
    return bin;
}

static void draw_curve(const struct figure *figure, struct frame frame, const struct axis *x,
                       const struct axis *y, struct paint paint)
{
    const struct drawing *drawing = &figure->table->drawing;
    struct point last = {NAN, NAN};
    for (size_t i = 0; i < drawing->curve_count; i++) {
        double across = axis_place(x, drawing->curve[i].x);
        double up = axis_place(y, drawing->curve[i].y);
        bool inside = across >= 0 && across <= 1 && up >= 0 && up <= 1;
        struct point at = frame_point(frame, inside ? across : NAN, up);
        if (inside && !isnan(last.x))
            svg_line(figure->out, last.x, last.y, at.x, at.y, paint);
        last = at;
    }
}

void draw_histogram(const struct figure *figure)
{
    const struct drawing *drawing = &figure->table->drawing;
    uint32_t counts = figure_column(figure, PLOT_Y, 0);
    size_t rows = mgre_table_rows(figure->table);
    double total = 0;
    for (size_t row = 0; row < rows; row++)
        total += figure_value(figure, row, counts);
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
    for (size_t i = 0; i < drawing->curve_count; i++)
        if (drawing->curve[i].y > y.values.most)
            axis_include(&y, fmin(drawing->curve[i].y, ceiling));
    /* Only on linear axes does an area show a share. */
    const mgre_plot_options *options = &figure->options;
    x_axis_settle(&x, AXIS_INPUT, options->x_scale ? options->x_scale : MGRE_SCALE_LINEAR);
    axis_settle(&y, AXIS_LENGTH, options->y_scale ? options->y_scale : MGRE_SCALE_LINEAR, Y_STEPS);

    FILE *out = figure->out;
    const char *bins_name = figure_label(figure, NULL, counts);
    const char *curve_name = drawing->curve_name ? drawing->curve_name : "fitted";
    struct paint bins = PAINT(.fill = PALE_COLOUR, .stroke = FIRST_COLOUR, .width = 0.75);
    struct paint curve = PAINT(.stroke = SECOND_COLOUR, .width = 2.2);
    struct frame frame = figure_begin(figure, FRAME_HEIGHT, y_axis_width(&y),
                                      fmax(legend_width(bins_name), legend_width(curve_name)), "");
    frame_x_axis(out, frame, &x, drawing->x_label ? drawing->x_label : "value");
    frame_y_axis(out, frame, &y, drawing->y_label ? drawing->y_label : "density");
    for (size_t row = 0; row < rows; row++) {
        struct bin bin = bin_of(figure, row, total);
        put_box(
            out, frame_point(frame, axis_place_within(&x, bin.low), 0),
            frame_point(frame, axis_place_within(&x, bin.high), axis_place_within(&y, bin.density)),
            bins);
    }
    draw_curve(figure, frame, &x, &y, curve);
    frame_outline(out, frame);
    struct point key = legend_entry(out, frame, 0, bins_name);
    svg_rectangle(out, key.x, key.y - 6, LEGEND_KEY, 12, bins);
    if (drawing->curve_count > 0) {
        key = legend_entry(out, frame, 1, curve_name);
        svg_line(out, key.x, key.y, key.x + LEGEND_KEY, key.y, curve);
    }
    svg_end(out);
}
