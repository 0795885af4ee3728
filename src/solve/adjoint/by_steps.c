/* The adjoint of uniformization. With P = I + Q / L and Poisson weights w, the figure is the sum of
 * w_k p_k v, and its derivative by Q is the sum of p_k u_(k+1) / L, where
 *
 *     u_k = w_k v + P u_(k+1).
 *
 * The p_k are needed last first. Of K steps, every sqrt(K)-th is kept, and those between are made
 * again when their turn comes (checkpointing; Griewank, 1992). Only the window that holds
 * probability is touched. Beyond it u is unknown, and a second vector bounds what that does. */
#include "base/error.h"
#include "base/flush.h"
#include "base/settings.h"
#include "math/poisson.h"
#include "solve/adjoint/adjoint.h"
#include "solve/kernel/products.h"

#include <math.h>
#include <string.h>

#define MOST_STEPS 4e6
#define THERE_AND_BACK 4.0 /* the cost of a step with its adjoint, in plain steps */
#define WINDOW_SAVING 20.0 /* about what an ordered chain saves */
#define RATE_MARGIN 1.02   /* so that a state keeps some probability for the next step */
#define SKIPPED_SHARE                                                                              \
    1e-4 /* of `negligible`, below which a state adds nothing to the integrals                     \
          */

/* p_k, of which only the blocks first .. end-1 are stored. */
struct snapshot {
    double *p;
    size_t first, end;
};

struct bounded_vector {
    double *value, *error;
};

struct pass {
    struct gradient *gradient;
    const struct generator *g;
    const mgre_settings *settings;
    double step, negligible;
    struct poisson poisson;

    struct products forward;
    size_t stretch; /* steps from one checkpoint to the next */
    struct snapshot *checkpoints, *between;

    struct sliced_matrix backward;
    struct bounded_vector later, now; /* u_(k+1) and u_k */
    double weight_left;               /* of the steps after k */
    struct pool pool;
};

static double mean_steps(const struct generator *g, double time)
{
    return fmax(RATE_MARGIN * g->fastest * time, 1);
}

double adjoint_steps_cost(const struct generator *generator, double time)
{
    double steps = mean_steps(generator, time);
    if (steps > MOST_STEPS)
        return INFINITY;
    return THERE_AND_BACK * steps * step_cost(generator) / (generator->ordered ? WINDOW_SAVING : 1);
}

static void copy_window(double *to, const double *from, size_t first, size_t end)
{
    memcpy(to + first * LANES, from + first * LANES, (end - first) * LANES * sizeof *to);
}

static void save(const struct products *forward, struct snapshot *snapshot)
{
    snapshot->first = forward->first;
    snapshot->end = forward->end;
    copy_window(snapshot->p, forward->vector[0], forward->first, forward->end);
}

static void restore(struct products *forward, const struct snapshot *snapshot)
{
    products_trim(forward, INFINITY);
    forward->first = snapshot->first;
    forward->end = snapshot->end;
    copy_window(forward->vector[0], snapshot->p, snapshot->first, snapshot->end);
}

/* Takes single steps, so that a replay drops just what the first run did. `saved` may be NULL. */
static mgre_status step_forward(struct pass *pass, size_t steps, struct snapshot *saved,
                                mgre_error *err)
{
    double dropped;
    struct stride one = {
        .end = 1, .step = pass->step, .droppable = pass->negligible, .dropped = &dropped};
    mgre_settings quiet = *pass->settings;
    quiet.progress = NULL;
    for (size_t k = 0; k < steps; k++) {
        if (saved)
            save(&pass->forward, &saved[k]);
        TRY(products_advance(&pass->forward, &one, &quiet, err));
        pass->gradient->lost += saved ? dropped : 0;
    }
    return MGRE_OK;
}

static void add_to_integrals(const struct pass *pass, uint32_t i, double probability)
{
    const struct adjacency *edges = &pass->g->edges;
    struct gradient *gradient = pass->gradient;
    const struct bounded_vector later = pass->later;
    mgre_estimate *restrict through = gradient->through;
    double time = probability * pass->step;
    for (size_t e = edges->row[i], end = edges->row[i + 1]; e < end; e++) {
        through[e].value += time * later.value[edges->target[e]];
        through[e].error += time * later.error[edges->target[e]];
    }
    gradient->time[i] += time * pass->weight_left;
    gradient->stay[i].value += time * later.value[i];
    gradient->stay[i].error += time * later.error[i];
}

static void mark_unknown(const struct pass *pass, size_t first, size_t end)
{
    for (size_t i = first * LANES; i < end * LANES; i++) {
        pass->later.value[i] = 0;
        pass->later.error[i] = pass->weight_left;
    }
}

