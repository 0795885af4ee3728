/* Params, places and the clauses of a net. */
#include "lang/mspn/elaborate.h"

#include "net/machine/machine.h"
#include "text/number.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

bool elaborator_ok(const struct elaborator *e)
{
    return e->status == MGRE_OK && !e->store->pool.failed && !e->store->too_deep;
}

/* Appends " (n = 2.5)" for each param that `syntax` names. */
static void quote_params(const struct elaborator *e, const struct syntax *syntax)
{
    const struct symbol *param = syntax->kind == SYNTAX_SYMBOL ? syntax->symbol : NULL;
    if (param && param->kind == SYMBOL_PARAM && e->err) {
        mgre_error quote;
        error_set(&quote, " (%s = %s)", param->name, NUMBER(e->params[param->index]->value));
        if (!strstr(e->err->message, quote.message))
            error_append(e->err, "%s", quote.message);
    }
    for (const struct syntax *operand = syntax->operands; operand; operand = operand->next)
        quote_params(e, operand);
}

void elaborator_refuse(struct elaborator *e, mgre_status status, struct position at,
                       const struct syntax *quoted, const char *format, ...)
{
    if (!elaborator_ok(e))
        return;
    e->status = status;
    if (!e->err)
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(e->err->message, sizeof e->err->message, format, arguments);
    va_end(arguments);
    if (quoted)
        quote_params(e, quoted);
    source_blame(at, e->err);
}

static const struct expr *put_initial(struct rewriter *rewriter, const struct expr *expr)
{
    const struct net *net = rewriter->context;
    if (expr->kind == EXPR_VARIABLE || expr->kind == EXPR_TIME)
        return expr_number(net->store, expr->kind == EXPR_TIME
                                           ? 0
                                           : (double)net->variables.item[expr->index].initial);
    return expr->traits & (READS_VARIABLES | READS_TIME) ? NULL : expr;
}

double elaborate_initial(struct elaborator *e, const struct expr *expr)
{
    double value = expr->value;
    if (!expr->constant && elaborator_ok(e))
        e->status = machine_constant(e->store, expr_rewrite(&e->initial, expr), e->settings, &value,
                                     e->err);
    return elaborator_ok(e) ? value : 0;
}

/* NaN if the input was not given. */
static double given_value(const struct elaborator *e, const char *name)
{
    uint32_t number = names_find(&e->given->names, name);
    return number == NO_NAME ? NAN : e->given->value[number];
}

static void add_params(struct elaborator *e)
{
    const struct symbols *params = &e->mspn->params_in_order;
    for (size_t i = 0; i < params->count && elaborator_ok(e); i++) {
        const struct symbol *param = params->item[i];
        struct input *input = &e->net->inputs.item[param->index];
        input->value = given_value(e, param->name);
        input->given = !isnan(input->value);
        const struct expr *value =
            input->given ? expr_number(e->store, input->value) : elaborate_value(e, param->value);
        double known = elaborate_initial(e, value);
        if (isnan(known))
            elaborator_refuse(e, MGRE_EINPUT, param->value->at, NULL, "param '%s' is undefined",
                              param->name);
        input = &e->net->inputs.item[param->index];
        input->value = known;
        e->params[param->index] = input->expr =
            EXPR(e->store, EXPR_INPUT, param->index,
                 value->constant ? value : expr_number(e->store, known));
    }
}

static void check_requirements(struct elaborator *e)
{
    const struct symbols *requirements = &e->mspn->all[SYMBOL_REQUIREMENT];
    for (size_t i = 0; i < requirements->count; i++) {
        const struct syntax *condition = requirements->item[i]->value;
        size_t decisive = e->store->decisive.count;
        double holds = elaborate_initial(e, elaborate_value(e, condition));
        e->store->decisive.count = decisive; /* it shapes nothing */
        if (holds == 0 || isnan(holds))
            elaborator_refuse(e, MGRE_EINPUT, condition->at, condition, "%s",
                              requirements->item[i]->name);
    }
}

