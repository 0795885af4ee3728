/* Richardson extrapolation in 1/k, of two sequences of chains (stages.c).
 *
 * On a lattice that holds the delays, the events and the time asked for, every jump and kink of a
 * curve lies on a tick, so the error is a series in the width of a cell, even at t = d. That method
 * is our own. It needs cells shorter than the stay in the fastest state. Erlang delays need neither
 * that nor a lattice, but converge only where a figure is smooth on their scale (erlang.c).
 *
 * The two take turns by their work, and each figure comes from the one with the smaller error. That
 * is estimated from the extrapolations of one order less and of one chain less. A figure is also
 * extrapolated in its logarithm, which suits a chance such as exp(-rate delay). */
#include "model/timed/delays.h"

#include "base/settings.h"

#include <string.h>

#define AIM 0.1 /* of the tolerance */
#define CHEAP_WORK 3e7
#define MOST_WORK 1e10
#define ARC_WORK 100.0 /* to build one */
#define MOST_ARCS 2e7
#define ERLANG_SHARE 0.25 /* of the lattices' work, if there are any */
#define RESOLVED 2.0      /* an exit rate times a cell; the series converges below 2 pi */
#define FEW_TURNS 4.0     /* of a rhythm, in which no bias adds up */
#define CENTRED_CELLS 512 /* a lattice is centred only if so many resolve every stay */

/* At a jump or a kink Erlang delays converge as 1/sqrt(k), and that looks this much better. */
#define ERLANG_CAUTION 1000.0

static const uint32_t stage_counts[] = {1,   2,   3,   4,    5,    6,    8,    10,  12,
                                        16,  24,  32,  48,   64,   96,   128,  192, 256,
                                        384, 512, 768, 1024, 1536, 2048, 3072, 4096};

enum {
    LONGEST_SEQUENCE = COUNT_OF(stage_counts),
    FEWEST_CHAINS = 4,
    HIGHEST_ORDER = 8,
    SURE_STAGES = 8 /* with fewer cells, a path to a figure may not fit in */
};

/* For some of the times: all with Erlang delays, and on a lattice those of one phase. */
struct sequence {
    struct lattice *lattice;
    size_t phase;
    size_t *rows, count;
    double *times;
    mgre_estimate *raw[LONGEST_SEQUENCE];
    size_t length;
    double work, last_work;
    bool is_over;
};

struct limit {
    const struct timed_net *net;
    struct timed_problem *problem;
    const mgre_settings *settings;
    struct erlang_doubts doubts;
    struct lattice lattice; /* of the net alone */
    struct sequence *sequences;
    size_t count;
    double erlang_work, lattice_work;
    double *exit;       /* of each state, at the constant rates */
    bool *is_exhausted; /* by figure: more stages would only add rounding */
    struct pool pool;
};

static double time_of(const struct limit *l, size_t row)
{
    return l->problem->span == AT_TIMES ? l->problem->times[row] : INFINITY;
}

/* The value at 1/k = 0 of the polynomial through y[first .. end-1], with their errors. */
static mgre_estimate extrapolate_to_zero(const mgre_estimate *y, size_t first, size_t end)
{
    mgre_estimate sum = {y[end - 1].value, 0};
    for (size_t i = first; i < end; i++) {
        double weight = 1;
        for (size_t j = first; j < end; j++)
            if (j != i)
                weight *= stage_counts[i] / ((double)stage_counts[i] - stage_counts[j]);
        sum.value += weight * (y[i].value - y[end - 1].value);
        sum.error += fabs(weight) * (y[i].error + UNIT_ROUNDOFF * fabs(y[i].value));
    }
    return sum;
}

/* Of the order that does best. *noise is the part of its error that is rounding. */
static mgre_estimate best_order(const mgre_estimate *y, size_t length, double caution,
                                double *noise)
{
    mgre_estimate best = {y[length - 1].value, INFINITY};
    for (size_t order = 2; order <= HIGHEST_ORDER && order < length; order++) {
        mgre_estimate x = extrapolate_to_zero(y, length - order, length);
        double lower = extrapolate_to_zero(y, length - order + 1, length).value;
        double earlier = extrapolate_to_zero(y, length - order - 1, length - 1).value;
        double change = fmax(fabs(x.value - lower), fabs(x.value - earlier));
        double error = x.error + 2 * change + caution * fmax(change - x.error, 0);
        if (error < best.error) {
            best = (mgre_estimate){x.value, error};
            *noise = x.error;
        }
    }
    return best;
}

