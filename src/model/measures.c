#include "model/measures.h"

#include "base/settings.h"
#include "io/words.h"

#include <math.h>
#include <string.h>

struct measure_kind {
    const char *name; /* ends in ":NAME" or ":LABEL" if it takes a reward's or a label's */
    struct measure measure;
    enum down_role role;
    /* `reward` is the value of `measure`. Not used by sensitivity and simulate. */
    struct cell (*cell)(const struct curves *curves, size_t t, mgre_estimate reward);
};

static struct cell ratio(mgre_estimate above, mgre_estimate below)
{
    if (below.value == 0 && below.error == 0)
        return above.value > 0 ? cell_number(INFINITY) : cell_empty();
    if (below.value < SMALLEST_PROMISED || below.value <= 2 * below.error)
        return cell_empty();
    double value = above.value / below.value;
    double error = (above.error + value * below.error) / (below.value - below.error);
    return cell_estimate(value, error + 4 * UNIT_ROUNDOFF * value);
}

/* (1 - e^(-baseline t)) / (1 - R), or at time 0 its limit. */
static struct cell rif(const struct curves *curves, size_t t, mgre_estimate density)
{
    double baseline = curves->chain->baseline;
    mgre_point point = curves->points[t];
    if (curves->times[t] == 0 && point.unreliability == 0)
        return ratio((mgre_estimate){baseline, 0}, density);
    return ratio((mgre_estimate){-expm1(-baseline * curves->times[t]), 0},
                 (mgre_estimate){point.unreliability, point.error});
}

static struct cell hazard(const struct curves *curves, size_t t, mgre_estimate density)
{
    return ratio(density, (mgre_estimate){curves->points[t].reliability, curves->points[t].error});
}

static struct cell probability(const struct curves *curves, size_t t, mgre_estimate reward)
{
    (void)curves;
    (void)t;
    return cell_probability(reward.value, reward.error);
}

static struct cell amount(const struct curves *curves, size_t t, mgre_estimate reward)
{
    (void)curves;
    (void)t;
    return cell_estimate(reward.value, reward.error);
}

/* Divides by the time, or at time 0 takes the limit. */
static mgre_estimate time_average(const struct wanted *wanted, size_t t, double time)
{
    if (time == 0)
        return wanted->at_zero[t];
    mgre_estimate total = wanted->measure.result[t];
    return (mgre_estimate){total.value / time,
                           (total.error + UNIT_ROUNDOFF * fabs(total.value)) / time};
}

#define MEAN_PREFIX "mean:"

/* The first that fits counts. */
static const struct measure_kind kinds[] = {
    {"rif", {.kind = MEASURE_FAILURE_RATE}, DOWN_IS_FAILURE, rif},
    {"hazard", {.kind = MEASURE_FAILURE_RATE}, DOWN_IS_FAILURE, hazard},
    {"availability", {.kind = MEASURE_UP}, DOWN_GOES_ON, probability},
    {"unavailability", {.kind = MEASURE_DOWN}, DOWN_GOES_ON, probability},
    {"reward:NAME", {.kind = MEASURE_REWARD}, DOWN_GOES_ON, amount},
    {"cumulative:NAME", {.kind = MEASURE_REWARD, .cumulative = true}, DOWN_GOES_ON, amount},
    {"failures", {.kind = MEASURE_FAILURES, .cumulative = true}, DOWN_GOES_ON, amount},
    {"probability:LABEL", {.kind = MEASURE_LABEL}, DOWN_GOES_ON, probability},
    {"mean:availability", {.kind = MEASURE_UP, .cumulative = true}, DOWN_GOES_ON, probability},
    {"mean:unavailability", {.kind = MEASURE_DOWN, .cumulative = true}, DOWN_GOES_ON, probability},
    {"mean:frequency", {.kind = MEASURE_FAILURES, .cumulative = true}, DOWN_GOES_ON, amount},
    {"mean:probability:LABEL",
     {.kind = MEASURE_LABEL, .cumulative = true},
     DOWN_GOES_ON,
     probability},
    {"mean:reward:NAME", {.kind = MEASURE_REWARD, .cumulative = true}, DOWN_GOES_ON, amount},
    {"mean:NAME", {.kind = MEASURE_REWARD, .cumulative = true}, DOWN_GOES_ON, amount},
};

