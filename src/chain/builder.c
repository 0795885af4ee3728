#include "chain/builder.h"
#include "base/memory.h"

#include "base/error.h"
#include "base/settings.h"

#include <math.h>
#include <stdlib.h>

mgre_status builder_add(struct builder *builder, uint32_t from, uint32_t to, struct rate rate,
                        mgre_error *err)
{
    if (rate.covered == 0 && (rate.plain == 0 || from == to))
        return MGRE_OK;
    if (!RESERVE(builder->edges, builder->capacity, builder->count + 1))
        return NO_MEMORY(err);
    builder->edges[builder->count++] = (struct builder_edge){from, to, rate};
    return MGRE_OK;
}

static bool is_inner(const struct builder_edge *edge)
{
    return edge->to != FAILURE_STATE && edge->to != edge->from;
}

/* A counting sort by source. `next` has an entry per state. */
static void fill_rows(const struct builder *builder, struct chain *chain, size_t *next)
{
    const struct builder_edge *end = builder->edges + builder->count;
    for (const struct builder_edge *edge = builder->edges; edge < end; edge++)
        chain->row[edge->from + 1] += is_inner(edge);
    for (uint32_t i = 0; i < chain->states; i++) {
        next[i] = chain->row[i];
        chain->row[i + 1] += chain->row[i];
    }
    for (const struct builder_edge *edge = builder->edges; edge < end; edge++) {
        if (edge->to == FAILURE_STATE)
            chain->failure[edge->from].fatal += edge->rate.plain + edge->rate.covered;
        else
            chain->failure[edge->from].exposed += edge->rate.covered;
        if (is_inner(edge)) {
            chain->target[next[edge->from]] = edge->to;
            chain->rate[next[edge->from]++] = edge->rate;
        }
    }
}

/* Returns false if a state's rates add up to infinity. */
static bool merge_repeats(struct chain *chain, size_t *last_edge_to)
{
    for (uint32_t i = 0; i < chain->states; i++)
        last_edge_to[i] = SIZE_MAX;
    size_t kept = 0;
    for (uint32_t i = 0; i < chain->states; i++) {
        double total = chain->failure[i].fatal + chain->failure[i].exposed;
        size_t first = kept;
        for (size_t e = chain->row[i]; e < chain->row[i + 1]; e++) {
            size_t *twin = &last_edge_to[chain->target[e]];
            total += chain->rate[e].plain;
            if (*twin != SIZE_MAX && *twin >= first) {
                chain->rate[*twin].plain += chain->rate[e].plain;
                chain->rate[*twin].covered += chain->rate[e].covered;
            } else {
                chain->target[kept] = chain->target[e];
                chain->rate[kept] = chain->rate[e];
                *twin = kept++;
            }
        }
        chain->row[i] = first;
        if (!isfinite(total))
            return false;
    }
    chain->row[chain->states] = kept;
    return true;
}

mgre_status builder_merge_repeats(struct chain *chain, mgre_error *err)
{
    size_t *scratch = memory_array(chain->states, sizeof *scratch);
    if (!scratch)
        return NO_MEMORY(err);
    bool is_finite = merge_repeats(chain, scratch);
    memory_free(scratch);
    return is_finite ? MGRE_OK
                     : FAIL(err, MGRE_EINPUT, "the rates out of one state add up to infinity");
}

mgre_status builder_finish(const struct builder *builder, uint32_t states, struct chain **chain,
                           mgre_error *err)
{
    TRY(settings_check_states(builder->settings, states, "the chain", err));
    struct chain *built = chain_new(states, builder->count);
    size_t *scratch = memory_array(states, sizeof *scratch);
    mgre_status status = built && scratch ? MGRE_OK : NO_MEMORY(err);
    if (status == MGRE_OK && builder->count > 0)
        fill_rows(builder, built, scratch);
    memory_free(scratch);
    if (status == MGRE_OK)
        status = builder_merge_repeats(built, err);
    if (status == MGRE_OK)
        *chain = built;
    else
        chain_free(built);
    return status;
}

void builder_release(struct builder *builder)
{
    memory_free(builder->edges);
    *builder = (struct builder){.settings = builder->settings};
}
