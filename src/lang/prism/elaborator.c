/* The state of an elaboration, its errors, and its entry for properties and conditions. */
#include "lang/prism/elaborate.h"

#include "lang/parser.h"

#include <stdarg.h>
#include <stdio.h>

mgre_status prism_end(struct prism_elaborator *e)
{
    bool ran_out = e->pool.failed;
    pool_release(&e->pool);
    if (ran_out)
        return NO_MEMORY(e->err);
    TRY(exprs_check(e->store, e->err));
    return e->status;
}

bool prism_ok(const struct prism_elaborator *e)
{
    return e->status == MGRE_OK && !e->pool.failed && !e->store->pool.failed && !e->store->too_deep;
}

void prism_refuse(struct prism_elaborator *e, struct position at, const char *format, ...)
{
    if (!prism_ok(e))
        return;
    e->status = MGRE_EINPUT;
    if (!e->err)
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(e->err->message, sizeof e->err->message, format, arguments);
    va_end(arguments);
    if (e->renaming)
        error_append(e->err, "\n  in module '%.80s', a copy of '%.80s'", e->renaming->name,
                     e->renaming->base->name);
    source_blame(at, e->err);
}

void prism_refuse_name(struct prism_elaborator *e, struct position at, const char *what,
                       const char *name, const struct names *candidates)
{
    mgre_error reason;
    error_set(&reason, "there is no %s '%.80s'", what, name);
    name_suggest(&reason, name, candidates->text, candidates->count);
    prism_refuse(e, at, "%s", reason.message);
}

void prism_need_values(struct prism_elaborator *e)
{
    const struct prism_definition *constant = e->uses.undefined;
    e->renaming = NULL;
    if (constant && !e->checks_only)
        prism_refuse(e, constant->at,
                     "the constant '%.80s' is undefined; give it a value with --const %.80s=VALUE",
                     constant->name, constant->name);
}

bool prism_descend(struct prism_elaborator *e, struct position at)
{
    if (prism_ok(e))
        e->status = check_nesting(e->depth + 1, at, e->scope.settings, e->err);
    e->depth += prism_ok(e);
    return prism_ok(e);
}

const struct expr *prism_any(struct prism_elaborator *e, const struct prism_node *conditions)
{
    struct expr_list each = {0};
    bool took_labels = e->takes_labels, took_bare = e->takes_bare_labels;
    e->takes_labels = e->takes_bare_labels = true;
    for (const struct prism_node *node = conditions; node; node = node->next)
        expr_list_add(e->store, &each, prism_expect_type(e, node, TYPE_BOOL, "a condition"));
    e->takes_labels = took_labels;
    e->takes_bare_labels = took_bare;
    return expr_join(e->store, EXPR_OR, 0, &each);
}

mgre_status csl_elaborate_conditions(const struct csl_scope *scope,
                                     const struct prism_node *conditions, const struct expr **any,
                                     mgre_error *err)
{
    struct prism_elaborator e = {.scope = *scope, .err = err};
    prism_begin(&e);
    *any = prism_any(&e, conditions);
    return prism_end(&e);
}

mgre_status csl_elaborate(const struct csl_scope *scope, const struct prism_file *file,
                          const struct prism_definition *definition,
                          struct csl_operators *operators, struct csl_property *property,
                          mgre_error *err)
{
    *property = (struct csl_property){0};
    struct prism_elaborator e = {.scope = *scope,
                                 .properties = file,
                                 .takes_labels = true,
                                 .operators = operators,
                                 .property = property,
                                 .err = err};
    prism_begin(&e);
    struct typed whole = prism_meaning(&e, file, definition);
    prism_need_values(&e);
    property->value = whole.expr;
    property->upper = whole.upper;
    property->type = whole.type;
    property->reads_places = e.uses.places && !e.uses.failure;
    return prism_end(&e);
}
