/* Only the edges that leave each state are stored. So a backward sweep gathers from the states it
 * has passed, and a forward one scatters to those still ahead; neither needs the transpose.
 *
 * For Gauss-Seidel, with the system scaled to I - L - U, before = (I - L)^-1, after = (I - U)^-1
 * and G = before L U after. That takes one pass over the edges (Eisenstat, 1981), and subtracts
 * nothing. */
#include "solve/iteration/splitting.h"

#include "base/speed.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* How far ahead a sweep asks for memory, in bytes. */
enum {
    EDGES_AHEAD = 1024,
    ENTRIES_AHEAD = 256
};

enum side {
    LOWER,
    UPPER
};

/* How a loop reads the edges. */
struct form {
    bool backward, coded;
};

SPECIALIZED double rate_of(struct form form, const struct adjacency *a, size_t edge)
{
    return a->rate[form.coded ? a->code[edge] : edge];
}

/* A sweep skips half of each row, and reaches states far from its own, so the processor does not
 * foresee what it needs. Later rows mostly lead just beyond where this one does. */
SPECIALIZED void fetch_rows(struct form form, const struct adjacency *a, uint32_t i, enum side side,
                            const double *x)
{
    ptrdiff_t way = (side == LOWER) == form.backward ? 1 : -1;
    size_t first = a->row[i], end = a->row[i + 1];
    fetch_ahead(a->target + first, way * 2 * EDGES_AHEAD);
    fetch_ahead(form.coded ? (const void *)(a->code + first) : a->rate + first, way * EDGES_AHEAD);
    if (first < end)
        fetch_ahead(x + a->target[side == LOWER ? first : end - 1], way * ENTRIES_AHEAD);
}

/* The nearest state comes last, since its entry has only just been found. */
SPECIALIZED double gather(struct form form, const struct triangles *t, uint32_t i, enum side side,
                          const double *x)
{
    const struct adjacency *a = &t->edges;
    size_t middle = a->row[i] + t->lower[i];
    double sum = 0;
    fetch_rows(form, a, i, side, x);
    if (side == LOWER)
        for (size_t e = a->row[i]; e < middle; e++)
            sum += rate_of(form, a, e) * x[a->target[e]];
    else
        for (size_t e = a->row[i + 1]; e-- > middle;)
            sum += rate_of(form, a, e) * x[a->target[e]];
    return sum;
}

/* Returns the flow into the next state of the sweep, and adds the rest to x. That state needs it at
 * once, and would wait for it to pass through memory. */
SPECIALIZED double scatter(struct form form, const struct triangles *t, uint32_t i, enum side side,
                           double value, double *x)
{
    const struct adjacency *a = &t->edges;
    size_t e = a->row[i] + t->lower[i];
    double next = 0;
    fetch_rows(form, a, i, side, x);
    if (side == LOWER) {
        if (e > a->row[i] && a->target[e - 1] == i - 1)
            next = rate_of(form, a, --e) * value;
        while (e-- > a->row[i])
            x[a->target[e]] += rate_of(form, a, e) * value;
    } else {
        if (e < a->row[i + 1] && a->target[e] == i + 1)
            next = rate_of(form, a, e++) * value;
        for (size_t end = a->row[i + 1]; e < end; e++)
            x[a->target[e]] += rate_of(form, a, e) * value;
    }
    return next;
}

/* The side of its row that a sweep reads. */
SPECIALIZED enum side side_of(struct form form, bool rising)
{
    return rising == form.backward ? LOWER : UPPER;
}

/* A rising sweep replaces v by (E - L)^-1 v, and a falling one by (E - U)^-1 E v. */
SPECIALIZED void sweep(struct form form, const struct splitting *s, struct triangles t, bool rising,
                       double *v)
{
    uint32_t n = s->system->states;
    uint32_t fixed = s->system->regeneration;
    double *inflow = rising ? v : s->spare;
    double sum = 0;
    for (uint32_t k = 0; k < n; k++) {
        uint32_t i = rising ? k : n - 1 - k;
        double holding = i == fixed ? 0 : 1 / t.pivot[i];
        if (form.backward)
            sum = gather(form, &t, i, side_of(form, rising), v);
        if (rising) {
            v[i] = (v[i] + sum) * holding;
        } else if (form.backward) {
            v[i] += sum * holding;
        } else {
            v[i] += (inflow[i] + sum) * holding;
            inflow[i] = 0;
        }
        if (!form.backward)
            sum = scatter(form, &t, i, side_of(form, rising), v[i], inflow);
    }
}

SPECIALIZED void apply_gauss_seidel(struct form form, const struct splitting *s, const double *v,
                                    double *product)
{
    const struct triangles t = s->own;
    const double *exit = t.pivot;
    uint32_t fixed = s->system->regeneration;
    double *upper = s->spare; /* U after v */
    double next = 0;
    for (uint32_t i = t.edges.states; i-- > 0;) {
        double holding = i == fixed ? 0 : 1 / exit[i];
        upper[i] =
            holding * (form.backward ? gather(form, &t, i, UPPER, product) : upper[i] + next);
        product[i] = form.backward ? v[i] + upper[i] : 0;
        if (!form.backward)
            next = scatter(form, &t, i, LOWER, v[i] + upper[i], upper);
    }
    for (uint32_t i = 0; i < t.edges.states; i++) {
        double holding = i == fixed ? 0 : 1 / exit[i];
        product[i] =
            holding * (form.backward ? gather(form, &t, i, LOWER, upper) : product[i] + next);
        double sum = upper[i] + product[i];
        upper[i] = form.backward ? sum : 0;
        if (!form.backward)
            next = scatter(form, &t, i, UPPER, sum, product);
    }
}

