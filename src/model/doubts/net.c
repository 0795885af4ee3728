/* The doubts about a flat net. Its form settles most of them, and a probe looks for the rest. A
 * note is given only on proof, so a slip that lies deep in a large net may get none. */
#include "model/doubts.h"

#include "base/similar.h"
#include "model/doubts/probe.h"
#include "net/assume.h"

#include <string.h>

enum {
    FEW_STEPS = 200,      /* for one transition's guard and rate */
    MANY_STEPS = 1000000, /* for a condition or a reward */
    MOST_TAKEN = 8,       /* a body that takes more tokens is left to the probe */
    SMALL_NET = 200, /* transitions; compiling more for a mere chance of a note costs too much */
    MOST_SHOWN = 8   /* places of a marking */
};

/* What a statement may do to the variables that fail below their range. */
struct takings {
    uint32_t variable; /* the last one that it may lower, or NO_NAME */
    bool is_unguarded; /* it may do so when there are too few tokens */
};

struct inspection {
    const struct doubted_net *subject;
    const struct net *net;
    struct notes *notes;
    unsigned features;
    struct takings *takings; /* by transition */
    bool *is_filled;         /* by variable: some body may raise it */
    bool *suspect;
    bool may_fall_below, has_fail;
    struct disjuncts failed; /* the terms of the conditions of failure */
    struct probe probe;
    struct pool pool;
};

/* Assumptions */

static double at_start(const void *net, const struct expr *part)
{
    return part->kind == EXPR_VARIABLE
               ? (double)((const struct net *)net)->variables.item[part->index].initial
               : NAN;
}

static double value_at_start(const struct inspection *in, const struct expr *expr)
{
    size_t steps = in->features & (NET_START | NET_IMMEDIATE) ? 0 : MANY_STEPS;
    return expr_assume(expr, &(struct assumption){at_start, in->net, steps});
}

struct count {
    uint32_t variable;
    double tokens;
};

static double with_count(const void *context, const struct expr *part)
{
    const struct count *count = context;
    return part->kind == EXPR_VARIABLE && part->index == count->variable ? count->tokens : NAN;
}

static double while_working(const void *context, const struct expr *part)
{
    const struct inspection *in = context;
    for (unsigned truth = part->boolean ? 0 : 1; truth <= 1; truth++)
        if (keys_find(&in->failed.seen, &(uint64_t){2 * (uint64_t)part->id + truth}) != NO_KEY)
            return !truth;
    bool is_bound = expr_is_arithmetic(part, OP_LESS) && part->operand[0]->kind == EXPR_VARIABLE;
    return is_bound && part->operand[1]->value <=
                           (double)in->net->variables.item[part->operand[0]->index].least
               ? 0
               : NAN;
}

/* What the form of the bodies tells */

static bool is_disabled(const struct transition *t, struct count count)
{
    struct assumption assumption = {with_count, &count, FEW_STEPS};
    return (t->guard && expr_assume(t->guard, &assumption) == 0) ||
           (t->rate && expr_assume(t->rate, &assumption) == 0);
}

/* The k of v = v + k, or NaN. */
static double step_of(const struct expr *assignment)
{
    const struct expr *value = assignment->operand[1];
    return expr_is_arithmetic(value, OP_ADD) && value->count == 2 &&
                   value->operand[0] == assignment->operand[0]
               ? value->operand[1]->value
               : NAN;
}

static void read_assignment(struct inspection *in, const struct transition *t, const struct expr *s,
                            struct takings *takings)
{
    const struct expr *target = s->operand[0];
    double step = step_of(s);
    bool is_plain = target->kind == EXPR_VARIABLE;
    for (uint32_t i = 1; !is_plain && i < target->count; i++)
        in->is_filled[target->operand[i]->index] = true;
    uint32_t number = is_plain ? target->index : target->operand[1]->index;
    const struct variable *variable = &in->net->variables.item[number];
    in->is_filled[number] |= !(step <= 0) && s->operand[1]->value != (double)variable->initial;
    if (!variable->fails_below || step >= 0 || s->operand[1]->value >= (double)variable->least)
        return;
    bool is_guarded = t && is_plain && step >= -MOST_TAKEN && takings->variable != number;
    for (int tokens = 0; is_guarded && tokens < -step; tokens++)
        is_guarded = is_disabled(t, (struct count){number, (double)(variable->least + tokens)});
    if (!takings->is_unguarded)
        *takings = (struct takings){is_plain && step < 0 ? number : NO_NAME, !is_guarded};
}

