/* Only squaring knows its cost beforehand: rates may fall, and a chain may settle or die out. So
 * the methods take turns with a growing budget, and the first to finish has cost at most a few
 * times the least possible. */
#include "solve/transient/course.h"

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

static mgre_status refuse_horizon(const struct course *course, double steps, mgre_error *err)
{
    char count[NUMBER_SIZE];
    number_format_digits(count, steps, 2);
    return FAIL(err, MGRE_EACCURACY,
                "--tolerance %s cannot be met at time %s: that is %s steps of a chain that does "
                "not settle, and no faster method suits it\n"
                "try an earlier time, a wider --tolerance or a larger --max-memory",
                NUMBER(course->settings->tolerance), NUMBER(course->times[course->count - 1]),
                count);
}

struct contest {
    struct course course;
    double steps, accurate_steps; /* at the fastest rate; the most that rounding allows */
    double step_cost, squaring_cost;
    double settling_tried; /* in steps */
    bool may_leap, done;
};

/* Leaps are not worth half of what randomization would cost, since its error is proven. */
static mgre_status try_leaps(struct contest *c, double work, mgre_error *err)
{
    bool can_step = c->steps <= c->accurate_steps && !c->course.generator->ordered;
    double most = can_step ? c->steps * c->step_cost / 2 : INFINITY;
    work = fmin(work, most);
    mgre_status status =
        course_by_leaps(&c->course, work, fmin(OVERRUN, most / work), &c->done, err);
    c->may_leap = status != MGRE_EACCURACY;
    return status == MGRE_EACCURACY ? MGRE_OK : status;
}

/* Gives each method about the work of so many steps. Those with a proven error come first. */
static mgre_status take_turns(struct contest *c, double steps, mgre_error *err)
{
    const struct course *course = &c->course;
    bool ordered = course->generator->ordered;
    double to_settle = fmin(fmin(steps, c->accurate_steps / 4), c->steps / 8);
    if (!ordered && c->steps > FEW_STEPS && to_settle > c->settling_tried)
        TRY(course->distribution ? course_by_limit(course, to_settle, &c->done, err)
                                 : course_by_settling(course, to_settle, &c->done, err));
    c->settling_tried = to_settle;

    if (!c->done && c->steps <= fmin(GROWTH * steps, c->accurate_steps))
        TRY(course_by_steps(course, INFINITY, &c->done, err));
    else if (!c->done && ordered && steps < GROWTH * c->accurate_steps)
        TRY(course_by_steps(course, fmin(steps, c->accurate_steps), &c->done, err));

    double work = fmin(fmax(GROWTH * steps * c->step_cost, CHEAP_WORK), MOST_WORK);
    if (!c->done && c->squaring_cost <= work) {
        c->done = true;
        return course_by_squaring(course, err);
    }
    return !c->done && c->may_leap ? try_leaps(c, work, err) : MGRE_OK;
}

mgre_status course_follow(const struct course *course, mgre_error *err)
{
    const struct generator *g = course->generator;
    double tolerance = course->settings->tolerance;
    struct contest c = {
        .course = *course,
        .steps = fastest_exit(g) * course->times[course->count - 1],
        .accurate_steps = fmax(tolerance / 2 / (rounding_after(1) - rounding_after(0)), FEW_STEPS),
        .step_cost = STEP_COST * ((double)g->row[g->states] + g->states) + STEP_OVERHEAD,
        .may_leap = !course->distribution};
    /* With cycles a smaller budget only lengthens the series, which beats a second attempt. */
    double smallest = c.steps > FEW_STEPS ? SMALLEST_PROMISED : SMALL_FIGURE;
    if (!g->ordered)
        c.course.budget = fmin(course->budget, tolerance * 1e-3 * smallest);
    c.squaring_cost = c.steps > 0 ? squaring_cost(&c.course) : INFINITY;

    double steps = g->ordered ? FEW_ORDERED_STEPS : FIRST_STEPS;
    if (c.squaring_cost < CHEAP_WORK) {
        steps = fmax(c.squaring_cost / c.step_cost, FEW_STEPS);
        if (!g->ordered && c.steps > fmin(steps, c.accurate_steps) && c.steps < LONGEST_SQUARING)
            return course_by_squaring(&c.course, err);
    }
    for (;;) {
        TRY(take_turns(&c, steps, err));
        if (c.done)
            return MGRE_OK;
        if (steps * c.step_cost >= MOST_WORK && steps >= c.accurate_steps)
            return refuse_horizon(course, c.steps, err);
        steps *= GROWTH;
    }
}
