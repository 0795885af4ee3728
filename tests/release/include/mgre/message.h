/* For programs that talk to users in the manner of the library. */
#ifndef MGRE_MESSAGE_H
#define MGRE_MESSAGE_H

#include "status.h"

#include <stddef.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Writes an error message or a note, and a newline. Messages quote the user's files, so whatever
 * could command a terminal is spelt out, as in \x1b. */
MGRE_API void mgre_message_write(const char *message, FILE *out);

/* Adds to the message in `err` the choice that is nearest to a misspelt `name`, or else a list. */
MGRE_API void mgre_message_suggest(mgre_error *err, const char *name, const char *const *choices,
                                   size_t count);

#ifdef __cplusplus
}
#endif
#endif
