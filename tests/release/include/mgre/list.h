/* Numbers and lists of numbers as users type them, whatever the locale. */
#ifndef MGRE_LIST_H
#define MGRE_LIST_H

#include "settings.h"
#include "status.h"

#ifdef __cplusplus
extern "C" {
#endif

/* All of `text` must be one finite number. */
MGRE_API mgre_status mgre_number_parse(const char *text, double *value, mgre_error *err);

/* Items joined by commas: a number, A:B (in steps of 1), A:B:STEP or A:B:xFACTOR. A range includes
 * B if it lands on it, and each value is the double nearest to the decimal one. The caller frees
 * *values with free(). More than settings->max_list values give MGRE_ELIMIT. */
MGRE_API mgre_status mgre_list_parse(const char *text, const mgre_settings *settings,
                                     double **values, size_t *count, mgre_error *err);

#ifdef __cplusplus
}
#endif
#endif