void elaborate_bounds(struct elaborator *e, const struct symbol *array, const struct local *index,
                      double *low, double *high, double *count)
{
    const struct expr *bounds[] = {elaborate_value(e, index->low), elaborate_value(e, index->high)};
    expr_decide(e->store, bounds[0]);
    expr_decide(e->store, bounds[1]);
    *low = elaborate_initial(e, bounds[0]);
    *high = elaborate_initial(e, bounds[1]);
    *count *= fmax(*high - *low + 1, 0);
    const struct syntax *blamed = is_whole(*low) ? index->high : index->low;
    if (*count > (double)e->settings->max_list || *count > INT32_MAX / 2)
        elaborator_refuse(e, MGRE_ELIMIT, blamed->at, blamed,
                          "'%s' has more than %zu elements, the limit of --max-list", array->name,
                          e->settings->max_list);
    if (!is_whole(*low) || !is_whole(*high))
        elaborator_refuse(e, MGRE_EINPUT, blamed->at, blamed,
                          "the bounds %s..%s of '%s' are not whole numbers", NUMBER(*low),
                          NUMBER(*high), array->name);
    if (!elaborator_ok(e))
        *low = *high = *count = 0;
}

void bind_element(struct elaborator *e, const struct symbol *place, uint32_t element)
{
    const struct elements *elements = &e->places[place->index];
    uint32_t stride = elements->count;
    size_t d = 0;
    for (const struct local *index = place->arguments; index; index = index->next, d++) {
        stride /= (uint32_t)(elements->high[d] - elements->low[d] + 1);
        uint32_t steps = element / stride;
        e->bindings[index->number] = expr_number(e->store, elements->low[d] + steps);
        element %= stride;
    }
}

const char *element_name(struct elaborator *e, const char *prefix, const struct symbol *symbol)
{
    char indices[sizeof(mgre_error)] = "";
    size_t used = 0;
    for (const struct local *index = symbol->arguments;
         index && used + NUMBER_SIZE + 2 < sizeof indices; index = index->next) {
        indices[used] = used ? ',' : '[';
        used += 1 + number_format(indices + used + 1, e->bindings[index->number]->value);
    }
    return !used && !*prefix
               ? symbol->name
               : net_name(e->net, "%s%s%s%s", prefix, symbol->name, indices, used ? "]" : "");
}

static bool has_input(const struct symbol *place)
{
    return place->rate && place->rate_is_used;
}

/* The element's own rate, or else that of its whole array; NaN if neither was given. */
static double given_rate(const struct elaborator *e, const char *name)
{
    double rate = given_value(e, name);
    if (!isnan(rate) || !strchr(name, '['))
        return rate;
    char array[sizeof(mgre_error)];
    snprintf(array, sizeof array, "%.*s", (int)strcspn(name, "["), name);
    return given_value(e, array);
}

const struct expr *elaborate_element_rate(struct elaborator *e, const struct symbol *place,
                                          uint32_t element)
{
    struct elements *elements = &e->places[place->index];
    if (elements->rates[element])
        return elements->rates[element];
    if (!place->rate)
        return expr_number(e->store, 0);
    /* The initial tokens of one element may ask for the rate of another. */
    struct expr_list outer = {0};
    for (const struct local *index = place->arguments; index; index = index->next)
        expr_list_add(e->store, &outer, e->bindings[index->number]);
    bind_element(e, place, element);
    struct input input = {.name = element_name(e, RATE_PREFIX, place),
                          .ignored_in_hierarchy = place->ignored_in_hierarchy};
    input.value = has_input(place) ? given_rate(e, input.name) : NAN;
    input.given = !isnan(input.value);
    input.expr = input.given ? expr_number(e->store, input.value) : elaborate_value(e, place->rate);
    if (has_input(place)) {
        elements->inputs[element] = (uint32_t)e->net->inputs.count;
        input.expr = EXPR(e->store, EXPR_INPUT, (uint32_t)e->net->inputs.count, input.expr);
        NET_ADD(e->net, inputs, input);
    }
    size_t d = 0;
    for (const struct local *index = place->arguments; index && d < outer.count;
         index = index->next)
        e->bindings[index->number] = outer.item[d++];
    memory_free(outer.item);
    return elements->rates[element] = input.expr;
}

static void make_room(struct elaborator *e, struct elements *elements, size_t count)
{
    elements->rates = POOL_NEW(&e->store->pool, const struct expr *, count);
    elements->inputs = POOL_NEW(&e->store->pool, uint32_t, count);
}

