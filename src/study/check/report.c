#include "study/check/report.h"

#include "base/settings.h"
#include "report/table/contents.h"
#include "text/number.h"

#include <stdio.h>
#include <string.h>

#define TIGHTENING 1e-4 /* of the tolerance, from one try to the next */
#define TIGHTEST 1e-13  /* about what rounding allows */

struct answer {
    struct enclosure least, most;
};

static bool is_settled(const struct checker *c, const struct csl_property *p, struct answer a)
{
    double tolerance = c->model->settings.tolerance;
    if (p->type == TYPE_BOOL)
        return enclosure_is_point(enclosure_truth(a.least));
    return checker_is_accurate(a.least, tolerance) && checker_is_accurate(a.most, tolerance);
}

static mgre_status try_once(struct checker *c, const struct csl_property *p, struct answer *a,
                            mgre_error *err)
{
    struct answer fresh;
    c->fell_short = c->may_be_zero = false;
    TRY(evaluate_at_start(c, p->value, &fresh.least, &fresh.most, err));
    if (p->upper)
        TRY(evaluate_at_start(c, p->upper, &(struct enclosure){0}, &fresh.most, err));
    *a = fresh;
    return MGRE_OK;
}

/* A close threshold or a small difference needs more than the tolerance. If that cannot be had, the
 * first answer stands. */
static mgre_status find_answer(struct checker *c, const struct csl_property *p, struct answer *a,
                               mgre_error *err)
{
    TRY(try_once(c, p, a, err));
    mgre_status status = MGRE_OK;
    while (status == MGRE_OK && !is_settled(c, p, *a) && !c->fell_short) {
        if (c->may_be_zero && !c->uses_whole_chain)
            c->uses_whole_chain = true;
        else if (c->settings.tolerance > TIGHTEST)
            c->settings.tolerance = fmax(c->settings.tolerance * TIGHTENING, TIGHTEST);
        else
            break;
        status = try_once(c, p, a, err);
    }
    c->uses_whole_chain = false;
    c->settings.tolerance = c->model->settings.tolerance;
    return status == MGRE_ENOMEM ? status : MGRE_OK;
}

static struct cell number_cell(struct enclosure x, enum prism_type type, bool is_chance)
{
    if (enclosure_is_point(x))
        return type != TYPE_DOUBLE && x.low >= 0 && is_whole(x.low) ? cell_count(x.low)
                                                                    : cell_number(x.low);
    if (isinf(x.low) || isinf(x.high))
        return isfinite(x.low)    ? cell_estimate(x.low, INFINITY)
               : isfinite(x.high) ? cell_estimate(x.high, -INFINITY)
                                  : cell_estimate(0, DBL_MAX);
    double middle = x.low / 2 + x.high / 2;
    double error = fmax(x.high - middle, middle - x.low);
    /* Only a probability of 0 is shown with its error. */
    return is_chance || middle == 0 ? cell_probability(middle, error)
                                    : cell_estimate(middle, error);
}

static void begin_row(struct check_report *report, const char *name)
{
    for (size_t i = 0; i < report->varied; i++)
        table_add(report->table, cell_number(report->point[i]));
    table_add(report->table, cell_text(name));
}

static void add_value(mgre_table *table, struct enclosure x, enum prism_type type, bool is_chance)
{
    if (type == TYPE_BOOL) {
        x = enclosure_truth(x);
        table_add(table, enclosure_is_point(x) ? cell_truth(x.low > 0) : cell_text("undecided"));
        table_add(table, cell_empty());
        return;
    }
    struct cell cell = number_cell(x, type, is_chance);
    table_add(table, cell);
    table_add(table, cell_error(fabs(cell.error)));
}

static void add_range(mgre_table *table, struct answer a)
{
    struct cell ends[] = {number_cell(a.least, TYPE_DOUBLE, false),
                          number_cell(a.most, TYPE_DOUBLE, false)};
    char low[NUMBER_SIZE] = "", high[NUMBER_SIZE] = "", text[2 * NUMBER_SIZE + 4];
    snprintf(text, sizeof text, "[%s, %s]", cell_reading(&ends[0], low),
             cell_reading(&ends[1], high));
    table_add(table, cell_text(text));
    double error = 0;
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        double shown = ends[i].value;
        number_parse(i ? high : low, &shown);
        error = fmax(error, fabs(ends[i].error) + fabs(shown - ends[i].value));
    }
    table_add(table, cell_error(error));
}

