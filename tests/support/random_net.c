#include "support/random_net.h"

#include "math/random.h"
#include "model/steady/long_run.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    PARTS = 8
};

static char text[8192];
static struct random source;

static void add(const char *format, ...) PRINTF_LIKE(1, 2);

static void add(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + strlen(text), sizeof text - strlen(text), format, arguments);
    va_end(arguments);
}

static int draw(int choices)
{
    return (int)(random_bits(&source) % (uint64_t)choices);
}

static int tokens_of(int part)
{
    return part < 3 ? 2 : 1;
}

/* None holds at the start. */
static void add_condition(int depth)
{
    int a = draw(PARTS);
    int b = (a + 1 + draw(3)) % PARTS;
    int c = (b + 1 + draw(3)) % PARTS;
    switch (draw(depth > 0 ? 7 : 4)) {
    case 0:
        add("P%d == 0 and P%d < %d", a, b, tokens_of(b));
        break;
    case 1:
        add("P%d + P%d + P%d < %d", a, b, c, tokens_of(a) + tokens_of(b) + tokens_of(c) - 1);
        break;
    case 2:
        add("P%d == 0 and P%d == 0 and P%d > 0", a, b, c);
        break;
    case 3:
        add("P%d * 2 + P%d == 0", a, b);
        break;
    default:
        add("(");
        add_condition(depth - 1);
        add(draw(3) ? ") or (" : ") and (");
        add_condition(depth - 1);
        add(")");
    }
}

static void add_part(int i, double failure_rate, bool is_repaired, int tie)
{
    int other = (i + 1 + draw(PARTS - 1)) % PARTS;
    add("transition f%d at %.17g * P%d", i, failure_rate * (1 + draw(4)), i);
    if (tie == 0)
        add(" * (3 - P%d)", other);
    add(" { P%d -= 1 }\n", i);
    if (!is_repaired)
        return;
    add("transition r%d at %g when P%d < %d", i, 0.5 * (1 + draw(4)), i, tokens_of(i));
    if (tie == 1 && other < i)
        add(" and P%d > 0", other);
    add(" { P%d += 1 }\n", i);
}

const char *random_net(uint64_t seed, double failure_rate, bool all_repaired)
{
    source = random_new(seed, 0);
    text[0] = '\0';
    int repairs = all_repaired ? 0 : draw(3);
    for (int i = 0; i < PARTS; i++)
        add("place P%d = %d\n", i, tokens_of(i));
    for (int i = 0; i < PARTS; i++)
        add_part(i, failure_rate, repairs == 0 || (repairs == 1 && draw(2)), draw(10));
    add("down ");
    add_condition(1);
    add(!all_repaired && draw(3) == 0 ? "\nfailed " : "\ndown ");
    add_condition(1);
    add("\nlabel odd = (P%d + P%d) %% 2 == 1\n", draw(4), 4 + draw(4));
    add("reward gain = P0 + 2 * P%d * P%d + (if P%d > 0 then P7 else 3)\n", draw(4), 4 + draw(4),
        draw(PARTS));
    add("reward gain on f%d = 5\n", draw(PARTS));
    return text;
}

static void assert_overlap(mgre_estimate a, mgre_estimate b, const char *what, const char *net)
{
    if (a.value != b.value &&
        !(fabs(a.value - b.value) <= a.error + b.error + 1e-15 * fabs(b.value)))
        fail_msg("%s is %.17g +- %g, but %.17g +- %g from the whole chain of\n%s", what, a.value,
                 a.error, b.value, b.error, net);
}

static mgre_estimate cell_of(const mgre_table *table, const char *column)
{
    return (mgre_estimate){mgre_table_number(table, 0, column), mgre_table_error(table, 0, column)};
}

static int compare_curves(mgre_model *model, mgre_model *whole, double time, const char *net)
{
    static const char *const columns[] = {"unreliability",  "hazard",          "unavailability",
                                          "failures",       "probability:odd", "reward:gain",
                                          "cumulative:gain"};
    const char *measures =
        "hazard,unavailability,failures,probability:odd,reward:gain,cumulative:gain";
    mgre_table *tables[2];
    assert_ok(mgre_model_curves(model, &time, 1, measures, &tables[0], &test_error));
    assert_ok(mgre_model_curves(whole, &time, 1, measures, &tables[1], &test_error));
    for (size_t j = 0; j < COUNT_OF(columns); j++)
        if (!isnan(cell_of(tables[0], columns[j]).value))
            assert_overlap(cell_of(tables[0], columns[j]), cell_of(tables[1], columns[j]),
                           columns[j], net);
    mgre_table_free(tables[0]);
    mgre_table_free(tables[1]);
    return model->largest.states < whole->largest.states;
}

static int compare_long_runs(mgre_model *model, mgre_model *whole, const char *net)
{
    struct long_run runs[2] = {0};
    model->largest = (struct chain_size){0};
    mgre_status status = MODEL_CALL(whole, long_run_solve(&runs[1], whole, NULL, &test_error));
    assert_int_equal(MODEL_CALL(model, long_run_solve(&runs[0], model, NULL, &test_error)), status);
    for (int f = 0; f < STEADY_FIGURES && status == MGRE_OK; f++)
        if (isfinite(runs[1].figure[f].value))
            assert_overlap(runs[0].figure[f], runs[1].figure[f], steady_names[f], net);
    pool_release(&runs[0].averages.pool);
    pool_release(&runs[1].averages.pool);
    return model->largest.states < whole->largest.states;
}

int assert_agrees_with_whole(const char *net, const mgre_settings *settings, double time)
{
    mgre_model *model;
    mgre_model *whole;
    assert_ok(mgre_model_parse(net, "random.mspn", NULL, settings, &model, &test_error));
    assert_ok(mgre_model_parse(net, "random.mspn", NULL, &(mgre_settings){.no_prune = true}, &whole,
                               &test_error));
    assert_overlap(mttf_of(model), mttf_of(whole), "the MTTF", net);
    int smaller = model->largest.states < whole->largest.states;
    smaller += compare_curves(model, whole, time, net) + compare_long_runs(model, whole, net);
    mgre_model_free(model);
    mgre_model_free(whole);
    return smaller;
}