bool wanted_is_mean(const struct wanted *wanted)
{
    return strncmp(wanted->kind->name, MEAN_PREFIX, strlen(MEAN_PREFIX)) == 0;
}

/* The length of its name without the NAME or LABEL. */
static size_t stem_length(const struct measure_kind *kind)
{
    return strcspn(kind->name, "NL");
}

mgre_status find_reward(const struct chain *chain, const char *name, uint32_t *reward,
                        mgre_error *err)
{
    const struct names *names = &chain->rewards.names;
    *reward = names_find_loosely(names, name);
    if (*reward != NO_NAME)
        return MGRE_OK;
    error_set(err, "the model has no reward '%s'", name);
    name_suggest(err, name, names->text, names->count);
    return MGRE_EARGUMENT;
}

/* A state of a chain serves as a label too. */
static mgre_status find_label(const struct chain *chain, const char *name, struct pool *pool,
                              struct measure *measure, mgre_error *err)
{
    measure->column = names_find_loosely(&chain->labels.names, name);
    if (measure->column != NO_NAME)
        return MGRE_OK;
    uint32_t state = names_find_loosely(&chain->state_names, name);
    if (state == NO_NAME) {
        bool by_state = chain->state_names.count && !chain->labels.names.count;
        const struct names *names = by_state ? &chain->state_names : &chain->labels.names;
        error_set(err, "the model has no %s '%s'", by_state ? "state" : "label", name);
        name_suggest(err, name, names->text, names->count);
        return MGRE_EARGUMENT;
    }
    double *indicator = POOL_NEW(pool, double, chain->states);
    if (!indicator)
        return NO_MEMORY(err);
    indicator[state] = 1;
    measure->kind = MEASURE_VECTOR;
    measure->vector = indicator;
    return MGRE_OK;
}

mgre_status wanted_find(const struct wanted *wanted, const struct chain *outline, struct pool *pool,
                        struct measure *measure, mgre_error *err)
{
    const char *name = wanted->title + stem_length(wanted->kind);
    *measure = wanted->measure;
    if (measure->kind == MEASURE_LABEL)
        return find_label(outline, name, pool, measure, err);
    if (measure->kind != MEASURE_REWARD)
        return MGRE_OK;
    mgre_status status = find_reward(outline, name, &measure->column, err);
    if (status != MGRE_OK && name == wanted->title + strlen(MEAN_PREFIX))
        error_append(err, "\n'mean:' also takes availability, unavailability, frequency and "
                          "probability:LABEL");
    return status;
}

static mgre_status find_kind(const char *title, const struct measure_kind **kind, mgre_error *err)
{
    const char *names[COUNT_OF(kinds)];
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        *kind = &kinds[i];
        names[i] = kinds[i].name;
        size_t stem = stem_length(*kind);
        bool takes_name = names[i][stem];
        if (strncmp(title, names[i], stem + !takes_name) == 0)
            return MGRE_OK;
        if (takes_name && strlen(title) == stem - 1 && strncmp(title, names[i], stem - 1) == 0)
            return FAIL(err, MGRE_EARGUMENT, "name the %s, as in %s",
                        kinds[i].measure.kind == MEASURE_LABEL ? "label" : "reward", names[i]);
    }
    error_set(err, "unknown measure '%s'", title);
    name_suggest(err, title, names, COUNT_OF(names));
    return MGRE_EARGUMENT;
}

/* A measure that is named twice is taken once. */
static mgre_status add_measure(struct curves *curves, const char *title, mgre_error *err)
{
    for (size_t j = 0; j < curves->wanted_count; j++)
        if (strcmp(curves->wanted[j].title, title) == 0)
            return MGRE_OK;
    struct wanted *wanted = &curves->wanted[curves->wanted_count++];
    wanted->title = title;
    TRY(find_kind(title, &wanted->kind, err));
    wanted->measure = wanted->kind->measure;
    wanted->measure.result = POOL_NEW(&curves->pool, mgre_estimate, curves->count);
    for (size_t t = 0; t < curves->count && wanted_is_mean(wanted) && !wanted->at_zero; t++)
        if (curves->times[t] == 0)
            wanted->at_zero = POOL_NEW(&curves->pool, mgre_estimate, curves->count);
    return curves->pool.failed ? NO_MEMORY(err) : MGRE_OK;
}

