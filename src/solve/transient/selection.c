/* Only squaring knows its cost beforehand: rates may fall, and a chain may settle or die out. So
 * the methods take turns with a growing budget, and the first to finish has cost at most a few
 * times the least possible. */
#include "solve/transient/methods.h"

#include "base/error.h"
#include "base/settings.h"
#include "text/number.h"

#include <math.h>

/* Work is counted in dense multiplications. */
#define STEP_COST 12.0       /* of an edge or state in a step */
#define STEP_OVERHEAD 1500.0 /* of a step itself */
#define CHEAP_WORK 1e9       /* too little to look for a better way */
#define MOST_WORK 2e13       /* some minutes */
#define GROWTH 4.0
#define OVERRUN 32.0 /* of a budget, rather than waste what leaps have done */
#define SMALL_FIGURE 1e-15

#define FIRST_STEPS 2000.0
#define FEW_STEPS 4000.0           /* not worth the attempt to avoid them */
#define FEW_ORDERED_STEPS 131072.0 /* these cover only the states that hold probability */
#define LONGEST_SQUARING 1e150     /* in steps; beyond it, underflow may add up */

static mgre_status refuse_horizon(const struct transient_problem *problem, double steps,
                                  mgre_error *err)
{
    char count[NUMBER_SIZE];
    number_format_digits(count, steps, 2);
    return FAIL(err, MGRE_EACCURACY,
                "--tolerance %s cannot be met at time %s: that is %s steps of a chain that does "
                "not settle, and no faster method suits it\n"
                "try an earlier time, a wider --tolerance or a larger --max-memory",
                NUMBER(problem->settings->tolerance), NUMBER(problem->times[problem->count - 1]),
                count);
}

struct selection {
    struct transient_problem problem;
    double steps, accurate_steps; /* at the fastest rate; the most that rounding allows */
    double step_cost, squaring_cost;
    double settling_tried; /* in steps */
    bool may_leap, done;
};

/* Leaps are not worth half of what randomization would cost, since its error is proven. */
static mgre_status try_leaps(struct selection *c, double work, mgre_error *err)
{
    bool can_step = c->steps <= c->accurate_steps && !c->problem.generator->ordered;
    double most = can_step ? c->steps * c->step_cost / 2 : INFINITY;
    work = fmin(work, most);
    mgre_status status =
        erlangization_solve(&c->problem, work, fmin(OVERRUN, most / work), &c->done, err);
    c->may_leap = status != MGRE_EACCURACY;
    return status == MGRE_EACCURACY ? MGRE_OK : status;
}

/* Gives each method about the work of so many steps. Those with a proven error come first. */
static mgre_status take_turns(struct selection *c, double steps, mgre_error *err)
{
    const struct transient_problem *problem = &c->problem;
    bool ordered = problem->generator->ordered;
    double to_settle = fmin(fmin(steps, c->accurate_steps / 4), c->steps / 8);
    if (!ordered && c->steps > FEW_STEPS && to_settle > c->settling_tried)
        TRY(problem->distribution ? steady_state_solve(problem, to_settle, &c->done, err)
                                  : quasi_stationary_solve(problem, to_settle, &c->done, err));
    c->settling_tried = to_settle;

    if (!c->done && c->steps <= fmin(GROWTH * steps, c->accurate_steps))
        TRY(uniformization_solve(problem, INFINITY, &c->done, err));
    else if (!c->done && ordered && steps < GROWTH * c->accurate_steps)
        TRY(uniformization_solve(problem, fmin(steps, c->accurate_steps), &c->done, err));

    double work = fmin(fmax(GROWTH * steps * c->step_cost, CHEAP_WORK), MOST_WORK);
    if (!c->done && c->squaring_cost <= work) {
        c->done = true;
        return squaring_solve(problem, err);
    }
    return !c->done && c->may_leap ? try_leaps(c, work, err) : MGRE_OK;
}

mgre_status select_and_solve(const struct transient_problem *problem, mgre_error *err)
{
    const struct generator *g = problem->generator;
    double tolerance = problem->settings->tolerance;
    struct selection c = {
        .problem = *problem,
        .steps = fastest_exit(g) * problem->times[problem->count - 1],
        .accurate_steps = fmax(tolerance / 2 / (rounding_after(1) - rounding_after(0)), FEW_STEPS),
        .step_cost = STEP_COST * ((double)g->edges.row[g->states] + g->states) + STEP_OVERHEAD,
        .may_leap = !problem->distribution};
    /* With cycles a smaller budget only lengthens the series, which beats a second attempt. */
    double smallest = c.steps > FEW_STEPS ? SMALLEST_PROMISED : SMALL_FIGURE;
    if (!g->ordered)
        c.problem.budget = fmin(problem->budget, tolerance * 1e-3 * smallest);
    c.squaring_cost = c.steps > 0 ? squaring_cost(&c.problem) : INFINITY;

    double steps = g->ordered ? FEW_ORDERED_STEPS : FIRST_STEPS;
    if (c.squaring_cost < CHEAP_WORK) {
        steps = fmax(c.squaring_cost / c.step_cost, FEW_STEPS);
        if (!g->ordered && c.steps > fmin(steps, c.accurate_steps) && c.steps < LONGEST_SQUARING)
            return squaring_solve(&c.problem, err);
    }
    for (;;) {
        TRY(take_turns(&c, steps, err));
        if (c.done)
            return MGRE_OK;
        if (steps * c.step_cost >= MOST_WORK && steps >= c.accurate_steps)
            return refuse_horizon(problem, c.steps, err);
        steps *= GROWTH;
    }
}