static mgre_estimate find_limit(mgre_estimate *y, size_t length, double caution, bool *is_noise)
{
    double noise = 0;
    mgre_estimate plain = best_order(y, length, caution, &noise);
    *is_noise = plain.error <= 4 * noise;
    for (size_t i = 0; i < length; i++)
        y[i] = (mgre_estimate){log(y[i].value), y[i].error / y[i].value};
    mgre_estimate logarithm = best_order(y, length, caution, &noise);
    double value = exp(logarithm.value);
    if (logarithm.error < 0.1 && 1.1 * value * logarithm.error < plain.error)
        return (mgre_estimate){value, 1.1 * value * logarithm.error};
    return (mgre_estimate){plain.value > plain.error || !*is_noise ? fmax(plain.value, 0) : 0,
                           plain.error};
}

/* A stay that is much shorter than a cell is stretched to it, and so extrapolated to nothing. This
 * is the longest such stay. */
static double unresolved_stay(const struct limit *l, double cell)
{
    double longest = 0;
    for (uint32_t i = 0; i < l->net->chain.states; i++)
        longest = l->exit[i] * cell > RESOLVED ? fmax(longest, 1 / l->exit[i]) : longest;
    return longest;
}

/* `stay` is in cells of the lattice at k = 1. */
static mgre_estimate estimate(const struct limit *l, const struct sequence *s, size_t t, size_t j,
                              double stay, bool *is_noise)
{
    mgre_estimate y[LONGEST_SEQUENCE];
    size_t length = s->length;
    if (length == 0)
        return (mgre_estimate){0, INFINITY};
    for (size_t i = 0; i < length; i++)
        y[i] = s->raw[i][t * l->problem->figures + j];
    mgre_estimate last = y[length - 1];
    double time = time_of(l, s->rows[t]);
    double k = stage_counts[length - 1];
    mgre_estimate unknown = {last.value, INFINITY};
    if (stay > 0 && s->lattice->is_centred) /* it would be rounded to nothing without a sign */
        return unknown;
    if (last.value == 0 || isinf(last.value))
        return !s->lattice || k >= fmin(SURE_STAGES, time / l->doubts.shortest + 2) ? last
                                                                                    : unknown;
    if (length < FEWEST_CHAINS || (!s->lattice && k < erlang_least_stages(&l->doubts, time)))
        return unknown;
    double slope =
        fabs(last.value - y[length - 2].value) / (1.0 / stage_counts[length - 2] - 1 / k);
    bool is_smooth = s->lattice || (l->doubts.alone && isinf(time));
    mgre_estimate limit = find_limit(y, length, is_smooth ? 0 : ERLANG_CAUTION, is_noise);
    *is_noise &= s->lattice && slope * stay <= limit.error;
    limit.error += stay > 0 ? 2 * slope * stay : 0;
    return limit;
}

/* Two estimates that disagree have an error of at least their gap. */
static void offer(mgre_estimate *best, mgre_estimate x)
{
    if (isinf(x.error)) {
        best->value = isinf(best->error) ? x.value : best->value;
        return;
    }
    double gap = x.value == best->value ? 0 : fabs(x.value - best->value);
    if (gap > x.error + best->error)
        *best = (mgre_estimate){x.value, fmax(x.error, gap)};
    else if (x.error < best->error)
        *best = x;
}

