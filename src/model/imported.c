#include "model/imported.h"

#include "model/doubts.h"
#include "model/model.h"
#include "model/states/state_list.h"
#include "text/number.h"

#include <stdlib.h>

void source_states_release(struct source_states *source)
{
    memory_free(source->failed);
    memory_free(source->number);
    memory_free(source->endings);
    names_release(&source->finals);
}

static mgre_status remember_failed(mgre_model *model, const struct import *import, mgre_error *err)
{
    struct state_list list = {0};
    for (uint32_t i = 0; i < import->states; i++) {
        const char *name = import->chain->state_names.text[i];
        if (!import->reached[i] || !import_is_final(import, i))
            continue;
        if (names_add(&model->source.finals, name) == NO_NAME)
            return NO_MEMORY(err);
        if (state_list_next(&list))
            error_append(&list.text, "%.80s", name);
    }
    const char *text = state_list_end(&list);
    return !text || (model->source.failed = memory_string(text)) ? MGRE_OK : NO_MEMORY(err);
}

/* `from` is a number in `origins`, since the states are yet to be put in order. */
static bool add_ending(struct source_states *source, struct names *origins, const char *from,
                       const char *to, double rate)
{
    struct ending ending = {NO_STATE, names_find(&source->finals, to), rate};
    if (ending.final == NO_NAME || rate == 0)
        return true;
    if ((from && (ending.from = names_add(origins, from)) == NO_NAME) ||
        !RESERVE(source->endings, source->ending_capacity, source->ending_count + 1))
        return false;
    source->endings[source->ending_count++] = ending;
    return true;
}

static bool remember_endings(struct source_states *source, const struct import *import,
                             struct names *origins)
{
    const struct chain *chain = import->chain;
    const char *const *name = chain->state_names.text;
    bool done = true;
    for (uint32_t i = 0; done && i < chain->states && source->finals.count > 1; i++) {
        if (chain->initial && chain->down[i])
            done = add_ending(source, origins, NULL, name[i], chain->initial[i]);
        for (size_t e = chain->row[i]; done && import->reached[i] && e < chain->row[i + 1]; e++)
            if (chain->down[chain->target[e]])
                done = add_ending(source, origins, name[i], name[chain->target[e]],
                                  chain->rate[e].plain);
    }
    return done;
}

static int by_origin(const void *a, const void *b)
{
    const struct ending *x = a;
    const struct ending *y = b;
    return x->from != y->from ? (x->from > y->from) - (x->from < y->from)
                              : (x->final > y->final) - (x->final < y->final);
}

static mgre_status finish(mgre_model *model, struct import *import, mgre_error *err)
{
    struct source_states *source = &model->source;
    struct names origins = {0};
    mgre_status status = remember_endings(source, import, &origins)
                             ? import_finish(import, &model->stored, err)
                             : NO_MEMORY(err);
    for (size_t i = 0; status == MGRE_OK && i < source->ending_count; i++)
        if (source->endings[i].from < origins.count)
            source->endings[i].from =
                names_find(&model->stored->state_names, origins.text[source->endings[i].from]);
    if (source->ending_count)
        qsort(source->endings, source->ending_count, sizeof *source->endings, by_origin);
    names_release(&origins);
    return status;
}

static mgre_status adopt(mgre_model *model, struct import *import, mgre_error *err)
{
    TRY(doubts_of_import(import, err));
    TRY(remember_failed(model, import, err));
    TRY(finish(model, import, err));
    model->unit = model->stored->unit;
    model->source.is_imported = true;
    model->source.has_loops = import->has_loops;
    model->source.has_impulses = import->has_impulses;
    return MGRE_OK;
}

/* A stream's rows are substituted from state 0 on, so it cannot start from a distribution. */
static mgre_status read_stored(mgre_model *model, const mgre_read_options *options, mgre_error *err)
{
    const struct chain *chain;
    TRY(ctmc_open(model->text, &model->settings, &model->reader, err));
    TRY(ctmc_take_options(model->reader, options, err));
    model->unit = ctmc_description(model->reader)->unit;
    if (options->stream && !ctmc_header(model->reader)->has_initial)
        return MGRE_OK;
    return model_whole_chain(model, &chain, err);
}

mgre_status model_read_chain(mgre_model *model, enum io_format format,
                             const mgre_read_options *options, mgre_error *err)
{
    struct import import = {text_name(model->text), model->text, &model->settings, *options,
                            .notes = &model->notes};
    mgre_status status =
        format == IO_CTMC ? read_stored(model, options, err) : io_read(&import, format, err);
    if (status == MGRE_OK && format != IO_CTMC)
        status = adopt(model, &import, err);
    import_release(&import);
    if (!model->reader) {
        text_close(model->text);
        model->text = NULL;
    }
    return status;
}

/* Names are the one thing that stays with a state when the chain is put in order. */
static mgre_status remember_numbers(mgre_model *model, const mgre_edges *edges, mgre_error *err)
{
    const struct names *names = &model->stored->state_names;
    model->source.number = memory_array(names->count, sizeof *model->source.number);
    if (!model->source.number)
        return NO_MEMORY(err);
    model->source.count = (uint32_t)edges->states;
    for (uint32_t i = 0; i < model->source.count; i++) {
        char number[NUMBER_SIZE];
        number_format_count(number, i);
        uint32_t state = names_find(names, edges->names ? edges->names[i] : number);
        if (state != NO_NAME)
            model->source.number[state] = i;
    }
    return MGRE_OK;
}

mgre_status model_read_arrays(mgre_model *model, const mgre_edges *edges, mgre_error *err)
{
    struct import import = {"the chain", .settings = &model->settings, .notes = &model->notes};
    mgre_status status = arrays_read(&import, edges, err);
    if (status == MGRE_OK)
        status = adopt(model, &import, err);
    import_release(&import);
    return status == MGRE_OK ? remember_numbers(model, edges, err) : status;
}

mgre_status refuse_chain_options(const mgre_read_options *options, mgre_error *err)
{
    const char *given = options->initial  ? "--initial"
                        : options->failed ? "--failed"
                        : options->unit   ? "--unit"
                        : options->form   ? "--as"
                                          : NULL;
    return given ? FAIL(err, MGRE_EARGUMENT, "%s does not apply to a net, which says so itself",
                        given)
                 : MGRE_OK;
}
