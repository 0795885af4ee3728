/* The chance of each state, as an array. */
#include "model/model.h"
#include "report/table/table.h"

#include <mgre/solve.h>
#include <mgre/steady.h>

#include <math.h>

static mgre_status in_the_long_run(mgre_model *model, uint32_t states, mgre_estimate *chances,
                                   mgre_error *err)
{
    mgre_table *table;
    TRY(mgre_model_steady(model, NULL, &table, err));
    bool is_listed = mgre_table_rows(table) >= states;
    for (uint32_t i = 0; i < states; i++)
        chances[i] = (mgre_estimate){mgre_table_number(table, i, "probability"),
                                     mgre_table_error(table, i, "probability")};
    mgre_table_free(table);
    return is_listed ? MGRE_OK
                     : FAIL(err, MGRE_ELIMIT, "the long run was solved without listing its states");
}

static mgre_status find_chances(mgre_model *model, double time, struct pool *pool,
                                mgre_estimate **probabilities, size_t *count, mgre_error *err)
{
    const struct chain *chain;
    TRY(check_times(&time, time == INFINITY ? 0 : 1, err));
    TRY(model_whole_chain(model, &chain, err));
    uint32_t states = chain->states;
    mgre_estimate *chances = POOL_NEW(pool, mgre_estimate, states);
    if (!chances)
        return NO_MEMORY(err);
    struct transient problem = {
        .chain = chain, .role = DOWN_GOES_ON, .times = &time, .count = 1, .distribution = chances};
    TRY(time == INFINITY ? in_the_long_run(model, states, chances, err)
                         : transient_solve(&problem, &model->settings, err));
    const struct source_states *source = &model->source;
    *count = source->count ? source->count : states;
    mgre_estimate *placed = memory_array(*count, sizeof *placed);
    for (uint32_t i = 0; placed && i < states; i++)
        placed[source->count ? source->number[i] : i] = chances[i];
    *probabilities = placed ? memory_export(placed, *count * sizeof *placed) : NULL;
    return *probabilities ? MGRE_OK : NO_MEMORY(err);
}

mgre_status mgre_model_probabilities(mgre_model *model, double time, mgre_estimate **probabilities,
                                     size_t *count, mgre_error *err)
{
    struct pool pool = {0};
    mgre_status status =
        MODEL_CALL(model, find_chances(model, time, &pool, probabilities, count, err));
    pool_release(&pool);
    return status;
}
