/* Knowing the files that mgre cannot read, so that a refusal names the format. Each function
 * returns what follows "the file is ", or NULL. */
#ifndef TEXT_FOREIGN_H
#define TEXT_FOREIGN_H

#include <stddef.h>

const char *foreign_by_extension(const char *extension);

/* From the first bytes as they are stored. */
const char *foreign_by_magic(const unsigned char *bytes, size_t length);

/* From the start of the text, in UTF-8. */
const char *foreign_by_markup(const char *start);

#endif
