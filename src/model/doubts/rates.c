/* A net's baseline names its main parts, and their rates set the scale of the others' defaults. If
 * a main part is given a rate far below its default, a lesser part that keeps its own is out of
 * scale. */
#include "model/doubts.h"

#include "text/number.h"

#include <string.h>

/* What an expression of the net with the default rates reads. */
struct reading {
    bool has_given;
    const char *param; /* the last one; NULL if there is none */
};

static const struct input *rate_of(const struct net *net, uint32_t variable)
{
    for (size_t i = 0; i < net->inputs.count; i++)
        if (net->inputs.item[i].variable == variable)
            return &net->inputs.item[i];
    return NULL;
}

static bool read_inputs(const struct net *net, const struct net *usual, const struct expr *expr,
                        struct reading *reading)
{
    struct expr_set parts = {0};
    bool done = expr_set_add(&parts, expr);
    *reading = (struct reading){0};
    for (size_t i = 0; i < parts.list.count; i++) {
        if (parts.list.item[i]->kind != EXPR_INPUT)
            continue;
        const struct input *input = &usual->inputs.item[parts.list.item[i]->index];
        const struct input *now =
            input->variable == NO_NAME ? input : rate_of(net, input->variable);
        reading->has_given |= now && now->given;
        reading->param = input->variable == NO_NAME ? input->name : reading->param;
    }
    expr_set_release(&parts);
    return done;
}

static mgre_status compare(const struct doubted_net *subject, const struct net *usual,
                           const struct expr_set *baseline, const struct input *part,
                           struct notes *notes, mgre_error *err)
{
    const struct input *before = rate_of(usual, part->variable);
    if (!before || expr_set_find(baseline, before->expr) == NO_KEY)
        return MGRE_OK;
    for (size_t i = 0; i < usual->inputs.count; i++) {
        const struct input *other = &usual->inputs.item[i];
        struct reading reading;
        if (other->variable == NO_NAME || other->value <= part->value ||
            other->value >= before->value || expr_set_find(baseline, other->expr) != NO_KEY)
            continue;
        if (!read_inputs(subject->net, usual, other->expr, &reading))
            return NO_MEMORY(err);
        if (reading.has_given)
            continue;
        const char *main_name = part->name + strlen(RATE_PREFIX);
        const char *name = other->name + strlen(RATE_PREFIX);
        return notes_add(notes, err,
                         "%.400s: '%.80s' keeps its default rate of %s, and so fails more often "
                         "than '%.80s', whose default was %s; give it a rate too, with %s %.80s=",
                         subject->document->source.path, name, NUMBER(other->value), main_name,
                         NUMBER(before->value), reading.param ? "--set" : "--rate",
                         reading.param ? reading.param : name);
    }
    return MGRE_OK;
}

static mgre_status compare_with_defaults(const struct doubted_net *subject,
                                         const struct input *part, struct notes *notes,
                                         mgre_error *err)
{
    const struct values *given = subject->given;
    struct values params = {0};
    struct net *usual = NULL;
    struct expr_set baseline = {0};
    mgre_status status = MGRE_OK;
    for (uint32_t i = 0; i < given->names.count && status == MGRE_OK; i++)
        if (strncmp(given->names.text[i], RATE_PREFIX, strlen(RATE_PREFIX)) != 0 &&
            !values_set(&params, given->names.text[i], given->value[i]))
            status = NO_MEMORY(err);
    if (status == MGRE_OK)
        status =
            document_elaborate(subject->document, &params, true, subject->settings, &usual, err);
    if (status == MGRE_OK)
        status = expr_set_add(&baseline, usual->baseline_form)
                     ? compare(subject, usual, &baseline, part, notes, err)
                     : NO_MEMORY(err);
    else if (status == MGRE_EINPUT) /* the defaults need not be valid */
        status = MGRE_OK;
    expr_set_release(&baseline);
    net_free(usual);
    values_release(&params);
    return status;
}

/* A rate of 0 leaves a part out on purpose. */
mgre_status doubts_of_rates(const struct doubted_net *subject, struct notes *notes, mgre_error *err)
{
    const struct net *net = subject->net;
    double largest_default = 0;
    for (size_t i = 0; net->baseline_form && i < net->inputs.count; i++)
        if (net->inputs.item[i].variable != NO_NAME && !net->inputs.item[i].given)
            largest_default = fmax(largest_default, net->inputs.item[i].value);
    for (size_t i = 0, tried = 0; i < net->inputs.count && tried < MOST_NOTES; i++) {
        const struct input *part = &net->inputs.item[i];
        if (part->variable == NO_NAME || !part->given ||
            !(part->value > 0 && part->value < largest_default))
            continue;
        tried++;
        TRY(compare_with_defaults(subject, part, notes, err));
    }
    return MGRE_OK;
}
