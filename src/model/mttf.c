/* The MTTF of a model. A pruned chain gives the time spent in the states kept, and the net's `life`
 * bounds the time spent beyond them. */
#include "model/model.h"

#include "model/doubts.h"
#include "model/lumped.h"
#include "model/split/split.h"
#include "model/timed/timed.h"
#include "model/truncated/truncated.h"
#include "report/table/table.h"
#include "solve/linear/lifetime.h"
#include "text/number.h"

#include <math.h>

#define GOOD_ENOUGH 0.01 /* of the tolerance */
#define AIM 1e-4         /* likewise */

enum {
    AFFORDABLE_EDGES = 8000000 /* to explore for a net that has no `life`: about a second */
};

static mgre_estimate estimate(struct lifetime lifetime)
{
    if (isinf(lifetime.cut_life))
        return (mgre_estimate){lifetime.mttf, INFINITY};
    return (mgre_estimate){lifetime.mttf + lifetime.cut_life / 2,
                           lifetime.rounding + lifetime.cut_life / 2};
}

static mgre_status substitute_rows(mgre_model *model, struct substitution *s, mgre_error *err)
{
    bool has_coverage = false;
    for (uint32_t i = 0; i < ctmc_header(model->reader)->states; i++) {
        struct chain_row row;
        TRY(ctmc_next_row(model->reader, &row, err));
        if (!substitution_row(s, &row))
            return NO_MEMORY(err);
        has_coverage |= row.failure.exposed > 0;
    }
    TRY(ctmc_finish(model->reader, err));
    TRY(doubts_of_stored(model->reader, &model->notes, err));
    return model_check_coverage(model, ctmc_description(model->reader), has_coverage, err);
}

static mgre_status stream(mgre_model *model, struct lifetime *lifetime, mgre_error *err)
{
    double own = ctmc_header(model->reader)->coverage;
    struct substitution s = substitution_begin(isnan(model->coverage) ? own : model->coverage);
    mgre_status status = substitute_rows(model, &s, err);
    *lifetime = substitution_end(&s);
    ctmc_close(model->reader);
    model->reader = NULL;
    return status;
}

/* Leaves the lower bound in place if the whole chain is out of reach. */
static mgre_status try_whole(mgre_model *model, struct lifetime *lifetime,
                             const struct chain **chain, mgre_error *err)
{
    const struct chain *whole;
    TRY(model_small_chain(model, DOWN_IS_FAILURE, AFFORDABLE_EDGES, &whole, err));
    if (!whole)
        return MGRE_OK;
    *chain = whole;
    return lifetime_of(whole, &model->settings, lifetime, err);
}

static mgre_status tighten(mgre_model *model, struct lifetime *lifetime, const struct chain **chain,
                           mgre_error *err)
{
    for (double threshold = first_threshold(&model->settings);;) {
        TRY(model_chain(model, DOWN_IS_FAILURE, threshold, INFINITY, chain, err));
        TRY(lifetime_of(*chain, &model->settings, lifetime, err));
        double allowed = model->settings.tolerance * lifetime->mttf;
        if (!model_is_net(model) || lifetime->cut_life <= GOOD_ENOUGH * allowed)
            return MGRE_OK;
        if (isinf(lifetime->cut_life) || threshold <= LEAST_THRESHOLD)
            return try_whole(model, lifetime, chain, err);
        threshold = fmax(threshold * (AIM * allowed / lifetime->cut_life), LEAST_THRESHOLD);
    }
}

static mgre_status refuse(const mgre_model *model, mgre_estimate mttf, const char *cause,
                          mgre_error *err)
{
    char reached[NUMBER_SIZE];
    number_format_digits(reached, mttf.error / mttf.value, 2);
    return FAIL(err, MGRE_EACCURACY,
                "--tolerance %s cannot be met: %s may move the MTTF by %s of it",
                NUMBER(model->settings.tolerance), cause, reached);
}

static mgre_status solve_chain(mgre_model *model, void *context, mgre_error *err)
{
    struct mttf_question *question = context;
    const struct ctmc_header *header = model->reader ? ctmc_header(model->reader) : NULL;
    struct lifetime lifetime;
    if (header && header->ordered && !(header->pruned && model->settings.no_prune))
        TRY(stream(model, &lifetime, err));
    else
        TRY(tighten(model, &lifetime, &question->chain, err));
    if (lifetime.overflows)
        return FAIL(err, MGRE_EACCURACY, "the MTTF is finite, but too large for a double");
    question->mttf = estimate(lifetime);
    if (lifetime.rounding > model->settings.tolerance * lifetime.mttf)
        return refuse(model, (mgre_estimate){lifetime.mttf, lifetime.rounding}, "rounding", err);
    return MGRE_OK;
}

mgre_status model_mttf(mgre_model *model, mgre_estimate *mttf, const struct chain **chain,
                       mgre_error *err)
{
    bool done;
    *chain = NULL;
    TRY(model_doubt(model, TOPIC_ANY, err));
    TRY(split_mttf(model, mttf, &done, err));
    if (done)
        return MGRE_OK;
    if (model_is_timed(model))
        return timed_mttf(model, mttf, err);
    mgre_model *lumped;
    TRY(lumped_begin(model, &lumped, err));
    if (lumped)
        return lumped_end(model, model_mttf(lumped, mttf, &(const struct chain *){NULL}, err));
    struct mttf_question question = {0};
    TRY(truncated_mttf(model, &question, solve_chain, err));
    *mttf = question.mttf;
    *chain = question.chain;
    return MGRE_OK;
}

static bool meets_tolerance(const mgre_model *model, mgre_estimate mttf)
{
    return mttf.error <= model->settings.tolerance * mttf.value;
}

mgre_status model_checked_mttf(mgre_model *model, mgre_estimate *mttf, const struct chain **chain,
                               mgre_error *err)
{
    TRY(model_doubt(model, TOPIC_RELIABILITY, err));
    TRY(model_mttf(model, mttf, chain, err));
    if (!model_is_net(model) && model->tolerance_given && !meets_tolerance(model, *mttf))
        return refuse(model, *mttf, "the states that were pruned from the chain", err);
    return MGRE_OK;
}

mgre_status mgre_model_mttf(mgre_model *model, mgre_estimate *mttf, mgre_error *err)
{
    const struct chain *chain;
    return MODEL_CALL(model, model_checked_mttf(model, mttf, &chain, err));
}

void model_note_mttf(const mgre_model *model, mgre_estimate mttf, mgre_table *table)
{
    if (isinf(mttf.error))
        table_note(table,
                   "the MTTF is only a lower bound: states were pruned, and the net declares "
                   "no valid 'life' to bound the time spent in them");
    else if (model_is_timed(model) && model->shortfall == 0 &&
             mttf.error > fmax(model->settings.tolerance, TIMED_TOLERANCE) * mttf.value)
        table_note(table, "the net's timing is too intricate for the usual tolerance of the MTTF");
    else if (!model_is_net(model) && !meets_tolerance(model, mttf))
        table_note(table, "the chain is pruned, so the MTTF is only known to lie between %s and %s",
                   NUMBER(mttf.value - mttf.error), NUMBER(mttf.value + mttf.error));
    else if (!model_is_timed(model) && !meets_tolerance(model, mttf) && model->shortfall == 0)
        table_note(table, "the MTTF has fewer digits than usual; 'mgre mttf' works at it longest");
}
