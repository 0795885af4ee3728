/* Opening, copying and changing models. */
#include "model/model.h"
#include "base/memory.h"

#include "base/settings.h"
#include "text/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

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

static mgre_status read_model(mgre_model *model, const mgre_read_options *options, mgre_error *err)
{
    mgre_read_options how = options ? *options : (mgre_read_options){0};
    const struct language *language;
    enum io_format format;
    TRY(io_detect(model->text, &format, &language, err));
    if (format != IO_NET)
        return model_read_chain(model, format, &how, err);
    if (!language->take_options)
        TRY(refuse_chain_options(&how, err));
    TRY(document_read(language, model->text, &model->settings, &model->notes, &model->document,
                      err));
    if (language->take_options)
        TRY(language->take_options(model->document, &how, &model->settings, err));
    model->unit = model->document->unit;
    model->read_notes = model->notes.said.count;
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
        (*model)->stored = chain;
    else
        chain_free(chain);
    return status;
}

mgre_status model_from_part(const mgre_model *whole, struct net *net, struct chain *chain,
                            mgre_model **part, mgre_error *err)
{
    mgre_status status = model_from_chain(chain, &whole->settings, part, err);
    if (status != MGRE_OK) {
        net_free(net);
        return status;
    }
    (*part)->settings.progress = NULL;
    (*part)->settings.log = NULL;
    (*part)->tolerance_given = false;
    (*part)->coverage = model_coverage(whole);
    (*part)->net = net;
    (*part)->is_part = true;
    (*part)->depth = 1;
    return MGRE_OK;
}

static mgre_status copy_source(mgre_model *model, mgre_model *clone, mgre_error *err)
{
    clone->document = model->document;
    if (clone->document)
        return values_copy(&clone->given, &model->given) ? MGRE_OK : NO_MEMORY(err);
    const struct chain *chain;
    TRY(model_whole_chain(model, &chain, err));
    clone->stored = memory_array(1, sizeof *clone->stored);
    if (!clone->stored)
        return NO_MEMORY(err);
    *clone->stored = *chain;
    clone->borrows_stored = true;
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
    fresh->doubted = model->doubted;
    fresh->original = model;
    fresh->depth = 1;
    return hand_over(fresh, copy_source(model, fresh, err), clone);
}

mgre_status model_from_net(mgre_model *model, struct net *net, mgre_model **made, mgre_error *err)
{
    mgre_status status = model_new(&model->settings, made, err);
    if (status != MGRE_OK) {
        net_free(net);
        return status;
    }
    (*made)->net = net;
    (*made)->tolerance_given = model->tolerance_given;
    (*made)->coverage = model->coverage;
    (*made)->unit = model->unit;
    (*made)->original = model;
    (*made)->depth = 1;
    return MGRE_OK;
}

void mgre_model_free(mgre_model *model)
{
    if (!model)
        return;
    if (model->original)
        model_report_to_original(model);
    model_forget_generated(model);
    if (model->borrows_stored)
        memory_free(model->stored);
    else
        chain_free(model->stored);
    ctmc_close(model->reader);
    text_close(model->text);
    if (!model->original)
        document_free(model->document);
    values_release(&model->given);
    names_release(&model->input_ids);
    source_states_release(&model->source);
    names_release(&model->notes.said);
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
    if (model->document)
        return model->document->has_coverage;
    return !model->stored || !isnan(model->coverage) || model->stored->coverage != 1 ||
           chain_has_coverage(model->stored);
}

mgre_status model_find_input(const mgre_model *model, const char *name, struct input_name *input,
                             mgre_error *err)
{
    *input = (struct input_name){COVERAGE_INPUT, DIMENSION_NONE};
    if (name_equals_loosely(name, COVERAGE_INPUT) && takes_coverage(model))
        return MGRE_OK;
    if (name_equals_loosely(name, COVERAGE_INPUT)) /* PRISM's models may have such a constant */
        return model->document && model->document->language->find_input(model->document, name,
                                                                        input, NULL) == MGRE_OK
                   ? MGRE_OK
                   : refuse_coverage(err);
    if (!model->document)
        return FAIL(err, MGRE_EARGUMENT,
                    "'%s' cannot be set in a chain, whose rates are fixed; give the net instead",
                    name);
    return model->document->language->find_input(model->document, name, input, err);
}

const char *model_name(const mgre_model *model)
{
    if (!model->document)
        return model->stored ? model->stored->name : NULL;
    const char *path = model->document->source.path;
    const char *slash = path ? strrchr(path, '/') : NULL;
    return model->document->name ? model->document->name : slash ? slash + 1 : path;
}

static void forget_doubts(mgre_model *model)
{
    if (model->original || !model->document)
        return;
    model->doubted = TOPIC_NONE;
    names_truncate(&model->notes.said, model->read_notes);
}

static mgre_status set_coverage(mgre_model *model, double coverage, mgre_error *err)
{
    if (!(coverage >= 0 && coverage <= 1))
        return FAIL(err, MGRE_EARGUMENT, "the coverage %s is outside [0, 1]", NUMBER(coverage));
    /* The rate at which immediate transitions earn has the coverage in it. */
    if (coverage != model->coverage && model->net && model->net->impulses.count)
        model_forget_generated(model);
    if (coverage != model->coverage)
        model_forget_pruned(model);
    model->coverage = coverage;
    struct chain *chains[] = {model->stored, model->outline, model->generated[0].whole,
                              model->generated[1].whole};
    for (size_t i = 0; i < COUNT_OF(chains); i++)
        if (chains[i])
            chains[i]->coverage = coverage;
    return MGRE_OK;
}

static mgre_status set_input(mgre_model *model, const char *name, double value, mgre_error *err)
{
    struct input_name input;
    TRY(model_find_input(model, name, &input, err));
    forget_doubts(model);
    if (name_equals_loosely(name, COVERAGE_INPUT) && takes_coverage(model))
        return set_coverage(model, value, err);
    bool is_rate = strncmp(input.name, RATE_PREFIX, strlen(RATE_PREFIX)) == 0;
    if (!isfinite(value) || (is_rate && value < 0))
        return FAIL(err, MGRE_EARGUMENT, "%s '%s' cannot be %s; it must be finite%s",
                    is_rate ? "the rate of" : "param",
                    input.name + (is_rate ? strlen(RATE_PREFIX) : 0), NUMBER(value),
                    is_rate ? " and not negative" : "");
    uint32_t known = names_find(&model->given.names, input.name);
    if (known == NO_NAME || value != model->given.value[known])
        model_change_inputs(model);
    return values_set(&model->given, input.name, value) ? MGRE_OK : NO_MEMORY(err);
}

mgre_status mgre_model_set(mgre_model *model, const char *name, double value, mgre_error *err)
{
    return MODEL_CALL(model, set_input(model, name, value, err));
}
