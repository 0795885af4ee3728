/* The adjoint of scaling and squaring. The integrals of p_i(s) v_j(t - s) form the matrix
 *
 *     W(t) = integral of P(t - s) v p(0) P(s) ds,   and   W(2t) = P(t) W(t) + W(t) P(t),
 *
 * as for the Frechet derivative of the exponential (Al-Mohy and Higham, 2009). No entry is
 * negative, so each is as accurate as those of P. */
#include "base/error.h"
#include "base/flush.h"
#include "base/settings.h"
#include "solve/adjoint/adjoint.h"
#include "solve/kernel/exponential.h"

#include <math.h>
#include <string.h>

enum {
    MATRICES = 4,
    PRODUCTS = 3 /* for each doubling */
};

struct integrals {
    struct exponential e;
    double *initial;
    double *w, *spare; /* W, with v_j in its rows and p_i in its columns */
    double *time;      /* the integral of p */
    struct sliced_matrix backward;
};

double adjoint_squaring_cost(const struct generator *generator, double time, double negligible)
{
    if (!(generator->fastest * time > 0 && generator->fastest * time < LONGEST_SQUARING))
        return INFINITY;
    double tail = ldexp(negligible, -exponential_doublings(generator, time));
    return PRODUCTS * exponential_cost(generator, time, tail, MATRICES);
}

/* In uniformized steps, W is the sum over a and b of w_(a+b+1) (P^b v) (p(0) P^a) step. */
static void begin(struct integrals *in, const struct gradient *gradient, double *v, double *next)
{
    struct exponential *e = &in->e;
    const struct generator *g = e->generator;
    double failed = gradient->failed;
    for (uint32_t i = 0; i < g->states; i++) {
        in->initial[i] = generator_initial(g, i);
        v[i] = gradient->final[i];
    }
    exponential_expand(e, in->initial);
    exponential_weigh(e, e->interval, 2 * e->terms);
    size_t blocks = e->size / LANES;
    for (size_t b = 0; b < e->terms; b++) {
        double *p = in->spare;
        e->kernel->combine(e->weights + b + 1, e->terms, e->powers, e->size, p);
        e->kernel->add_scaled(e->step, p, in->time, 0, blocks);
        e->kernel->add_scaled(e->step * failed, p, in->w + (g->states + FAILED_COLUMN) * e->size, 0,
                              blocks);
        double sums[FIXED_SUMS];
        e->kernel->advance(&in->backward, e->step, v, next, 0, in->backward.blocks, sums);
        for (uint32_t j = 0; j < g->states; j++) {
            e->kernel->add_scaled(e->step * v[j], p, in->w + j * e->size, 0, blocks);
            v[j] = next[j] + g->fail[j] * e->step * failed;
        }
    }
}

static void double_integrals(struct integrals *in)
{
    struct exponential *e = &in->e;
    size_t bytes = e->size * e->size * sizeof *in->w;
    e->kernel->combine(in->time, e->generator->states, e->matrix, e->size, in->spare);
    e->kernel->add_scaled(1, in->spare, in->time, 0, e->size / LANES);
    memset(in->spare, 0, bytes);
    exponential_multiply(e, e->matrix, in->w, in->spare);
    exponential_multiply(e, in->w, e->matrix, in->spare);
    memcpy(in->w, in->spare, bytes);
    exponential_double(e);
}

/* v_j is unknown by at most the chance of being lost from j by the end. */
static void report(const struct integrals *in, int doublings, struct gradient *gradient)
{
    const struct exponential *e = &in->e;
    const struct generator *g = e->generator;
    const double *lost = e->matrix + g->states + LOST_COLUMN;
    double figure = 0;
    for (uint32_t i = 0; i < g->states; i++) {
        double time = gradient->time[i] = in->time[i];
        gradient->stay[i] = (mgre_estimate){in->w[i * e->size + i], time * lost[i * e->size]};
        for (size_t edge = g->edges.row[i]; edge < g->edges.row[i + 1]; edge++) {
            size_t row = g->edges.target[edge] * e->size;
            gradient->through[edge] = (mgre_estimate){in->w[row + i], time * lost[row]};
        }
        figure +=
            gradient->failed * in->initial[i] * e->matrix[i * e->size + g->states + FAILED_COLUMN];
        for (uint32_t j = 0; in->initial[i] > 0 && j < g->states; j++)
            figure += gradient->final[j] * in->initial[i] * e->matrix[i * e->size + j];
    }
    gradient->lost += ldexp(e->left_out, doublings);
    gradient->rounding = exponential_rounding(e, doublings, figure);
}

static mgre_status integrate(struct integrals *in, int doublings, struct gradient *gradient,
                             const mgre_settings *settings, mgre_error *err)
{
    struct exponential *e = &in->e;
    TRY(exponential_init(e, settings, err));
    TRY(sliced_build(e->generator, BACKWARD, &in->backward, err));
    in->initial = POOL_NEW(&e->pool, double, e->size);
    in->time = POOL_NEW(&e->pool, double, e->size);
    in->w = POOL_NEW(&e->pool, double, e->size * e->size);
    in->spare = POOL_NEW(&e->pool, double, e->size * e->size);
    double *v = sliced_vector(&in->backward, &e->pool, NULL, 0);
    double *next = sliced_vector(&in->backward, &e->pool, NULL, 0);
    if (e->pool.failed)
        return NO_MEMORY(err);
    begin(in, gradient, v, next);
    for (int k = 0; k < doublings; k++) {
        double_integrals(in);
        settings_progress(settings, "differentiating", k + 1, doublings);
    }
    report(in, doublings, gradient);
    return MGRE_OK;
}

mgre_status adjoint_by_squaring(struct gradient *gradient, double time, double negligible,
                                const mgre_settings *settings, mgre_error *err)
{
    int doublings = exponential_doublings(&gradient->g, time);
    struct integrals in = {.e = {.generator = &gradient->g,
                                 .kernel = kernel_get(0),
                                 .interval = ldexp(time, -doublings),
                                 .tail = ldexp(negligible, -doublings)}};
    unsigned mode = flush_begin();
    mgre_status status = integrate(&in, doublings, gradient, settings, err);
    flush_end(mode);
    sliced_release(&in.backward);
    exponential_release(&in.e);
    return status;
}