/* `t` is NULL for an action. `fired` stands for all actions. */
static void read_statement(struct inspection *in, const struct transition *t, const struct expr *s,
                           struct takings fired, struct takings *takings)
{
    in->has_fail |= (s->traits & MAY_FAIL) != 0;
    if (s->kind == EXPR_ASSIGN)
        read_assignment(in, t, s, takings);
    takings->is_unguarded |= s->kind == EXPR_FIRE && fired.is_unguarded;
    for (uint32_t i = 0; i < s->count; i++)
        if (s->operand[i]->kind >= EXPR_BLOCK)
            read_statement(in, s->kind == EXPR_FOR ? NULL : t, s->operand[i], fired, takings);
}

static void read_bodies(struct inspection *in)
{
    const struct net *net = in->net;
    struct takings fired = {NO_NAME, false};
    for (size_t i = 0; i < net->actions.count; i++)
        read_statement(in, NULL, net->actions.item[i].body, fired, &fired);
    for (size_t i = 0; i < net->transitions.count; i++) {
        const struct transition *t = &net->transitions.item[i];
        in->takings[i].variable = NO_NAME;
        read_statement(in, t, t->body, fired, &in->takings[i]);
        in->may_fall_below |= in->takings[i].is_unguarded;
        in->has_fail |= t->covered && in->subject->coverage < 1;
        in->suspect[i] = t->has_own_rate && in->takings[i].is_unguarded;
    }
}

/* The questions for the probe */

static const struct observable *observable_at(const struct net *net, size_t i)
{
    return i < net->rewards.count ? &net->rewards.item[i]
                                  : &net->labels.item[i - net->rewards.count];
}

static bool ask_of_observables(struct inspection *in)
{
    const struct net *net = in->net;
    bool may_ask = in->subject->from < TOPIC_ANY && in->failed.count;
    bool asks = false;
    for (size_t i = 0; i < net->rewards.count + net->labels.count; i++) {
        const struct expr *value = observable_at(net, i)->value;
        bool is_open = may_ask && net->transitions.count <= SMALL_NET && !value->constant &&
                       !(fabs(value_at_start(in, value)) > 0);
        in->probe.seen[i] = is_open ? 0 : SEEN_WORKING;
        asks |= is_open;
    }
    return asks;
}

static bool may_start_failed(const struct inspection *in)
{
    const struct net *net = in->net;
    for (size_t i = 0; i < net->conditions.count; i++) {
        const struct condition *c = &net->conditions.item[i];
        enum topic topic = c->is_down ? TOPIC_RELIABILITY : TOPIC_ANY;
        if (in->subject->from < topic && topic <= in->subject->to &&
            value_at_start(in, c->holds) != 0)
            return true;
    }
    return false;
}

static bool asks_of_failure(const struct inspection *in)
{
    return in->subject->from < TOPIC_AVAILABILITY && in->subject->to >= TOPIC_AVAILABILITY &&
           !in->has_fail;
}

static bool has_condition(const struct net *net)
{
    for (size_t i = 0; i < net->conditions.count; i++)
        if (net->conditions.item[i].holds->value != 0)
            return true;
    return false;
}

static mgre_status probe_if_needed(struct inspection *in, mgre_error *err)
{
    const struct net *net = in->net;
    struct probe *p = &in->probe;
    p->may_start_working = p->may_start_up = true;
    p->seeks_failure = asks_of_failure(in) && (in->may_fall_below || has_condition(net)) &&
                       net->transitions.count <= SMALL_NET;
    for (size_t i = 0; in->subject->from < TOPIC_ANY && i < net->transitions.count; i++)
        p->suspects += in->suspect[i];
    bool asks = ask_of_observables(in) || p->seeks_failure || p->suspects || may_start_failed(in);
    return asks ? probe_run(p, in->subject->settings, &in->pool, err) : MGRE_OK;
}

/* The rules */

