/* Steady-state detection for a whole distribution, against the limit pi from the linear solver. If
 * |p - pi| <= e pi + a in every state at one time, the same holds at all later times, with the same
 * e and the same total of a: pi does not move, and a moves as probability does. So the error is
 * proven. Sericola (1999) proves a like bound for one reward. */
#include "base/error.h"
#include "base/memory.h"
#include "base/settings.h"
#include "solve/linear/linear.h"
#include "solve/transient/methods.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define NEGLIGIBLE (1e-20 * SMALLEST_PROMISED) /* a smaller gap from the limit is counted in a */

static bool applies(const struct transient_problem *problem)
{
    const struct generator *g = problem->generator;
    for (uint32_t i = 0; i < g->states; i++)
        if (g->fail[i] > 0 || g->cut[i] > 0)
            return false;
    return problem->count == 1 && problem->reward_count == 0;
}

static mgre_status compare(const struct transient_problem *problem, double steps, double *limit,
                           bool *done, mgre_error *err)
{
    const struct generator *g = problem->generator;
    double left;
    double limit_error;
    TRY(linear_long_run(g, NULL, problem->settings, limit, &left, &limit_error, err));
    struct transient_problem beginning = *problem;
    beginning.times = &(double){steps / g->fastest};
    TRY(uniformization_solve(&beginning, INFINITY, done, err));

    struct transient_point *point = problem->points;
    double relative = 0;
    for (uint32_t i = 0; i < g->states; i++) {
        double gap = fabs(problem->distribution[i] - limit[i]);
        if (gap <= NEGLIGIBLE)
            point->lost += gap + LINEAR_FLOOR;
        else
            relative = fmax(relative, gap / limit[i]);
    }
    point->rounding += relative + 2 * limit_error;
    *done &= point->rounding <= problem->settings->tolerance / 2;
    memcpy(problem->distribution, limit, g->states * sizeof *limit);
    return MGRE_OK;
}

mgre_status steady_state_solve(const struct transient_problem *problem, double steps, bool *done,
                               mgre_error *err)
{
    *done = false;
    if (!applies(problem))
        return MGRE_OK;
    double *limit = memory_array(problem->generator->states, sizeof *limit);
    mgre_status status = limit ? compare(problem, steps, limit, done, err) : NO_MEMORY(err);
    memory_free(limit);
    return status;
}
