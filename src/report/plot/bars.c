/* Horizontal bars. */
#include "report/plot/figure.h"

#include <math.h>
#include <string.h>

enum {
    MOST_BARS = 24,
    BAR_ROW = 24,
    BAR_THICKNESS = 16,
    NAME_GAP = 8,
    VALUE_DIGITS = 3,
    VALUE_ROOM = 84,
    WIDEST_BAR_NAME = 420,
    FEW_GROUPS = 3 /* with more, a name leaves out the zeros */
};

/* Bars that are so many times longer than all others are cut, if they are few. */
#define DOMINANT 5
#define ROOM_FOR_CUT 1.3 /* times the longest of the others */

struct bars {
    struct figure *figure;
    struct plotted length;
    size_t row[MOST_BARS], count;
    char name[MOST_BARS][LABEL_LENGTH];
    struct axis axis;
    double longest; /* a longer bar is cut */
};

/* The bar's length, rounded further than in the table but with no digit that the table lacks. */
static const char *value_reading(const struct cell *cell, char *room)
{
    struct cell rough = *cell;
    double unit = pow(10, floor(log10(fabs(cell->value))) + 1 - VALUE_DIGITS);
    if (cell->kind == CELL_TEXT || cell->value == 1 || !isnormal(unit))
        return cell_reading(cell, room);
    if (isinf(cell->error)) /* a bound is rounded to its safe side */
        rough.value = unit * (cell->error > 0 ? floor : ceil)(cell->value / unit) *
                      (1 + copysign(1e-15, cell->error));
    else
        rough.error = fmax(cell->error, 0.49 * unit);
    return cell_reading(&rough, room);
}

/* The first rows, or the largest in falling order. */
static void choose_rows(struct bars *b)
{
    size_t rows = mgre_table_rows(b->figure->table);
    bool by_size = b->figure->table->drawing.kind == PLOT_LARGEST && rows > MOST_BARS;
    for (size_t row = 0; row < rows && (by_size || row < MOST_BARS); row++) {
        size_t at = b->count;
        while (by_size && at > 0 &&
               plotted_value(b->length, b->row[at - 1]) < plotted_value(b->length, row))
            at--;
        if (at == MOST_BARS)
            continue;
        b->count += b->count < MOST_BARS;
        memmove(b->row + at + 1, b->row + at, (b->count - 1 - at) * sizeof *b->row);
        b->row[at] = row;
    }
    if (b->count < rows)
        figure_footnote(b->figure, "The %s %zu of %zu rows.", by_size ? "largest" : "first",
                        b->count, rows);
}

static bool tells_apart(const struct bars *b, uint32_t column)
{
    double first = cell_value(table_cell(b->figure->table, b->row[0], column));
    for (size_t i = 1; i < b->count; i++)
        if (!(cell_value(table_cell(b->figure->table, b->row[i], column)) == first))
            return true;
    return b->count == 1;
}

/* Such as "UP = 2, DOWN = 1", from the PLOT_GROUP columns that differ; or else PLOT_X. */
static void name_bars(struct bars *b)
{
    const mgre_table *table = b->figure->table;
    char room[NUMBER_SIZE];
    size_t groups = 0;
    for (uint32_t c = 0; (c = figure_column(b->figure, PLOT_GROUP, c)) != NO_NAME; c++)
        groups += tells_apart(b, c);
    bool lacks_zeros = false;
    for (size_t i = 0; i < b->count; i++) {
        const struct cell *own = table_cell(table, b->row[i], figure_column(b->figure, PLOT_X, 0));
        if (own->kind == CELL_TEXT || groups == 0) {
            input_in_words(cell_reading(own, room), b->name[i]);
            continue;
        }
        mgre_error text = {""};
        for (uint32_t c = 0; (c = figure_column(b->figure, PLOT_GROUP, c)) != NO_NAME; c++) {
            const struct cell *cell = table_cell(table, b->row[i], c);
            if (tells_apart(b, c) && (cell->value != 0 || groups <= FEW_GROUPS))
                error_append(&text, "%s%s = %s", *text.message ? ", " : "", table->columns.text[c],
                             cell_reading(cell, room));
        }
        lacks_zeros = groups > FEW_GROUPS;
        snprintf(b->name[i], LABEL_LENGTH, "%.*s", LABEL_LENGTH - 1,
                 *text.message ? text.message : "all 0");
    }
    if (lacks_zeros)
        figure_footnote(b->figure, "A count that is not named is 0, or the same for all bars.");
}

static double size_of(const struct bars *b, size_t i)
{
    double size = fabs(plotted_value(b->length, b->row[i]));
    return isfinite(size) ? size : 0;
}

/* The longest bar below a gap of DOMINANT, with at most a third of the bars above it. */
static double longest_ordinary(const struct bars *b)
{
    double longest = INFINITY;
    for (size_t i = 0; i < b->count; i++) {
        size_t longer = 0;
        double next = INFINITY;
        for (size_t j = 0; j < b->count; j++) {
            longer += size_of(b, j) > size_of(b, i);
            next = size_of(b, j) > size_of(b, i) ? fmin(next, size_of(b, j)) : next;
        }
        if (size_of(b, i) > 0 && longer > 0 && 3 * longer <= b->count &&
            next > DOMINANT * size_of(b, i))
            longest = fmin(longest, size_of(b, i));
    }
    return longest;
}

