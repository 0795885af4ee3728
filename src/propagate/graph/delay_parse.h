/* Reading a delay such as "weibull 0.75 149", and the sample that one may name. */
#ifndef PROPAGATE_GRAPH_DELAY_PARSE_H
#define PROPAGATE_GRAPH_DELAY_PARSE_H

#include "propagate/graph/delay.h"
#include "propagate/graph/times.h"

/* The column of delays. */
struct delay_reader {
    struct quantity_column column;
    struct time_scale *scale;
    size_t plain_line, unit_line; /* the first with a number that has no unit, and that has one */
};

/* Reads `phrase`, a cell in the current row, and overwrites it. `unit` is the row's cell for a
 * unit, or NULL. The caller frees delay->value whatever the status. */
mgre_status delay_parse(struct delay_reader *reader, char *phrase, const char *unit,
                        struct delay *delay, mgre_error *err);

#endif