static void measure_place(struct elaborator *e, const struct symbol *place)
{
    struct elements *elements = &e->places[place->index];
    elements->low = POOL_NEW(&e->store->pool, double, place->arity);
    elements->high = POOL_NEW(&e->store->pool, double, place->arity);
    double count = 1;
    size_t d = 0;
    for (const struct local *index = place->arguments; index && elaborator_ok(e);
         index = index->next, d++)
        elaborate_bounds(e, place, index, &elements->low[d], &elements->high[d], &count);
    elements->first = (uint32_t)e->net->variables.count;
    elements->count = (uint32_t)count;
    if (place->is_array)
        make_room(e, elements, elements->count);
    for (uint32_t i = 0; i < elements->count && elaborator_ok(e); i++) {
        bind_element(e, place, i);
        NET_ADD(e->net, variables,
                (struct variable){.name = element_name(e, "", place),
                                  .most = (int64_t)MOST_TOKENS - 1,
                                  .fails_below = true});
    }
}

static void set_tokens(struct elaborator *e, const struct symbol *place, uint32_t element)
{
    bind_element(e, place, element);
    const struct expr *value = elaborate_value(e, place->value);
    expr_decide(e->store, value);
    double tokens = elaborate_initial(e, value);
    struct variable *variable = &e->net->variables.item[e->places[place->index].first + element];
    if (is_whole(tokens) && tokens >= 0)
        variable->initial = (int64_t)tokens;
    else
        elaborator_refuse(e, MGRE_EINPUT, place->value->at, place->value,
                          "place '%s' starts with %s tokens, not a whole number from 0 to 2^53",
                          variable->name, NUMBER(tokens));
}

static void set_rate(struct elaborator *e, const struct symbol *place, uint32_t element)
{
    const struct expr *rate = elaborate_element_rate(e, place, element);
    struct variable *variable = &e->net->variables.item[e->places[place->index].first + element];
    variable->rate = elaborate_initial(e, rate);
    if (has_input(place) && elaborator_ok(e)) {
        struct input *input = &e->net->inputs.item[e->places[place->index].inputs[element]];
        input->value = variable->rate;
        input->variable = (uint32_t)(variable - e->net->variables.item);
    }
    bool varies = rate->traits & (READS_VARIABLES | READS_TIME);
    if (place->rate && !varies && !(variable->rate >= 0 && isfinite(variable->rate)))
        elaborator_refuse(e, MGRE_EINPUT, place->rate->at, place->rate,
                          "the rate of place '%s' is %s; it must be finite and not negative",
                          variable->name, NUMBER(variable->rate));
}

static void for_each_element(struct elaborator *e,
                             void (*visit)(struct elaborator *, const struct symbol *, uint32_t))
{
    const struct symbols *places = &e->mspn->all[SYMBOL_PLACE];
    for (size_t p = 0; p < places->count; p++)
        for (uint32_t i = 0; i < e->places[p].count && elaborator_ok(e); i++)
            visit(e, places->item[p], i);
}

/* An index that was given for a rate must exist. */
static void check_given_indices(struct elaborator *e)
{
    struct net *net = e->net;
    for (uint32_t g = 0; g < e->given->names.count && elaborator_ok(e); g++) {
        const char *name = e->given->names.text[g];
        size_t i = 0;
        while (strchr(name, '[') && i < net->inputs.count &&
               strcmp(net->inputs.item[i].name, name) != 0)
            i++;
        if (i == net->inputs.count && strchr(name, '['))
            e->status = FAIL(e->err, MGRE_EARGUMENT,
                             "the net has no place '%s': that index is out of range",
                             name + strlen(RATE_PREFIX));
    }
}

