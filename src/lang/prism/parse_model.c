/* The declarations of a model. */
#include "lang/prism/parse.h"

#include "text/number.h"

#include <string.h>

/* NULL for a CTMC. */
static const struct {
    const char *word, *kind;
    bool is_reserved;
} model_types[] = {
    {"ctmc", NULL, true},       {"stochastic", NULL, true},
    {"dtmc", "a DTMC", true},   {"probabilistic", "a DTMC", true},
    {"mdp", "an MDP", true},    {"nondeterministic", "an MDP", true},
    {"pta", "a PTA", true},     {"pomdp", "a POMDP", true},
    {"popta", "a POPTA", true}, {"ctmdp", "a CTMDP", false},
    {"lts", "an LTS", false},   {"ma", "a Markov automaton", false},
    {"smg", "a game", false},   {"csg", "a game", false},
};

bool prism_is_model_type(const char *word)
{
    for (size_t i = 0; i < COUNT_OF(model_types); i++)
        if (strcmp(word, model_types[i].word) == 0)
            return model_types[i].is_reserved;
    return false;
}

/* This comes first, since other types have syntax of their own. */
static mgre_status check_model_type(const struct prism_parser *p, bool *is_stated)
{
    for (const struct token *token = p->base.token; token->kind != TOKEN_END; token++)
        for (size_t i = 0; token->kind == TOKEN_WORD && i < COUNT_OF(model_types); i++) {
            if (!token_is(token, model_types[i].word) ||
                !(model_types[i].is_reserved || token == p->base.token))
                continue;
            if (model_types[i].kind)
                return BLAME(token->at, p->base.err, "this model is %s, and mgre reads only a CTMC",
                             model_types[i].kind);
            *is_stated = true;
        }
    return MGRE_OK;
}

static mgre_status parse_variable(struct prism_parser *p, const struct prism_module *module,
                                  struct prism_definition **variable)
{
    struct prism_definition like = {DEFINES_VARIABLE, .at = p->base.token->at, .type = TYPE_INT,
                                    .module = module};
    TRY(prism_parse_name(p, "a variable", &like.name));
    TRY(prism_expect(p, ":"));
    if (prism_accept(p, "[")) {
        TRY(prism_parse_expression(p, &like.low));
        TRY(prism_expect(p, ".."));
        TRY(prism_parse_expression(p, &like.high));
        TRY(prism_expect(p, "]"));
    } else if (prism_accept(p, "bool")) {
        like.type = TYPE_BOOL;
    } else if (!prism_accept(p, "int")) {
        return EXPECTED(&p->base, "a range such as [0..3], 'bool' or 'int'");
    }
    if (prism_accept(p, "init"))
        TRY(prism_parse_expression(p, &like.value));
    TRY(prism_expect(p, ";"));
    return prism_define(p, &p->file->identifiers, like, variable);
}

static mgre_status parse_assignments(struct prism_parser *p, struct prism_assignment **last)
{
    if (prism_accept(p, "true"))
        return MGRE_OK;
    do {
        if (!prism_accept(p, "("))
            return EXPECTED(&p->base, "an update in brackets, such as (x'=1)");
        TRY(PRISM_NEW(p, last));
        (*last)->at = p->base.token->at;
        TRY(prism_parse_name(p, "a variable", &(*last)->variable));
        if (!prism_accept(p, "'"))
            return EXPECTED(&p->base, "a prime, as in (x'=1)");
        TRY(prism_expect(p, "="));
        TRY(prism_parse_expression(p, &(*last)->value));
        TRY(prism_expect(p, ")"));
        last = &(*last)->next;
    } while (prism_accept(p, "&"));
    return MGRE_OK;
}

static mgre_status parse_update(struct prism_parser *p, struct prism_update **update)
{
    const struct token *first = p->base.token;
    TRY(PRISM_NEW(p, update));
    (*update)->at = first->at;
    bool lacks_rate = token_is(prism_peek(p, token_is(first, "(") ? 2 : 1), "'") ||
                      (token_is(first, "true") && !token_is(first + 1, "?"));
    if (!lacks_rate) {
        TRY(prism_parse_expression(p, &(*update)->rate));
        TRY(prism_expect(p, ":"));
    }
    return parse_assignments(p, &(*update)->assignments);
}

/* What follows the opening bracket of [] or [action]. */
static mgre_status parse_action(struct prism_parser *p, const char **action)
{
    if (!token_is(p->base.token, "]"))
        TRY(prism_parse_name(p, "an action", action));
    return prism_expect(p, "]");
}

