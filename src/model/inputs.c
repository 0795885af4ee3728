/* What a program needs to know of a model's inputs, to read values for them as users type them. */
#include "model/model.h"

const char *mgre_model_unit(const mgre_model *model)
{
    return model->unit ? model->unit->symbol : NULL;
}

/* DIMENSION_NONE where it is not known, so that a value may have any unit. */
static enum dimension input_dimension(const mgre_model *model, size_t input)
{
    return input >= net_params(model->net) ? DIMENSION_RATE : DIMENSION_NONE;
}

mgre_status mgre_model_input(mgre_model *model, const char *name, size_t *id,
                             mgre_dimension *dimension, mgre_error *err)
{
    TRY(MODEL_CALL(model, model_find_input(model, name, id, err)));
    if (*id == SIZE_MAX) { /* the coverage */
        *dimension = MGRE_DIMENSION_NONE;
        return MGRE_OK;
    }
    enum dimension known = input_dimension(model, *id);
    *dimension = known == DIMENSION_RATE   ? MGRE_DIMENSION_RATE
                 : known == DIMENSION_TIME ? MGRE_DIMENSION_TIME
                                           : MGRE_DIMENSION_ANY;
    return MGRE_OK;
}
