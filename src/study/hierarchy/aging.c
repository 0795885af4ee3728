/* The exact hierarchy. Each level follows p' = p (A + h(t) B), where h is the hazard rate of the
 * level below, and all levels are integrated together.
 *
 * The method is the implicit Euler rule, extrapolated to a step of 0. Its linear systems are those
 * of a chain that also leaves each state at the rate 1/step, so they need no subtraction, and fast
 * repair does not shorten the steps. Two passes with different tolerances give the error. */
#include "base/flush.h"
#include "base/settings.h"
#include "solve/linear/linear.h"
#include "study/hierarchy/stage.h"
#include "text/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define PROMISED 1e-8
#define FIRST_TOLERANCE 1e-8 /* of one step */
#define LAST_TOLERANCE 1e-12
#define TIGHTENING 20.0
#define ROUNDING 1e-11    /* relative, of a whole pass */
#define SMALL_CHANCE 1e-3 /* below which a state of the top level is followed in absolute terms */
#define TAIL 1e-14        /* of the MTTF, left out */
#define LEAST_RELIABILITY 1e-120
#define END_OF_TIME 1e250

enum {
    ORDER = 8,
    MOST_STEPS = 100000
};

static const int substeps[ORDER] = {1, 2, 3, 4, 6, 8, 12, 16};

struct aging {
    struct hierarchy *hierarchy;
    const mgre_settings *settings;
    struct stage *stages;

    /* A vector holds each level's distribution given that it works, and then an integral of R. */
    size_t length;
    double *present, *trial, *inflow;
    double *best, *next_best; /* extrapolated from all the trials, and from all but the first */
    double hazard;            /* of the top level */

    const double **rising; /* the times */
    struct pool pool;
};

static int by_time(const void *a, const void *b)
{
    double first = **(const double *const *)a;
    double second = **(const double *const *)b;
    return (first > second) - (first < second);
}

static mgre_status set_up(struct aging *a, mgre_error *err)
{
    const struct hierarchy *h = a->hierarchy;
    for (size_t j = 0; j < h->count; j++) {
        const struct level *level = &h->levels[j];
        TRY(level_blame(level, stage_build(level, &a->stages[j], &a->pool, err), err));
        a->stages[j].offset = a->length;
        a->length += a->stages[j].g.states;
    }
    double small_chance = SMALL_CHANCE; /* an error in a cell counts once for each cell above */
    for (size_t j = h->count; j-- > 0;) {
        const struct stage *stage = &a->stages[j];
        a->stages[j].small_chance = small_chance;
        small_chance /= fmax(first_exit(stage, stage->per_hazard), 1);
    }
    a->length++;
    double **vectors[] = {&a->present, &a->trial, &a->inflow, &a->best, &a->next_best};
    for (size_t v = 0; v < COUNT_OF(vectors); v++)
        *vectors[v] = POOL_NEW(&a->pool, double, a->length);
    a->rising = POOL_NEW(&a->pool, const double *, h->time_count);
    if (a->pool.failed)
        return NO_MEMORY(err);
    for (size_t t = 0; t < h->time_count; t++)
        a->rising[t] = &h->times[t];
    qsort(a->rising, h->time_count, sizeof *a->rising, by_time);
    return MGRE_OK;
}

/* One step */

/* Solves x (leave I - Q) = leave x in place. */
static mgre_status relax(struct aging *a, struct generator *g, double leave, double *x,
                         mgre_error *err)
{
    if (g->ordered) {
        for (uint32_t i = 0; i < g->states; i++)
            x[i] *= leave;
        for (uint32_t i = 0; i < g->states; i++) {
            double chance = x[i] /= leave + g->exit[i];
            for (size_t e = g->edges.row[i]; e < g->edges.row[i + 1]; e++)
                x[g->edges.target[e]] += chance * adjacency_rate(&g->edges, e);
        }
        return MGRE_OK;
    }
    for (uint32_t i = 0; i < g->states; i++) {
        a->inflow[i] = x[i] * leave;
        g->cut[i] = leave;
        g->exit[i] += leave;
    }
    double error;
    return linear_occupancy(g, a->inflow, a->settings, x, &error, err);
}

