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
    PLOT_HISTOGRAM, /* cells from PLOT_LOW to PLOT_HIGH with PLOT_Y counts, drawn as a density */
    PLOT_PICTURE    /* set by table_picture */
};

/* What a column is for. Only PLOT_Y, PLOT_GROUP and PLOT_APART may have several columns. */
enum plot_role {
    PLOT_UNUSED,
    PLOT_X,
    PLOT_Y,
    PLOT_GROUP, /* rows that agree in all these columns form one line */
    PLOT_LOW,   /* with PLOT_HIGH, a band around the line */
    PLOT_HIGH,
    PLOT_COMPLEMENT, /* 1 - y, drawn instead of y when y stays close to 1 */
    PLOT_APART       /* a quantity of another kind, drawn in a panel of its own */
};

/* Any text may be NULL; an axis is then named after its column. */
void table_plot(mgre_table *table, enum plot_kind kind, const char *title, const char *x_label,
                const char *y_label);

/* Comes after the table_column of that name. */
void table_plot_column(mgre_table *table, const char *column, enum plot_role role);

/* A density to draw over a histogram, in order of x. An endless last cell stops where it does. */
void table_plot_curve(mgre_table *table, const char *name, const struct point *points,
                      size_t count);

/* A picture of the caller's own. `draw` goes from svg_begin to svg_end, and is given a copy of the
 * `size` bytes at `data`, which must hold no pointers. */
void table_picture(mgre_table *table, void (*draw)(FILE *out, const void *data), const void *data,
                   size_t size);

#endif
