/* What a model is: the tables of `mgre info` and `mgre states`. */
#include "model/model.h"

#include "base/settings.h"
#include "model/states/state_list.h"
#include "report/plot/plot.h"
#include "solve/linear/lifetime.h"
#include "solve/linear/linear.h"
#include "text/number.h"

#include <math.h>
#include <string.h>

const char *chain_title(const struct chain *chain, char title[TITLE_SIZE])
{
    snprintf(title, TITLE_SIZE, "%s", chain->name ? chain->name : "");
    size_t name_length = strlen(title);
    size_t length = name_length;
    for (uint32_t i = 0; i < chain->parameters.names.count && length < TITLE_SIZE; i++)
        length +=
            (size_t)snprintf(title + length, TITLE_SIZE - length, "%s%s = %s", length ? ", " : "",
                             chain->parameters.names.text[i], NUMBER(chain->parameters.value[i]));
    if (length >= TITLE_SIZE)
        title[name_length] = '\0';
    return title;
}

static struct cell number_if_known(double value)
{
    return isnan(value) ? cell_empty() : cell_number(value);
}

static void add_names(mgre_table *table, const char *field, const struct names *names)
{
    mgre_error list = {""};
    for (uint32_t i = 0; i < names->count; i++)
        error_append(&list, "%s%s", i ? ", " : "", names->text[i]);
    if (names->count)
        table_summary(table, field, cell_text(list.message));
}

static struct cell initial_tokens(const mgre_model *model, const struct chain *chain, size_t place)
{
    if (model->net)
        return cell_count(model->net->variables.item[place].initial);
    return chain->markings.keys.count ? cell_count(markings_tokens(&chain->markings, 0, place))
                                      : cell_empty();
}

static mgre_status describe(mgre_model *model, mgre_table **result, mgre_error *err)
{
    const struct net *net;
    const struct chain *chain;
    struct state_lists lists = {0};
    TRY(model_net(model, &net, err));
    bool is_chain = !net || !(net_features(net) & NET_TIMED_BY_CLOCK);
    mgre_error reason = {
        "with events, fixed delays or rates that read the time, a net is no Markov chain"};
    mgre_status status = is_chain ? model_whole_chain(model, &chain, &reason) : MGRE_OK;
    if (status != MGRE_OK && !(net && status == MGRE_ELIMIT))
        return FAIL(err, status, "%s", reason.message);
    is_chain &= status == MGRE_OK;
    if (!is_chain)
        TRY(model_outline(model, &chain, err));
    TRY(state_lists_find(model, chain, is_chain, &lists, err));
    mgre_table *table = table_new();
    if (!is_chain)
        table_note(table, "the states are not counted: %s", reason.message);
    if (chain->name)
        table_summary(table, "name", cell_text(chain->name));
    table_summary(table, "states", is_chain ? cell_count(chain->states) : cell_empty());
    table_summary(table, "transitions",
                  is_chain ? cell_count(chain_transitions(chain)) : cell_empty());
    table_summary(table, "acyclic", is_chain ? cell_flag(chain->ordered) : cell_empty());
    table_summary(table, "pruned", cell_flag(chain->cut));
    table_summary(table, "coverage", cell_number(chain->coverage));
    table_summary(table, "start", cell_text(state_list_end(&lists.start)));
    table_summary(table, "failed", cell_text(state_list_end(&lists.failed)));
    table_summary(table, "down", cell_text(state_list_end(&lists.down)));
    add_names(table, "rewards", &chain->rewards.names);
    add_names(table, "labels", &chain->labels.names);
    for (uint32_t i = 0; i < chain->parameters.names.count; i++)
        table_summary_in(table, "parameters", chain->parameters.names.text[i],
                         cell_number(chain->parameters.value[i]));
    table_column(table, "place");
    table_column(table, "tokens");
    table_column(table, "rate");
    for (uint32_t p = 0; p < chain->places.names.count; p++) {
        table_add(table, cell_text(chain->places.names.text[p]));
        table_add(table, initial_tokens(model, chain, p));
        table_add(table, number_if_known(chain->places.value[p]));
    }
    model_annotate(model, table);
    return table_finish(table, result, err);
}

mgre_status mgre_model_info(mgre_model *model, mgre_table **result, mgre_error *err)
{
    return MODEL_CALL(model, describe(model, result, err));
}

static void add_place_column(mgre_table *table, const char *place)
{
    static const char *const taken[] = {"state", "down", "holding", "probability", "time"};
    const char *first = table && mgre_table_columns(table) ? mgre_table_column_name(table, 0) : "";
    char renamed[32];
    for (size_t i = 0; i < COUNT_OF(taken) - (strcmp(first, "time") != 0); i++)
        if (strcmp(place, taken[i]) == 0) {
            snprintf(renamed, sizeof renamed, "%s_", taken[i]);
            place = renamed;
        }
    table_column_as(table, place, PLOT_GROUP);
}

