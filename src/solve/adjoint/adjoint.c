/* With Q = I + A/L and Poisson weights w, the figure is the sum of w_k p_k v, and its derivative by
 * A is the sum of p_k u_(k+1) / L, where
 *
 *     u_k = w_k v + Q u_(k+1).
 *
 * The p_k are needed last first. Of K steps, every sqrt(K)-th is kept, and those between are made
 * again when their turn comes. Only states that hold probability are touched. */
#include "solve/adjoint/adjoint.h"
#include "base/memory.h"

#include "base/error.h"
#include "base/flush.h"
#include "base/settings.h"
#include "math/poisson.h"
#include "solve/transient/methods.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MOST_STEPS 4e6
#define MOST_WORK 2e10     /* steps times edges */
#define WINDOW_SAVING 20.0 /* about what an ordered chain saves of that */
#define RATE_MARGIN 1.02   /* so that a state keeps some probability for the next step */
#define DROPPED_SHARE 1e-3 /* of `negligible`, from one state in one step */

/* The entries of p outside first .. end-1 are zero, and not stored. */
struct snapshot {
    double *p;
    uint32_t first, end;
};

struct pass {
    struct gradient *gradient;
    const struct generator *g;
    double step, droppable;
    uint32_t *reach; /* one more than the highest state that each leads to */
    struct poisson poisson;

    size_t stretch; /* steps from one checkpoint to the next */
    struct snapshot *checkpoints, *between;

    mgre_estimate *later, *now; /* u_(k+1) and u_k */
    double weight_left;         /* of the steps after k */
    struct pool pool;
};

static void step_forward(const struct pass *pass, const struct snapshot *from, struct snapshot *to)
{
    const struct generator *g = pass->g;
    to->first = g->ordered ? g->states : 0;
    to->end = 0;
    for (uint32_t i = from->first; i < from->end; i++)
        if (from->p[i] > pass->droppable) {
            to->first = i < to->first ? i : to->first;
            to->end = pass->reach[i] > to->end ? pass->reach[i] : to->end;
        }
    if (to->end == 0)
        return;
    double *restrict p = to->p;
    memset(p + to->first, 0, (to->end - to->first) * sizeof *p);
    for (uint32_t i = from->first; i < from->end; i++) {
        if (from->p[i] <= pass->droppable)
            continue;
        double moving = from->p[i] * pass->step;
        p[i] += from->p[i] * (1 - g->exit[i] * pass->step);
        for (size_t e = g->edges.row[i]; e < g->edges.row[i + 1]; e++)
            p[g->edges.target[e]] += moving * adjacency_rate(&g->edges, e);
    }
}

/* Adds state i's share of step k to the integrals, and returns its (Q u_(k+1))_i. */
static mgre_estimate leave_state(const struct pass *pass, uint32_t i, double probability)
{
    const struct generator *g = pass->g;
    struct gradient *gradient = pass->gradient;
    const mgre_estimate *restrict later = pass->later;
    mgre_estimate *restrict through = gradient->through;
    double time = probability * pass->step;
    mgre_estimate flow = {g->fail[i] * gradient->failed * pass->weight_left,
                          g->cut[i] * pass->weight_left};
    for (size_t e = g->edges.row[i], end = g->edges.row[i + 1]; e < end; e++) {
        mgre_estimate u = later[g->edges.target[e]];
        double rate = adjacency_rate(&g->edges, e);
        flow = (mgre_estimate){flow.value + rate * u.value, flow.error + rate * u.error};
        through[e] =
            (mgre_estimate){through[e].value + time * u.value, through[e].error + time * u.error};
    }
    gradient->time[i] += time * pass->weight_left;
    gradient->stay[i].value += time * later[i].value;
    gradient->stay[i].error += time * later[i].error;
    double staying = 1 - g->exit[i] * pass->step;
    return (mgre_estimate){staying * later[i].value + flow.value * pass->step,
                           staying * later[i].error + flow.error * pass->step};
}

static void step_back(struct pass *pass, size_t k, const struct snapshot *at)
{
    const struct poisson *poisson = &pass->poisson;
    double weight = k >= poisson->first ? poisson->weight[k - poisson->first] : 0;
    double alive = weight * (1 - pass->gradient->failed);
    for (uint32_t i = at->first; i < at->end; i++)
        if (at->p[i] > pass->droppable) {
            pass->now[i] = leave_state(pass, i, at->p[i]);
            pass->now[i].value += alive;
        } else {
            pass->now[i] = (mgre_estimate){0, pass->weight_left + weight};
            pass->gradient->lost += at->p[i] * pass->weight_left;
        }
    pass->weight_left += weight;
    mgre_estimate *spare = pass->later;
    pass->later = pass->now;
    pass->now = spare;
}

