/* Properties in the logic CSL, as PRISM writes them, of any model. */
#ifndef MGRE_CHECK_H
#define MGRE_CHECK_H

#include "study.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Start from {0}. */
typedef struct {
    const char *file;              /* of properties; may be NULL */
    const char *const *properties; /* more text of that kind, which may use the file's names */
    size_t property_count;
    const char *only; /* names of properties, or numbers from 1, joined by commas; NULL for all */

    /* Constants of the model or of the properties. Each combination of their values gets a row for
     * each property. The model itself keeps its inputs. */
    const mgre_axis *constants;
    size_t constant_count;
    size_t reserved[6];
} mgre_check_options;

/* The table of `mgre check`. A chain from a file should be opened with `keep_failed`.
 *
 * A property that cannot be checked gets an empty row. The status then tells of it, and *table
 * still holds the rest, if there is any. After any other failure it is NULL. */
MGRE_API mgre_status mgre_model_check(mgre_model *model, const mgre_check_options *options,
                                      mgre_table **table, mgre_error *err);

#ifdef __cplusplus
}
#endif
#endif
