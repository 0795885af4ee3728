#include "lang/mspn/elaborate.h"

#include "net/machine/machine.h"
#include "text/number.h"

#include <string.h>

enum {
    LONGEST_KEY = 12
};

static struct expr_list elaborate_operands(struct elaborator *e, const struct syntax *syntax)
{
    struct expr_list list = {0};
    for (const struct syntax *operand = syntax->operands; operand; operand = operand->next)
        expr_list_add(e->store, &list, elaborate_value(e, operand));
    e->store->at = syntax->at;
    return list;
}

static bool settles(const struct expr *operand, enum expr_kind kind)
{
    return !isnan(operand->value) && (operand->value != 0) == (kind == EXPR_OR);
}

/* What a constant rules out is left alone, so `i < n and U[i + 1]` is no error. */
static const struct expr *elaborate_logic(struct elaborator *e, const struct syntax *syntax)
{
    enum expr_kind kind = syntax->kind == SYNTAX_OR ? EXPR_OR : EXPR_AND;
    struct expr_list list = {0};
    for (const struct syntax *operand = syntax->operands; operand; operand = operand->next) {
        const struct expr *value = elaborate_value(e, operand);
        expr_list_add(e->store, &list, value);
        if (settles(value, kind))
            break;
    }
    e->store->at = syntax->at;
    return expr_join(e->store, kind, 0, &list);
}

static const struct expr *elaborate_if(struct elaborator *e, const struct syntax *syntax)
{
    const struct syntax *then = syntax->operands->next;
    const struct expr *condition = elaborate_value(e, syntax->operands);
    if (!isnan(condition->value))
        return elaborate_value(e, expr_decide(e->store, condition) != 0 ? then : then->next);
    const struct expr *first = elaborate_value(e, then);
    const struct expr *second = elaborate_value(e, then->next);
    e->store->at = syntax->at;
    return EXPR(e->store, EXPR_IF, 0, condition, first, second);
}

/* A run of + and -, or of *, becomes one node. */
static const struct expr *elaborate_chain(struct elaborator *e, const struct syntax *syntax)
{
    struct exprs *store = e->store;
    const struct syntax *first = syntax->operands;
    const struct syntax *next = first->next;
    bool complements =
        first->kind == SYNTAX_NUMBER && first->number == 1 && next->joined_by == OP_SUBTRACT;
    const struct expr *result = elaborate_value(e, complements ? next : first);
    store->at = syntax->at;
    if (complements) {
        result = expr_complement(store, result);
        next = next->next;
    }
    while (next) {
        enum opcode op = next->joined_by == OP_SUBTRACT ? OP_ADD : next->joined_by;
        struct expr_list run = {0};
        expr_list_add(store, &run, result);
        do {
            const struct expr *operand = elaborate_value(e, next);
            store->at = syntax->at;
            if (op > OP_MULTIPLY)
                result = expr_binary(store, op, result, operand);
            expr_list_add(store, &run,
                          next->joined_by == OP_SUBTRACT
                              ? EXPR(store, EXPR_ARITHMETIC, OP_NEGATE, operand)
                              : operand);
            next = next->next;
        } while (next && (op == OP_ADD || (op == OP_MULTIPLY && next->joined_by == op)));
        if (op <= OP_MULTIPLY)
            result = expr_join(store, EXPR_ARITHMETIC, op, &run);
        memory_free(run.item);
    }
    return result;
}

bool elaborate_range(struct elaborator *e, const struct local *counter, bool wanted,
                     const struct expr *bounds[2], double *low, double *high)
{
    bounds[0] = elaborate_value(e, counter->low);
    bounds[1] = elaborate_value(e, counter->high);
    if (!wanted || !is_whole(bounds[0]->value) || !is_whole(bounds[1]->value))
        return false;
    *low = expr_decide(e->store, bounds[0]);
    *high = expr_decide(e->store, bounds[1]);
    double turns = fmax(*high - *low + 1, 0);
    if ((double)e->work + turns > (double)e->settings->max_work)
        elaborator_refuse(
            e, MGRE_ELIMIT, counter->low->at, NULL,
            "writing out these loops takes more than %zu steps, the limit of --max-work",
            e->settings->max_work);
    else
        e->work += (size_t)turns;
    return true;
}

