#include "study/sensitivity/figure.h"

#include "base/settings.h"
#include "model/measures.h"
#include "model/steady/long_run.h"
#include "text/number.h"

#include <math.h>
#include <string.h>

static const struct {
    size_t count;
    unsigned kind[2]; /* of struct measure */
} of_steady[STEADY_FIGURES] = {
    [STEADY_AVAILABILITY] = {1, {MEASURE_UP}},
    [STEADY_UNAVAILABILITY] = {1, {MEASURE_DOWN}},
    [STEADY_FREQUENCY] = {1, {MEASURE_FAILURES}},
    [STEADY_MUT] = {2, {MEASURE_UP, MEASURE_FAILURES}},
    [STEADY_MDT] = {2, {MEASURE_DOWN, MEASURE_FAILURES}},
    [STEADY_REWARD] = {1, {MEASURE_REWARD}},
    [STEADY_REWARD_PER_UP_PERIOD] = {2, {MEASURE_UP_REWARD, MEASURE_FAILURES}},
};

bool figure_has_reward(const struct studied_figure *figure)
{
    return figure->kind == FIGURE_MEASURE && (figure->measure[0].kind == MEASURE_REWARD ||
                                              figure->measure[0].kind == MEASURE_UP_REWARD);
}

static mgre_status refuse_time(const struct studied_figure *f, mgre_error *err)
{
    return FAIL(err, MGRE_EARGUMENT, "'%s' %s --time", f->name, f->time ? "takes no" : "needs");
}

static mgre_status choose_of_steady(struct studied_figure *f, enum steady_figure which,
                                    const struct chain *outline, mgre_error *err)
{
    if (f->time && which > STEADY_UNAVAILABILITY)
        return refuse_time(f, err);
    f->count = of_steady[which].count;
    for (size_t j = 0; j < f->count; j++)
        f->measure[j].kind = of_steady[which].kind[j];
    if (!figure_has_reward(f))
        return MGRE_OK;
    f->topic = TOPIC_ANY;
    return outline->rewards.names.count ? MGRE_OK
                                        : FAIL(err, MGRE_EARGUMENT, "the model has no reward");
}

/* Without a time, a measure and its mean have one limit. */
static mgre_status choose_of_solve(struct studied_figure *f, struct curves *curves,
                                   const struct chain *outline, mgre_error *err)
{
    mgre_status status = curves_name(curves, f->name, err);
    if (status == MGRE_EARGUMENT)
        error_append(err, "\nsensitivity also takes mttf, reliability, unreliability and the "
                          "summary fields of 'steady'");
    TRY(status);
    if (curves->wanted_count != 1)
        return FAIL(err, MGRE_EARGUMENT, "--measure takes one measure here, not '%s'", f->name);
    TRY(wanted_find(curves->wanted, outline, &f->pool, f->measure, err));
    f->topic = curves_topic(curves);
    bool is_mean = wanted_is_mean(curves->wanted);
    bool is_density = f->measure[0].kind == MEASURE_FAILURE_RATE;
    if (!f->time && (is_density || (f->measure[0].cumulative && !is_mean)))
        return refuse_time(f, err);
    if (is_mean && f->time && *f->time > 0)
        f->factor = 1 / *f->time;
    else if (is_mean)
        f->measure[0].cumulative = false;
    if (!is_density)
        return MGRE_OK;
    f->role = DOWN_IS_FAILURE;
    if (strcmp(curves->wanted->title, "hazard") == 0) {
        f->measure[f->count++].kind = MEASURE_UP;
        return MGRE_OK;
    }
    if (strcmp(curves->wanted->title, "rif") != 0)
        return FAIL(err, MGRE_EARGUMENT, "'%s' cannot be differentiated", f->name);
    f->kind = FIGURE_RIF;
    f->measure[0].kind = MEASURE_DOWN;
    return isnan(outline->baseline)
               ? FAIL(err, MGRE_EARGUMENT, "'rif' needs a 'baseline' line in the net")
               : MGRE_OK;
}

mgre_status figure_choose(struct studied_figure *f, mgre_model *model, mgre_error *err)
{
    static const char *const of_life[] = {"mttf", "reliability", "unreliability"};
    TRY(check_times(f->time, f->time != NULL, err));
    f->name = f->name ? f->name : of_life[f->time != NULL];
    f->topic = TOPIC_RELIABILITY;
    for (f->kind = FIGURE_MTTF; f->kind <= FIGURE_UNRELIABILITY; f->kind++)
        if (strcmp(f->name, of_life[f->kind]) == 0)
            return (f->kind == FIGURE_MTTF) == !f->time ? MGRE_OK : refuse_time(f, err);

    const struct chain *outline;
    TRY(model_outline(model, &outline, err));
    *f = (struct studied_figure){
        f->name,    f->time,    FIGURE_MEASURE, DOWN_GOES_ON, TOPIC_AVAILABILITY,
        .count = 1, .factor = 1};
    for (enum steady_figure j = 0; j < STEADY_FIGURES; j++)
        if (strcmp(f->name, steady_names[j]) == 0)
            return choose_of_steady(f, j, outline, err);
    struct curves curves = {0};
    mgre_status status = choose_of_solve(f, &curves, outline, err);
    pool_release(&curves.pool);
    return status;
}

static mgre_status solve_terms(const struct studied_figure *f, mgre_model *model,
                               mgre_estimate terms[2], mgre_error *err)
{
    struct measure measures[2] = {f->measure[0], f->measure[1]};
    measures[0].result = &terms[0];
    measures[1].result = &terms[1];
    if (f->time)
        return model_transient(model,
                               &(struct transient){.role = f->role,
                                                   .times = f->time,
                                                   .count = 1,
                                                   .measures = measures,
                                                   .measure_count = f->count},
                               err);
    struct averages averages = {.measures = measures, .measure_count = f->count};
    mgre_status status = model_averages(model, &averages, err);
    pool_release(&averages.pool);
    if (status == MGRE_OK && !averages.ever_up)
        return FAIL(err, MGRE_EINPUT,
                    "this model always ends in failure, so its long run has no derivative; give "
                    "--time T, or leave out --measure for the MTTF");
    return status;
}

mgre_status figure_solve(const struct studied_figure *f, mgre_model *model, mgre_estimate terms[2],
                         mgre_estimate *value, mgre_error *err)
{
    terms[1] = (mgre_estimate){1, 0};
    TRY(solve_terms(f, model, terms, err));
    mgre_estimate above = terms[0];
    mgre_estimate below = terms[1];
    if (f->kind == FIGURE_RIF) {
        const struct chain *outline;
        TRY(model_outline(model, &outline, err));
        above = (mgre_estimate){-expm1(-outline->baseline * *f->time), 0};
        below = terms[0];
    }
    if (below.value < SMALLEST_PROMISED || below.value <= 2 * below.error)
        return FAIL(err, MGRE_EACCURACY,
                    "'%s' has no derivative: it divides by a figure that is 0, or too small to be "
                    "known",
                    f->name);
    double ratio = above.value / below.value;
    double error = (above.error + fabs(ratio) * below.error) / (below.value - below.error);
    *value =
        (mgre_estimate){f->factor * ratio, f->factor * (error + 2 * UNIT_ROUNDOFF * fabs(ratio))};
    return MGRE_OK;
}

void figure_weights(const struct studied_figure *f, const mgre_estimate terms[2], double weights[2])
{
    weights[0] = f->factor / terms[1].value;
    weights[1] = -weights[0] * terms[0].value / terms[1].value;
}
