/* Numbers and lists of numbers as users type them, whatever the locale. */
#ifndef MGRE_LIST_H
#define MGRE_LIST_H

#include "settings.h"
#include "status.h"

#ifdef __cplusplus
extern "C" {
#endif

/* All of `text` must be one finite number, or a fraction such as 1/8760. */
MGRE_API mgre_status mgre_number_parse(const char *text, double *value, mgre_error *err);

/* Items joined by commas: a number, A:B (in steps of 1), A:B:STEP or A:B:xFACTOR. A range includes
 * B if it lands on it, and each value is the double nearest to the decimal one. The caller frees
 * *values with free(). More than settings->max_list values give MGRE_ELIMIT. */
MGRE_API mgre_status mgre_list_parse(const char *text, const mgre_settings *settings,
                                     double **values, size_t *count, mgre_error *err);

typedef enum {
    MGRE_DIMENSION_NONE, /* a plain number */
    MGRE_DIMENSION_TIME,
    MGRE_DIMENSION_RATE,
    MGRE_DIMENSION_ANY
} mgre_dimension;

/* The same two for values that may carry a unit, as in "10y", "500FIT", "0.02/y" or "0:2y:30d".
 * They are converted to `unit`: "s", "min", "h", "d" or "y", as from mgre_model_unit. If that is
 * NULL, or a unit is not of this dimension, the value is refused. */
MGRE_API mgre_status mgre_quantity_parse(const char *text, mgre_dimension dimension,
                                         const char *unit, double *value, mgre_error *err);
MGRE_API mgre_status mgre_quantity_list_parse(const char *text, mgre_dimension dimension,
                                              const char *unit, const mgre_settings *settings,
                                              double **values, size_t *count, mgre_error *err);

#ifdef __cplusplus
}
#endif
#endif
