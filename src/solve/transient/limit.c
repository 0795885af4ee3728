/* A distribution that has reached its limit pi. If |p - pi| <= e pi + a in every state at one time,
 * the same holds at all later times, with the same e and the same total of a: pi does not move,
 * and a moves as probability does. */
#include "base/error.h"
#include "base/memory.h"
#include "base/settings.h"
#include "solve/linear/linear.h"
#include "solve/transient/course.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define NEGLIGIBLE (1e-20 * SMALLEST_PROMISED) /* a smaller gap from the limit is counted in a */

static bool applies(const struct course *course)
{
    const struct generator *g = course->generator;
    for (uint32_t i = 0; i < g->states; i++)
        if (g->fail[i] > 0 || g->cut[i] > 0)
            return false;
    return course->count == 1 && course->reward_count == 0;
}

static mgre_status compare(const struct course *course, double steps, double *limit, bool *done,
                           mgre_error *err)
{
    const struct generator *g = course->generator;
    double left;
    double limit_error;
    TRY(linear_long_run(g, course->settings, limit, &left, &limit_error, err));
    struct course beginning = *course;
    beginning.times = &(double){steps / fastest_exit(g)};
    TRY(course_by_steps(&beginning, INFINITY, done, err));

    struct moment *moment = course->moments;
    double relative = 0;
    for (uint32_t i = 0; i < g->states; i++) {
        double gap = fabs(course->distribution[i] - limit[i]);
        if (gap <= NEGLIGIBLE)
            moment->lost += gap + LINEAR_FLOOR;
        else
            relative = fmax(relative, gap / limit[i]);
    }
    moment->rounding += relative + 2 * limit_error;
    *done &= moment->rounding <= course->settings->tolerance / 2;
    memcpy(course->distribution, limit, g->states * sizeof *limit);
    return MGRE_OK;
}

mgre_status course_by_limit(const struct course *course, double steps, bool *done, mgre_error *err)
{
    *done = false;
    if (!applies(course))
        return MGRE_OK;
    double *limit = memory_array(course->generator->states, sizeof *limit);
    mgre_status status = limit ? compare(course, steps, limit, done, err) : NO_MEMORY(err);
    memory_free(limit);
    return status == MGRE_ELIMIT || status == MGRE_EACCURACY ? MGRE_OK : status;
}
