/* What a line or a row of bars shows: a column of the table, or 1 minus it. */
#ifndef REPORT_PLOT_PLOTTED_H
#define REPORT_PLOT_PLOTTED_H

#include "report/table/contents.h"

enum {
    LABEL_LENGTH = 256
};

struct plotted {
    const mgre_table *table;
    uint32_t column; /* NO_NAME for none, whose values are NaN */
    bool complemented;
};

/* A probability that is lost in its error counts as 0. */
double plotted_value(struct plotted quantity, size_t row);

/* 1 if the true value may be any amount higher, -1 if lower, and otherwise 0. */
int plotted_bound(struct plotted quantity, size_t row);

/* The points of the column's finer curve; there may be none. */
size_t plotted_curve_length(struct plotted quantity);
struct point plotted_curve_point(struct plotted quantity, size_t i);

/* Unreliability for a reliability, and unavailability for an availability, if that stays so close
 * to 1 that a plot would show little. Otherwise the quantity itself. */
struct plotted plotted_best_view(struct plotted quantity);

/* Its name in words, unless `given` is not NULL, and then "(lower bound)" if all its values are
 * one. Returns `label`, which has LABEL_LENGTH bytes. */
const char *plotted_label(struct plotted quantity, const char *given, char *label);

/* Whether some of its values are bounds and others are not. */
bool plotted_is_mixed(struct plotted quantity);

/* The name of an input or of its column, which may be the user's own: "rate.PE" is "rate of PE". */
const char *input_in_words(const char *name, char *label);
const char *input_label(const mgre_table *table, uint32_t column, char *label);

/* What table_plot_label has said of a column, or NULL. */
const char *column_label(const mgre_table *table, uint32_t column);

#endif