static void settle(struct bars *b, mgre_scale scale)
{
    b->axis = (struct axis){0};
    for (size_t i = 0; i < b->count; i++) {
        double value = plotted_value(b->length, b->row[i]);
        axis_include(&b->axis, size_of(b, i) > b->longest
                                   ? copysign(ROOM_FOR_CUT * b->longest, value)
                                   : value);
    }
    x_axis_settle(&b->axis, AXIS_LENGTH, scale);
}

static void choose_axis(struct bars *b)
{
    const mgre_plot_options *options = &b->figure->options;
    mgre_scale scale =
        options->x_scale ? options->x_scale : options->y_scale; /* there is only one */
    b->longest = INFINITY;
    settle(b, scale);
    if (scale != MGRE_SCALE_AUTO || b->axis.is_log || isinf(b->longest = longest_ordinary(b)))
        return;
    settle(b, MGRE_SCALE_LINEAR);
    figure_footnote(b->figure, "A broken bar is longer than the axis; its value is at the right.");
}

static bool is_marked(const struct bars *b, size_t i)
{
    return plotted_value(figure_plotted(b->figure, PLOT_MARK), b->row[i]) == 1;
}

static void draw_bar(const struct bars *b, struct frame frame, size_t i)
{
    FILE *out = b->figure->out;
    double value = plotted_value(b->length, b->row[i]);
    double base = frame_point(frame, axis_place_within(&b->axis, 0), 0).x;
    double end = frame_point(frame, axis_place_within(&b->axis, value), 0).x;
    double y = frame.top + BAR_ROW * ((double)i + 0.5);
    double half = BAR_THICKNESS / 2.0;
    if (!isnan(value))
        svg_box(out, (struct point){base, y - half}, (struct point){end, y + half},
                PAINT(.fill = value < 0 || is_marked(b, i) ? SECOND_COLOUR : FIRST_COLOUR));
    double gap = end - copysign(2 * half, value);
    if (size_of(b, i) > b->longest)
        svg_line(out, gap - 3, y + half + 1, gap + 3, y - half - 1,
                 PAINT(.stroke = "#ffffff", .width = 5));
    svg_text(out, frame.left - NAME_GAP, y, b->name[i],
             LETTERING(.align = ALIGN_END, .room = WIDEST_BAR_NAME));
    char room[NUMBER_SIZE];
    struct cell cell = *table_cell(b->figure->table, b->row[i], b->length.column);
    if (b->length.complemented)
        cell = cell_probability(value, isinf(cell.error) ? -cell.error : cell.error);
    svg_text(out, frame.left + frame.width + NAME_GAP, y, value_reading(&cell, room),
             LETTERING(.colour = "#555555"));
}

void draw_bars(struct figure *figure)
{
    struct plotted given = figure_plotted(figure, PLOT_Y);
    struct bars b = {figure, .length = plotted_best_view(given)};
    choose_rows(&b);
    choose_axis(&b);
    name_bars(&b);
    double name_width = 0;
    bool has_marks = false;
    for (size_t i = 0; i < b.count; i++) {
        name_width =
            fmax(name_width, fmin(svg_text_width(b.name[i], SVG_FONT_SIZE), WIDEST_BAR_NAME));
        has_marks |= is_marked(&b, i);
    }
    char mark[LABEL_LENGTH] = "";
    if (has_marks)
        plotted_label(figure_plotted(figure, PLOT_MARK), NULL, mark);
    char label[LABEL_LENGTH];
    bool is_given = b.length.column == given.column && !b.length.complemented;
    plotted_label(b.length, is_given ? figure->table->drawing.y_label : NULL, label);
    const char *y_label = figure->options.y_label ? figure->options.y_label : "";
    double height = BAR_ROW * (double)b.count;
    double label_room = fmax(height, FRAME_HEIGHT / 3.0); /* beside a bar or two it overhangs */

    FILE *out = figure->out;
    struct frame frame =
        figure_begin(figure, height, y_label_width(y_label, label_room) + name_width + 3 * NAME_GAP,
                     VALUE_ROOM + (has_marks ? legend_width(mark) : 0));
    frame_x_axis(out, frame, &b.axis, figure->options.x_label ? figure->options.x_label : label);
    frame_y_label(
        out, (struct frame){.top = frame.top + (height - label_room) / 2, .height = label_room},
        y_label);
    for (size_t i = 0; i < b.count; i++)
        draw_bar(&b, frame, i);
    double base = frame_point(frame, axis_place_within(&b.axis, 0), 0).x;
    svg_line(out, base, frame.top, base, frame.top + frame.height, PAINT(.stroke = "#333333"));
    frame_outline(out, frame);
    frame.width += VALUE_ROOM;
    if (has_marks)
        legend_box(out, legend_entry(out, frame, 0, mark), PAINT(.fill = SECOND_COLOUR));
    svg_end(out);
}
