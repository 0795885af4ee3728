/* The rows of a table sorted into lines, and the look of each line. */
#ifndef REPORT_PLOT_SERIES_H
#define REPORT_PLOT_SERIES_H

#include "report/plot/figure.h"

struct plot_sample {
    uint32_t group;
    double x; /* for text, the number of its category */
    size_t row;
};

/* Rows that agree in all PLOT_GROUP columns, in order of x. */
struct plot_group {
    const char *name; /* such as "sre, n = 4"; "" if there is no such column */
    const struct plot_sample *samples;
    size_t count;
    uint32_t family; /* numbers the values of the first such column */
    uint32_t member; /* and those of the others */
};

struct grouping {
    struct plot_group *groups;
    struct names names, families, members;
    struct names categories; /* empty unless x is text */
    struct pool pool;
};

/* Release the grouping even on failure. */
mgre_status grouping_make(const struct figure *figure, struct grouping *grouping, mgre_error *err);
void grouping_release(struct grouping *grouping);

struct look {
    char colour[8];
    const char *dashes;
    size_t marker;
};

/* The look of one of the `columns` lines of a group. */
struct look look_of(const struct grouping *grouping, size_t group, size_t column, size_t columns);

void look_line(FILE *out, const struct look *look, const struct point *points, size_t count);
void look_marker(FILE *out, const struct look *look, struct point at);

#endif
