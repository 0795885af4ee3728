#include "model/steady/averages.h"

#include "base/settings.h"
#include "model/lumped.h"
#include "model/split/split.h"
#include "model/timed/timed.h"
#include "model/truncated/truncated.h"
#include "solve/linear/lifetime.h"
#include "solve/linear/linear.h"
#include "solve/linear/scc.h"
#include "text/number.h"

#include <float.h>

struct limit {
    const struct chain *chain;
    struct generator g;
    struct scc components;
    bool *is_recurrent;
    double *probability;
    double relative; /* the error of each */
};

static mgre_status find_classes(struct averages *a, struct limit *limit, mgre_error *err)
{
    struct generator *g = &limit->g;
    if (!scc_find(g, &g->pool, &limit->components))
        return NO_MEMORY(err);
    const struct scc components = limit->components;
    for (uint32_t c = 0; c < components.count; c++) {
        if (!scc_is_closed(g, &components, c))
            continue;
        a->classes++;
        for (uint32_t k = components.first[c]; k < components.first[c + 1]; k++) {
            uint32_t i = components.member[k];
            limit->is_recurrent[i] = true;
            a->ever_up |= !limit->chain->down || !limit->chain->down[g->origin[i]];
        }
    }
    return MGRE_OK;
}

static mgre_estimate average(const struct limit *limit, const struct measure *measure)
{
    long double sum = 0;
    long double size = 0;
    long double weights = 0;
    double terms = 0;
    for (uint32_t i = 0; i < limit->g.states; i++) {
        double weight =
            limit->is_recurrent[i] ? measure_in(limit->chain, measure, limit->g.origin[i]) : 0;
        if (weight == 0)
            continue;
        sum += (long double)limit->probability[i] * weight;
        size += (long double)limit->probability[i] * fabs(weight);
        weights += fabs(weight);
        terms++;
    }
    double relative = limit->relative + terms * (double)LDBL_EPSILON / 2 + 4 * UNIT_ROUNDOFF;
    return (mgre_estimate){(double)sum, (double)(relative * size + LINEAR_FLOOR * weights)};
}

static mgre_status find_limit(struct averages *a, struct limit *limit,
                              const mgre_settings *settings, mgre_error *err)
{
    struct generator *g = &limit->g;
    a->failed.value = 1;
    if (!(limit->is_recurrent = POOL_NEW(&g->pool, bool, g->states)))
        return NO_MEMORY(err);
    if (g->states)
        TRY(find_classes(a, limit, err));
    if (a->classes == 0)
        return MGRE_OK;
    if (!(limit->probability = POOL_NEW(&g->pool, double, g->states)))
        return NO_MEMORY(err);
    TRY(linear_long_run(g, &limit->components, settings, limit->probability, &a->failed.value,
                        &limit->relative, err));
    if (limit->relative > settings->tolerance) {
        char reached[NUMBER_SIZE];
        number_format_digits(reached, limit->relative, 2);
        return FAIL(err, MGRE_EACCURACY, "--tolerance %s cannot be met: rounding may reach %s here",
                    NUMBER(settings->tolerance), reached);
    }
    bool may_fail = g->initially_failed > 0;
    for (uint32_t i = 0; i < g->states; i++)
        may_fail |= g->fail[i] > 0;
    a->failed.error = may_fail ? limit->relative * a->failed.value + LINEAR_FLOOR : 0;
    return MGRE_OK;
}

static mgre_status report(struct averages *a, const struct limit *limit, mgre_error *err)
{
    for (const struct measure *m = a->measures; m < a->measures + a->measure_count; m++) {
        *m->result = average(limit, m);
        if (m->kind == MEASURE_DOWN)
            *m->result = (mgre_estimate){m->result->value + a->failed.value,
                                         m->result->error + a->failed.error};
    }
    if (a->listing == WITHOUT_STATES)
        return MGRE_OK;
    a->chain = limit->chain;
    a->probability = POOL_NEW(&a->pool, mgre_estimate, a->chain->states);
    for (uint32_t i = 0; a->probability && i < limit->g.states; i++)
        if (limit->is_recurrent[i])
            a->probability[limit->g.origin[i]] = (mgre_estimate){
                limit->probability[i], limit->relative * limit->probability[i] + LINEAR_FLOOR};
    return a->probability ? MGRE_OK : NO_MEMORY(err);
}

mgre_status chain_averages(const struct chain *chain, const mgre_settings *settings,
                           struct averages *averages, mgre_error *err)
{
    struct limit limit = {.chain = chain};
    TRY(generator_build(chain, DOWN_GOES_ON, NULL, 0, &limit.g, err));
    mgre_status status = find_limit(averages, &limit, settings, err);
    if (status == MGRE_OK)
        status = report(averages, &limit, err);
    generator_release(&limit.g);
    return status;
}

/* A finite MTTF shows that a huge net is mortal without generating it. */
static mgre_status is_plainly_mortal(mgre_model *model, bool *mortal, mgre_error *err)
{
    bool has_down;
    TRY(model_has_down(model, &has_down, err));
    struct lifetime lifetime = {.mttf = INFINITY};
    const struct chain *chain = NULL;
    if (!has_down)
        TRY(model_first_chain(model, DOWN_GOES_ON, &chain, err));
    if (chain && chain->cut)
        TRY(lifetime_of(chain, &model->settings, &lifetime, err));
    *mortal = isfinite(lifetime.mttf + lifetime.cut_life);
    return MGRE_OK;
}

static mgre_status solve_chain(mgre_model *model, void *question, mgre_error *err)
{
    struct averages *averages = question;
    bool mortal;
    TRY(is_plainly_mortal(model, &mortal, err));
    if (mortal) {
        averages->failed.value = 1;
        for (size_t j = 0; j < averages->measure_count; j++)
            *averages->measures[j].result =
                (mgre_estimate){averages->measures[j].kind == MEASURE_DOWN, 0};
        return MGRE_OK;
    }
    const struct chain *chain;
    TRY(model_whole_chain(model, &chain, err));
    if (chain->cut)
        return FAIL(err, MGRE_EINPUT,
                    "the long run of a pruned chain is unknown: generate it without --prune, or "
                    "use 'mgre mttf'");
    return chain_averages(chain, &model->settings, averages, err);
}

#define MOST_LISTED_EDGES ((size_t)32 * MOST_LISTED_STATES)

mgre_status model_averages(mgre_model *model, struct averages *averages, mgre_error *err)
{
    TRY(model_doubt(model, TOPIC_ANY, err));
    bool done;
    TRY(split_averages(model, averages, &done, err));
    if (done)
        return MGRE_OK;
    if (model_is_timed(model))
        return timed_averages(model, averages, err);
    mgre_model *lumped = NULL;
    const struct chain *few = NULL;
    if (averages->listing != WITH_STATES)
        TRY(lumped_begin(model, &lumped, err));
    if (lumped && averages->listing == WITH_FEW_STATES) {
        mgre_status status = model_small_chain(model, DOWN_GOES_ON, MOST_LISTED_EDGES, &few, err);
        TRY(status == MGRE_ELIMIT ? MGRE_OK : status); /* then it is not small */
    }
    if (lumped && !(few && few->states <= MOST_LISTED_STATES)) {
        averages->listing = WITHOUT_STATES;
        return lumped_end(model, model_averages(lumped, averages, err));
    }
    return truncated_averages(model, averages, solve_chain, err);
}
