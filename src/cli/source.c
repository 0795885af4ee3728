/* From the command line to a model. */
#include "cli/framework.h"

#include <string.h>

static mgre_status open_file(struct call *call, mgre_error *err)
{
    mgre_read_options reading = shared.reading;
    reading.stream = call->stream;
    reading.keep_failed = call->keep_failed;
    mgre_status status =
        mgre_model_open(call->operand, &reading, &call->settings, &call->model, err);
    const char *source;
    if (status != MGRE_EIO || mgre_scheme_source(call->operand, &source, NULL) != MGRE_OK)
        return status;
    mgre_error reason = *err;
    return FAIL(err, status, "%.800s; for the built-in net, give --scheme %.80s", reason.message,
                call->operand);
}

static mgre_status open_scheme(struct call *call, mgre_error *err)
{
    if (call->operand)
        return FAIL(err, MGRE_EARGUMENT, "give either the file '%.200s' or --scheme, not both",
                    call->operand);
    static const char *const of_chains[] = {"initial", "failed", "unit", "as"};
    for (size_t i = 0; i < sizeof of_chains / sizeof *of_chains; i++)
        if (option_given(of_chains[i]))
            return FAIL(err, MGRE_EARGUMENT, "--%s applies to a chain, not to --scheme",
                        of_chains[i]);
    return mgre_model_scheme(shared.scheme, &call->settings, &call->model, err);
}

const char *models_unit(mgre_model *const *models, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (mgre_model_unit(models[i]))
            return mgre_model_unit(models[i]);
    return NULL;
}

/* Only a model knows if n and N are one param. */
static bool same_input(mgre_model *model, const char *one, const char *other)
{
    size_t ids[2];
    mgre_dimension dimension;
    return mgre_model_input(model, one, &ids[0], &dimension, NULL) == MGRE_OK &&
           mgre_model_input(model, other, &ids[1], &dimension, NULL) == MGRE_OK && ids[0] == ids[1];
}

const struct assignment *assignment_of(const struct call *call, const char *name,
                                       mgre_model *const *models, size_t count)
{
    for (size_t a = 0; a < call->assignment_count; a++)
        for (size_t i = 0; i < count; i++)
            if (same_input(models[i], name, call->assignments[a].name))
                return &call->assignments[a];
    return NULL;
}

/* The name as it was typed. */
static const char *typed_name(const struct assignment *a)
{
    return strcmp(a->option, "--rate") == 0 ? strchr(a->name, '.') + 1 : a->name;
}

static mgre_status assign(const struct call *call, const struct assignment *a, mgre_model *model,
                          mgre_dimension dimension, mgre_error *err)
{
    double value, before;
    TRY(mgre_quantity_parse(a->value, dimension, mgre_model_unit(model), &value, err));
    for (const struct assignment *b = call->assignments; b < a; b++) {
        if (!same_input(model, a->name, b->name))
            continue;
        TRY(mgre_quantity_parse(b->value, dimension, mgre_model_unit(model), &before, err));
        if (before != value)
            return FAIL(err, MGRE_EARGUMENT,
                        "'%.80s' is given two values: '%.80s', and '%.80s' with %s", typed_name(a),
                        a->value, b->value, b->option);
    }
    return mgre_model_set(model, a->name, value, err);
}

static mgre_status assign_to_all(const struct call *call, const struct assignment *a,
                                 mgre_model *const *models, size_t count, mgre_error *err)
{
    bool taken = false;
    for (size_t i = count; i-- > 0;) { /* the first model has the last word */
        size_t id;
        mgre_dimension dimension;
        mgre_status status = mgre_model_input(models[i], a->name, &id, &dimension, err);
        if (status == MGRE_EARGUMENT)
            continue;
        TRY(status);
        TRY(assign(call, a, models[i], dimension, err));
        taken = true;
    }
    return taken ? MGRE_OK : MGRE_EARGUMENT;
}

mgre_status models_prepare(const struct call *call, mgre_model *const *models, size_t count,
                           mgre_error *err)
{
    for (size_t i = 0; i < call->assignment_count; i++) {
        const struct assignment *a = &call->assignments[i];
        TRY(message_about(a->option, assign_to_all(call, a, models, count, err), err));
    }
    return options_convert_times(models_unit(models, count), err);
}

mgre_status model_open_as_written(struct call *call, mgre_error *err)
{
    if (!shared.scheme && !call->operand)
        return FAIL(err, MGRE_EARGUMENT,
                    "no model: give a file, - for standard input, or --scheme NAME");
    return shared.scheme ? open_scheme(call, err) : open_file(call, err);
}

mgre_status model_open(struct call *call, mgre_error *err)
{
    TRY(model_open_as_written(call, err));
    return models_prepare(call, &call->model, 1, err);
}
