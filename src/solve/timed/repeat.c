/* Many equal steps. Stepping and building the matrix take turns, so the cost is within a few times
 * that of the better one.
 *
 * Where the matrix is too large, stepping is the power method: the distribution of the survivors
 * tends to one that repeats, perhaps after several steps, and that then acts as a single state. It
 * is compared, state by state in relative terms, with the one at the last power of two (Brent's
 * cycle detection). If k steps have brought the gap down to d, the error is estimated as k d. */
#include "solve/timed/powers.h"

#include "base/settings.h"

#include <string.h>

#define BOUND_WORTH 3e8 /* the work that a proven error is worth */
#define AIM 1e-2        /* of the tolerance */
#define NEGLIGIBLE (1e-30 * SMALLEST_PROMISED)

struct iteration {
    struct powers *powers;
    double *x;
    double left; /* the steps still to take */
    bool is_ready;

    double *saved, *trial; /* scaled to sum to 1 over the states */
    double steps, saved_at;
    double cycle, error; /* once it repeats */
};

static double gap(const struct iteration *it, double alive)
{
    double worst = 0;
    for (uint32_t i = 0; i < it->powers->states; i++) {
        double now = it->x[i] / alive;
        double change = fabs(now - it->saved[i]);
        if (change > worst * now + NEGLIGIBLE)
            worst = change / now;
    }
    return worst;
}

static void save(struct iteration *it, double alive)
{
    for (uint32_t i = 0; i < it->powers->states; i++)
        it->saved[i] = alive > 0 ? it->x[i] / alive : 0;
    it->saved_at = it->steps;
}

static mgre_status take_step(struct iteration *it, mgre_error *err)
{
    struct powers *p = it->powers;
    struct timed_system *s = p->system;
    double work = s->work;
    double rounding = s->rounding;
    TRY(p->step(p->context, it->x, err));
    s->work += 5 * p->states;
    p->stepping_work += p->step_work = s->work - work;
    it->left--;
    it->steps++;

    double alive = vector_sum(it->x, p->states);
    double change = alive == 0 ? 0 : it->saved_at > 0 ? gap(it, alive) : INFINITY;
    if (change <= fmax(AIM * s->settings->tolerance / it->steps, (s->rounding - rounding) / 8)) {
        it->cycle = alive > 0 ? it->steps - it->saved_at : 1;
        it->error = change * it->steps;
    }
    if (it->cycle > 0 || it->steps >= 2 * it->saved_at)
        save(it, alive);
    return system_afford(s, 0, err);
}

/* Goes on until no step is left, the matrix is ready, or the distribution repeats. A few
 * steps that are left are taken all the same, which keeps the error proven. */
static mgre_status iterate(struct iteration *it, mgre_error *err)
{
    struct powers *p = it->powers;
    double worth = p->system->problem->will_estimate ? 0 : BOUND_WORTH;
    while (it->left > 0 &&
           (it->cycle == 0 || p->stepping_work + it->left * p->step_work < worth / 10)) {
        double allowance =
            fmin(p->stepping_work + it->left * p->step_work, fmax(p->stepping_work, worth));
        TRY(powers_prepare(p, it->x, it->left, it->steps > 0 ? allowance : 0, &it->is_ready, err));
        if (it->is_ready)
            return MGRE_OK;
        if (!it->saved && !(it->saved = memory_array(2 * (size_t)p->system->width, sizeof(double))))
            return NO_MEMORY(err);
        it->trial = it->saved + p->system->width;
        TRY(take_step(it, err));
    }
    return MGRE_OK;
}

/* One cycle, for a vector whose one state stands for the repeating distribution. */
static mgre_status step_lumped(void *context, double *x, mgre_error *err)
{
    struct iteration *it = context;
    struct powers *p = it->powers;
    size_t others = p->system->width - p->states;
    for (uint32_t i = 0; i < p->states; i++)
        it->trial[i] = x[0] * it->saved[i];
    memcpy(it->trial + p->states, x + 1, others * sizeof *x);
    for (size_t k = 0; k < (size_t)it->cycle; k++)
        TRY(p->step(p->context, it->trial, err));
    x[0] = vector_sum(it->trial, p->states);
    memcpy(x + 1, it->trial + p->states, others * sizeof *x);
    p->system->rounding += it->error;
    p->system->estimated |= it->error > 0;
    return MGRE_OK;
}