static void add_clauses(struct elaborator *e)
{
    struct net *net = e->net;
    struct syntax *const *clauses = e->mspn->clauses;
    if (clauses[CLAUSE_COVERAGE]) {
        net->coverage = elaborate_value(e, clauses[CLAUSE_COVERAGE]);
        double coverage = elaborate_initial(e, net->coverage);
        net->coverage = net->coverage->constant ? net->coverage : expr_number(e->store, coverage);
        if (!(coverage >= 0 && coverage <= 1))
            elaborator_refuse(e, MGRE_EINPUT, clauses[CLAUSE_COVERAGE]->at,
                              clauses[CLAUSE_COVERAGE], "the coverage %s is outside [0, 1]",
                              NUMBER(coverage));
    }
    size_t decisive = e->store->decisive.count;
    if (clauses[CLAUSE_BASELINE]) {
        net->baseline_form = elaborate_value(e, clauses[CLAUSE_BASELINE]);
        net->baseline = elaborate_initial(e, net->baseline_form);
        if (!(net->baseline >= 0 && isfinite(net->baseline)))
            elaborator_refuse(e, MGRE_EINPUT, clauses[CLAUSE_BASELINE]->at,
                              clauses[CLAUSE_BASELINE],
                              "the baseline is %s; it must be a finite rate and not negative",
                              NUMBER(net->baseline));
    }
    net->life = clauses[CLAUSE_LIFE] ? elaborate_value(e, clauses[CLAUSE_LIFE]) : NULL;
    e->store->decisive.count = decisive; /* these shape nothing */
}

static void add_observations(struct elaborator *e)
{
    const struct symbols *all = e->mspn->all;
    for (size_t i = 0; i < all[SYMBOL_CONDITION].count; i++) {
        const struct symbol *c = all[SYMBOL_CONDITION].item[i];
        struct condition condition = {elaborate_value(e, c->value), c->is_down,
                                      c->name ? exprs_text(e->store, c->name) : NO_NAME};
        NET_ADD(e->net, conditions, condition);
    }
    for (size_t i = 0; i < all[SYMBOL_LABEL].count; i++) {
        const struct symbol *label = all[SYMBOL_LABEL].item[i];
        const struct expr *value = elaborate_value(e, label->value);
        NET_ADD(e->net, labels, (struct observable){label->name, label->value->at, value});
    }
}

static void elaborate_net(struct elaborator *e)
{
    const struct symbols *all = e->mspn->all;
    for (size_t i = 0; i < all[SYMBOL_PARAM].count; i++)
        NET_ADD(e->net, inputs,
                (struct input){.name = all[SYMBOL_PARAM].item[i]->name, .variable = NO_NAME});
    /* A param may ask for the rate of a place, before the arrays have their lengths. */
    for (size_t p = 0; p < all[SYMBOL_PLACE].count; p++)
        if (!all[SYMBOL_PLACE].item[p]->is_array)
            make_room(e, &e->places[p], 1);
    add_params(e);
    check_requirements(e);
    for (size_t p = 0; p < all[SYMBOL_PLACE].count && elaborator_ok(e); p++)
        measure_place(e, all[SYMBOL_PLACE].item[p]);
    for_each_element(e, set_tokens);
    for_each_element(e, set_rate);
    check_given_indices(e);
    elaborate_transitions(e);
    add_observations(e);
    add_clauses(e);
}

static void release_instances(struct instances *instances, size_t count)
{
    for (size_t i = 0; instances && i < count; i++) {
        keys_release(&instances[i].arguments);
        memory_free(instances[i].values.item);
    }
}

mgre_status mspn_elaborate(const struct document *document, const struct values *given,
                           const mgre_settings *settings, struct net *net, mgre_error *err)
{
    const struct mspn *mspn = (const struct mspn *)document;
    const struct symbols *all = mspn->all;
    size_t bodies = all[SYMBOL_TRANSITION].count + all[SYMBOL_ACTION].count;
    struct elaborator e = {.mspn = mspn,
                           .given = given,
                           .settings = settings,
                           .net = net,
                           .store = net->store,
                           .initial = {.store = net->store, .replace = put_initial, .context = net},
                           .err = err};
    net->store->tables = mspn->tables;
    e.bindings = POOL_NEW(&e.pool, const struct expr *, mspn->locals);
    e.params = POOL_NEW(&e.pool, const struct expr *, all[SYMBOL_PARAM].count);
    e.places = POOL_NEW(&e.pool, struct elements, all[SYMBOL_PLACE].count);
    e.formulas = POOL_NEW(&e.pool, struct instances, all[SYMBOL_FORMULA].count);
    e.bodies = POOL_NEW(&e.pool, struct instances, bodies);
    if (e.pool.failed)
        e.status = NO_MEMORY(err);
    else
        elaborate_net(&e);
    release_instances(e.formulas, all[SYMBOL_FORMULA].count);
    release_instances(e.bodies, bodies);
    rewriter_release(&e.initial);
    memory_free(e.actions);
    pool_release(&e.pool);
    return e.status;
}
