/* Threshold incomplete LU (Saad, 1994), row by row, with pivots summed as in GTH elimination.
 *
 * Row i replaces each edge to a lower state by that state's own edges to higher ones. New edges
 * with too small a chance are dropped, and count as leak. So the factors are those of a chain that
 * loses probability, and what they lack of M has no negative entry. The chain's own edges are
 * always kept. */
#include "solve/iteration/ilut.h"

#include "base/error.h"

#include <math.h>

#define LIKELY_PATH 0.1
#define WORK_PER_UPDATE 4.0 /* in multiplications of a sweep */

enum {
    SAMPLE = 1024 /* states */
};

enum presence {
    ABSENT,
    FILL,
    OWN
};

struct factorization {
    const struct subsystem *system;
    struct ilut *ilut;
    double least_chance;
    double *escape; /* by state: its chance of leaking before it reaches a higher one */

    /* The row in hand. */
    uint32_t state;
    double *rate; /* by target */
    uint8_t *presence;
    uint32_t *lower, lower_count; /* falling, so that the lowest is taken from the end */
    uint32_t *upper, upper_count;
    double leak, updates;
};

static void add_edge(struct factorization *f, uint32_t j, double rate, enum presence presence)
{
    if (f->presence[j] != ABSENT) {
        f->rate[j] += rate;
        return;
    }
    f->presence[j] = (uint8_t)presence;
    f->rate[j] = rate;
    if (j > f->state) {
        f->upper[f->upper_count++] = j;
        return;
    }
    uint32_t at = f->lower_count++;
    for (; at > 0 && f->lower[at - 1] < j; at--)
        f->lower[at] = f->lower[at - 1];
    f->lower[at] = j;
}

/* Moves the edge to j into the factors, or else into the leak. */
static bool keep_edge(struct factorization *f, uint32_t j, double least_rate)
{
    struct ilut *ilut = f->ilut;
    bool keeps = f->presence[j] == OWN || f->rate[j] >= least_rate;
    f->presence[j] = ABSENT;
    if (keeps) {
        size_t e = ilut->row[f->state + 1]++;
        ilut->target[e] = j;
        ilut->rate[e] = f->rate[j];
    } else {
        f->leak += f->rate[j];
    }
    return keeps;
}

static void eliminate(struct factorization *f, uint32_t k)
{
    const struct ilut *ilut = f->ilut;
    double visits = f->rate[k] / ilut->pivot[k];
    f->leak += f->rate[k] * f->escape[k];
    size_t e = ilut->row[k + 1];
    for (; e > ilut->row[k] && ilut->target[e - 1] > k; e--)
        if (ilut->target[e - 1] != f->state)
            add_edge(f, ilut->target[e - 1], visits * ilut->rate[e - 1], FILL);
    f->updates += (double)(ilut->row[k + 1] - e + 1);
}

static bool make_room(struct ilut *ilut, size_t edges)
{
    return RESERVE(ilut->target, ilut->target_capacity, edges) &&
           RESERVE(ilut->rate, ilut->rate_capacity, edges);
}

static bool factorize_row(struct factorization *f, uint32_t i)
{
    const struct subsystem *system = f->system;
    const struct adjacency *out = &system->out;
    struct ilut *ilut = f->ilut;
    f->state = i;
    f->updates = 0;
    f->leak = i == system->regeneration ? system->exit[i] : system->leak[i];
    ilut->row[i + 1] = ilut->row[i];
    for (size_t e = out->row[i + 1]; i != system->regeneration && e-- > out->row[i];)
        add_edge(f, out->target[e], adjacency_rate(out, e), OWN);
    while (f->lower_count > 0) {
        uint32_t k = f->lower[--f->lower_count];
        if (!make_room(ilut, ilut->row[i + 1] + 1))
            return false;
        if (keep_edge(f, k, f->least_chance * system->exit[i]))
            eliminate(f, k);
    }
    ilut->lower[i] = (uint32_t)(ilut->row[i + 1] - ilut->row[i]);
    if (!make_room(ilut, ilut->row[i + 1] + f->upper_count))
        return false;
    double pivot = f->leak;
    for (uint32_t k = 0; k < f->upper_count; k++)
        pivot += f->rate[f->upper[k]];
    while (f->upper_count > 0)
        keep_edge(f, f->upper[--f->upper_count], f->least_chance * pivot);
    ilut->pivot[i] = pivot;
    f->escape[i] = f->leak / pivot;
    return true;
}

mgre_status ilut_factorize(const struct subsystem *system, double least_chance,
                           struct budget *budget, struct ilut *ilut, struct triangles *factors,
                           mgre_error *err)
{
    uint32_t n = system->states;
    struct pool pool = {0};
    struct factorization f = {.system = system,
                              .ilut = ilut,
                              .least_chance = least_chance,
                              .escape = POOL_NEW(&pool, double, n),
                              .rate = POOL_NEW(&pool, double, n),
                              .presence = POOL_NEW(&pool, uint8_t, n),
                              .lower = POOL_NEW(&pool, uint32_t, n),
                              .upper = POOL_NEW(&pool, uint32_t, n)};
    ilut->row = memory_array((size_t)n + 1, sizeof *ilut->row);
    ilut->lower = memory_array(n, sizeof *ilut->lower);
    ilut->pivot = memory_array(n, sizeof *ilut->pivot);
    bool fits = !pool.failed && ilut->row && ilut->lower && ilut->pivot &&
                make_room(ilut, 2 * system->out.row[n]);
    for (uint32_t i = 0; fits && i < n && budget_spend(budget, WORK_PER_UPDATE * f.updates); i++)
        fits = factorize_row(&f, i);
    pool_release(&pool);
    if (!fits)
        return NO_MEMORY(err);
    *factors = (struct triangles){
        {n, ilut->row, ilut->target, NULL, ilut->rate}, ilut->lower, ilut->pivot};
    return budget->status == MGRE_OK ? MGRE_OK
                                     : FAIL(err, MGRE_ELIMIT, "factorizing would take too long");
}

void ilut_release(struct ilut *ilut)
{
    memory_free(ilut->row);
    memory_free(ilut->target);
    memory_free(ilut->lower);
    memory_free(ilut->rate);
    memory_free(ilut->pivot);
}

double ilut_promise(const struct subsystem *system)
{
    const struct adjacency *out = &system->out;
    double sum = 0;
    for (uint64_t drawn = 0; drawn < SAMPLE; drawn++) {
        uint32_t i = (uint32_t)(drawn * UINT64_C(2654435761) % system->states);
        for (size_t e = out->row[i]; e < out->row[i + 1] && out->target[e] < i; e++) {
            uint32_t k = out->target[e];
            double down = adjacency_rate(out, e) / system->exit[i];
            if (down < LIKELY_PATH || k == system->regeneration)
                continue;
            for (size_t up = out->row[k + 1]; up-- > out->row[k] && out->target[up] > k;) {
                double chance = down * (adjacency_rate(out, up) / system->exit[k]);
                sum += chance >= LIKELY_PATH ? chance : 0;
            }
        }
    }
    return sum / SAMPLE;
}
