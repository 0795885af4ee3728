/* The birth and death chains that a signature s stands for. With f faults, state 2f is up and state
 * 2f + 1 down. Without repair, the next fault is survived with the chance s(f + 1) / s(f), which
 * gives the layout's R exactly. The printed and conditional chains of repair are those of Mohapatra
 * and Das; the exact one is our own. */
#include "base/memory.h"
#include "layout/measures/solution.h"

#include "base/settings.h"
#include "chain/builder.h"
#include "math/distributions.h"
#include "model/model.h"

#include <string.h>

#define LEAST_PRINTED 0.1 /* Mohapatra and Das drop the states with a smaller coefficient */

struct chain_maker {
    const struct layout_solution *solution;
    struct builder builder;
    uint32_t last; /* the most faults in a state */
};

static uint32_t up(uint32_t faults)
{
    return 2 * faults;
}

static uint32_t down(uint32_t faults)
{
    return 2 * faults + 1;
}

static struct probability survival(const struct chain_maker *m, size_t faults)
{
    const struct signature *signature = &m->solution->signature;
    if (faults >= signature->length || signature->stratum[faults].up.p < LEAST_SHARE)
        return IMPOSSIBLE;
    return signature->stratum[faults].up;
}

/* That a system which is up with f faults survives the next. */
static struct probability next_fault(const struct chain_maker *m, size_t f)
{
    struct probability now = survival(m, f);
    struct probability then = survival(m, f + 1);
    return (struct probability){then.p / now.p, signature_drop(now, then) / now.p};
}

static double fault_rate(const struct chain_maker *m, size_t faults)
{
    return (double)(m->solution->layout->cells - faults) * m->solution->options.lambda;
}

static mgre_status add(struct chain_maker *m, uint32_t from, uint32_t to, double rate,
                       mgre_error *err)
{
    return builder_add(&m->builder, from, to, (struct rate){.plain = rate}, err);
}

static mgre_status add_unrepaired(struct chain_maker *m, uint32_t f, mgre_error *err)
{
    struct probability next = next_fault(m, f);
    if (f < m->last)
        TRY(builder_add(&m->builder, up(f), up(f + 1),
                        (struct rate){.covered = fault_rate(m, f) * next.p}, err));
    return add(m, up(f), FAILURE_STATE, fault_rate(m, f) * next.q, err);
}

/* Mohapatra and Das: nothing fails while the system is down, and a failed repair brings it down.
 * Off-line repair, if there is any, takes over while it is down. */
static mgre_status add_published(struct chain_maker *m, uint32_t f, struct probability next,
                                 mgre_error *err)
{
    const mgre_layout_options *o = &m->solution->options;
    double mends = o->repair * o->repair_success;
    next = f < m->last
               ? probability_and(next, (struct probability){o->coverage, complement(o->coverage)})
               : IMPOSSIBLE;
    if (f < m->last)
        TRY(add(m, up(f), up(f + 1), fault_rate(m, f) * next.p, err));
    if (f > 0) {
        TRY(add(m, up(f), up(f - 1), mends, err));
        TRY(add(m, up(f), down(f), o->repair * complement(o->repair_success), err));
    }
    TRY(add(m, up(f), down(f), fault_rate(m, f) * next.q, err));
    return o->restore > 0 ? add(m, down(f), up(0), o->restore * o->repair_success, err)
                          : add(m, down(f), up(f), mends, err);
}

/* The faults are a birth and death chain. Splitting each state in the ratio s(f) to 1 - s(f), with
 * flows that keep that ratio, makes being up a matter of the state. */
static mgre_status add_exact(struct chain_maker *m, uint32_t f, mgre_error *err)
{
    double repair = m->solution->options.repair;
    struct probability now = survival(m, f);
    if (now.p > 0) {
        struct probability next = next_fault(m, f);
        TRY(add(m, up(f), up(f + 1), fault_rate(m, f) * next.p, err));
        TRY(add(m, up(f), down(f + 1), fault_rate(m, f) * next.q, err));
        if (f > 0)
            TRY(add(m, up(f), up(f - 1), repair, err));
    }
    if (now.q == 0)
        return MGRE_OK;
    struct probability before = survival(m, f - 1);
    if (f < m->last)
        TRY(add(m, down(f), down(f + 1), fault_rate(m, f), err));
    TRY(add(m, down(f), up(f - 1), repair * signature_drop(before, now) / now.q, err));
    return add(m, down(f), down(f - 1), repair * before.q / now.q, err);
}