static mgre_status parse_command(struct prism_parser *p, struct prism_command **command)
{
    TRY(PRISM_NEW(p, command));
    TRY(parse_action(p, &(*command)->action));
    TRY(prism_parse_expression(p, &(*command)->guard));
    TRY(prism_expect(p, "->"));
    struct prism_update **last = &(*command)->updates;
    do {
        TRY(parse_update(p, last));
        last = &(*last)->next;
    } while (prism_accept(p, "+"));
    return prism_expect(p, ";");
}

/* Functions can be renamed too, and some are keywords. */
static mgre_status parse_renamed(struct prism_parser *p, const char **name)
{
    if (p->base.token->kind != TOKEN_WORD || !prism_function(p->base.token->text))
        return prism_parse_name(p, "anything", name);
    *name = p->base.token++->text;
    return MGRE_OK;
}

static mgre_status parse_copy(struct prism_parser *p, struct prism_module *module)
{
    TRY(PRISM_NEW(p, &module->base));
    module->base->at = p->base.token->at;
    TRY(prism_parse_name(p, "a module", &module->base->name));
    TRY(prism_expect(p, "["));
    struct prism_pair **last = &module->renamings;
    do {
        TRY(PRISM_NEW(p, last));
        (*last)->at = p->base.token->at;
        TRY(parse_renamed(p, &(*last)->name));
        TRY(prism_expect(p, "="));
        TRY(parse_renamed(p, &(*last)->other));
        last = &(*last)->next;
    } while (prism_accept(p, ","));
    TRY(prism_expect(p, "]"));
    return prism_expect(p, "endmodule");
}

static mgre_status parse_module(struct prism_parser *p)
{
    struct prism_module *module;
    TRY(PRISM_NEW(p, &module));
    module->at = p->base.token->at;
    TRY(prism_parse_name(p, "a module", &module->name));
    TRY(prism_enter(p, &p->file->modules, module->name, module->at, module));
    if (prism_accept(p, "="))
        return parse_copy(p, module);
    struct prism_definition **variable = &module->variables;
    struct prism_command **command = &module->commands;
    while (!prism_accept(p, "endmodule")) {
        if (prism_accept(p, "[")) {
            TRY(parse_command(p, command));
            command = &(*command)->next;
        } else if (token_is(prism_peek(p, 1), ":")) {
            TRY(parse_variable(p, module, variable));
            variable = &(*variable)->next;
        } else {
            return EXPECTED(&p->base, "a variable, a command or 'endmodule'");
        }
    }
    return MGRE_OK;
}

static mgre_status parse_reward_item(struct prism_parser *p, struct prism_reward_item **item)
{
    TRY(PRISM_NEW(p, item));
    if (prism_accept(p, "[")) {
        TRY(PRISM_NEW(p, &(*item)->action));
        (*item)->action->at = p->base.token->at;
        TRY(parse_action(p, &(*item)->action->name));
    }
    TRY(prism_parse_expression(p, &(*item)->guard));
    TRY(prism_expect(p, ":"));
    TRY(prism_parse_expression(p, &(*item)->value));
    return prism_expect(p, ";");
}

static mgre_status parse_reward(struct prism_parser *p)
{
    struct prism_table *rewards = &p->file->rewards;
    struct prism_reward *reward;
    TRY(PRISM_NEW(p, &reward));
    reward->at = p->base.token->at;
    const char *name = p->base.token->kind == TOKEN_STRING ? p->base.token++->text : NULL;
    TRY(prism_enter(p, rewards, name ? name : NUMBER(rewards->names.count + 1), reward->at,
                    reward));
    reward->name = rewards->names.text[rewards->names.count - 1];
    for (struct prism_reward_item **last = &reward->items; !prism_accept(p, "endrewards");
         last = &(*last)->next)
        TRY(parse_reward_item(p, last));
    return MGRE_OK;
}

static mgre_status parse_formula(struct prism_parser *p)
{
    struct prism_definition like = {DEFINES_FORMULA, .at = p->base.token->at};
    TRY(prism_parse_name(p, "a formula", &like.name));
    TRY(prism_expect(p, "="));
    TRY(prism_parse_expression(p, &like.value));
    TRY(prism_expect(p, ";"));
    return prism_define(p, &p->file->identifiers, like, &(struct prism_definition *){0});
}

