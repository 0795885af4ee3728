/* The MTTF is the sum of the mean times spent in the states. In an ordered chain the chance of
 * entering a state is known when its row comes, and that time is the chance over its exit rate.
 * This is forward substitution. Its rounding is bounded to first order, by the mean number of jumps
 * on the way to each state. */
#include "solve/linear/lifetime.h"
#include "base/memory.h"

#include "base/error.h"
#include "base/flush.h"
#include "base/settings.h"
#include "math/distributions.h"
#include "solve/linear/linear.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Added to every flow, so that a state from which failure cannot be reached is never missed
 * because the chance of entering it underflows. */
#define TRACE 1e-300

#define ROUNDING_PER_JUMP (4 * UNIT_ROUNDOFF)

struct inflow {
    double chance;
    double jumps; /* their mean number on the way here, times the chance */
};

struct substitution substitution_begin(double coverage)
{
    return (struct substitution){.coverage = coverage, .uncovered = complement(coverage)};
}

static bool make_room(struct substitution *s, size_t states)
{
    size_t old = s->capacity;
    if (states <= old)
        return true;
    if (!RESERVE(s->inflow, s->capacity, states))
        return false;
    memset(s->inflow + old, 0, (s->capacity - old) * sizeof *s->inflow);
    s->inflow[0].chance += old == 0;
    return true;
}

/* Kahan's summation: there may be millions of terms. */
static void add_time(struct substitution *s, double time)
{
    double corrected = time - s->compensation;
    double sum = s->result.mttf + corrected;
    s->compensation = isfinite(sum) ? (sum - s->result.mttf) - corrected : 0;
    s->result.mttf = sum;
}

static void add_cut(struct lifetime *result, double chance, double life)
{
    result->cut_chance += chance;
    result->cut_life += isinf(life) ? life : chance * life;
}

bool substitution_row(struct substitution *s, const struct chain_row *row)
{
    if (!make_room(s, (size_t)s->state + 1))
        return false;
    struct inflow in = s->inflow[s->state++];
    if (row->down || in.chance == 0)
        return true;
    double c = s->coverage;
    double cut = rate_at(row->cut.rate, c);
    double exit = row->failure.fatal + row->failure.exposed * s->uncovered + cut;
    uint32_t farthest = 0;
    for (size_t e = 0; e < row->count; e++) {
        exit += rate_at(row_rate(row, e), c);
        farthest = farthest > row->target[e] ? farthest : row->target[e];
    }
    if (exit == 0) {
        add_time(s, INFINITY);
        s->immortal = true;
        return true;
    }
    if (!make_room(s, (size_t)farthest + 1))
        return false;
    struct inflow per_rate = {in.chance / exit, (in.jumps + in.chance) / exit};
    add_time(s, per_rate.chance);
    s->result.rounding += ROUNDING_PER_JUMP * (per_rate.jumps + per_rate.chance);
    if (cut > 0)
        add_cut(&s->result, per_rate.chance * cut, row->cut.life);
    for (size_t e = 0; e < row->count; e++) {
        double rate = rate_at(row_rate(row, e), c);
        s->inflow[row->target[e]].chance += per_rate.chance * rate + (rate > 0 ? TRACE : 0);
        s->inflow[row->target[e]].jumps += per_rate.jumps * rate;
    }
    return true;
}

struct lifetime substitution_end(struct substitution *s)
{
    memory_free(s->inflow);
    s->inflow = NULL;
    s->result.overflows = isinf(s->result.mttf) && !s->immortal;
    if (isinf(s->result.mttf))
        s->result.rounding = s->result.cut_life = 0;
    return s->result;
}

static mgre_status substitute(const struct chain *chain, enum down_role role,
                              struct lifetime *lifetime, mgre_error *err)
{
    struct substitution s = substitution_begin(chain->coverage);
    unsigned mode = flush_begin();
    bool done = make_room(&s, chain->states);
    for (uint32_t i = 0; done && i < chain->states; i++)
        s.inflow[i].chance = chain_initial(chain, i);
    for (uint32_t i = 0; done && i < chain->states; i++) {
        struct chain_row row = chain_row(chain, i);
        row.down &= role == DOWN_IS_FAILURE;
        done = substitution_row(&s, &row);
    }
    flush_end(mode);
    *lifetime = substitution_end(&s);
    return done ? MGRE_OK : NO_MEMORY(err);
}

mgre_status chance_of_cut(const struct chain *chain, double *chance, mgre_error *err)
{
    struct lifetime lifetime;
    TRY(substitute(chain, DOWN_GOES_ON, &lifetime, err));
    *chance = lifetime.cut_chance;
    return MGRE_OK;
}

static mgre_status solve_cycles(const struct chain *chain, struct generator *g,
                                const mgre_settings *settings, struct lifetime *lifetime,
                                mgre_error *err)
{
    double *time = POOL_NEW(&g->pool, double, g->states);
    if (!time)
        return NO_MEMORY(err);
    double relative_error = 0;
    if (g->states)
        TRY(linear_occupancy(g, NULL, settings, time, &relative_error, err));
    struct substitution sum = {0};
    for (uint32_t i = 0; i < g->states; i++) {
        add_time(&sum, time[i]);
        sum.immortal |= isinf(time[i]);
        if (g->cut[i] > 0)
            add_cut(&sum.result, time[i] * g->cut[i], chain->cut[g->origin[i]].life);
    }
    sum.result.rounding = (relative_error + ROUNDING_PER_JUMP) * sum.result.mttf;
    *lifetime = substitution_end(&sum);
    return MGRE_OK;
}

mgre_status lifetime_of(const struct chain *chain, const mgre_settings *settings,
                        struct lifetime *lifetime, mgre_error *err)
{
    if (chain->ordered)
        return substitute(chain, DOWN_IS_FAILURE, lifetime, err);
    struct generator g;
    TRY(generator_build(chain, DOWN_IS_FAILURE, NULL, 0, &g, err));
    mgre_status status = solve_cycles(chain, &g, settings, lifetime, err);
    generator_release(&g);
    return status;
}
