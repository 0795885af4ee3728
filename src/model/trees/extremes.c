/* The least and greatest figures of an automaton.
 *
 * The MTTF is one backward pass that takes the best option in each state. The chance v of failing
 * in the time that remains obeys dv/dt = sum rate (v(next) - v), where a state with a choice has
 * the value of its best option. As in Buchholz and Schulz (2011), this is solved by uniformization
 * under fixed choices, with steps that are halved where the best choice changes. A change and its
 * return within one step would be missed, so that error is an estimate. */
#include "model/trees/automaton.h"

#include <float.h>
#include <string.h>

#define DISTINCT                                                                                   \
    1e-12 /* options that differ by less, in relative terms, are equal but for rounding */
#define STEP_LOSS                                                                                  \
    1e-12 /* the relative error that a step may make by a choice that is not the best */
#define STEP_JUMPS 2.0    /* the mean number of uniformized jumps in a step, at most */
#define LEAST_STEPS 128.0 /* up to a time; but steps grow with the time that has passed */
#define STEP_GROWTH 0.125
#define MOST_WORK 2e9 /* moves that are followed: a few seconds */

enum {
    EXTRA_TERMS = 26 /* beyond the longest path; then the Poisson weights are below 1e-18 */
};

static double sum_over(const struct automaton *a, uint32_t option, const double *value)
{
    double sum = 0;
    for (uint32_t m = a->options.item[option].first_move;
         m < a->options.item[option + 1].first_move; m++)
        sum += a->moves.item[m].weight * (value ? value[a->moves.item[m].to] : 1);
    return sum;
}

static uint32_t best_option(const struct automaton *a, uint32_t state, const double *value,
                            bool greatest)
{
    uint32_t best = a->states.item[state].first_option;
    double best_sum = sum_over(a, best, value);
    for (uint32_t o = best + 1; o < a->states.item[state + 1].first_option; o++) {
        double sum = sum_over(a, o, value);
        if (greatest ? sum > best_sum : sum < best_sum) {
            best = o;
            best_sum = sum;
        }
    }
    return best;
}

/* v = (earned + sum rate v(next)) / (discount + sum rate), from the value of failure. */
static void pass_backward(const struct automaton *a, bool greatest, double earned, double discount,
                          double *value)
{
    for (const uint32_t *state = a->order.node + 1; state < a->order.node + a->count; state++) {
        uint32_t option = best_option(a, *state, value, greatest);
        value[*state] = sum_over(a, option, value);
        if (a->states.item[*state].is_timed)
            value[*state] = (earned + value[*state]) / (discount + sum_over(a, option, NULL));
    }
}

static double fastest_rate(const struct automaton *a)
{
    double fastest = DBL_MIN;
    for (const struct automaton_state *s = a->states.item; s < a->states.item + a->count; s++)
        fastest = s->is_timed ? fmax(fastest, sum_over(a, s->first_option, NULL)) : fastest;
    return fastest;
}

/* Two laws that differ have different Laplace transforms at almost every point. A few are tried. */
mgre_status automaton_find_decisive(const struct automaton *a, bool *is_decisive, mgre_error *err)
{
    static const double discounts[] = {0.737, 0.0113, 1.57e-5};
    double *value = memory_array(a->count, sizeof *value);
    if (!value)
        return NO_MEMORY(err);
    value[AUTOMATON_FAILED] = 1;
    for (size_t k = 0; k < COUNT_OF(discounts); k++) {
        pass_backward(a, true, 0, discounts[k] * fastest_rate(a), value);
        for (uint32_t s = AUTOMATON_START + 1; s < a->count; s++)
            if (!a->states.item[s].is_timed &&
                sum_over(a, best_option(a, s, value, false), value) < (1 - DISTINCT) * value[s])
                for (uint32_t o = a->states.item[s].first_option;
                     o < a->states.item[s + 1].first_option; o++)
                    is_decisive[a->options.item[o].transition] = true;
    }
    memory_free(value);
    return MGRE_OK;
}

/* The number of moves on the longest path. `depth` is scratch space. */
static double longest_path(const struct automaton *a, double *depth)
{
    for (const uint32_t *s = a->order.node; s < a->order.node + a->count; s++) {
        depth[*s] = 0;
        for (uint32_t m = a->options.item[a->states.item[*s].first_option].first_move;
             m < a->options.item[a->states.item[*s + 1].first_option].first_move; m++)
            depth[*s] = fmax(depth[*s], 1 + depth[a->moves.item[m].to]);
    }
    return depth[AUTOMATON_START];
}

mgre_status automaton_mttf(const struct automaton *a, bool greatest, mgre_estimate *mttf,
                           mgre_error *err)
{
    double *value = memory_array(a->count, sizeof *value);
    if (!value)
        return NO_MEMORY(err);
    double depth = longest_path(a, value);
    pass_backward(a, greatest, 1, 0, value);
    double widest = 0;
    for (const struct automaton_option *o = a->options.item;
         o + 1 < a->options.item + a->options.count; o++)
        widest = fmax(widest, o[1].first_move - o->first_move);
    double life = value[AUTOMATON_START];
    *mttf = (mgre_estimate){life, isinf(life) ? 0 : 2 * (widest + 2) * depth * DBL_EPSILON * life};
    memory_free(value);
    return MGRE_OK;
}

/* Within a time */

struct horizon {
    const struct automaton *a;
    bool greatest;
    double rate, depth;
    double now, step, work;
    double error; /* relative */
    double *value, *next, *term, *spare;
    uint32_t *chosen, *better;
};