static mgre_status parse_initial(struct prism_parser *p)
{
    if (p->file->initial)
        return BLAME(p->base.token[-1].at, p->base.err, "the initial states are given twice");
    TRY(prism_parse_expression(p, &p->file->initial));
    return prism_expect(p, "endinit");
}

static mgre_status parse_declaration(struct prism_parser *p)
{
    bool found;
    TRY(prism_parse_shared(p, &found));
    if (found || prism_accept(p, "ctmc") || prism_accept(p, "stochastic"))
        return MGRE_OK;
    if (prism_accept(p, "module"))
        return parse_module(p);
    if (prism_accept(p, "formula"))
        return parse_formula(p);
    if (prism_accept(p, "rewards"))
        return parse_reward(p);
    if (prism_accept(p, "init"))
        return parse_initial(p);
    if (prism_accept(p, "system"))
        return prism_parse_system(p);
    return EXPECTED(&p->base, "a declaration such as 'const', 'module' or 'label'");
}

static mgre_status list_renamings(struct prism_parser *p, struct prism_module *copy)
{
    size_t count = 0;
    for (const struct prism_pair *pair = copy->renamings; pair; pair = pair->next)
        count++;
    copy->new_names = POOL_NEW(&p->file->document.pool, const char *, count);
    for (const struct prism_pair *pair = copy->renamings; pair; pair = pair->next) {
        if (names_find(&copy->renamed, pair->name) != NO_NAME)
            return BLAME(pair->at, p->base.err, "'%s' is renamed twice", pair->name);
        if (!copy->new_names || names_add(&copy->renamed, pair->name) == NO_NAME)
            return NO_MEMORY(p->base.err);
        copy->new_names[copy->renamed.count - 1] = pair->other;
    }
    return MGRE_OK;
}

static mgre_status fill_copy(struct prism_parser *p, struct prism_module *copy)
{
    const struct prism_table *modules = &p->file->modules;
    const struct prism_module *base = prism_find(modules, copy->base->name);
    if (!base) {
        error_set(p->base.err, "there is no module '%s'", copy->base->name);
        name_suggest(p->base.err, copy->base->name, modules->names.text, modules->names.count);
        source_blame(copy->base->at, p->base.err);
        return MGRE_EINPUT;
    }
    if (base->base)
        return BLAME(copy->base->at, p->base.err, "'%s' is itself a copy; rename '%s' instead",
                     base->name, base->base->name);
    TRY(list_renamings(p, copy));
    copy->commands = base->commands;
    struct prism_definition **last = &copy->variables;
    for (const struct prism_definition *v = base->variables; v; v = v->next) {
        struct prism_definition like = *v;
        like.name = prism_renamed(copy, v->name);
        like.at = copy->at;
        like.module = copy;
        like.next = NULL;
        if (like.name == v->name)
            return BLAME(copy->at, p->base.err, "'%s' must rename the variable '%s' of '%s'",
                         copy->name, v->name, base->name);
        TRY(prism_define(p, &p->file->identifiers, like, last));
        last = &(*last)->next;
    }
    return MGRE_OK;
}

/* The globals come first, as in PRISM. */
static void number_variables(struct prism_file *file)
{
    uint32_t count = 0;
    for (uint32_t m = 0; m <= file->modules.names.count; m++)
        for (struct prism_definition *v = prism_variables(file, m); v; v = v->next)
            v->variable = count++;
}

static mgre_status parse_model(struct prism_parser *p)
{
    struct prism_file *file = p->file;
    struct position start = p->base.token->at;
    bool is_stated = false;
    TRY(check_model_type(p, &is_stated));
    for (struct prism_definition **global = &file->globals; p->base.token->kind != TOKEN_END;) {
        TRY(prism_accept(p, "global") ? parse_variable(p, NULL, global) : parse_declaration(p));
        global = *global ? &(*global)->next : global;
    }
    if (file->modules.names.count == 0)
        return BLAME(start, p->base.err, "the model has no module");
    if (!is_stated)
        return BLAME(start, p->base.err,
                     "a model that does not state its type is an MDP, and mgre reads only a CTMC; "
                     "if it is one, begin it with 'ctmc'");
    for (uint32_t m = 0; m < file->modules.names.count; m++)
        if (((struct prism_module *)file->modules.item[m])->base)
            TRY(fill_copy(p, file->modules.item[m]));
    number_variables(file);
    return MGRE_OK;
}

mgre_status prism_parse_model(struct prism_file *file, const mgre_settings *settings,
                              mgre_error *err)
{
    return prism_parse_source(file, &file->document.source, settings, parse_model, err);
}
