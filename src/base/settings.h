/* Defaults and limits. Internal functions take settings that settings_resolve has filled in. */
#ifndef BASE_SETTINGS_H
#define BASE_SETTINGS_H

#include "base/error.h"

#include <mgre/settings.h>
#include <mgre/status.h>

#define DEFAULT_TOLERANCE 1e-9

/* Relative accuracy is promised for probabilities down to this. */
#define SMALLEST_PROMISED 1e-100

/* Half the gap between 1 and the next double: the relative error of one operation. */
#define UNIT_ROUNDOFF 0x1p-53

/* Checks `given`, which may be NULL, and replaces its zeros by the defaults. */
mgre_status settings_resolve(const mgre_settings *given, mgre_settings *resolved, mgre_error *err);

/* MGRE_ELIMIT, naming the option, if `what` needs more than the limit. */
mgre_status settings_check_states(const mgre_settings *settings, double states, const char *what,
                                  mgre_error *err);
mgre_status settings_check_memory(const mgre_settings *settings, double bytes, const char *what,
                                  mgre_error *err);

void settings_progress(const mgre_settings *settings, const char *activity, double done,
                       double total);

/* A line for --verbose, once a step of the work is done. */
void settings_log(const mgre_settings *settings, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
