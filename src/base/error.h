/* Reporting a status with its reason. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <mgre/status.h>

#include <stdbool.h>

#include <stddef.h>

#ifdef __GNUC__
#define PRINTF_LIKE(format_at, first_at) __attribute__((format(printf, format_at, first_at)))
#else
#define PRINTF_LIKE(format_at, first_at)
#endif

/* Returns from the calling function unless `call` gives MGRE_OK. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        mgre_status try_status = (call);                                                           \
        if (try_status != MGRE_OK)                                                                 \
            return try_status;                                                                     \
    } while (0)

/* `return FAIL(err, MGRE_EINPUT, "format", ...)`. A macro, so that analysers see the status. */
#define FAIL(err, status, ...) (error_set(err, __VA_ARGS__), (mgre_status)(status))

/* After a failed allocation. memory_explain writes the reason, and says if that is --max-memory. */
#define NO_MEMORY(err) (memory_explain(err) ? MGRE_ELIMIT : MGRE_ENOMEM)
bool memory_explain(mgre_error *err);

/* Print a double with "%s" and NUMBER(x) of number.h: "%g" follows the locale. */
void error_set(mgre_error *err, const char *format, ...) PRINTF_LIKE(2, 3);
void error_append(mgre_error *err, const char *format, ...) PRINTF_LIKE(2, 3);
void error_prepend(mgre_error *err, const char *format, ...) PRINTF_LIKE(2, 3);

/* Appends ": " and the system's words for an errno value. */
void error_append_errno(mgre_error *err, int code);

#endif
