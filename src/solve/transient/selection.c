/* The choice of a method. Only squaring knows its cost beforehand: rates may fall, and a chain may
 * become quasi-stationary or die out. So the methods take turns with a growing budget, and the
 * first to finish has cost at most a few times the least possible. */
#include "solve/elimination/gth.h"
#include "solve/kernel/exponential.h"
#include "solve/transient/methods.h"

#include "base/error.h"
#include "base/settings.h"
#include "text/number.h"

#include <math.h>

/* Work is counted in dense multiplications. */
#define WEIGHT_COST 200.0 /* of one Poisson term for one time */
#define CHEAP_WORK 1e9    /* too little to look for a better way */
#define TRIFLING_WORK 1e5 /* not worth saving, as uniformization keeps more digits */
#define MOST_WORK 2e13    /* some minutes */
#define GROWTH 4.0
#define OVERRUN 32.0 /* of a budget, rather than waste what Erlangization has done */
#define SMALL_FIGURE 1e-15

#define FIRST_STEPS 2000.0
#define FEW_STEPS 4000.0           /* not worth the attempt to avoid them */
#define MODERATE_STEPS 65536.0     /* beside which ordering a chain for elimination counts */
#define FEW_ORDERED_STEPS 131072.0 /* these cover only the states that hold probability */
#define SQUARING_TOLERANCE 1e-10   /* squaring meets it even for the smallest figures */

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
    double detection_tried; /* in steps */
    bool may_erlangize, done;
};

/* It is not worth half of what uniformization would cost, whose error is proven. A wide chain is
 * most likely too dear to eliminate, and finding that out takes thousands of steps' time. */
static mgre_status try_erlangization(struct selection *s, double work, mgre_error *err)
{
    bool can_step = s->steps <= s->accurate_steps && !s->problem.generator->ordered;
    double most = can_step ? s->steps * s->step_cost / 2 : INFINITY;
    if (can_step && s->steps < MODERATE_STEPS &&
        grid_elimination_work(s->problem.generator->width) > most)
        return MGRE_OK;
    work = fmin(work, most);
    mgre_status status =
        erlangization_solve(&s->problem, work, fmin(OVERRUN, most / work), &s->done, err);
    s->may_erlangize = status != MGRE_EACCURACY;
    return status == MGRE_EACCURACY ? MGRE_OK : status;
}

static mgre_status try_steps(struct selection *s, double steps, mgre_error *err)
{
    const struct transient_problem *problem = &s->problem;
    bool ordered = problem->generator->ordered;
    bool detects = uniformization_can_detect(problem);
    double to_detect = fmin(fmin(steps, s->accurate_steps / 4), s->steps / 8);
    if (!ordered && !detects && s->steps > FEW_STEPS && to_detect > s->detection_tried) {
        mgre_status status = (problem->distribution ? steady_state_solve : quasi_stationary_solve)(
            problem, to_detect, &s->done, err);
        s->done &= status == MGRE_OK;
        if (status != MGRE_ELIMIT && status != MGRE_EACCURACY) /* another method may fit */
            TRY(status);
    }
    s->detection_tried = to_detect;
    if (s->done)
        return MGRE_OK;
    if (s->steps <= fmin(GROWTH * steps, s->accurate_steps))
        return uniformization_solve(problem, INFINITY, &s->done, err);
    if (detects || (ordered && steps < GROWTH * s->accurate_steps))
        return uniformization_solve(problem, fmin(steps, s->accurate_steps), &s->done, err);
    return MGRE_OK;
}

/* Gives each method about the work of so many steps. Those with a proven error come first. */
static mgre_status take_turns(struct selection *s, double steps, mgre_error *err)
{
    TRY(try_steps(s, steps, err));
    double work = fmin(fmax(GROWTH * steps * s->step_cost, CHEAP_WORK), MOST_WORK);
    if (!s->done && s->squaring_cost <= work) {
        s->done = true;
        return squaring_solve(&s->problem, err);
    }
    return !s->done && s->may_erlangize ? try_erlangization(s, work, err) : MGRE_OK;
}

/* For a chain that is cheap to square. The rate of a large ordered one may fall at once. */
static bool squares_at_once(const struct selection *s)
{
    const struct transient_problem *problem = &s->problem;
    double terms = 20 * sqrt(s->steps) + 30; /* of a Poisson series that matter */
    double stepping =
        (s->steps + terms / 2) * s->step_cost + WEIGHT_COST * terms * (double)problem->count;
    if (s->steps >= LONGEST_SQUARING)
        return false;
    if (problem->settings->tolerance >= SQUARING_TOLERANCE &&
        problem->generator->states < 2 * LANES)
        return s->squaring_cost + TRIFLING_WORK < stepping;
    return !problem->generator->ordered &&
           s->steps > fmin(fmax(s->squaring_cost / s->step_cost, FEW_STEPS), s->accurate_steps);
}

mgre_status select_and_solve(struct transient_problem *problem, mgre_error *err)
{
    const struct generator *g = problem->generator;
    double tolerance = problem->settings->tolerance;
    struct selection s = {.problem = *problem,
                          .steps = g->fastest * problem->times[problem->count - 1],
                          .accurate_steps = fmax(tolerance / 2 / ROUNDING_PER_STEP, FEW_STEPS),
                          .step_cost = step_cost(g),
                          .may_erlangize = !problem->distribution};
    /* With cycles a smaller budget only lengthens the series, which beats a second attempt. */
    double smallest = s.steps > FEW_STEPS ? SMALLEST_PROMISED : SMALL_FIGURE;
    if (!g->ordered)
        problem->budget = s.problem.budget = fmin(problem->budget, tolerance * 1e-3 * smallest);
    s.squaring_cost = s.steps > 0 ? squaring_cost(&s.problem) : INFINITY;

    double steps = g->ordered ? FEW_ORDERED_STEPS : FIRST_STEPS;
    if (s.squaring_cost < CHEAP_WORK) {
        if (squares_at_once(&s))
            return squaring_solve(&s.problem, err);
        steps = fmax(s.squaring_cost / s.step_cost, FEW_STEPS);
    }
    for (;;) {
        TRY(take_turns(&s, steps, err));
        if (s.done)
            return MGRE_OK;
        if (steps * s.step_cost >= MOST_WORK && steps >= s.accurate_steps)
            return refuse_horizon(problem, s.steps, err);
        steps *= GROWTH;
    }
}
