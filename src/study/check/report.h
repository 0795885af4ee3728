/* The rows of `mgre check`. */
#ifndef STUDY_CHECK_REPORT_H
#define STUDY_CHECK_REPORT_H

#include "report/table/table.h"
#include "study/check/checker.h"

struct check_report {
    mgre_table *table;
    const double *point; /* the constants that vary, which start each row */
    size_t varied;
    size_t answered;    /* properties */
    struct names notes; /* each once */

    mgre_status failure; /* of the first property that has no value */
    mgre_error reason;
};

/* Adds a property's row, and those of its listings. If it has no value, it is left empty and the
 * reason is kept; only a lack of memory is returned. */
mgre_status report_property(struct check_report *report, struct checker *c, const char *name,
                            const struct csl_property *property, mgre_error *err);

#endif
