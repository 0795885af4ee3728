#include "study/sweep/figures.h"

#include <mgre/steady.h>

#include <string.h>

/* Each is a column of `steady --times` with this before its name. */
#define CYCLE_PREFIX "cycle_"

static const char *const cycle_names[CYCLE_FIGURES] = {
    CYCLE_PREFIX "reliability", CYCLE_PREFIX "unreliability", CYCLE_PREFIX "reward"};

static bool tick(const char *name, const char *const *names, bool *ticks, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(name, names[i]) == 0)
            return ticks[i] = true;
    return false;
}

/* With times, availability and unavailability are those at each time. */
static mgre_status sort_measure(struct figures *f, const char *name, char *list, mgre_error *err)
{
    bool timed = f->options->time_count > 0;
    size_t first = timed ? STEADY_FREQUENCY : STEADY_AVAILABILITY;
    if (tick(name, steady_names + first, f->long_run + first, STEADY_FIGURES - first)) {
        f->any_long_run = true;
    } else if (!timed) {
        error_set(err, "without --times there is no measure '%s'", name);
        name_suggest(err, name, steady_names, STEADY_FIGURES);
        return MGRE_EARGUMENT;
    } else if (tick(name, cycle_names, f->cycle, CYCLE_FIGURES)) {
        f->any_cycle = true;
    } else {
        sprintf(list + strlen(list), "%s%s", f->curve_list ? "," : "", name);
        f->curve_list = list;
    }
    return MGRE_OK;
}

static mgre_status read_measures(struct figures *f, mgre_error *err)
{
    char *name = pool_string(&f->curves.pool, f->options->measures);
    char *list = POOL_NEW(&f->curves.pool, char, strlen(f->options->measures) + 1);
    if (!name || !list)
        return NO_MEMORY(err);
    for (char *next; name; name = next) {
        next = strchr(name, ',');
        if (next)
            *next++ = '\0';
        TRY(sort_measure(f, name + strspn(name, " "), list, err));
    }
    return f->curve_list ? curves_name(&f->curves, f->curve_list, err) : MGRE_OK;
}

mgre_status figures_choose(struct figures *f, mgre_error *err)
{
    TRY(check_times(f->options->times, f->options->time_count, err));
    if (f->options->measures)
        TRY(read_measures(f, err));
    if (f->options->reward && !f->any_long_run && !f->any_cycle)
        return FAIL(err, MGRE_EARGUMENT, "--reward applies only to a --measure of the long run");
    f->names = POOL_NEW(&f->curves.pool, const char *,
                        4 + STEADY_FIGURES + CYCLE_FIGURES + f->curves.wanted_count);
    if (!f->names)
        return NO_MEMORY(err);
    f->names[f->count++] = "mttf";
    for (size_t j = 0; j < STEADY_FIGURES; j++)
        if (f->long_run[j])
            f->names[f->count++] = steady_names[j];
    f->fixed = f->count;
    if (f->options->time_count == 0)
        return MGRE_OK;
    f->names[f->count++] = "time";
    f->names[f->count++] = "reliability";
    f->names[f->count++] = "unreliability";
    for (size_t j = 0; j < f->curves.wanted_count; j++)
        f->names[f->count++] = f->curves.wanted[j].title;
    for (size_t j = 0; j < CYCLE_FIGURES; j++)
        if (f->cycle[j])
            f->names[f->count++] = cycle_names[j];
    return MGRE_OK;
}

enum topic figures_topic(const struct figures *f)
{
    enum topic topic = f->curve_list || !f->any_long_run ? curves_topic(&f->curves) : TOPIC_ANY;
    for (size_t j = 0; j < STEADY_FIGURES; j++)
        if (f->long_run[j] && j != STEADY_REWARD && topic < TOPIC_AVAILABILITY)
            topic = TOPIC_AVAILABILITY;
    return topic;
}

static mgre_status check_rewards(const struct figures *f, const struct chain *chain,
                                 mgre_error *err)
{
    struct pool pool = {0};
    struct measure measure;
    mgre_status status = MGRE_OK;
    for (size_t j = 0; j < f->curves.wanted_count && status == MGRE_OK; j++)
        status = wanted_find(&f->curves.wanted[j], chain, &pool, &measure, err);
    pool_release(&pool);
    TRY(status);
    uint32_t reward;
    return f->options->reward ? find_reward(chain, f->options->reward, &reward, err) : MGRE_OK;
}