static const struct expr *unroll(struct elaborator *e, const struct syntax *loop, double low,
                                 double high)
{
    enum expr_kind kind = loop->fold == OP_MAX   ? EXPR_OR
                          : loop->fold == OP_MIN ? EXPR_AND
                                                 : EXPR_ARITHMETIC;
    struct expr_list terms = {0};
    for (int64_t i = (int64_t)low; i <= (int64_t)high && elaborator_ok(e); i++) {
        e->bindings[loop->counter->number] = expr_number(e->store, (double)i);
        const struct expr *term = elaborate_value(e, loop->operands);
        expr_list_add(e->store, &terms, term);
        if (kind != EXPR_ARITHMETIC && settles(term, kind))
            break;
    }
    e->store->at = loop->at;
    return expr_join(e->store, kind, kind == EXPR_ARITHMETIC ? loop->fold : 0, &terms);
}

/* Only a loop over an array is written out. Of any other, `any` counts the terms that hold, and
 * `all` those that do not. */
static const struct expr *elaborate_loop(struct elaborator *e, const struct syntax *loop)
{
    struct exprs *store = e->store;
    const struct expr *bounds[2];
    double low;
    double high;
    if (elaborate_range(e, loop->counter, loop->operands->indexes, bounds, &low, &high))
        return unroll(e, loop, low, high);
    const struct expr *counter = expr_leaf(store, EXPR_LOCAL, e->level++);
    e->bindings[loop->counter->number] = counter;
    const struct expr *term = elaborate_value(e, loop->operands);
    e->level--;
    store->at = loop->counter->low->at;
    bool is_logic = loop->fold >= OP_MIN;
    if (is_logic)
        term = EXPR(store, loop->fold == OP_MAX ? EXPR_OR : EXPR_NOT, 0, term);
    const struct expr *result =
        EXPR(store, EXPR_LOOP, is_logic ? OP_ADD : loop->fold, counter, bounds[0], bounds[1], term);

    double value;
    if (!result->locals && !(result->traits & (READS_VARIABLES | READS_TIME | KNOWS_COMPLEMENT))) {
        mgre_status status = machine_constant(store, result, e->settings, &value, NULL);
        store->pool.failed |= status == MGRE_ENOMEM;
        if (status == MGRE_OK) /* an error is left for when the value is needed */
            result = expr_evaluated(store, result, value);
    }
    return !is_logic ? result : EXPR(store, loop->fold == OP_MAX ? EXPR_OR : EXPR_NOT, 0, result);
}

const struct expr *elaborate_index(struct elaborator *e, const struct expr *index, const char *name,
                                   const struct expr *low, const struct expr *high,
                                   struct position at)
{
    e->store->at = at;
    bool known = index->constant && low->constant && high->constant;
    double i = index->value;
    if (known && is_whole(i) && i >= low->value && i <= high->value)
        return EXPR(e->store, EXPR_CHECKED, 0, index, low, high);
    mgre_error message;
    error_set(&message, "'%.200s' has no index %%s", name);
    if (low->constant && high->constant)
        error_append(&message, "; its bounds are %s..%s", NUMBER(low->value), NUMBER(high->value));
    const struct expr *checked =
        EXPR(e->store, EXPR_CHECKED, exprs_text(e->store, message.message), index, low, high);
    if (known && !e->speculates)
        elaborate_initial(e, checked);
    return checked;
}

static const struct expr *elaborate_offset(struct elaborator *e, const struct syntax *reference)
{
    struct exprs *store = e->store;
    const struct elements *elements = &e->places[reference->symbol->index];
    const struct expr *offset = expr_number(store, 0);
    size_t d = 0;
    for (const struct syntax *operand = reference->operands; operand;
         operand = operand->next, d++) {
        const struct expr *low = expr_number(store, elements->low[d]);
        const struct expr *high = expr_number(store, elements->high[d]);
        const struct expr *index = elaborate_index(e, elaborate_value(e, operand), reference->name,
                                                   low, high, operand->at);
        offset = expr_binary(store, OP_MULTIPLY, offset,
                             expr_number(store, high->value - low->value + 1));
        offset = expr_binary(store, OP_ADD, offset, expr_binary(store, OP_SUBTRACT, index, low));
    }
    return offset;
}

