/* Arrays of arrays: what one hierarchy shares with a search through all. */
#ifndef STUDY_HIERARCHY_HIERARCHY_H
#define STUDY_HIERARCHY_HIERARCHY_H

#include "report/table/table.h"
#include "study/hierarchy/level.h"

mgre_status hierarchy_solve(struct hierarchy *hierarchy, bool exact, mgre_error *err);

/* A new table that says which way was taken, and points to the other. */
mgre_table *hierarchy_table(bool exact);

/* The cells `reliability` and `unreliability`. */
void hierarchy_add_chances(mgre_table *table, mgre_estimate reliability,
                           mgre_estimate unreliability);

#endif
