/* Finding the factors of a model. Those that the gradient serves directly get their derivatives. */
#include "study/sensitivity/factor.h"

#include "base/settings.h"
#include "text/number.h"

#include <math.h>

#define TYPICAL_FAULTS 16.0 /* of one kind in a life, for the scale of a rate */

static double horizon_of(const struct subject *subject)
{
    return subject->time ? *subject->time : subject->figure;
}

/* A rate acts on its `tokens` for at most the horizon, and seldom more than a few times. */
static double exposure_of(const struct subject *subject, double rate, double tokens)
{
    return fmin(horizon_of(subject) * fmax(tokens, 1), TYPICAL_FAULTS / fabs(rate));
}

/* `exposure` is about how often the factor acts in a life, per unit of its value. */
static struct factor *add_factor(struct factors *f, struct factor factor, const char *name,
                                 double exposure)
{
    const struct gradient *gradient = &f->subject->gradient;
    factor.unseen = gradient->lost * gradient->largest * exposure;
    factor.name = pool_string(&f->pool, name);
    factor.slope = (struct derivative){DERIVATIVE_FOUND, 0, is_still(f->subject) ? 0 : INFINITY};
    if (!factor.name || !RESERVE(f->all, f->capacity, f->count + 1))
        return NULL;
    f->all[f->count] = factor;
    return &f->all[f->count++];
}

static void take_derivative(const struct factors *f, struct factor *factor,
                            mgre_estimate derivative)
{
    factor->slope = (struct derivative){DERIVATIVE_FOUND, f->subject->sign * derivative.value,
                                        derivative.error + factor->unseen};
}

/* A rate for each of `tokens` that would rival the others, or act a few times in a life. */
static double rate_scale(const struct subject *subject, double tokens)
{
    if (is_still(subject))
        return 1;
    struct chain_row row = chain_row(subject->chain, 0);
    double exit = row.failure.fatal + row.failure.exposed;
    for (size_t e = 0; e < row.count; e++)
        exit += row_rate(&row, e).plain;
    return fmax(exit, TYPICAL_FAULTS / horizon_of(subject)) / fmax(tokens, 1);
}

static mgre_status add_coverage(struct factors *f, mgre_error *err)
{
    struct factor coverage = {
        .kind = FACTOR_COVERAGE, .value = f->subject->chain->coverage, .scale = 0.25};
    struct factor *factor = add_factor(f, coverage, "coverage", TYPICAL_FAULTS);
    if (factor && f->subject->has_gradient)
        take_derivative(f, factor, f->subject->by_coverage);
    return factor ? MGRE_OK : NO_MEMORY(err);
}

static bool gradient_has(const struct subject *subject, uint32_t state)
{
    return subject->has_gradient && subject->gradient.number[state] != NO_STATE;
}

static mgre_status add_edge(struct factors *f, struct factor edge, uint32_t from, uint32_t to,
                            mgre_error *err)
{
    const struct names *names = &f->subject->chain->state_names;
    mgre_error name;
    error_set(&name, "rate.%s->%s", names->count ? names->text[from] : NUMBER(from),
              to == FAILURE_STATE ? "failed"
              : names->count      ? names->text[to]
                                  : NUMBER(to));
    edge.scale = rate_scale(f->subject, 1);
    struct factor *factor =
        add_factor(f, edge, name.message, exposure_of(f->subject, edge.value, 1));
    if (!factor)
        return NO_MEMORY(err);
    if (gradient_has(f->subject, from)) {
        mgre_estimate derivative = {0};
        gradient_add(&f->subject->gradient, to, 1, &derivative);
        take_derivative(f, factor, derivative);
    }
    return MGRE_OK;
}

/* A chain has no inputs but its transitions. Those out of down states come too late to matter. */
static mgre_status add_edges(struct factors *f, mgre_error *err)
{
    const struct chain *chain = f->subject->chain;
    TRY(settings_check_memory(&f->subject->model->settings,
                              4.0 * sizeof(struct factor) * (double)chain_transitions(chain),
                              "a row for each transition", err));
    for (uint32_t i = 0; i < chain->states; i++) {
        if (chain->down && chain->down[i])
            continue;
        if (gradient_has(f->subject, i))
            gradient_leave(&f->subject->gradient, f->subject->gradient.number[i]);
        for (size_t e = chain->row[i]; e < chain->row[i + 1]; e++) {
            struct factor edge = {
                .kind = FACTOR_EDGE, .index = e, .value = chain_rate(chain, e).plain};
            TRY(add_edge(f, edge, i, chain->target[e], err));
        }
        struct factor last = {
            .kind = FACTOR_FAILURE, .index = i, .value = chain_row(chain, i).failure.fatal};
        if (last.value > 0)
            TRY(add_edge(f, last, i, FAILURE_STATE, err));
    }
    return MGRE_OK;
}

static mgre_status add_input(struct factors *f, size_t number, mgre_error *err)
{
    const struct net *net = f->traced;
    const struct input *input = &net->inputs.item[number];
    struct factor factor = {.kind = input->variable == NO_NAME ? FACTOR_PARAM : FACTOR_RATE,
                            .index = number,
                            .value = input->value};
    if (!net_influence(net, number, &f->pool, &factor.influence))
        return NO_MEMORY(err);
    double tokens = 0;
    for (size_t i = 0; i < net->inputs.count; i++)
        if (net->inputs.item[i].variable != NO_NAME && (i == number || factor.influence.inputs[i]))
            tokens += (double)net->variables.item[net->inputs.item[i].variable].initial;
    bool is_chance = factor.influence.chances || factor.influence.coverage;
    factor.scale = is_chance && !factor.influence.rates ? 0.25 : rate_scale(f->subject, tokens);
    double exposure = exposure_of(f->subject, factor.value, tokens);
    return add_factor(f, factor, input->name, exposure) ? MGRE_OK : NO_MEMORY(err);
}

static bool is_derived(const struct factors *f, const struct factor *factor)
{
    const struct input *input = &f->traced->inputs.item[factor->index];
    if (factor->kind != FACTOR_RATE || input->given)
        return false;
    for (const struct factor *other = f->all; other < f->all + f->count; other++)
        if (other->kind == FACTOR_RATE && other->influence.inputs[factor->index])
            return true;
    return !input->expr->constant;
}

static mgre_status add_inputs(struct factors *f, mgre_error *err)
{
    for (size_t input = 0; input < f->traced->inputs.count; input++)
        TRY(add_input(f, input, err));
    for (struct factor *factor = f->all; factor < f->all + f->count; factor++) {
        const struct influence *acts = &factor->influence;
        bool smooth = acts->rates || acts->chances || acts->coverage || acts->clocks;
        if (is_derived(f, factor)) {
            factor->derived = true;
        } else if (acts->structure && (!smooth || acts->counts || is_still(f->subject)) &&
                   factor->kind == FACTOR_PARAM && factor->value == floor(factor->value)) {
            factor->slope = (struct derivative){DERIVATIVE_NONE, 0, 0};
        } else if (!acts->structure && !smooth) {
            factor->slope.error = 0;
        }
    }
    return MGRE_OK;
}

mgre_status factors_find(struct factors *factors, mgre_error *err)
{
    const struct subject *subject = factors->subject;
    const mgre_model *model = subject->model;
    if (!model->document)
        return chain_has_coverage(subject->chain) ? add_coverage(factors, err)
                                                  : add_edges(factors, err);
    TRY(document_elaborate(model->document, &model->given, true, &model->settings, &factors->traced,
                           err));
    TRY(add_inputs(factors, err));
    return model->document->has_coverage ? add_coverage(factors, err) : MGRE_OK;
}