static mgre_status failed_start(struct inspection *in, mgre_error *err)
{
    const struct net *net = in->net;
    bool is_down = in->probe.may_start_working;
    if (is_down && (in->probe.may_start_up || in->subject->to < TOPIC_RELIABILITY))
        return MGRE_OK;
    struct position at = {&in->subject->document->source, 0, 0};
    for (size_t i = net->conditions.count; i-- > 0;) {
        const struct expr *holds = net->conditions.item[i].holds;
        if (net->conditions.item[i].is_down == is_down && !holds->constant &&
            (net->conditions.count == 1 || fabs(value_at_start(in, holds)) > 0))
            at = holds->at;
    }
    return notes_add_at(in->notes, at, err,
                        "the model starts %s, so the reliability is 0; check the condition, and "
                        "the initial values that it reads",
                        is_down ? "down" : "failed");
}

static mgre_status nothing_can_fail(struct inspection *in, mgre_error *err)
{
    bool is_declared = has_condition(in->net);
    bool is_proven = (!is_declared && !in->may_fall_below) ||
                     (in->probe.complete && in->probe.seeks_failure && !in->probe.can_fail);
    if (!asks_of_failure(in) || !is_proven)
        return MGRE_OK;
    const struct document *document = in->subject->document;
    const char *remedy = in->net->conditions.count ? NULL : document->language->failure_remedy;
    return note_no_failure(in->notes, document->source.path,
                           remedy ? remedy
                                  : "no failed or down marking can be reached, so check the "
                                    "condition, and the rates that lead there",
                           err);
}

/* Of a long marking, only what differs from the initial one is shown. */
static void append_marking(mgre_error *text, const struct net *net, const int64_t *tokens)
{
    size_t shown = 0;
    for (size_t v = 0; v < net->variables.count; v++) {
        const struct variable *variable = &net->variables.item[v];
        if ((net->variables.count <= MOST_SHOWN || tokens[v] != variable->initial) &&
            shown++ < MOST_SHOWN)
            error_append(text, "%s %.40s=%lld", shown > 1 ? "" : "the marking", variable->name,
                         (long long)tokens[v]);
    }
    error_append(text, "%s", shown > MOST_SHOWN ? " ..." : shown ? "" : "the initial marking");
}

static mgre_status forgotten_guard(struct inspection *in, mgre_error *err)
{
    const struct transition *t = in->probe.guilty;
    if (!t || in->subject->from >= TOPIC_ANY)
        return MGRE_OK;
    mgre_error marking = {""}, place = {"a place"}, guard = {""};
    append_marking(&marking, in->net, in->probe.witness);
    uint32_t taken = in->takings[t - in->net->transitions.item].variable;
    if (taken != NO_NAME && in->probe.witness[taken] == 0) {
        error_set(&place, "'%.80s'", in->net->variables.item[taken].name);
        error_set(&guard, " such as 'when %.80s > 0'", in->net->variables.item[taken].name);
    }
    return notes_add_at(in->notes, t->at, err,
                        "'%.80s' can fire in %s and take %s below 0, which counts as failure; add "
                        "a guard%s, or say 'fail' if that is meant",
                        t->name, marking.message, place.message, guard.message);
}

static mgre_status failed_observables(struct inspection *in, mgre_error *err)
{
    const struct net *net = in->net;
    size_t notes = 0;
    for (size_t i = 0; in->subject->from < TOPIC_ANY && notes < MOST_NOTES &&
                       i < net->rewards.count + net->labels.count;
         i++) {
        const struct observable *o = observable_at(net, i);
        bool is_proven =
            (in->probe.complete && in->probe.seen[i] == SEEN_FAILED) ||
            (!o->value->constant &&
             expr_assume(o->value, &(struct assumption){while_working, in, MANY_STEPS}) == 0);
        if (!is_proven)
            continue;
        notes++;
        TRY(notes_add_at(in->notes, o->at, err,
                         "the %s '%.80s' %s only in failed markings, which are no states, so it is "
                         "always 0; declare them 'down', or ask for the unreliability",
                         i < net->rewards.count ? "reward" : "label", o->name,
                         i < net->rewards.count ? "is earned" : "holds"));
    }
    return MGRE_OK;
}