typedef const struct expr *element_value(struct elaborator *e, const struct symbol *place,
                                         uint32_t element);

static const struct expr *select_element(struct elaborator *e, const struct syntax *reference,
                                         element_value *value)
{
    const struct symbol *place = reference->symbol;
    const struct elements *elements = &e->places[place->index];
    if (!elements->rates) {
        elaborator_refuse(e, MGRE_EINPUT, reference->at, NULL,
                          "'%s' is needed before the bounds of its array are known", place->name);
        return expr_number(e->store, 0);
    }
    if (!place->is_array)
        return value(e, place, 0);
    const struct expr *offset = elaborate_offset(e, reference);
    if (!elaborator_ok(e) || elements->count == 0)
        return offset;
    if (offset->constant)
        return value(e, place, (uint32_t)expr_decide(e->store, offset));
    struct expr_list list = {0};
    expr_list_add(e->store, &list, offset);
    for (uint32_t i = 0; i < elements->count; i++)
        expr_list_add(e->store, &list, value(e, place, i));
    e->store->at = reference->at;
    return expr_join(e->store, EXPR_SELECT, 0, &list);
}

static const struct expr *tokens_of(struct elaborator *e, const struct symbol *place,
                                    uint32_t element)
{
    return expr_leaf(e->store, EXPR_VARIABLE, e->places[place->index].first + element);
}

const struct expr *elaborate_place(struct elaborator *e, const struct syntax *reference)
{
    e->store->at = reference->at;
    return select_element(e, reference, tokens_of);
}

const struct expr *elaborate_rate(struct elaborator *e, const struct syntax *reference)
{
    return select_element(e, reference, elaborate_element_rate);
}

uint32_t find_instance(struct elaborator *e, struct instances *instances,
                       const struct expr *const *arguments, size_t count)
{
    uint64_t few[LONGEST_KEY] = {0};
    uint64_t *key = count < LONGEST_KEY ? few : memory_array(count + 1, sizeof *key);
    for (size_t i = 0; key && i < count; i++)
        key[i] = arguments[i] ? arguments[i]->id : 0;
    instances->arguments.words = count + 1;
    uint32_t number = key ? keys_add(&instances->arguments, key) : NO_KEY;
    if (key != few)
        memory_free(key);
    e->store->pool.failed |= number == NO_KEY;
    return number;
}

struct key_search {
    const struct expr_list *arguments;
    uint64_t locals;
    struct expr_list key;
};

static const struct expr *note_key(struct rewriter *rewriter, const struct expr *expr)
{
    struct key_search *search = rewriter->context;
    bool varies =
        (expr->traits & (READS_VARIABLES | READS_TIME)) || (expr->locals & search->locals);
    bool is_key =
        expr->kind == EXPR_VARIABLE || expr->kind == EXPR_TIME || expr->kind == EXPR_LOCAL;
    for (size_t i = 0; i < search->arguments->count; i++)
        is_key |= expr == search->arguments->item[i];
    if (varies && is_key)
        expr_list_add(rewriter->store, &search->key, expr);
    return !varies || is_key || search->key.count > LONGEST_KEY ? expr : NULL;
}

/* The results of a costly formula are kept by its arguments and the places that it reads. */
static const struct expr *cache_if_costly(struct elaborator *e, const struct expr *value,
                                          const struct expr_list *arguments)
{
    if (value->constant || value->kind == EXPR_CACHED || (value->traits & READS_TIME) ||
        !(value->traits & IS_COSTLY))
        return value;
    struct key_search search = {arguments, value->locals, {0}};
    struct rewriter rewriter = {.store = e->store, .replace = note_key, .context = &search};
    expr_list_add(e->store, &search.key, value);
    expr_rewrite(&rewriter, value);
    rewriter_release(&rewriter);
    if (search.key.count <= LONGEST_KEY)
        return expr_join(e->store, EXPR_CACHED, 0, &search.key);
    memory_free(search.key.item);
    return value;
}