static void update(struct limit *l, const struct sequence *s)
{
    double gap = s->lattice ? lattice_widest_gap(s->lattice) : 0;
    double stay = s->lattice ? unresolved_stay(l, gap / stage_counts[s->length - 1]) / gap : 0;
    for (size_t t = 0; t < s->count; t++)
        for (size_t j = 0; j < l->problem->figures; j++) {
            size_t at = s->rows[t] * l->problem->figures + j;
            bool is_noise = j == 0 && l->problem->first_is_rough;
            if (!is_noise)
                offer(&l->problem->result[at], estimate(l, s, t, j, stay, &is_noise));
            else if (!s->lattice) /* Erlang delays vary more, and so go further */
                l->problem->result[at] = s->raw[s->length - 1][t * l->problem->figures];
            l->is_exhausted[at] |= is_noise;
        }
}

static bool is_open(const struct limit *l, const struct sequence *s, size_t row)
{
    bool is_dear = (s->lattice ? l->lattice_work : l->erlang_work) > CHEAP_WORK;
    double tolerance = is_dear ? l->problem->enough / 2 : AIM * l->settings->tolerance;
    for (size_t at = row * l->problem->figures; at < (row + 1) * l->problem->figures; at++) {
        mgre_estimate x = l->problem->result[at];
        bool is_known =
            x.error <= tolerance * fmax(x.value, SMALLEST_PROMISED) && isfinite(x.error);
        if (!is_known && !l->is_exhausted[at])
            return true;
    }
    return false;
}

/* One Erlang stage is always tried: a figure that is 0 with it is 0. */
static bool is_wanted(const struct limit *l, const struct sequence *s)
{
    for (size_t t = 0; t < s->count && !s->is_over; t++)
        if (is_open(l, s, s->rows[t]) && (s->lattice || s->length == 0 ||
                                          erlang_least_stages(&l->doubts, time_of(l, s->rows[t])) <=
                                              stage_counts[LONGEST_SEQUENCE - 1]))
            return true;
    return false;
}

/* A sequence ends where its next chain is too much work. */
static mgre_status extend(struct limit *l, struct sequence *s, mgre_error *err)
{
    struct timed_problem staged = *l->problem;
    struct timed_chain chain;
    double *spent = s->lattice ? &l->lattice_work : &l->erlang_work;
    double share = s->lattice || l->count == 1 ? 1 : ERLANG_SHARE;
    staged.chain = &chain;
    staged.times = s->times;
    staged.count = s->count;
    staged.will_estimate = true;
    staged.enough = 0; /* extrapolation magnifies errors */
    staged.work = 0;
    staged.most_work = fmin(l->problem->most_work, MOST_WORK) * share - *spent;
    staged.result = s->raw[s->length] =
        POOL_NEW(&l->pool, mgre_estimate, s->count * staged.figures);
    if (!staged.result)
        return NO_MEMORY(err);
    struct staging how = {l->net, l->problem, stage_counts[s->length], s->lattice, s->phase};
    size_t most_arcs = (size_t)fmax(fmin(staged.most_work / ARC_WORK / 30, MOST_ARCS), 0);
    mgre_status status = stages_build(&how, most_arcs, &chain, err);
    if (status == MGRE_OK)
        status = timed_solve(&staged, l->settings, err);
    double work = staged.work + ARC_WORK * (double)chain.arcs.count + 1e4;
    stages_release(&chain);
    s->work += work;
    *spent += work;
    double next_work = s->last_work > 0 ? work * fmin(work / s->last_work, 4) : work;
    s->last_work = work;
    s->is_over =
        status != MGRE_OK || ++s->length == LONGEST_SEQUENCE || next_work > staged.most_work - work;
    if (status == MGRE_OK)
        update(l, s);
    return status == MGRE_EACCURACY || status == MGRE_ELIMIT ? MGRE_OK : status;
}

/* The one whose method has done less work; of the lattices, the one that has. */
static struct sequence *next_sequence(const struct limit *l)
{
    struct sequence *erlang = is_wanted(l, l->sequences) ? l->sequences : NULL;
    if (erlang && l->erlang_work <= ERLANG_SHARE * l->lattice_work)
        return erlang;
    struct sequence *least = NULL;
    for (struct sequence *s = l->sequences + 1; s < l->sequences + l->count; s++)
        if ((!least || s->work < least->work) && is_wanted(l, s))
            least = s;
    return least ? least : erlang;
}

