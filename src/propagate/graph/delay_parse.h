/* Reading a delay such as "weibull 0.75 149", and the sample that one may name. */
#ifndef PROPAGATE_GRAPH_DELAY_PARSE_H
#define PROPAGATE_GRAPH_DELAY_PARSE_H

#include "propagate/graph/delay.h"
#include "text/csv/reader.h"

/* Reads `phrase`, a cell in the current row of `sheet`, and overwrites it. The caller frees
 * delay->value whatever the status. */
mgre_status delay_parse(struct csv_reader *sheet, struct text *text, char *phrase,
                        struct delay *delay, mgre_error *err);

#endif