static const struct expr *elaborate_formula(struct elaborator *e, const struct syntax *call)
{
    const struct symbol *formula = call->symbol;
    struct instances *instances = &e->formulas[formula->index];
    struct expr_list arguments = elaborate_operands(e, call);
    const struct expr *value = expr_number(e->store, 0);
    uint32_t number =
        elaborator_ok(e) ? find_instance(e, instances, arguments.item, arguments.count) : NO_KEY;
    if (number < instances->values.count) {
        value = instances->values.item[number];
    } else if (number != NO_KEY && ++e->work > e->settings->max_work) {
        elaborator_refuse(
            e, MGRE_ELIMIT, call->at, NULL,
            "writing out this formula takes more than %zu steps, the limit of --max-work",
            e->settings->max_work);
    } else if (number != NO_KEY) {
        size_t i = 0;
        for (const struct local *name = formula->arguments; name && i < arguments.count;
             name = name->next)
            e->bindings[name->number] = arguments.item[i++];
        value = cache_if_costly(e, elaborate_value(e, formula->value), &arguments);
        expr_list_add(e->store, &instances->values, value);
    }
    memory_free(arguments.item);
    return value;
}

static const struct expr *elaborate_symbol(struct elaborator *e, const struct syntax *syntax)
{
    const struct symbol *symbol = syntax->symbol;
    if (symbol->kind == SYMBOL_PARAM)
        return e->params[symbol->index];
    if (symbol->kind == SYMBOL_PLACE)
        return elaborate_place(e, syntax);
    if (symbol->kind == SYMBOL_FORMULA)
        return elaborate_formula(e, syntax);
    struct expr_list key = elaborate_operands(e, syntax);
    return expr_join(e->store, EXPR_LOOKUP, symbol->index, &key);
}

static const struct expr *elaborate_unit(struct elaborator *e, const struct syntax *syntax)
{
    const struct expr *value = elaborate_value(e, syntax->operands);
    const struct unit *unit = e->mspn->document.unit;
    bool is_number = value->kind == EXPR_NUMBER;
    const struct expr *scaled =
        expr_number(e->store, unit_convert(is_number ? value->value : 1, syntax->dimension,
                                           syntax->unit, unit) /
                                  syntax->number);
    return is_number ? scaled : expr_binary(e->store, OP_MULTIPLY, value, scaled);
}

static const struct expr *elaborate_operation(struct elaborator *e, const struct syntax *syntax)
{
    struct expr_list operands = elaborate_operands(e, syntax);
    if (syntax->kind == SYNTAX_NOT)
        return expr_join(e->store, EXPR_NOT, 0, &operands);
    enum opcode op = syntax->kind == SYNTAX_NEGATE ? OP_NEGATE : syntax->builtin->op;
    if (op != OP_BUILTIN)
        return expr_join(e->store, EXPR_ARITHMETIC, op, &operands);
    return expr_join(e->store, EXPR_BUILTIN, 2 * (uint32_t)(syntax->builtin - builtins), &operands);
}

const struct expr *elaborate_value(struct elaborator *e, const struct syntax *syntax)
{
    e->store->at = syntax->at;
    switch (elaborator_ok(e) ? syntax->kind : SYNTAX_NUMBER) {
    case SYNTAX_NUMBER:
        return expr_number(e->store, syntax->number);
    case SYNTAX_CHAIN:
        return elaborate_chain(e, syntax);
    case SYNTAX_AND:
    case SYNTAX_OR:
        return elaborate_logic(e, syntax);
    case SYNTAX_UNIT:
        return elaborate_unit(e, syntax);
    case SYNTAX_IF:
        return elaborate_if(e, syntax);
    case SYNTAX_LOOP:
        return elaborate_loop(e, syntax);
    case SYNTAX_LOCAL:
        return e->bindings[syntax->local->number];
    case SYNTAX_SYMBOL:
        return elaborate_symbol(e, syntax);
    case SYNTAX_RATE:
        return elaborate_rate(e, syntax->operands);
    case SYNTAX_ROWS:
        return expr_number(e->store, (double)e->mspn->tables[syntax->symbol->index].rows.count);
    case SYNTAX_TIME:
        return expr_leaf(e->store, EXPR_TIME, 0);
    default:
        return elaborate_operation(e, syntax);
    }
}
