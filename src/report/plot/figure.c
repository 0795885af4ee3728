#include "report/plot/figure.h"

#include <math.h>
#include <stdarg.h>

enum {
    EDGE = 14,
    TITLE_SIZE = 15,
    TITLE_ROOM = 26,
    LINE_ROOM = 18, /* for each line of a title or a label */
    LABEL_SIZE = 14,
    X_AXIS_ROOM = 54,
    FOOTNOTE_SIZE = 11,
    FOOTNOTE_ROOM = 16,
    LEAST_RIGHT = 32, /* for half of the last number on the x axis */
    TICK = 5,
    MINOR_TICK = 3,
    LEGEND_GAP = 16
};

#define BOLD_WIDTH 1.1 /* of bold letters, over plain ones */
#define INK PAINT(.stroke = "#333333")
#define GRID PAINT(.stroke = "#e4e4e4")

uint32_t figure_column(const struct figure *figure, enum plot_role role, uint32_t from)
{
    for (uint32_t column = from; column < figure->table->columns.count; column++)
        if (figure->table->drawing.columns[column].role == role)
            return column;
    return NO_NAME;
}

struct plotted figure_plotted(const struct figure *figure, enum plot_role role)
{
    return (struct plotted){figure->table, figure_column(figure, role, 0), false};
}

void figure_footnote(struct figure *figure, const char *format, ...)
{
    if (figure->footnotes == MOST_FOOTNOTES)
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(figure->footnote[figure->footnotes++], LABEL_LENGTH, format, arguments);
    va_end(arguments);
}

struct frame figure_begin(const struct figure *figure, double height, double left, double right)
{
    const char *title = figure->options.title;
    double page_width = left + FRAME_WIDTH + fmax(right, LEAST_RIGHT);
    double room = (page_width - 2 * EDGE) / BOLD_WIDTH;
    double width = fmin(svg_text_width(title, TITLE_SIZE), room);
    double second_line = svg_text_width(title, TITLE_SIZE) > room ? LINE_ROOM : 0;
    struct frame frame = {left, EDGE + (*title ? TITLE_ROOM + second_line : 0), FRAME_WIDTH,
                          height};
    double foot = frame.top + height + X_AXIS_ROOM;
    svg_begin(figure->out, page_width, foot + FOOTNOTE_ROOM * (double)figure->footnotes, title);
    if (*title) {
        double margin = EDGE + BOLD_WIDTH * width / 2;
        double middle = fmin(fmax(left + frame.width / 2, margin), page_width - margin);
        svg_text(figure->out, middle, EDGE + 5 + second_line / 2, title,
                 LETTERING(.size = TITLE_SIZE, .align = ALIGN_MIDDLE, .bold = true, .room = room,
                           .wraps = true));
    }
    for (size_t i = 0; i < figure->footnotes; i++)
        svg_text(figure->out, EDGE, foot + 3 + FOOTNOTE_ROOM * (double)i, figure->footnote[i],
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
    if (label && *label)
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
    frame_y_label(out, frame, label);
}

double y_label_width(const char *label, double height)
{
    return !*label                                             ? 0
           : svg_text_width(label, LABEL_SIZE) > height + EDGE ? 2 * LINE_ROOM
                                                               : LINE_ROOM;
}

void frame_y_label(FILE *out, struct frame frame, const char *label)
{
    if (*label)
        svg_text(out, (EDGE + y_label_width(label, frame.height)) / 2, frame_point(frame, 0, 0.5).y,
                 label,
                 LETTERING(.size = LABEL_SIZE, .align = ALIGN_MIDDLE, .upright = true,
                           .room = frame.height + EDGE, .wraps = true));
}

static double widest_number(const struct axis *axis)
{
    double widest = 0;
    for (const struct tick *tick = axis->ticks; tick < axis->ticks + axis->tick_count; tick++)
        widest = fmax(widest, svg_text_width(tick->text, SVG_FONT_SIZE) +
                                  svg_text_width(tick->exponent, 0.75 * SVG_FONT_SIZE));
    return widest;
}

double y_axis_width(const struct axis *axis, const char *label, double height)
{
    return y_label_width(label, height) + EDGE + 3 * TICK + widest_number(axis);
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

void legend_box(FILE *out, struct point key, struct paint paint)
{
    svg_rectangle(out, key.x, key.y - 6, LEGEND_KEY, 12, paint);
}