void marking_columns(mgre_table *table, const struct chain *chain)
{
    for (uint32_t p = 0; chain->markings.keys.count && p < chain->places.names.count; p++)
        add_place_column(table, chain->places.names.text[p]);
    if (chain->down)
        table_column_as(table, "down", PLOT_MARK);
}

void state_columns(mgre_table *table, const struct chain *chain)
{
    table_column(table, "state");
    marking_columns(table, chain);
}

struct cell state_cell(const struct chain *chain, uint32_t state)
{
    return chain->state_names.count ? cell_text(chain->state_names.text[state]) : cell_count(state);
}

void marking_cells(mgre_table *table, const struct chain *chain, uint32_t state)
{
    for (uint32_t p = 0; chain->markings.keys.count && p < chain->places.names.count; p++)
        table_add(table, cell_count(markings_tokens(&chain->markings, state, p)));
    if (chain->down)
        table_add(table, cell_flag(chain->down[state]));
}

void state_cells(mgre_table *table, const struct chain *chain, uint32_t state)
{
    table_add(table, state_cell(chain, state));
    marking_cells(table, chain, state);
}

/* Flow that enters the cut may come back to any state. */
static mgre_status spread_holding(const struct chain *chain, struct generator *g,
                                  const mgre_settings *settings, mgre_estimate *holding,
                                  mgre_error *err)
{
    double *time = POOL_NEW(&g->pool, double, g->states);
    if (!time)
        return NO_MEMORY(err);
    double relative_error = 0;
    struct lifetime lifetime = {0};
    if (g->states)
        TRY(linear_occupancy(g, NULL, settings, time, &relative_error, err));
    if (chain->cut)
        TRY(lifetime_of(chain, settings, &lifetime, err));
    double largest = 0;
    for (uint32_t i = 0; i < g->states; i++)
        largest = isinf(time[i]) ? largest : fmax(largest, time[i]);
    for (uint32_t i = 0; i < g->states; i++) {
        double error = relative_error * time[i] + LINEAR_FLOOR * largest + lifetime.cut_life;
        holding[g->origin[i]] = (mgre_estimate){time[i], isinf(time[i]) ? 0 : error};
    }
    return MGRE_OK;
}

static mgre_status find_holding(const struct chain *chain, const mgre_settings *settings,
                                mgre_estimate *holding, mgre_error *err)
{
    struct generator g;
    TRY(generator_build(chain, DOWN_IS_FAILURE, NULL, 0, &g, err));
    mgre_status status = spread_holding(chain, &g, settings, holding, err);
    generator_release(&g);
    return status;
}

static mgre_status list_states(const mgre_model *model, const struct chain *chain,
                               const double *time, struct pool *pool, mgre_table **result,
                               mgre_error *err)
{
    double cells = (double)chain->states * (chain->places.names.count + 4);
    TRY(settings_check_memory(&model->settings, cells * sizeof(struct cell), "the list of states",
                              err));
    mgre_estimate *holding = POOL_NEW(pool, mgre_estimate, chain->states);
    mgre_estimate *chances = POOL_NEW(pool, mgre_estimate, chain->states);
    if (!holding || !chances)
        return NO_MEMORY(err);
    TRY(find_holding(chain, &model->settings, holding, err));
    struct transient problem = {
        .chain = chain, .role = DOWN_GOES_ON, .times = time, .count = 1, .distribution = chances};
    if (time)
        TRY(transient_solve(&problem, &model->settings, err));

    mgre_table *table = table_new();
    state_columns(table, chain);
    table_column(table, "holding");
    if (time)
        table_column(table, "probability");
    for (uint32_t i = 0; i < chain->states; i++) {
        state_cells(table, chain, i);
        table_add(table, cell_estimate(holding[i].value, holding[i].error));
        if (time)
            table_add(table, cell_probability(chances[i].value, chances[i].error));
    }
    if (chain->cut)
        table_note(table, "the chain is pruned, so these figures are lower bounds");
    return table_finish(table, result, err);
}

static mgre_status tabulate_states(mgre_model *model, const double *time, mgre_table **table,
                                   mgre_error *err)
{
    const struct chain *chain;
    TRY(check_times(time, time != NULL, err));
    TRY(model_whole_chain(model, &chain, err));
    struct pool pool = {0};
    mgre_status status = list_states(model, chain, time, &pool, table, err);
    pool_release(&pool);
    return status;
}

mgre_status mgre_model_states(mgre_model *model, const double *time, mgre_table **table,
                              mgre_error *err)
{
    return MODEL_RESULT(model, tabulate_states(model, time, table, err), table, err);
}