/* Fills between[0 .. length-1] from a checkpoint. */
static void replay(struct pass *pass, size_t checkpoint, size_t length)
{
    pass->between[0] = pass->checkpoints[checkpoint];
    for (size_t k = 1; k < length; k++)
        step_forward(pass, &pass->between[k - 1], &pass->between[k]);
}

static void run(struct pass *pass, const mgre_settings *settings)
{
    size_t steps = pass->poisson.end;
    size_t stretch = pass->stretch;
    size_t last = (steps - 1) / stretch;
    for (uint32_t i = 0; i < pass->g->states; i++)
        if ((pass->checkpoints[0].p[i] = generator_initial(pass->g, i)) > 0)
            pass->checkpoints[0].end = i + 1;
    for (size_t c = 0; c < last; c++) {
        replay(pass, c, stretch);
        step_forward(pass, &pass->between[stretch - 1], &pass->checkpoints[c + 1]);
        settings_progress(settings, "differentiating", (double)c, 4.0 * (double)last);
    }
    pass->weight_left = pass->poisson.left_out;
    for (uint32_t i = 0; i < pass->g->states; i++)
        pass->later[i].error = pass->weight_left;
    for (size_t c = last + 1; c-- > 0;) {
        size_t length = c == last ? steps - c * stretch : stretch;
        replay(pass, c, length);
        while (length-- > 0)
            step_back(pass, c * stretch + length, &pass->between[length]);
        settings_progress(settings, "differentiating", (double)(4 * last - 3 * c),
                          4.0 * (double)last);
    }
    pass->gradient->rounding = rounding_after((double)steps) / 2;
}

static mgre_status set_up(struct pass *pass, mgre_error *err)
{
    const struct generator *g = pass->g;
    size_t stretch = pass->stretch = (size_t)sqrt((double)pass->poisson.end) + 1;
    TRY(memory_check(2.0 * (double)stretch * g->states * sizeof(double), "the sensitivity", err));
    pass->checkpoints = POOL_NEW(&pass->pool, struct snapshot, 2 * stretch);
    for (size_t k = 0; pass->checkpoints && k < 2 * stretch; k++)
        pass->checkpoints[k].p = POOL_NEW(&pass->pool, double, g->states);
    pass->reach = POOL_NEW(&pass->pool, uint32_t, g->states);
    pass->later = POOL_NEW(&pass->pool, mgre_estimate, g->states);
    pass->now = POOL_NEW(&pass->pool, mgre_estimate, g->states);
    if (pass->pool.failed)
        return NO_MEMORY(err);
    pass->between = pass->checkpoints + stretch;
    for (uint32_t i = 0; i < g->states; i++) {
        pass->reach[i] = i + 1;
        for (size_t e = g->edges.row[i]; e < g->edges.row[i + 1]; e++)
            pass->reach[i] =
                g->edges.target[e] < pass->reach[i] ? pass->reach[i] : g->edges.target[e] + 1;
    }
    return MGRE_OK;
}

mgre_status adjoint_integrate(struct gradient *gradient, double time, double negligible,
                              const mgre_settings *settings, mgre_error *err)
{
    const struct generator *g = &gradient->g;
    double steps = fmax(RATE_MARGIN * fastest_exit(g) * time, 1);
    double work = steps * (double)(g->edges.row[g->states] + g->states);
    if (steps > MOST_STEPS || work > MOST_WORK * (g->ordered ? WINDOW_SAVING : 1))
        return FAIL(err, MGRE_ELIMIT, "the time is too many steps away to go there and back");
    struct pass pass = {.gradient = gradient,
                        .g = g,
                        .step = time / steps,
                        .droppable = negligible * DROPPED_SHARE};
    mgre_status status = poisson_terms(&pass.poisson, steps, negligible) ? MGRE_OK : NO_MEMORY(err);
    if (status == MGRE_OK)
        status = set_up(&pass, err);
    if (status == MGRE_OK) {
        unsigned mode = flush_begin();
        run(&pass, settings);
        flush_end(mode);
    }
    memory_free(pass.poisson.weight);
    pool_release(&pass.pool);
    return status;
}