/* A switch or an empty count among the inputs may have emptied a place on purpose. */
static mgre_status is_switched(const struct inspection *in, bool *switched, mgre_error *err)
{
    struct net *traced;
    TRY(document_elaborate(in->subject->document, in->subject->given, true, in->subject->settings,
                           &traced, err));
    const struct expr_list *decisive = &traced->store->decisive;
    *switched = false;
    for (size_t i = 0; i < decisive->count; i++)
        *switched |= decisive->item[i]->value == 0 || decisive->item[i]->value == 1;
    net_free(traced);
    return MGRE_OK;
}

static mgre_status dead_transition(struct inspection *in, mgre_error *err)
{
    const struct net *net = in->net;
    for (size_t i = 0; in->subject->from < TOPIC_ANY && i < net->transitions.count; i++) {
        const struct transition *t = &net->transitions.item[i];
        uint32_t v = in->takings[i].variable;
        if (v == NO_NAME || in->is_filled[v] || net->variables.item[v].initial != 0 ||
            !t->has_own_rate || !is_disabled(t, (struct count){v, 0}))
            continue;
        bool switched;
        TRY(is_switched(in, &switched, err));
        return switched ? MGRE_OK
                        : notes_add_at(in->notes, t->at, err,
                                       "'%.80s' can never fire: '%.80s' starts empty, and nothing "
                                       "puts a token in it; add one where it is due",
                                       t->name, net->variables.item[v].name);
    }
    return MGRE_OK;
}

/* Lines with one name add up, so a slip in a name is no error by itself. */
static mgre_status twin_rewards(struct inspection *in, mgre_error *err)
{
    const struct net *net = in->net;
    if (in->subject->from >= TOPIC_ANY || net->rewards.count < 2)
        return MGRE_OK;
    struct names names = {0};
    uint32_t *twin = POOL_NEW(&in->pool, uint32_t, net->rewards.count);
    bool found = twin;
    for (size_t i = 0; found && i < net->rewards.count; i++)
        found = names_add(&names, net->rewards.item[i].name) != NO_NAME;
    found = found && names_find_twins(&names, twin);
    uint32_t count = names.count;
    names_release(&names);
    for (uint32_t i = 0; found && i < count; i++)
        if (twin[i] != i && strlen(net->rewards.item[i].name) > 1)
            return notes_add_at(in->notes, net->rewards.item[i].at, err,
                                "'%.80s' and '%.80s' differ only in case or spacing, and are taken "
                                "as two rewards; spell them alike, or rename one",
                                net->rewards.item[i].name, net->rewards.item[twin[i]].name);
    return found ? MGRE_OK : NO_MEMORY(err);
}

static mgre_status inspect(struct inspection *in, mgre_error *err)
{
    static mgre_status (*const rules[])(struct inspection *, mgre_error *) = {
        failed_start,       nothing_can_fail, forgotten_guard,
        failed_observables, dead_transition,  twin_rewards};
    const struct net *net = in->net;
    in->takings = POOL_NEW(&in->pool, struct takings, net->transitions.count);
    in->is_filled = POOL_NEW(&in->pool, bool, net->variables.count);
    in->probe.suspect = in->suspect = POOL_NEW(&in->pool, bool, net->transitions.count);
    in->probe.seen = POOL_NEW(&in->pool, uint8_t, net->rewards.count + net->labels.count);
    for (size_t i = 0; net->rewards.count + net->labels.count && i < net->conditions.count; i++)
        if (!net->conditions.item[i].is_down)
            in->pool.failed |= !disjuncts_add(&in->failed, net->conditions.item[i].holds, true);
    if (in->pool.failed)
        return NO_MEMORY(err);
    for (size_t i = 0; in->subject->from < TOPIC_ANY && i < net->notes.count; i++)
        TRY(notes_add(in->notes, err, "%s", net->notes.item[i]));
    read_bodies(in);
    TRY(probe_if_needed(in, err));
    for (size_t i = 0; i < COUNT_OF(rules); i++)
        TRY(rules[i](in, err));
    return in->subject->from < TOPIC_ANY ? doubts_of_rates(in->subject, in->notes, err) : MGRE_OK;
}

mgre_status doubts_of_net(const struct doubted_net *subject, struct notes *notes, mgre_error *err)
{
    struct inspection in = {subject, subject->net, notes, net_features(subject->net),
                            .probe.net = subject->net};
    mgre_status status = inspect(&in, err);
    disjuncts_release(&in.failed);
    pool_release(&in.pool);
    return status;
}
