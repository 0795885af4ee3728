/* The one place that checks a model for doubtful input: what is allowed, but more often a slip than
 * meant. Each rule adds a note that names the line or state, what was assumed, and the remedy. A
 * clean model must get none, so that notes are read.
 *
 * A rule is a function in the table of its kind of model. Readers only add the notes that concern
 * their own format. */
#ifndef MODEL_DOUBTS_H
#define MODEL_DOUBTS_H

#include "io/import.h"
#include "io/io.h"

/* A chain as its file has it, before import_finish. */
mgre_status doubts_of_import(const struct import *import, mgre_error *err);

/* A .ctmc file that was read row by row. */
mgre_status doubts_of_stored(const struct ctmc_reader *reader, struct notes *notes,
                             mgre_error *err);

#endif
