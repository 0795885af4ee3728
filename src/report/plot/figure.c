#include "report/plot/figure.h"

#include <math.h>

enum {
    EDGE = 14,
    TITLE_SIZE = 15,
    TITLE_ROOM = 24,
    LABEL_SIZE = 14,
    X_AXIS_ROOM = 54,
    FOOTNOTE_SIZE = 11,
    FOOTNOTE_ROOM = 16,
    LEAST_RIGHT = 32, /* for half of the last number on the x axis */
    TICK = 5,
    MINOR_TICK = 3,
    LEGEND_GAP = 16
};

#define INK PAINT(.stroke = "#333333")
#define GRID PAINT(.stroke = "#e4e4e4")

uint32_t figure_column(const struct figure *figure, enum plot_role role, uint32_t from)
{
    for (uint32_t column = from; column < figure->table->columns.count; column++)
        if (figure->table->drawing.roles[column] == role)
            return column;
    return NO_NAME;
}

double figure_value(const struct figure *figure, size_t row, uint32_t column)
{
    if (column == NO_NAME)
        return NAN;
    const struct cell *cell = table_cell(figure->table, row, column);
    bool lost = cell->kind == CELL_PROBABILITY && cell->value <= cell->error && cell->error < 1e-3;
    return lost ? 0 : cell_value(cell);
}

const char *figure_label(const struct figure *figure, const char *label, uint32_t column)
{
    return label ? label : figure->table->columns.text[column];
}

struct frame figure_begin(const struct figure *figure, double height, double left, double right,
                          const char *footnote)
{
    const char *title = figure->options.title;
    struct frame frame = {left, EDGE + (*title ? TITLE_ROOM : 0), FRAME_WIDTH, height};
    double page_width = left + frame.width + fmax(right, LEAST_RIGHT);
    double foot = frame.top + height + X_AXIS_ROOM;
    svg_begin(figure->out, page_width, foot + (*footnote ? FOOTNOTE_ROOM : 0), title);
    if (*title) {
        double width = fmin(1.05 * svg_text_width(title, TITLE_SIZE), page_width - 2 * EDGE);
        double middle = fmax(left + frame.width / 2, EDGE + width / 2);
        svg_text(figure->out, fmin(middle, page_width - EDGE - width / 2), EDGE + 5, title,
                 LETTERING(.size = TITLE_SIZE, .align = ALIGN_MIDDLE, .bold = true, .room = width));
    }
    if (*footnote)
        svg_text(figure->out, EDGE, foot + 3, footnote,
                 LETTERING(.size = FOOTNOTE_SIZE, .colour = "#555555"));
    return frame;
}

struct point frame_point(struct frame frame, double x_place, double y_place)
{
    return (struct point){frame.left + x_place * frame.width,
                          frame.top + (1 - y_place) * frame.height};
}

void frame_outline(FILE *out, struct frame frame)
{
    svg_rectangle(out, frame.left, frame.top, frame.width, frame.height, INK);
}

static void put_number(FILE *out, double x, double y, const struct tick *tick,
                       struct lettering lettering)
{
    lettering.exponent = tick->exponent[0] ? tick->exponent : NULL;
    svg_text(out, x, y, tick->text, lettering);
}

void frame_x_axis(FILE *out, struct frame frame, const struct axis *axis, const char *label)
{
    for (const struct tick *tick = axis->ticks; tick < axis->ticks + axis->tick_count; tick++) {
        struct point at = frame_point(frame, tick->place, 0);
        bool major = tick->text[0] != '\0';
        if (major)
            svg_line(out, at.x, frame.top, at.x, at.y, GRID);
        svg_line(out, at.x, at.y, at.x, at.y + (major ? TICK : MINOR_TICK), INK);
        if (major && label)
            put_number(out, at.x, at.y + 16, tick, LETTERING(.align = ALIGN_MIDDLE));
    }
    struct point middle = frame_point(frame, 0.5, 0);
    if (label)
        svg_text(out, middle.x, middle.y + 38, label,
                 LETTERING(.size = LABEL_SIZE, .align = ALIGN_MIDDLE, .room = frame.width));
}

void frame_y_axis(FILE *out, struct frame frame, const struct axis *axis, const char *label)
{
    for (const struct tick *tick = axis->ticks; tick < axis->ticks + axis->tick_count; tick++) {
        struct point at = frame_point(frame, 0, tick->place);
        bool major = tick->text[0] != '\0';
        svg_line(out, at.x - (major ? TICK : MINOR_TICK), at.y, at.x, at.y, INK);
        if (major) {
            svg_line(out, at.x, at.y, at.x + frame.width, at.y, GRID);
            put_number(out, at.x - TICK - 3, at.y, tick, LETTERING(.align = ALIGN_END));
        }
    }
    svg_text(out, EDGE + 2, frame_point(frame, 0, 0.5).y, label,
             LETTERING(.size = LABEL_SIZE, .align = ALIGN_MIDDLE, .upright = true,
                       .room = frame.height + 2 * EDGE));
}

static double widest_number(const struct axis *axis)
{
    double widest = 0;
    for (const struct tick *tick = axis->ticks; tick < axis->ticks + axis->tick_count; tick++)
        widest = fmax(widest, svg_text_width(tick->text, SVG_FONT_SIZE) +
                                  svg_text_width(tick->exponent, 0.75 * SVG_FONT_SIZE));
    return widest;
}

double y_axis_width(const struct axis *axis)
{
    return 2 * EDGE + 2 * TICK + widest_number(axis);
}

void x_axis_settle(struct axis *axis, enum axis_kind kind, mgre_scale scale)
{
    for (int steps = X_STEPS; steps >= 2; steps--) {
        axis_settle(axis, kind, scale, steps);
        if ((widest_number(axis) + EDGE) * steps <= FRAME_WIDTH)
            break;
    }
}

double legend_width(const char *name)
{
    return LEGEND_GAP + LEGEND_KEY + TICK + fmin(svg_text_width(name, SVG_FONT_SIZE), WIDEST_NAME) +
           EDGE;
}

struct point legend_entry(FILE *out, struct frame frame, size_t row, const char *name)
{
    struct point at = {frame.left + frame.width + LEGEND_GAP,
                       frame.top + LEGEND_ROW * ((double)row + 0.5)};
    svg_text(out, at.x + LEGEND_KEY + TICK, at.y, name, LETTERING(.room = WIDEST_NAME));
    return at;
}
