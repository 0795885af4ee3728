/* What a program needs to know of a model's inputs, to read values for them as users type them. */
#include "model/model.h"

const char *mgre_model_unit(const mgre_model *model)
{
    return model->unit ? model->unit->symbol : NULL;
}

static mgre_status find_input(mgre_model *model, const char *name, size_t *id,
                              mgre_dimension *dimension, mgre_error *err)
{
    struct input_name input;
    TRY(model_find_input(model, name, &input, err));
    *id = names_add(&model->input_ids, input.name);
    *dimension = input.dimension == DIMENSION_RATE           ? MGRE_DIMENSION_RATE
                 : input.dimension == DIMENSION_TIME         ? MGRE_DIMENSION_TIME
                 : name_equals_loosely(name, COVERAGE_INPUT) ? MGRE_DIMENSION_NONE
                                                             : MGRE_DIMENSION_ANY;
    return *id == NO_NAME ? NO_MEMORY(err) : MGRE_OK;
}

mgre_status mgre_model_input(mgre_model *model, const char *name, size_t *id,
                             mgre_dimension *dimension, mgre_error *err)
{
    return MODEL_CALL(model, find_input(model, name, id, dimension, err));
}