/* u_(k+1) is known in the window `next`. */
static void step_back(struct pass *pass, size_t k, const struct snapshot *at, struct snapshot next)
{
    const struct generator *g = pass->g;
    const struct kernel *kernel = pass->forward.kernel;
    double weight = k >= pass->poisson.first ? pass->poisson.weight[k - pass->poisson.first] : 0;
    size_t reached = at->first < at->end ? pass->forward.matrix.reach[at->end - 1] : at->first;
    mark_unknown(pass, at->first, next.first < reached ? next.first : reached);
    mark_unknown(pass, next.end > at->first ? next.end : at->first, reached);
    double sums[FIXED_SUMS];
    kernel->advance(&pass->backward, pass->step, pass->later.value, pass->now.value, at->first,
                    at->end, sums);
    kernel->advance(&pass->backward, pass->step, pass->later.error, pass->now.error, at->first,
                    at->end, sums);

    double failed = pass->gradient->failed;
    double leaving = pass->weight_left * pass->step;
    for (size_t i = at->first * LANES; i < at->end * LANES && i < g->states; i++) {
        pass->now.value[i] += weight * pass->gradient->final[i] + g->fail[i] * failed * leaving;
        pass->now.error[i] += g->cut[i] * leaving;
        if (at->p[i] > SKIPPED_SHARE * pass->negligible)
            add_to_integrals(pass, (uint32_t)i, at->p[i]);
        else
            pass->gradient->lost += at->p[i] * pass->weight_left;
    }
    pass->weight_left += weight;
    struct bounded_vector spare = pass->later;
    pass->later = pass->now;
    pass->now = spare;
}

static mgre_status run(struct pass *pass, mgre_error *err)
{
    size_t steps = pass->poisson.end;
    size_t stretch = pass->stretch;
    size_t last = (steps - 1) / stretch;
    for (size_t c = 0; c <= last; c++) {
        save(&pass->forward, &pass->checkpoints[c]);
        TRY(step_forward(pass, c < last ? stretch : 0, NULL, err));
        settings_progress(pass->settings, "differentiating", (double)c, 4.0 * (double)last);
    }
    pass->weight_left = pass->poisson.left_out;
    struct snapshot next = {0};
    for (size_t c = last + 1; c-- > 0;) {
        size_t length = c == last ? steps - c * stretch : stretch;
        restore(&pass->forward, &pass->checkpoints[c]);
        TRY(step_forward(pass, length, pass->between, err));
        for (; length-- > 0; next = pass->between[length])
            step_back(pass, c * stretch + length, &pass->between[length], next);
        settings_progress(pass->settings, "differentiating", (double)(4 * last - 3 * c),
                          4.0 * (double)last);
    }
    pass->gradient->rounding = rounding_after((double)steps) / 2;
    return MGRE_OK;
}

static mgre_status set_up(struct pass *pass, mgre_error *err)
{
    const struct generator *g = pass->g;
    const struct sliced_matrix *matrix = &pass->backward;
    size_t stretch = pass->stretch = (size_t)sqrt((double)pass->poisson.end) + 1;
    TRY(products_init(&pass->forward, g, FORWARD, kernel_get(0), err));
    TRY(sliced_build(g, BACKWARD, &pass->backward, err));
    size_t length = matrix->blocks * LANES;
    double *snapshots = POOL_NEW(&pass->pool, double, 2 * stretch * length);
    pass->checkpoints = POOL_NEW(&pass->pool, struct snapshot, 2 * stretch);
    double **vectors[] = {&pass->later.value, &pass->later.error, &pass->now.value,
                          &pass->now.error};
    for (size_t v = 0; v < COUNT_OF(vectors); v++)
        *vectors[v] = sliced_vector(matrix, &pass->pool, NULL, 0);
    if (pass->pool.failed)
        return NO_MEMORY(err);
    for (size_t k = 0; k < 2 * stretch; k++)
        pass->checkpoints[k].p = snapshots + k * length;
    pass->between = pass->checkpoints + stretch;
    for (uint32_t i = 0; i < g->states; i++)
        pass->forward.vector[0][i] = generator_initial(g, i);
    products_trim(&pass->forward, 0);
    return MGRE_OK;
}

mgre_status adjoint_by_steps(struct gradient *gradient, double time, double negligible,
                             const mgre_settings *settings, mgre_error *err)
{
    double steps = mean_steps(&gradient->g, time);
    struct pass pass = {.gradient = gradient,
                        .g = &gradient->g,
                        .settings = settings,
                        .step = time / steps,
                        .negligible = negligible};
    unsigned mode = flush_begin();
    mgre_status status = poisson_terms(&pass.poisson, steps, negligible) ? MGRE_OK : NO_MEMORY(err);
    if (status == MGRE_OK)
        status = set_up(&pass, err);
    if (status == MGRE_OK)
        status = run(&pass, err);
    flush_end(mode);
    products_release(&pass.forward);
    sliced_release(&pass.backward);
    memory_free(pass.poisson.weight);
    pool_release(&pass.pool);
    return status;
}