static mgre_status add_edges(struct chain_maker *m, mgre_repair_model repair, mgre_error *err)
{
    if (repair == MGRE_REPAIR_EXACT && m->solution->options.repair == 0)
        repair = MGRE_REPAIR_CONDITIONAL; /* which is exact while faults only accumulate */
    if (repair == MGRE_REPAIR_EXACT)
        m->last = (uint32_t)m->solution->layout->cells;
    else if (repair == MGRE_REPAIR_PRINTED)
        while (survival(m, m->last + 2).p >= LEAST_PRINTED)
            m->last++;
    else
        while (survival(m, m->last + 1).p > 0)
            m->last++;
    TRY(settings_check_states(m->builder.settings, 2. * m->last + 2, "the chain", err));
    for (uint32_t f = 0; f <= m->last; f++) {
        if (repair == MGRE_REPAIR_AUTO)
            TRY(add_unrepaired(m, f, err));
        else if (repair == MGRE_REPAIR_EXACT)
            TRY(add_exact(m, f, err));
        else
            TRY(add_published(
                m, f, repair == MGRE_REPAIR_PRINTED ? survival(m, f + 1) : next_fault(m, f), err));
    }
    return MGRE_OK;
}

static bool describe(const struct layout_solution *s, bool repaired, struct chain *chain)
{
    const struct layout *layout = s->layout;
    double lambda = s->options.lambda;
    chain->coverage = repaired ? 1 : s->options.coverage;
    chain->baseline = (double)layout->used * lambda;
    chain->name = memory_string(layout->title);
    chain->down = repaired ? memory_array(chain->states, sizeof *chain->down) : NULL;
    if (!chain->name || (repaired && !chain->down) ||
        !values_set(&chain->parameters, "lambda", lambda) ||
        !values_set(&chain->places, "WORKING", lambda) ||
        !values_set(&chain->places, "FAULTY", 0) || !markings_init(&chain->markings, 2))
        return false;
    for (uint32_t state = 0; state < chain->states; state++) {
        int64_t tokens[] = {(int64_t)layout->cells - state / 2, state / 2};
        if (!markings_append(&chain->markings, tokens))
            return false;
        if (repaired)
            chain->down[state] = state % 2;
    }
    return true;
}

mgre_status solution_chain(const struct layout_solution *s, mgre_repair_model repair,
                           struct chain **result, mgre_error *err)
{
    struct chain_maker m = {.solution = s, .builder.settings = s->settings};
    struct chain *chain = NULL;
    mgre_status status = add_edges(&m, repair, err);
    if (status == MGRE_OK)
        status = builder_finish(&m.builder, down(m.last) + 1, &chain, err);
    builder_release(&m.builder);
    if (status == MGRE_OK)
        status = describe(s, repair != MGRE_REPAIR_AUTO, chain) ? chain_order(chain, 0, err)
                                                                : NO_MEMORY(err);
    if (status == MGRE_OK)
        *result = chain;
    else
        chain_free(chain);
    return status;
}

mgre_status solution_finish(const struct layout_solution *s, mgre_table *table, mgre_table **result,
                            mgre_error *err)
{
    if (s->options.chain && s->options.method == MGRE_METHOD_SIMULATE)
        table_note(table, "the chain's rates are simulated, and the chain does not say so");
    layout_extend_title(table, &s->options);
    TRY(table_finish(table, &table, err));
    mgre_status status = MGRE_OK;
    if (s->options.chain) {
        struct chain *chain;
        status = solution_chain(s, s->options.repair_model, &chain, err);
        if (status == MGRE_OK)
            status = model_from_chain(chain, s->settings, s->options.chain, err);
    }
    if (status == MGRE_OK)
        *result = table;
    else
        mgre_table_free(table);
    return status;
}