static void name_state(const struct chain *chain, uint32_t state, mgre_error *text)
{
    if (state == chain->states)
        error_append(text, "the failure state");
    else if (!chain->markings.keys.count)
        error_append(text, "%s",
                     chain->state_names.count ? chain->state_names.text[state] : NUMBER(state));
    else
        for (size_t p = 0; p < chain->markings.places; p++)
            error_append(text, "%s%s=%lld", p ? " " : "", chain->places.names.text[p],
                         (long long)markings_tokens(&chain->markings, state, p));
}

static void add_listing(struct check_report *report, const struct checker *c,
                        const struct csl_listing *listing, const struct selection *s)
{
    for (uint32_t i = 0; i < c->whole.states; i++) {
        if (!s->possible[i] || (!listing->has_zeros && enclosure_truth(s->values[i]).high == 0))
            continue;
        mgre_error name = {"in "};
        name_state(c->labeled, i, &name);
        begin_row(report, name.message);
        add_value(report->table, s->values[i], listing->type, false);
    }
}

static mgre_status add_listings(struct check_report *report, struct checker *c,
                                const struct csl_listing *listing, mgre_error *err)
{
    for (; listing; listing = listing->next) {
        TRY(checker_need_whole(c, err));
        struct pool pool = {0};
        struct selection s;
        mgre_status status = filter_select(c, listing->states, listing->value, &pool, &s, err);
        if (status == MGRE_OK)
            add_listing(report, c, listing, &s);
        pool_release(&pool);
        TRY(status);
    }
    return MGRE_OK;
}

static mgre_status add_note(struct check_report *report, const mgre_error *note, mgre_error *err)
{
    uint32_t count = report->notes.count;
    uint32_t number = names_add(&report->notes, note->message);
    if (number == count && !(report->failure && strcmp(note->message, report->reason.message) == 0))
        table_note(report->table, "%s", note->message);
    return number == NO_NAME ? NO_MEMORY(err) : MGRE_OK;
}

static mgre_status judge(struct check_report *report, const struct checker *c, const char *name,
                         const struct csl_property *p, struct answer a, mgre_error *err)
{
    if (is_settled(c, p, a))
        return MGRE_OK;
    const char *cause = c->fell_short ? "the model is too large to solve more closely"
                                      : "it rests on values that agree within their errors";
    if (p->type != TYPE_BOOL && c->model->tolerance_given)
        return FAIL(err, MGRE_EACCURACY, "--tolerance %s cannot be met: %s",
                    NUMBER(c->settings.tolerance), cause);
    mgre_error note;
    error_set(&note, "'%.200s' is %s: %s", name,
              p->type == TYPE_BOOL ? "undecided" : "known to fewer digits than usual", cause);
    return add_note(report, &note, err);
}

static void add_answer(struct check_report *report, const struct checker *c,
                       const struct csl_property *p, struct answer a)
{
    const struct expr *value = p->value;
    while (value->kind == EXPR_LOCAL && c->operators.item[value->index].kind >= CSL_MIN &&
           c->operators.item[value->index].kind != CSL_SUM)
        value = c->operators.item[value->index].right;
    bool is_chance =
        value->kind == EXPR_LOCAL && c->operators.item[value->index].kind <= CSL_LONG_RUN;
    if (p->type == TYPE_RANGE || (p->type != TYPE_BOOL && a.least.high < a.most.low))
        add_range(report->table, a);
    else if (p->type == TYPE_BOOL || isnan(a.least.low))
        add_value(report->table, a.least, p->type, false);
    else
        add_value(report->table, enclosure_hull(a.least, a.most), p->type, is_chance);
    report->answered++;
}

mgre_status report_property(struct check_report *report, struct checker *c, const char *name,
                            const struct csl_property *property, mgre_error *err)
{
    struct answer answer;
    mgre_error reason;
    mgre_status status = property->refusal ? FAIL(&reason, MGRE_EINPUT, "%s", property->refusal)
                                           : find_answer(c, property, &answer, &reason);
    if (status == MGRE_OK)
        status = judge(report, c, name, property, answer, &reason);
    begin_row(report, name);
    if (status == MGRE_OK) {
        add_answer(report, c, property, answer);
        status = add_listings(report, c, property->listings, &reason);
    } else {
        table_add(report->table, cell_empty());
        table_add(report->table, cell_empty());
    }
    evaluate_forget(c);
    if (status == MGRE_ENOMEM)
        return FAIL(err, status, "%s", reason.message);
    if (status == MGRE_OK)
        return MGRE_OK;
    if (status != MGRE_EINPUT)
        error_prepend(&reason, "'%.200s': ", name);
    if (report->failure == MGRE_OK) {
        report->failure = status;
        report->reason = reason;
    }
    return add_note(report, &reason, err);
}
