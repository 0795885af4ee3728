#include "base/settings.h"

#include "base/error.h"
#include "base/threads.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define TIGHTEST_TOLERANCE 1e-14
#define DEEPEST_NESTING 5000 /* reading a net recurses this deep, within a usual stack */

enum {
    TEXT_SIZE = 32
};

/* "%g" follows the locale, and text/number.h lies above this folder. */
static const char *with_point(double value, char text[TEXT_SIZE])
{
    snprintf(text, TEXT_SIZE, "%.12g", value);
    char *comma = strchr(text, ',');
    if (comma)
        *comma = '.';
    return text;
}

static void default_to(size_t *limit, size_t value)
{
    if (*limit == 0)
        *limit = value;
}

mgre_status settings_resolve(const mgre_settings *given, mgre_settings *resolved, mgre_error *err)
{
    char text[TEXT_SIZE];
    mgre_settings s = given ? *given : (mgre_settings){0};
    if (s.tolerance == 0)
        s.tolerance = DEFAULT_TOLERANCE;
    if (!(s.tolerance > 0 && s.tolerance < 1))
        return FAIL(err, MGRE_EARGUMENT, "--tolerance must lie between 0 and 1, not %s",
                    with_point(s.tolerance, text));
    if (s.tolerance < TIGHTEST_TOLERANCE)
        return FAIL(err, MGRE_EACCURACY,
                    "--tolerance %s is beyond double precision; the tightest is 1e-14",
                    with_point(s.tolerance, text));
    if (s.threads == 0)
        s.threads = threads_available();
    if (s.threads > MAX_THREADS)
        s.threads = MAX_THREADS;
    default_to(&s.max_states, 20000000);
    default_to(&s.max_memory, SIZE_MAX > UINT32_MAX ? (size_t)(UINT64_C(4) << 30) : SIZE_MAX);
    default_to(&s.max_line, (size_t)64 << 20);
    default_to(&s.max_list, 1000000);
    default_to(&s.max_nesting, 500);
    default_to(&s.max_fire_depth, 100000);
    default_to(&s.max_work, 50000000);
    if (s.max_nesting > DEEPEST_NESTING)
        return FAIL(err, MGRE_EARGUMENT, "--max-nesting can be at most %d", DEEPEST_NESTING);
    if (s.max_states > INT32_MAX - 1024)
        s.max_states = INT32_MAX - 1024; /* states have 32-bit numbers */
    *resolved = s;
    return MGRE_OK;
}

mgre_status settings_check_states(const mgre_settings *settings, double states, const char *what,
                                  mgre_error *err)
{
    if (states <= (double)settings->max_states)
        return MGRE_OK;
    return FAIL(err, MGRE_ELIMIT, "%s has more than %zu states, the limit of --max-states", what,
                settings->max_states);
}

mgre_status settings_check_memory(const mgre_settings *settings, double bytes, const char *what,
                                  mgre_error *err)
{
    if (bytes <= (double)settings->max_memory)
        return MGRE_OK;
    bool large = settings->max_memory >= (size_t)10 << 20;
    return FAIL(err, MGRE_ELIMIT, "%s needs more than %zu %s of memory, the limit of --max-memory",
                what, settings->max_memory >> (large ? 20 : 0), large ? "MiB" : "bytes");
}

void settings_progress(const mgre_settings *settings, const char *activity, double done,
                       double total)
{
    if (settings->progress)
        settings->progress(settings->progress_context, activity, done, total);
}

void settings_log(const mgre_settings *settings, const char *format, ...)
{
    if (!settings->log)
        return;
    char line[sizeof(mgre_error)];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    settings->log(settings->progress_context, line);
}
