/* A line plot in the making. */
#ifndef REPORT_PLOT_CHART_H
#define REPORT_PLOT_CHART_H

#include "report/plot/series.h"

#define BAND_OPACITY 0.18

struct panel {
    struct plotted *lines; /* of each group */
    size_t line_count;
    struct plotted low, high; /* of the band */
    char label[LABEL_LENGTH];
    struct axis axis;
    struct frame frame;
};

struct chart {
    struct figure *figure;
    struct grouping grouping;
    struct axis x;
    struct panel *panels;
    size_t panel_count;
    struct point *points; /* room for a band around the longest line, or for a curve */
    size_t hidden, tiny;  /* values with no place on the axes, and outliers below them */
    bool has_arrows;
};

/* Names the lines of the first panel, and returns the width that this takes. With a NULL `out` it
 * only measures. */
double chart_legend(const struct chart *chart, FILE *out);

#endif
