/* Saying how a table is drawn. Like the calls of table.h, these copy their arguments, accept a NULL
 * table and leave a lack of memory to table_finish.
 *
 *     table_plot(table, PLOT_LINES, "ARCE, n = 10", "time", "reliability");
 *     table_plot_column(table, "time", PLOT_X);
 *     table_plot_column(table, "reliability", PLOT_Y);
 */
#ifndef REPORT_PLOT_PLOT_H
#define REPORT_PLOT_PLOT_H

#include "report/plot/svg.h"
#include "report/table/table.h"

enum plot_kind {
    PLOT_NONE,
    PLOT_LINES,     /* PLOT_Y against PLOT_X, which may hold text; rows come in any order */
    PLOT_BARS,      /* horizontal, for the first rows: PLOT_X names a bar, PLOT_Y is its length */
    PLOT_LARGEST,   /* the same, but of too many rows it shows the largest */
    PLOT_HISTOGRAM, /* cells from PLOT_LOW to PLOT_HIGH with PLOT_Y counts, drawn as a density */
    PLOT_PICTURE    /* set by table_picture */
};

/* What a column is for. Only PLOT_Y, PLOT_GROUP and PLOT_APART may have several columns. */
enum plot_role {
    PLOT_UNUSED,
    PLOT_X,
    PLOT_Y,
    PLOT_GROUP, /* rows that agree in all these columns form one line; or they name a bar */
    PLOT_LOW,   /* with PLOT_HIGH, a band around the line */
    PLOT_HIGH,
    PLOT_COMPLEMENT, /* 1 - y, drawn instead of y when y stays close to 1 */
    PLOT_APART,      /* a quantity of another kind, drawn in a panel of its own */
    PLOT_MARK        /* a flag: its bars get another colour, and the legend its name */
};

/* Any text may be NULL; an axis is then named after its column, in words. A column whose cells are
 * bounds is labelled as one. Any reliability or availability that stays close to 1 is drawn as its
 * complement, even without a PLOT_COMPLEMENT. */
void table_plot(mgre_table *table, enum plot_kind kind, const char *title, const char *x_label,
                const char *y_label);

/* Adds an item such as "n = 4" to the end of the title, unless that has it already. */
void table_plot_extend_title(mgre_table *table, const char *item);

/* table_column, with a role. */
void table_column_as(mgre_table *table, const char *name, enum plot_role role);

/* The next three come after the table_column of that name. */

void table_plot_column(mgre_table *table, const char *column, enum plot_role role);

/* What to call a column on its axis or in the legend. That of PLOT_LOW names the band. */
void table_plot_label(mgre_table *table, const char *column, const char *label);

/* Says that an input is a time or a rate, so that its axis names the unit. */
void table_plot_dimension(mgre_table *table, const char *column, enum dimension dimension);

/* A finer curve of a column than its rows give, in order of x. Two points with one x make a jump.
 * The line then follows the curve, and the rows are its markers. It is for tables without
 * PLOT_GROUP. A histogram draws the first curve of any column as a density, and ends its endless
 * cell with it. */
void table_plot_curve(mgre_table *table, const char *column, const struct point *points,
                      size_t count);

/* A line of small print below the plot. */
void table_plot_caption(mgre_table *table, const char *caption);

/* A picture of the caller's own. `draw` goes from svg_begin to svg_end, and is given a copy of the
 * `size` bytes at `data`, which must hold no pointers. */
void table_picture(mgre_table *table, void (*draw)(FILE *out, const void *data), const void *data,
                   size_t size);

#endif
