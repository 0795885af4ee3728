/* Opening, copying and changing models. */
#include "model/model.h"
#include "base/memory.h"

#include "base/settings.h"
#include "text/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define RATE_PREFIX "rate."

static mgre_status model_new(const mgre_settings *settings, mgre_model **model, mgre_error *err)
{
    mgre_settings resolved;
    TRY(settings_resolve(settings, &resolved, err));
    struct account *account = account_open(resolved.max_memory);
    *model = account ? memory_array(1, sizeof **model) : NULL;
    if (!*model) {
        account_close(account);
        return NO_MEMORY(err);
    }
    **model = (mgre_model){.settings = resolved,
                           .tolerance_given = settings && settings->tolerance != 0,
                           .coverage = NAN,
                           .notes.strict = resolved.strict,
                           .account = account,
                           .lock = PTHREAD_MUTEX_INITIALIZER};
    return MGRE_OK;
}

static mgre_status hand_over(mgre_model *fresh, mgre_status status, mgre_model **model)
{
    if (status == MGRE_OK)
        *model = fresh;
    else
        mgre_model_free(fresh);
    return status;
}

static size_t count_inputs(const struct net *net)
{
    return net_params(net) + net_places(net);
}

/* `given` is NULL for the net's own values. */
static mgre_status set_inputs(mgre_model *model, const double *given, mgre_error *err)
{
    model->inputs = memory_array(count_inputs(model->net), sizeof *model->inputs);
    if (!model->inputs)
        return NO_MEMORY(err);
    for (size_t i = 0; i < count_inputs(model->net); i++)
        model->inputs[i] = given ? given[i] : NAN;
    return MGRE_OK;
}

static mgre_status read_model(mgre_model *model, const mgre_read_options *options, mgre_error *err)
{
    mgre_read_options how = options ? *options : (mgre_read_options){0};
    enum io_format format;
    TRY(io_detect(model->text, &format, err));
    if (format != IO_NET)
        return model_read_chain(model, format, &how, err);
    TRY(refuse_chain_options(&how, err));
    TRY(net_read(model->text, &model->settings, &model->net, err));
    TRY(set_inputs(model, NULL, err));
    text_close(model->text);
    model->text = NULL;
    return MGRE_OK;
}

mgre_status mgre_model_open(const char *path, const mgre_read_options *options,
                            const mgre_settings *settings, mgre_model **model, mgre_error *err)
{
    mgre_model *fresh;
    TRY(model_new(settings, &fresh, err));
    model_enter(fresh);
    mgre_status status = text_open(path, &fresh->settings, &fresh->text, err);
    if (status == MGRE_OK)
        status = read_model(fresh, options, err);
    return hand_over(fresh, model_leave(fresh, status), model);
}

mgre_status mgre_model_parse(const char *text, const char *name, const mgre_read_options *options,
                             const mgre_settings *settings, mgre_model **model, mgre_error *err)
{
    mgre_model *fresh;
    TRY(model_new(settings, &fresh, err));
    mgre_read_options how = options ? *options : (mgre_read_options){0};
    how.stream = false; /* `text` is only borrowed */
    model_enter(fresh);
    mgre_status status = text_open_memory(text, strlen(text), name ? name : "text",
                                          &fresh->settings, &fresh->text, err);
    if (status == MGRE_OK)
        status = read_model(fresh, &how, err);
    return hand_over(fresh, model_leave(fresh, status), model);
}

mgre_status mgre_model_from_edges(const mgre_edges *edges, const mgre_settings *settings,
                                  mgre_model **model, mgre_error *err)
{
    mgre_model *fresh;
    TRY(model_new(settings, &fresh, err));
    return hand_over(fresh, MODEL_CALL(fresh, model_read_arrays(fresh, edges, err)), model);
}

mgre_status model_from_chain(struct chain *chain, const mgre_settings *settings, mgre_model **model,
                             mgre_error *err)
{
    mgre_status status = model_new(settings, model, err);
    if (status == MGRE_OK)
        (*model)->whole = chain;
    else
        chain_free(chain);
    return status;
}

static mgre_status copy_source(mgre_model *model, mgre_model *clone, mgre_error *err)
{
    if (model->net) {
        clone->net = net_share(model->net);
        return set_inputs(clone, model->inputs, err);
    }
    const struct chain *chain;
    TRY(model_whole_chain(model, &chain, err));
    clone->whole = memory_array(1, sizeof *clone->whole);
    if (!clone->whole)
        return NO_MEMORY(err);
    *clone->whole = *chain;
    clone->borrows_whole = true;
    return MGRE_OK;
}