/* `times` may be NULL, to check the names alone. */
static mgre_status find_times(const mgre_sweep_options *options, const struct chain *outline,
                              double *times, mgre_error *err)
{
    const struct values *params = &outline->parameters;
    for (size_t t = 0; t < options->time_count; t++) {
        const char *name = options->time_params ? options->time_params[t] : NULL;
        uint32_t param = name ? names_find_loosely(&params->names, name) : NO_NAME;
        if (name && param == NO_NAME) {
            error_set(err, "--times: '%.80s' is neither a number nor a param", name);
            name_suggest(err, name, params->names.text, params->names.count);
            return MGRE_EARGUMENT;
        }
        if (times)
            times[t] = options->times[t] * (name ? params->value[param] : 1);
    }
    return MGRE_OK;
}

static mgre_status check_time_params(const mgre_sweep_options *options, const mgre_model *model,
                                     mgre_error *err)
{
    for (size_t t = 0; options->time_params && t < options->time_count; t++) {
        struct input_name input;
        const char *name = options->time_params[t];
        if (name && model_find_input(model, name, &input, NULL) == MGRE_OK &&
            input.dimension == DIMENSION_RATE)
            return FAIL(err, MGRE_EARGUMENT, "--times: '%.80s' is a rate, where a time belongs",
                        name);
    }
    return MGRE_OK;
}

mgre_status figures_check(const struct figures *f, mgre_model *model, mgre_error *err)
{
    const struct chain *outline;
    mgre_status status = model_outline(model, &outline, err);
    if (status != MGRE_OK) /* the inputs may be valid at the points alone */
        return status == MGRE_ENOMEM ? status : MGRE_OK;
    TRY(check_time_params(f->options, model, err));
    TRY(find_times(f->options, outline, NULL, err));
    return check_rewards(f, outline, err);
}

/* `cycle` is the table of `steady --times`, or NULL if none of its columns is wanted. */
static mgre_status solve_curves(const struct figures *f, mgre_model *model, struct curves *curves,
                                const mgre_table *cycle, struct cell *cell, mgre_error *err)
{
    TRY(curves_choose(curves, model, f->curve_list, err));
    TRY(curves_solve(curves, model, err));
    for (size_t t = 0; t < curves->count; t++) {
        mgre_point point = curves->points[t];
        *cell++ = cell_number(curves->times[t]);
        *cell++ = cell_probability(point.reliability, point.error);
        *cell++ = cell_probability(point.unreliability, point.error);
        for (size_t j = 0; j < curves->wanted_count; j++)
            *cell++ = curves_cell(curves, j, t);
        for (size_t j = 0; j < CYCLE_FIGURES; j++)
            if (f->cycle[j])
                *cell++ = table_get(cycle, t, cycle_names[j] + strlen(CYCLE_PREFIX));
    }
    return MGRE_OK;
}

static mgre_status solve_at(const struct figures *f, mgre_model *model, struct curves *curves,
                            struct cell *cell, mgre_error *err)
{
    const struct chain *outline;
    double *times = POOL_NEW(&curves->pool, double, curves->count);
    if (!(curves->times = times))
        return NO_MEMORY(err);
    TRY(model_outline(model, &outline, err));
    TRY(find_times(f->options, outline, times, err));
    mgre_steady_options life_cycle = {
        .reward = f->options->reward, .times = times, .count = curves->count};
    mgre_table *cycle = NULL;
    if (f->any_cycle)
        TRY(mgre_model_steady(model, &life_cycle, &cycle, err));
    mgre_status status = solve_curves(f, model, curves, cycle, cell, err);
    mgre_table_free(cycle);
    return status;
}

static mgre_status solve_times(const struct figures *f, mgre_model *model, struct cell *cell,
                               mgre_error *err)
{
    struct curves curves = {.count = f->options->time_count};
    mgre_status status = solve_at(f, model, &curves, cell, err);
    pool_release(&curves.pool);
    return status;
}

static mgre_status solve_long_run(const struct figures *f, mgre_model *model, struct cell *cell,
                                  mgre_error *err)
{
    struct long_run run = {0};
    mgre_status status = long_run_solve(&run, model, f->options->reward, err);
    for (enum steady_figure j = 0; j < STEADY_FIGURES; j++)
        if (f->long_run[j])
            *cell++ = long_run_cell(&run, j);
    pool_release(&run.averages.pool);
    return status;
}

mgre_status figures_solve(const struct figures *f, mgre_model *model, struct cell **cells,
                          mgre_error *err)
{
    size_t times = f->options->time_count;
    struct cell *cell = *cells =
        memory_array(f->fixed + times * (f->count - f->fixed), sizeof *cell);
    if (!cell)
        return NO_MEMORY(err);
    mgre_estimate mttf;
    TRY(mgre_model_mttf(model, &mttf, err));
    *cell++ = cell_estimate(mttf.value, mttf.error);
    if (f->any_long_run)
        TRY(solve_long_run(f, model, cell, err));
    return times ? solve_times(f, model, *cells + f->fixed, err) : MGRE_OK;
}