static void apply_choices(const struct horizon *h, double *value)
{
    for (const uint32_t *s = h->a->order.node + 1; s < h->a->order.node + h->a->count; s++)
        if (!h->a->states.item[*s].is_timed)
            value[*s] = sum_over(h->a, h->chosen[*s], value);
}

/* From h->value to h->next. */
static void take_step(struct horizon *h, double step)
{
    const struct automaton *a = h->a;
    double weight = exp(-h->rate * step);
    memcpy(h->term, h->value, a->count * sizeof *h->term);
    memset(h->next, 0, a->count * sizeof *h->next);
    for (size_t k = 1; (double)k <= h->depth + EXTRA_TERMS; k++) {
        apply_choices(h, h->term);
        for (uint32_t s = 0; s < a->count; s++) {
            uint32_t option = a->states.item[s].first_option;
            h->next[s] += weight * h->term[s];
            h->spare[s] = !a->states.item[s].is_timed
                              ? h->term[s]
                              : (sum_over(a, option, h->term) +
                                 (h->rate - sum_over(a, option, NULL)) * h->term[s]) /
                                    h->rate;
        }
        memcpy(h->term, h->spare, a->count * sizeof *h->term);
        weight *= h->rate * step / (double)k;
        h->work += 2 * (double)a->moves.count;
    }
    h->next[AUTOMATON_FAILED] = 1;
}

/* How far these choices fall short of the best for these values, in relative terms. The best go
 * into `best` unless that is NULL. */
static double shortfall(const struct horizon *h, const uint32_t *choices, const double *value,
                        uint32_t *best)
{
    double worst = 0;
    for (uint32_t s = AUTOMATON_START; s < h->a->count; s++) {
        if (h->a->states.item[s].is_timed)
            continue;
        uint32_t option = best_option(h->a, s, value, h->greatest);
        double x = sum_over(h->a, option, value);
        double y = sum_over(h->a, choices[s], value);
        worst = fmax(worst, fabs(x - y) / fmax(fmax(x, y), DBL_MIN / DBL_EPSILON));
        if (best)
            best[s] = option;
    }
    return worst;
}

/* Choices that tie at the start of a step are settled by its end. */
static void advance(struct horizon *h, double step)
{
    for (size_t tries = 0; h->work < MOST_WORK; tries++) {
        take_step(h, step);
        double loss = shortfall(h, h->chosen, h->next, h->better) *
                      fmin(1, h->rate * step + h->depth * step / (h->now + step));
        bool is_tied =
            (double)tries < h->depth && shortfall(h, h->better, h->value, NULL) <= DISTINCT;
        if (loss <= STEP_LOSS || is_tied)
            memcpy(h->chosen, h->better, h->a->count * sizeof *h->chosen);
        if (loss <= STEP_LOSS) {
            memcpy(h->value, h->next, h->a->count * sizeof *h->value);
            h->error += loss + (h->depth + EXTRA_TERMS) * DBL_EPSILON;
            h->now += step;
            h->step = 2 * fmax(step, tries ? 0 : h->step);
            return;
        }
        step /= is_tied ? 1 : 2;
    }
}

static void begin(struct horizon *h)
{
    const struct automaton *a = h->a;
    h->now = h->error = 0;
    h->step = INFINITY;
    memset(h->value, 0, a->count * sizeof *h->value);
    h->value[AUTOMATON_FAILED] = 1;
    for (const uint32_t *s = a->order.node + 1; s < a->order.node + a->count; s++)
        if (!a->states.item[*s].is_timed)
            h->value[*s] =
                sum_over(a, h->chosen[*s] = best_option(a, *s, h->value, h->greatest), h->value);
}

/* Times that rise take one sweep. */
mgre_status automaton_unreliability(const struct automaton *a, bool greatest, const double *times,
                                    size_t count, mgre_estimate *results, mgre_error *err)
{
    struct pool pool = {0};
    size_t n = a->count;
    double *vectors = POOL_NEW(&pool, double, 4 * n);
    uint32_t *choices = POOL_NEW(&pool, uint32_t, 2 * n);
    struct horizon h = {a, greatest, fastest_rate(a), .now = INFINITY};
    if (!pool.failed) {
        h.depth = longest_path(a, vectors);
        h.spare = (h.term = (h.next = (h.value = vectors) + n) + n) + n;
        h.better = (h.chosen = choices) + n;
    }
    for (size_t t = 0; t < count && !pool.failed && h.work < MOST_WORK; t++) {
        if (t == 0 || times[t] < times[t - 1])
            begin(&h);
        if (h.rate * (times[t] - h.now) * EXTRA_TERMS * (double)a->moves.count > MOST_WORK)
            h.work = MOST_WORK;
        while (h.now < times[t] && h.work < MOST_WORK)
            advance(&h, fmin(fmin(h.step, times[t] - h.now),
                             fmin(STEP_JUMPS / h.rate,
                                  fmax(times[t] / LEAST_STEPS, STEP_GROWTH * h.now))));
        double value = fmin(h.value[AUTOMATON_START], 1);
        results[t] = (mgre_estimate){value, (h.error + STEP_LOSS) * value};
    }
    mgre_status status = pool.failed ? NO_MEMORY(err)
                         : h.work < MOST_WORK
                             ? MGRE_OK
                             : FAIL(err, MGRE_ELIMIT, "it would take too many steps");
    pool_release(&pool);
    return status;
}