/* The lower levels are kept given that they work: one step may outlast many of their lives. */
static mgre_status euler_step(struct aging *a, double step, mgre_error *err)
{
    double alive = 0;
    a->hazard = 0;
    const struct stage *top = &a->stages[a->hierarchy->count - 1];
    for (struct stage *stage = a->stages; stage <= top; stage++) {
        double *x = a->trial + stage->offset;
        stage_set_hazard(stage, a->hazard);
        TRY(relax(a, &stage->g, 1 / step, x, err));
        double failing = alive = 0;
        for (uint32_t i = 0; i < stage->g.states; i++) {
            alive += x[i];
            failing += x[i] * stage->g.fail[i];
        }
        a->hazard = failing > 0 ? failing / alive : 0;
        double scale = 1 / alive;
        for (uint32_t i = 0; stage < top && i < stage->g.states; i++)
            x[i] *= scale;
    }
    a->trial[a->length - 1] += alive * step;
    return MGRE_OK;
}

/* Lagrange's weight at a step of 0, among the trials from `first` on. */
static double weight(int trial, int first)
{
    double product = trial >= first;
    for (int other = first; other < ORDER; other++)
        if (other != trial)
            product *= (double)substeps[trial] / (substeps[trial] - substeps[other]);
    return product;
}

/* Sets a->best to the change over the step, and *error to its largest relative error. */
static mgre_status try_step(struct aging *a, double step, double *error, mgre_error *err)
{
    memset(a->best, 0, a->length * sizeof(double));
    memset(a->next_best, 0, a->length * sizeof(double));
    for (int trial = 0; trial < ORDER; trial++) {
        memcpy(a->trial, a->present, a->length * sizeof(double));
        for (int k = 0; k < substeps[trial]; k++)
            TRY(euler_step(a, step / substeps[trial], err));
        double all = weight(trial, 0);
        double later = weight(trial, 1);
        for (size_t i = 0; i < a->length; i++) {
            a->best[i] += all * (a->trial[i] - a->present[i]);
            a->next_best[i] += later * (a->trial[i] - a->present[i]);
        }
    }
    size_t last = a->length - 1;
    *error = fabs(a->best[last] - a->next_best[last]) / step;
    for (const struct stage *stage = a->stages; stage < a->stages + a->hierarchy->count; stage++) {
        double alive = 1;
        for (size_t i = stage->offset; i < stage->offset + stage->g.states; i++)
            alive += a->best[i];
        for (size_t i = stage->offset; i < stage->offset + stage->g.states; i++)
            *error = fmax(
                *error, fabs(a->best[i] - a->next_best[i]) /
                            (fabs(a->present[i] + a->best[i]) + stage->small_chance * fabs(alive)));
    }
    return MGRE_OK;
}

/* Returns the chance that the top level has survived the step. */
static double accept_step(struct aging *a)
{
    double alive = 0;
    for (const struct stage *stage = a->stages; stage < a->stages + a->hierarchy->count; stage++) {
        double *x = a->present + stage->offset;
        alive = 0;
        for (uint32_t i = 0; i < stage->g.states; i++)
            alive += x[i] = fmax(x[i] + a->best[stage->offset + i], 0);
        for (uint32_t i = 0; i < stage->g.states; i++)
            x[i] /= alive;
    }
    return fmin(alive, 1);
}

/* One pass */

struct clock {
    double time, step, reliability, mttf;
    size_t steps;
};