mgre_status curves_name(struct curves *curves, const char *list, mgre_error *err)
{
    size_t most = 1;
    for (const char *c = list; *c; c++)
        most += *c == ',';
    char *text = pool_string(&curves->pool, list);
    curves->wanted = POOL_NEW(&curves->pool, struct wanted, most);
    if (!text || !curves->wanted)
        return NO_MEMORY(err);
    for (size_t i = 0; i < most; i++) {
        size_t length = strcspn(text, ",");
        text[length] = '\0';
        TRY(add_measure(curves, trim_blanks(text), err));
        text += length + 1;
    }
    return MGRE_OK;
}

/* Reliability is always given, but whoever names a measure asks about that. */
enum topic curves_topic(const struct curves *curves)
{
    enum topic topic = curves->wanted_count ? TOPIC_ANY : TOPIC_RELIABILITY;
    for (size_t j = 0; j < curves->wanted_count; j++)
        if (curves->wanted[j].kind->role == DOWN_IS_FAILURE)
            return TOPIC_RELIABILITY;
        else if (!curves->wanted[j].kind->name[stem_length(curves->wanted[j].kind)])
            topic = TOPIC_AVAILABILITY;
    return topic;
}

mgre_status curves_choose(struct curves *curves, mgre_model *model, const char *list,
                          mgre_error *err)
{
    if (list)
        TRY(curves_name(curves, list, err));
    TRY(model_doubt(model, curves_topic(curves), err));
    TRY(model_outline(model, &curves->chain, err));
    for (size_t j = 0; j < curves->wanted_count; j++) {
        struct wanted *wanted = &curves->wanted[j];
        TRY(wanted_find(wanted, curves->chain, &curves->pool, &wanted->measure, err));
        if (wanted->kind->cell == rif && isnan(curves->chain->baseline))
            return FAIL(err, MGRE_EARGUMENT,
                        "'rif' needs the failure rate of the system to compare with: add a line "
                        "such as 'baseline 2 * lambda' to the net");
    }
    return MGRE_OK;
}

/* Without down states the two roles are the same, and one pass serves all. */
static mgre_status solve_role(struct curves *curves, mgre_model *model, enum down_role role,
                              bool has_down, mgre_error *err)
{
    struct measure *measures = POOL_NEW(&curves->pool, struct measure, 2 * curves->wanted_count);
    if (!measures)
        return NO_MEMORY(err);
    struct transient problem = {.role = role,
                                .times = curves->times,
                                .count = curves->count,
                                .points = role == DOWN_IS_FAILURE ? curves->points : NULL,
                                .measures = measures};
    for (size_t j = 0; j < curves->wanted_count; j++) {
        const struct wanted *w = &curves->wanted[j];
        if ((has_down ? w->kind->role : DOWN_IS_FAILURE) != role)
            continue;
        struct measure measure = measures[problem.measure_count++] = w->measure;
        measure.cumulative = false;
        measure.result = w->at_zero;
        if (w->at_zero)
            measures[problem.measure_count++] = measure;
    }
    if (!problem.points && problem.measure_count == 0)
        return MGRE_OK;
    TRY(model_transient(model, &problem, err));
    curves->met &= problem.met;
    return MGRE_OK;
}

mgre_status curves_solve(struct curves *curves, mgre_model *model, mgre_error *err)
{
    bool has_down;
    TRY(model_has_down(model, &has_down, err));
    curves->points = POOL_NEW(&curves->pool, mgre_point, curves->count);
    if (!curves->points)
        return NO_MEMORY(err);
    curves->met = true;
    model->diligence =
        has_down && curves_topic(curves) != TOPIC_RELIABILITY ? DILIGENCE_BRIEF : DILIGENCE_FULL;
    mgre_status status = solve_role(curves, model, DOWN_IS_FAILURE, has_down, err);
    model->diligence = DILIGENCE_FULL;
    TRY(status);
    TRY(solve_role(curves, model, DOWN_GOES_ON, has_down, err));
    curves->fall_short = model->shortfall > 0;
    return MGRE_OK;
}

struct cell curves_cell(const struct curves *curves, size_t j, size_t t)
{
    const struct wanted *wanted = &curves->wanted[j];
    struct cell cell =
        wanted->kind->cell(curves, t,
                           wanted_is_mean(wanted) ? time_average(wanted, t, curves->times[t])
                                                  : wanted->measure.result[t]);
    return curves->fall_short ? cell_if_known(cell) : cell;
}