/* The sequence on a lattice that has this time; NULL if there is none, or memory runs out. */
static struct sequence *sequence_for(struct limit *l, double time)
{
    struct lattice lattice = l->lattice;
    size_t phase = lattice.phases == 0 ? MOST_PHASES
                   : isinf(time)       ? 0
                                       : lattice_add(&lattice, time);
    if (phase == MOST_PHASES)
        return NULL;
    lattice.is_centred = l->doubts.has_rhythm && time > FEW_TURNS * l->doubts.shortest &&
                         unresolved_stay(l, lattice_widest_gap(&lattice) / CENTRED_CELLS) == 0;
    for (struct sequence *s = l->sequences + 1; s < l->sequences + l->count; s++)
        if (s->lattice->is_centred == lattice.is_centred &&
            fabs(s->lattice->phase[s->phase] - lattice.phase[phase]) <= TIME_ROUNDING / 2 * time)
            return s;
    struct lattice *own = POOL_NEW(&l->pool, struct lattice, 1);
    if (!own)
        return NULL;
    *own = lattice;
    l->sequences[l->count] = (struct sequence){.lattice = own, .phase = phase};
    return &l->sequences[l->count++];
}

static bool set_up(struct limit *l)
{
    struct timed_problem *problem = l->problem;
    double horizon = 0;
    for (size_t t = 0; t < problem->count; t++)
        horizon = fmax(horizon, time_of(l, t));
    lattice_find(l->net, horizon, &l->lattice);
    l->sequences = POOL_NEW(&l->pool, struct sequence, problem->count + 1);
    l->is_exhausted = POOL_NEW(&l->pool, bool, problem->count * problem->figures);
    struct sequence **owner = POOL_NEW(&l->pool, struct sequence *, problem->count);
    if (l->pool.failed || !erlang_find_doubts(l->net, horizon, &l->doubts))
        return false;
    l->exit = POOL_NEW(&l->pool, double, l->net->chain.states);
    if (!l->exit)
        return false;
    const struct arcs *arcs = &l->net->chain.arcs;
    for (const struct arc *a = arcs->item; a && a < arcs->item + arcs->count; a++)
        l->exit[a->from] += a->move == CONSTANT_RATES ? a->weight : 0;
    l->sequences[l->count++].count = problem->count;
    for (size_t t = 0; t < problem->count; t++)
        if ((owner[t] = sequence_for(l, time_of(l, t))))
            owner[t]->count++;
    for (struct sequence *s = l->sequences; s < l->sequences + l->count; s++) {
        s->rows = POOL_NEW(&l->pool, size_t, s->count);
        s->times = POOL_NEW(&l->pool, double, s->count);
        s->count = 0;
    }
    for (size_t t = 0; t < 2 * problem->count && !l->pool.failed; t++) {
        struct sequence *s = t % 2 ? owner[t / 2] : l->sequences;
        if (s) {
            s->rows[s->count] = t / 2;
            s->times[s->count++] = time_of(l, t / 2);
        }
    }
    for (size_t at = 0; at < problem->count * problem->figures; at++)
        problem->result[at] = (mgre_estimate){0, INFINITY};
    return !l->pool.failed;
}

mgre_status delays_solve(const struct timed_net *net, struct timed_problem *problem,
                         const mgre_settings *settings, mgre_error *err)
{
    mgre_settings quiet = *settings;
    quiet.log = NULL;
    struct limit l = {.net = net, .problem = problem, .settings = &quiet};
    mgre_status status = set_up(&l) ? MGRE_OK : NO_MEMORY(err);
    for (struct sequence *s; status == MGRE_OK && (s = next_sequence(&l));)
        status = extend(&l, s, err);
    uint32_t most[2] = {0, 0};
    for (struct sequence *s = l.sequences; s && s < l.sequences + l.count; s++)
        if (s->length && stage_counts[s->length - 1] > most[s->lattice != NULL])
            most[s->lattice != NULL] = stage_counts[s->length - 1];
    settings_log(settings, "fixed delays: extrapolated from up to %u Erlang stages and %u cells",
                 most[0], most[1]);
    problem->estimated = true;
    problem->work = l.erlang_work + l.lattice_work;
    pool_release(&l.pool);
    return status;
}
