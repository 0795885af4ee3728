/* What was assumed about doubtful input. */
#ifndef BASE_NOTES_H
#define BASE_NOTES_H

#include "base/error.h"
#include "base/names.h"

/* Start from {.strict = settings->strict}, and release `said` at the end. */
struct notes {
    struct names said; /* each once, in order */
    bool strict;
};

/* A note names the line or state, what was assumed, and the remedy. If the notes are strict it is
 * an error instead: MGRE_EINPUT. */
mgre_status notes_add(struct notes *notes, mgre_error *err, const char *format, ...)
    PRINTF_LIKE(3, 4);

#endif
