/* Standard error: messages, and on a terminal one line of progress that they replace. */
#include "cli/framework.h"

#include <math.h>
#include <time.h>
#include <unistd.h>

#define SILENT_SECONDS 1.0
#define REDRAW_SECONDS 0.1

static double started, next_drawing;
static int width_drawn;

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static bool in_background(void)
{
    pid_t foreground = tcgetpgrp(STDERR_FILENO);
    return foreground > 0 && foreground != getpgrp();
}

/* Blanks and carriage returns work on every terminal. */
static void draw(const char *line, int width)
{
    fprintf(stderr, "\r%-*s\r", width_drawn, line);
    fflush(stderr);
    width_drawn = width;
}

static void show_progress(void *context, const char *activity, double done, double total)
{
    (void)context;
    double time = now();
    if (time < next_drawing)
        return;
    next_drawing = time + REDRAW_SECONDS;
    if (in_background())
        return;
    double amount = total > 0 ? floor(fmin(100 * done / total, 100)) : done;
    char line[80];
    int width = snprintf(line, sizeof line, "%.32s: %.12g%s (%.0f s)", activity, amount,
                         total > 0 ? "%" : "", floor(time - started));
    draw(line, width);
}

void progress_begin(mgre_settings *settings)
{
    if (!isatty(STDERR_FILENO))
        return;
    started = now();
    next_drawing = started + SILENT_SECONDS;
    settings->progress = show_progress;
}

void progress_erase(void)
{
    if (width_drawn > 0)
        draw("", 0);
}

static void show_log(void *context, const char *line)
{
    (void)context;
    progress_erase();
    fprintf(stderr, "mgre: %7.3f s: ", now() - started);
    mgre_message_write(line, stderr);
}

void log_begin(mgre_settings *settings)
{
    started = now();
    settings->log = show_log;
}

void print_message(const char *message)
{
    progress_erase();
    fputs("mgre: ", stderr);
    mgre_message_write(message, stderr);
}

mgre_status message_about(const char *subject, mgre_status status, mgre_error *err)
{
    if (status == MGRE_OK)
        return status;
    mgre_error reason = *err;
    return FAIL(err, status, "%.200s: %.800s", subject, reason.message);
}