static mgre_status advance(struct aging *a, struct clock *clock, double until, double tolerance,
                           mgre_error *err)
{
    if (++clock->steps > MOST_STEPS)
        return FAIL(err, MGRE_EACCURACY, "the levels cannot be integrated beyond time %s",
                    NUMBER(clock->time));
    bool arrives = until - clock->time <= clock->step;
    double step = arrives ? until - clock->time : clock->step;
    double error;
    unsigned mode = flush_begin();
    mgre_status status = try_step(a, step, &error, err);
    flush_end(mode);
    TRY(status);
    if (!arrives || error > tolerance)
        clock->step = step * fmin(fmax(0.8 * pow(tolerance / error, 1.0 / ORDER), 0.1), 4);
    if (error > tolerance)
        return MGRE_OK;
    clock->time = arrives ? until : clock->time + step;
    clock->mttf += clock->reliability * a->best[a->length - 1];
    clock->reliability *= accept_step(a);
    settings_progress(a->settings, "integrating", (double)clock->steps, 0);
    return MGRE_OK;
}

/* Replaces the figure of the last pass, and takes the change for its error. */
static void update(mgre_estimate *figure, double value, double *worst)
{
    double change = value == figure->value ? 0 : fabs(value - figure->value);
    *figure = (mgre_estimate){value, isfinite(value) ? change + ROUNDING * value : 0};
    if (value > SMALLEST_PROMISED)
        *worst = fmax(*worst, isfinite(value) ? change / value : change);
}

static mgre_status make_pass(struct aging *a, double tolerance, double *worst, mgre_error *err)
{
    struct hierarchy *h = a->hierarchy;
    double fastest = 1 / END_OF_TIME;
    memset(a->present, 0, a->length * sizeof(double));
    for (const struct stage *stage = a->stages; stage < a->stages + h->count; stage++) {
        for (uint32_t i = 0; i < stage->g.states; i++)
            a->present[stage->offset + i] = generator_initial(&stage->g, i);
        fastest = fmax(fastest, first_exit(stage, stage->fixed));
    }
    struct clock clock = {.step = 1e-3 / fastest, .reliability = 1};
    *worst = 0;
    for (size_t t = 0; t < h->time_count; t++) {
        double time = *a->rising[t];
        while (clock.time < time && clock.reliability > LEAST_RELIABILITY)
            TRY(advance(a, &clock, time, tolerance, err));
        mgre_estimate *figure = &h->reliability[a->rising[t] - h->times];
        update(figure, clock.time < time ? 0 : clock.reliability, worst);
        figure->error = clock.time < time ? LEAST_RELIABILITY : time > 0 ? figure->error : 0;
    }
    while (clock.time < END_OF_TIME && clock.reliability > LEAST_RELIABILITY &&
           clock.reliability * fmax(clock.time, 1 / a->hazard) >= TAIL * clock.mttf)
        TRY(advance(a, &clock, INFINITY, tolerance, err));
    bool endless = clock.time >= END_OF_TIME && clock.reliability > LEAST_RELIABILITY;
    update(&h->mttf, endless ? INFINITY : clock.mttf, worst);
    return MGRE_OK;
}

static mgre_status integrate(struct aging *a, mgre_error *err)
{
    TRY(set_up(a, err));
    double worst;
    double tolerance = FIRST_TOLERANCE;
    TRY(make_pass(a, tolerance, &worst, err));
    do {
        tolerance /= TIGHTENING;
        if (tolerance < LAST_TOLERANCE)
            return FAIL(err, MGRE_EACCURACY, "the levels cannot be integrated to %s",
                        NUMBER(PROMISED));
        TRY(make_pass(a, tolerance, &worst, err));
    } while (worst > PROMISED);
    return MGRE_OK;
}

mgre_status hierarchy_by_hazards(struct hierarchy *hierarchy, mgre_error *err)
{
    struct aging a = {.hierarchy = hierarchy, .settings = &hierarchy->levels[0].model->settings};
    a.stages = POOL_NEW(&a.pool, struct stage, hierarchy->count);
    if (!a.stages)
        return NO_MEMORY(err);
    mgre_status status = integrate(&a, err);
    for (size_t j = 0; j < hierarchy->count; j++)
        generator_release(&a.stages[j].g);
    pool_release(&a.pool);
    return status;
}
