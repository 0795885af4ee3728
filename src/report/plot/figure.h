/* What all kinds of plot share: the page, its frames with their axes, and the legend. */
#ifndef REPORT_PLOT_FIGURE_H
#define REPORT_PLOT_FIGURE_H

#include "report/plot/axis.h"
#include "report/plot/plotted.h"

enum {
    FRAME_WIDTH = 480,
    FRAME_HEIGHT = 300,
    X_STEPS = 7,
    Y_STEPS = 6,
    LEGEND_ROW = 19,
    LEGEND_KEY = 34, /* the width of the sample before a name */
    WIDEST_NAME = 240,
    MOST_FOOTNOTES = 4
};

#define FIRST_COLOUR "#0b2a5b"
#define SECOND_COLOUR "#e06c00"
#define PALE_COLOUR "#9cc7e8"

struct figure {
    const mgre_table *table;
    mgre_plot_options options; /* with the table's title, unless the caller gave one */
    FILE *out;
    char footnote[MOST_FOOTNOTES][LABEL_LENGTH];
    size_t footnotes;
};

struct frame {
    double left, top, width, height;
};

/* The first column from `from` on that has this role, or NO_NAME. */
uint32_t figure_column(const struct figure *figure, enum plot_role role, uint32_t from);

/* The first column with this role; its values are NaN if there is none. */
struct plotted figure_plotted(const struct figure *figure, enum plot_role role);

/* A line below the plot. It comes before figure_begin. */
void figure_footnote(struct figure *figure, const char *format, ...) PRINTF_LIKE(2, 3);

/* Starts a page around a frame of this size, with room for `left` and `right` pixels beside it, and
 * for an axis and the footnotes below it. Returns the frame. */
struct frame figure_begin(const struct figure *figure, double height, double left, double right);

struct point frame_point(struct frame frame, double x_place, double y_place);
void frame_outline(FILE *out, struct frame frame);

/* Grid, ticks and labels. A NULL `label` leaves out the numbers too. */
void frame_x_axis(FILE *out, struct frame frame, const struct axis *axis, const char *label);
void frame_y_axis(FILE *out, struct frame frame, const struct axis *axis, const char *label);

/* The label alone, at the left edge of the page. */
void frame_y_label(FILE *out, struct frame frame, const char *label);

/* The room that these need beside a frame of this height. */
double y_label_width(const char *label, double height);
double y_axis_width(const struct axis *axis, const char *label, double height);

/* Settles an axis with as many ticks as there is room to label. */
void x_axis_settle(struct axis *axis, enum axis_kind kind, mgre_scale scale);

/* The room that a legend needs for this name. */
double legend_width(const char *name);

/* Writes the name in a row of the legend, and returns where its sample starts. */
struct point legend_entry(FILE *out, struct frame frame, size_t row, const char *name);

/* The sample of an area. */
void legend_box(FILE *out, struct point key, struct paint paint);

mgre_status draw_lines(struct figure *figure, mgre_error *err);
void draw_bars(struct figure *figure);
void draw_histogram(struct figure *figure);

#endif