/* product = -M v */
SPECIALIZED void multiply(struct form form, const struct subsystem *system, const double *v,
                          double *product)
{
    const struct adjacency a = system->out;
    for (uint32_t i = 0; i < a.states; i++)
        product[i] = -system->exit[i] * v[i];
    for (uint32_t i = 0; i < a.states; i++) {
        double own = form.backward ? product[i] : v[i];
        for (size_t e = a.row[i], end = a.row[i + 1]; e < end; e++)
            if (form.backward)
                own += rate_of(form, &a, e) * v[a.target[e]];
            else
                product[a.target[e]] += rate_of(form, &a, e) * own;
        if (form.backward)
            product[i] = own;
    }
}

static void sweep_any(const struct splitting *s, struct triangles t, bool rising, double *v)
{
    if (t.edges.code)
        sweep((struct form){s->backward, true}, s, t, rising, v);
    else if (s->backward)
        sweep((struct form){true, false}, s, t, rising, v);
    else if (rising)
        sweep((struct form){false, false}, s, t, true, v);
    else
        sweep((struct form){false, false}, s, t, false, v);
}

bool splitting_init(struct splitting *s, const struct subsystem *system, bool backward,
                    struct pool *pool)
{
    const struct adjacency *a = &system->out;
    uint32_t *lower = POOL_NEW(pool, uint32_t, a->states);
    for (uint32_t i = 0; lower && i < a->states; i++)
        for (size_t e = a->row[i]; e < a->row[i + 1] && a->target[e] < i; e++)
            lower[i]++;
    *s = (struct splitting){
        system, backward, {*a, lower, system->exit}, .spare = POOL_NEW(pool, double, a->states)};
    return !pool->failed;
}

void splitting_before(const struct splitting *s, double *v)
{
    sweep_any(s, s->factors.pivot ? s->factors : s->own, true, v);
    if (s->factors.pivot)
        sweep_any(s, s->factors, false, v);
}

void splitting_after(const struct splitting *s, double *v)
{
    if (!s->factors.pivot)
        sweep_any(s, s->own, false, v);
}

SPECIALIZED void apply(struct form form, const struct splitting *s, const double *v,
                       double *product)
{
    uint32_t n = s->system->states;
    if (s->factors.pivot) {
        multiply(form, s->system, v, product);
        splitting_before(s, product);
        for (uint32_t i = 0; i < n; i++)
            product[i] += v[i];
        return;
    }
    apply_gauss_seidel(form, s, v, product);
    if (form.backward)
        memset(s->spare, 0, n * sizeof *s->spare);
}

void splitting_apply(const struct splitting *s, const double *v, double *product)
{
    if (s->backward && s->system->out.code)
        apply((struct form){true, true}, s, v, product);
    else if (s->backward)
        apply((struct form){true, false}, s, v, product);
    else if (s->system->out.code)
        apply((struct form){false, true}, s, v, product);
    else
        apply((struct form){false, false}, s, v, product);
}

double splitting_cost(const struct splitting *s)
{
    uint32_t n = s->system->states;
    return (double)(s->system->out.row[n] + (s->factors.pivot ? s->factors.edges.row[n] : 0));
}

/* The residual */

#define WIDE_ROUNDOFF fmax((double)LDBL_EPSILON / 2, 0x1p-105)

static inline long double entry(const double *x, const double *change, uint32_t i)
{
    return change ? (long double)x[i] + change[i] : x[i];
}

static inline void add_wide(struct wide_sum *sum, long double term)
{
    long double total = (long double)sum->high + sum->low + term;
    sum->high = (double)total;
    sum->low = (double)(total - sum->high);
    sum->size += sum->high;
}

/* Flows in and out are summed apart, so that Wilkinson's running bound covers each. A term has two
 * roundings of its own. */
void splitting_residual(const struct splitting *s, const double *x, const double *change,
                        struct wide_sum *sums, double *b)
{
    const struct adjacency a = s->system->out;
    double roundoff = WIDE_ROUNDOFF;
    for (uint32_t i = 0; !s->backward && i < a.states; i++)
        sums[i] = (struct wide_sum){b[i], 0, 0};
    for (uint32_t i = 0; !s->backward && i < a.states; i++) {
        long double own = entry(x, change, i);
        for (size_t e = a.row[i], end = a.row[i + 1]; x[i] != 0 && e < end; e++)
            add_wide(&sums[a.target[e]], adjacency_rate(&a, e) * own);
    }
    for (uint32_t i = 0; i < a.states; i++) {
        long double in = s->backward ? b[i] : (long double)sums[i].high + sums[i].low;
        long double size = s->backward ? 0 : sums[i].size;
        long double exit = s->system->leak[i];
        for (size_t e = a.row[i], end = a.row[i + 1]; e < end; e++) {
            exit += adjacency_rate(&a, e);
            if (s->backward)
                size += in += adjacency_rate(&a, e) * entry(x, change, a.target[e]);
        }
        long double out = exit * entry(x, change, i);
        size += 2 * in + (double)(a.row[i + 1] - a.row[i] + 2) * out;
        double residual = (double)(in - out);
        b[i] = residual + copysign(roundoff * (double)size, residual);
    }
    b[s->system->regeneration] = 0;
}
