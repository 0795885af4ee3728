/* What all kinds of plot share: the page, its frames with their axes, and the legend. */
#ifndef REPORT_PLOT_FIGURE_H
#define REPORT_PLOT_FIGURE_H

#include "report/plot/axis.h"
#include "report/table/contents.h"

enum {
    FRAME_WIDTH = 480,
    FRAME_HEIGHT = 300,
    X_STEPS = 7,
    Y_STEPS = 6,
    LEGEND_ROW = 19,
    LEGEND_KEY = 34, /* the width of the sample before a name */
    WIDEST_NAME = 240
};

#define FIRST_COLOUR "#0b2a5b"
#define SECOND_COLOUR "#e06c00"
#define PALE_COLOUR "#9cc7e8"

struct figure {
    const mgre_table *table;
    mgre_plot_options options; /* with the table's title, unless the caller gave one */
    FILE *out;
};

struct frame {
    double left, top, width, height;
};

/* The first column from `from` on that has this role, or NO_NAME. */
uint32_t figure_column(const struct figure *figure, enum plot_role role, uint32_t from);

/* NaN if the column is NO_NAME. A probability that is lost in its error counts as 0. */
double figure_value(const struct figure *figure, size_t row, uint32_t column);

/* `label`, or else the name of the column. */
const char *figure_label(const struct figure *figure, const char *label, uint32_t column);

/* Starts a page around a frame of this size, with room for `left` and `right` pixels beside it, and
 * for an axis and the `footnote` below it, which may be "". Returns the frame. */
struct frame figure_begin(const struct figure *figure, double height, double left, double right,
                          const char *footnote);

struct point frame_point(struct frame frame, double x_place, double y_place);
void frame_outline(FILE *out, struct frame frame);

/* Grid, ticks and labels. A NULL `label` leaves out the numbers too. */
void frame_x_axis(FILE *out, struct frame frame, const struct axis *axis, const char *label);
void frame_y_axis(FILE *out, struct frame frame, const struct axis *axis, const char *label);

/* The room that frame_y_axis needs. */
double y_axis_width(const struct axis *axis);

/* Settles an axis with as many ticks as there is room to label. */
void x_axis_settle(struct axis *axis, enum axis_kind kind, mgre_scale scale);

/* The room that a legend needs for this name. */
double legend_width(const char *name);

/* Writes the name in a row of the legend, and returns where its sample starts. */
struct point legend_entry(FILE *out, struct frame frame, size_t row, const char *name);

mgre_status draw_lines(const struct figure *figure, mgre_error *err);
void draw_bars(const struct figure *figure);
void draw_histogram(const struct figure *figure);

#endif
