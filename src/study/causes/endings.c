#include "study/causes/causes.h"

#include "math/distributions.h"
#include "text/number.h"

static bool visit_down(const struct chain *chain, uint32_t state, double rate,
                       ending_visitor *visit, void *context)
{
    if (!chain->down || !chain->down[state] || rate == 0)
        return true;
    return visit(context, chain->state_names.count ? chain->state_names.text[state] : NUMBER(state),
                 rate);
}

/* The failure state may stand for several states of the source. */
static bool visit_failed(const struct source_states *source, uint32_t state, double rate,
                         ending_visitor *visit, void *context)
{
    if (rate == 0)
        return true;
    if (!source->endings)
        return visit(context, source->finals.count ? source->finals.text[0] : "failed", rate);
    const struct ending *ending = source->endings;
    const struct ending *end = ending + source->ending_count;
    for (size_t left = source->ending_count; left > 0; left /= 2)
        if (ending[left / 2].from < state)
            ending += left-- / 2 + 1;
    bool done = true;
    for (; done && ending < end && ending->from == state; ending++)
        done = visit(context, source->finals.text[ending->final], ending->rate);
    return done;
}

bool endings_visit(const mgre_model *model, const struct chain *chain, uint32_t state,
                   ending_visitor *visit, void *context)
{
    bool done = true;
    if (state == NO_STATE) {
        for (uint32_t i = 0; done && i < chain->states; i++)
            done = visit_down(chain, i, chain_initial(chain, i), visit, context);
        return done && visit_failed(&model->source, state,
                                    chain->states ? chain->initially_failed : 1, visit, context);
    }
    struct chain_row row = chain_row(chain, state);
    for (size_t e = 0; done && e < row.count; e++)
        done = visit_down(chain, row.target[e], rate_at(row_rate(&row, e), chain->coverage), visit,
                          context);
    double uncovered = row.failure.exposed * complement(chain->coverage);
    return done && visit_failed(&model->source, state, row.failure.fatal, visit, context) &&
           (uncovered == 0 || visit(context, UNCOVERED_FAULT, uncovered));
}
