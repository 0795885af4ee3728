/* Reading a delay such as "weibull 0.75 149", and the sample that one may name. */
#ifndef PROPAGATE_PHRASE_H
#define PROPAGATE_PHRASE_H

#include "propagate/delay.h"
#include "text/sheet.h"

/* Reads `phrase`, a cell in the current row of `sheet`, and overwrites it. The caller frees
 * delay->value whatever the status. */
mgre_status phrase_read(struct sheet *sheet, struct text *text, char *phrase, struct delay *delay,
                        mgre_error *err);

#endif