/* The lumped vector takes the end of x, from its last state on. */
static mgre_status lump(struct iteration *it, struct powers *lumped, double **x, mgre_error *err)
{
    *lumped = (struct powers){it->powers->system, 1, step_lumped, .context = it};
    *x = it->x + it->powers->states - 1;
    **x = vector_sum(it->x, it->powers->states);
    bool ready;
    return powers_prepare(lumped, *x, 1, INFINITY, &ready, err);
}

static mgre_status finish_lumped(struct iteration *it, mgre_error *err)
{
    struct powers *p = it->powers;
    double cycles = it->left > 4 * it->cycle ? floor(it->left / it->cycle) : 0;
    if (cycles > 0) {
        struct powers lumped;
        double *x;
        mgre_status status = lump(it, &lumped, &x, err);
        if (status == MGRE_OK)
            status = powers_apply(&lumped, x, cycles, err);
        powers_release(&lumped);
        TRY(status);
        double alive = *x;
        for (uint32_t i = 0; i < p->states; i++)
            it->x[i] = alive * it->saved[i];
        it->left = fmod(it->left, it->cycle);
    }
    for (size_t k = 0; k < (size_t)it->left; k++)
        TRY(p->step(p->context, it->x, err));
    return MGRE_OK;
}

mgre_status powers_repeat(struct powers *p, double *x, double count, mgre_error *err)
{
    struct iteration it = {p, x, .left = count};
    mgre_status status = p->states > 0 ? iterate(&it, err) : MGRE_OK;
    if (status == MGRE_OK && p->states == 0)
        status = powers_prepare(p, x, count, INFINITY, &it.is_ready, err);
    if (status == MGRE_OK)
        status = it.is_ready ? powers_apply(p, x, it.left, err) : finish_lumped(&it, err);
    memory_free(it.saved);
    return status;
}

/* A relative error e in each of m rows moves the solution by at most 2 m e (O'Cinneide, 1993). */
static mgre_status solve_limit(struct powers *p, const double *x, double duration,
                               mgre_estimate *totals, mgre_error *err)
{
    p->system->rounding += 2 * p->members * p->rounding;
    return system_limit(p->system, p->entries, p->states, duration, x, totals, err);
}

static mgre_status lumped_limit(struct iteration *it, double duration, mgre_estimate *totals,
                                mgre_error *err)
{
    struct powers lumped;
    double *x;
    mgre_status status = lump(it, &lumped, &x, err);
    for (size_t k = 0; status == MGRE_OK && k < lumped.entries.count; k++) {
        struct entry entry = lumped.entries.item[k];
        if (entry.from == 0 && entry.to == 1 && entry.weight < 1e10 * NEGLIGIBLE)
            status = FAIL(err, MGRE_EACCURACY, "failure becomes too rare to tell if it is certain");
    }
    if (status == MGRE_OK)
        status = solve_limit(&lumped, x, duration * it->cycle, totals, err);
    powers_release(&lumped);
    return status;
}

mgre_status powers_limit(struct powers *p, double *x, double duration, mgre_estimate *totals,
                         mgre_error *err)
{
    struct iteration it = {p, x, .left = INFINITY};
    mgre_status status = p->states > 0 ? iterate(&it, err) : MGRE_OK;
    if (status == MGRE_OK && p->states == 0)
        status = powers_prepare(p, x, 1, INFINITY, &it.is_ready, err);
    if (status == MGRE_OK)
        status = it.is_ready ? solve_limit(p, x, duration, totals, err)
                             : lumped_limit(&it, duration, totals, err);
    memory_free(it.saved);
    return status;
}
