#include "base/notes.h"

#include <stdarg.h>
#include <stdio.h>

mgre_status notes_add(struct notes *notes, mgre_error *err, const char *format, ...)
{
    char note[sizeof(mgre_error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(note, sizeof note, format, arguments);
    va_end(arguments);
    if (notes->strict)
        return FAIL(err, MGRE_EINPUT, "%s\n--strict makes this note an error", note);
    return names_add(&notes->said, note) == NO_NAME ? NO_MEMORY(err) : MGRE_OK;
}
