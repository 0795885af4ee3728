/* Finding the factors of a model. Those that the gradient serves directly get their derivatives. */
#include "study/sensitivity/factor.h"

#include "base/settings.h"
#include "net/inputs.h"
#include "text/number.h"

#include <math.h>

/* A rate acts on its `tokens` for at most the horizon, and seldom more than a few times. */
static double exposure_of(const struct subject *subject, double rate, double tokens)
{
    return fmin(subject->horizon * fmax(tokens, 1), TYPICAL_FAULTS / fabs(rate));
}

/* `exposure` is about how often the factor acts in a life, per unit of its value. */
static struct factor *add_factor(struct factors *f, struct factor factor, const char *name,
                                 double exposure)
{
    const struct gradient *gradient = &f->subject->gradient;
    factor.unseen = gradient->lost * gradient->largest * exposure;
    if (f->subject->miss > 0)
        factor.unseen += factor.value != 0 ? f->subject->miss / fabs(factor.value) : INFINITY;
    factor.name = pool_string(&f->pool, name);
    factor.slope = (struct derivative){DERIVATIVE_FOUND, 0, f->subject->is_still ? 0 : INFINITY};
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
    struct chain_row row = {0};
    if (subject->chain && subject->chain->states)
        row = chain_row(subject->chain, 0);
    double exit = row.failure.fatal + row.failure.exposed;
    for (size_t e = 0; e < row.count; e++)
        exit += row_rate(&row, e).plain;
    return fmax(exit, TYPICAL_FAULTS / subject->horizon) / fmax(tokens, 1);
}

static mgre_status add_coverage(struct factors *f, mgre_error *err)
{
    struct factor coverage = {
        .kind = FACTOR_COVERAGE, .value = model_coverage(f->subject->model), .scale = 0.25};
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

/* A chain has no inputs but its transitions. For reliability, those out of down states come too
 * late. */
static mgre_status add_edges(struct factors *f, mgre_error *err)
{
    const struct chain *chain = f->subject->chain;
    TRY(settings_check_memory(&f->subject->model->settings,
                              4.0 * sizeof(struct factor) * (double)chain_transitions(chain),
                              "a row for each transition", err));
    for (uint32_t i = 0; i < chain->states; i++) {
        if (chain->down && chain->down[i] && f->subject->figure.role == DOWN_IS_FAILURE)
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

/* Whether the figure reads what the input moves, and not only through the chain. */
static bool is_observed(const struct studied_figure *figure, const struct influence *acts)
{
    return (acts->rewards && figure_has_reward(figure)) ||
           (acts->labels && figure->count && figure->measure[0].kind == MEASURE_LABEL) ||
           figure->kind == FIGURE_RIF;
}

static bool is_local(const struct subject *subject, const struct influence *acts)
{
    return subject->parts && !acts->structure && !acts->decides && !acts->coverage &&
           !is_observed(&subject->figure, acts) &&
           !(acts->clocks && subject->figure.kind == FIGURE_MTTF);
}

/* A place's rate that is made of another's, or of the marking. */
static bool is_derived(const struct net *net, const struct input *input)
{
    if (input->variable == NO_NAME || input->given)
        return false;
    struct expr_list used = {0};
    bool found = !input->expr->constant;
    expr_list_inputs(net->store, input->expr->operand[0], &used);
    for (size_t i = 0; i < used.count; i++)
        found |= net->inputs.item[used.item[i]->index].variable != NO_NAME;
    memory_free(used.item);
    return found;
}

static double tokens_of(const struct net *net, size_t input)
{
    uint32_t variable = net->inputs.item[input].variable;
    return variable == NO_NAME ? 0 : (double)net->variables.item[variable].initial;
}

/* `followers` is the number of tokens whose rates follow the input. */
static mgre_status add_input(struct factors *f, size_t number, const struct influence *acts,
                             double followers, mgre_error *err)
{
    const struct subject *subject = f->subject;
    const struct net *net = subject->traced->net;
    const struct input *input = &net->inputs.item[number];
    double tokens = followers + tokens_of(net, number);
    bool is_chance = (acts->chances || acts->coverage) && !acts->rates;
    struct factor fresh = {.kind = input->variable == NO_NAME ? FACTOR_PARAM : FACTOR_RATE,
                           .index = number,
                           .value = input->value,
                           .scale = is_chance ? 0.25 : rate_scale(subject, tokens),
                           .influence = *acts,
                           .is_observed = is_observed(&subject->figure, acts),
                           .is_local = is_local(subject, acts),
                           .derived = is_derived(net, input)};
    if (!acts->rates && !is_chance)
        fresh.scale = input->value != 0 ? fabs(input->value) / 4
                      : acts->clocks    ? subject->horizon / 4
                                        : 1;
    struct factor *factor =
        add_factor(f, fresh, input->name, exposure_of(subject, fresh.value, tokens));
    if (!factor)
        return NO_MEMORY(err);
    bool smooth =
        acts->rates || acts->chances || acts->coverage || acts->clocks || fresh.is_observed;
    bool steps = acts->structure || acts->decides;
    if (steps && (!smooth || acts->counts || subject->is_still) && fresh.kind == FACTOR_PARAM &&
        fresh.value == floor(fresh.value))
        factor->slope = (struct derivative){DERIVATIVE_NONE, 0, 0};
    else if (!steps && !smooth)
        factor->slope.error = 0;
    return MGRE_OK;
}

/* A split net may have thousands of inputs, so those that are all local are traced together. */
static mgre_status add_inputs(struct factors *f, size_t first, size_t end, mgre_error *err)
{
    const struct net *net = f->subject->traced->net;
    struct influence acts;
    bool traces = f->subject->parts || end - first <= 1;
    if (traces && !net_influence(net, first, end, &f->pool, &acts))
        return NO_MEMORY(err);
    if (!traces ||
        (end - first > 1 && (!is_local(f->subject, &acts) || acts.chances || acts.clocks))) {
        TRY(add_inputs(f, first, first + (end - first) / 2, err));
        return add_inputs(f, first + (end - first) / 2, end, err);
    }
    double followers = 0;
    for (size_t i = 0; i < net->inputs.count; i++)
        followers += acts.inputs[i] ? tokens_of(net, i) : 0;
    for (size_t i = first; i < end; i++)
        TRY(add_input(f, i, &acts, followers, err));
    return net_check(net, err);
}

mgre_status factors_find(struct factors *factors, mgre_error *err)
{
    const struct subject *subject = factors->subject;
    if (!RESERVE(factors->all, factors->capacity, 1))
        return NO_MEMORY(err);
    if (!subject->traced)
        return chain_has_coverage(subject->chain) ? add_coverage(factors, err)
                                                  : add_edges(factors, err);
    TRY(add_inputs(factors, 0, subject->traced->net->inputs.count, err));
    return subject->model->document->has_coverage ? add_coverage(factors, err) : MGRE_OK;
}