mgre_status model_clone(mgre_model *model, mgre_model **clone, mgre_error *err)
{
    mgre_model *fresh;
    TRY(model_new(&model->settings, &fresh, err));
    fresh->settings.threads = 1;
    fresh->settings.progress = NULL;
    fresh->settings.log = NULL;
    fresh->tolerance_given = model->tolerance_given;
    fresh->coverage = model->coverage;
    fresh->unit = model->unit;
    fresh->original = model;
    fresh->depth = 1;
    return hand_over(fresh, copy_source(model, fresh, err), clone);
}

static void forget_generated(mgre_model *model)
{
    model_forget_pruned(model);
    pruner_free(model->pruner);
    machine_free(model->machine);
    if (model->borrows_whole)
        memory_free(model->whole);
    else
        chain_free(model->whole);
    model->pruner = NULL;
    model->machine = NULL;
    model->whole = NULL;
}

void mgre_model_free(mgre_model *model)
{
    if (!model)
        return;
    if (model->original)
        model_report_to_original(model);
    forget_generated(model);
    ctmc_close(model->reader);
    text_close(model->text);
    net_free(model->net);
    memory_free(model->inputs);
    source_states_release(&model->source);
    names_release(&model->notes.said);
    names_release(&model->assigned.names);
    memory_free(model->assigned.value);
    pthread_mutex_destroy(&model->lock);
    account_close(model->account);
    memory_free(model);
}

static mgre_status refuse_coverage(mgre_error *err)
{
    return FAIL(err, MGRE_EARGUMENT,
                "coverage does not apply: no transition of this model is 'covered'");
}

mgre_status model_check_coverage(const mgre_model *model, const struct chain *chain,
                                 bool has_coverage, mgre_error *err)
{
    bool applies = has_coverage || chain->coverage != 1 || isnan(model->coverage);
    return applies ? MGRE_OK : refuse_coverage(err);
}

/* A stream is checked once it has been read. */
static bool takes_coverage(const mgre_model *model)
{
    if (model->net)
        return net_has_coverage(model->net);
    return !model->whole || !isnan(model->coverage) || model->whole->coverage != 1 ||
           chain_has_coverage(model->whole);
}

mgre_status model_find_input(const mgre_model *model, const char *name, size_t *input,
                             mgre_error *err)
{
    *input = SIZE_MAX;
    if (name_equals_loosely(name, "coverage"))
        return takes_coverage(model) ? MGRE_OK : refuse_coverage(err);
    if (!model->net)
        return FAIL(err, MGRE_EARGUMENT,
                    "'%s' cannot be set in a chain, whose rates are fixed; give the net instead",
                    name);
    bool is_rate = strncmp(name, RATE_PREFIX, strlen(RATE_PREFIX)) == 0;
    return net_find_input(model->net, is_rate ? name + strlen(RATE_PREFIX) : name, is_rate, input,
                          err);
}

static mgre_status remember(mgre_model *model, const char *prefix, const char *name, double value,
                            mgre_error *err)
{
    mgre_error label;
    error_set(&label, "%s%s", prefix, name);
    return model->original || values_set(&model->assigned, label.message, value) ? MGRE_OK
                                                                                 : NO_MEMORY(err);
}

const char *model_name(const mgre_model *model)
{
    return model->net ? net_title(model->net) : model->whole ? model->whole->name : NULL;
}

static mgre_status set_coverage(mgre_model *model, double coverage, mgre_error *err)
{
    if (!(coverage >= 0 && coverage <= 1))
        return FAIL(err, MGRE_EARGUMENT, "the coverage %s is outside [0, 1]", NUMBER(coverage));
    if (coverage != model->coverage)
        model_forget_pruned(model);
    model->coverage = coverage;
    if (model->whole)
        model->whole->coverage = coverage;
    return remember(model, "", "coverage", coverage, err);
}

static mgre_status set_input(mgre_model *model, const char *name, double value, mgre_error *err)
{
    size_t input;
    TRY(model_find_input(model, name, &input, err));
    if (input == SIZE_MAX)
        return set_coverage(model, value, err);
    bool is_rate = input >= net_params(model->net);
    if (!isfinite(value) || (is_rate && value < 0))
        return FAIL(err, MGRE_EARGUMENT, "%s '%s' cannot be %s; it must be finite%s",
                    is_rate ? "the rate of" : "param", net_input_name(model->net, input),
                    NUMBER(value), is_rate ? " and not negative" : "");
    if (value != model->inputs[input])
        forget_generated(model);
    model->inputs[input] = value;
    return remember(model, is_rate ? "rate of " : "", net_input_name(model->net, input), value,
                    err);
}

mgre_status mgre_model_set(mgre_model *model, const char *name, double value, mgre_error *err)
{
    return MODEL_CALL(model, set_input(model, name, value, err));
}
