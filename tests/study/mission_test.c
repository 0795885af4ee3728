#include "math/distributions.h"
#include "support/models.h"

#include <math.h>

static mgre_table *table;

static double mission(mgre_model *model, double target)
{
    mgre_table_free(table);
    table = NULL;
    assert_ok(mgre_model_mission(model, &target, 1, &table, &test_error));
    return mgre_table_number(table, 0, "time");
}

static const double targets[] = {1e-40, 0.01, 0.5, 0.9, 0.999999, 0.999999999999};

TEST(parts_in_parallel_have_their_closed_form)
{
    for (int parts = 1; parts < 40; parts *= 3) {
        mgre_model *model = net_model(
            NULL, "place UP = %d rate 2e-5\ntransition t on UP { UP -= 1 }\nfailed UP == 0", parts);
        for (size_t i = 0; i < COUNT_OF(targets); i++) {
            double log_failure =
                targets[i] < 0.5 ? log1p(-targets[i]) : log(complement(targets[i]));
            double each = log_failure / parts; /* the log of one part's chance of having failed */
            double lifetimes = each < -1 ? -log1p(-exp(each)) : -log(-expm1(each));
            assert_close(mission(model, targets[i]), lifetimes / 2e-5, 1e-9);
        }
    }
}

TEST(solving_at_the_mission_time_gives_the_target)
{
    mgre_model *models[] = {
        scheme_model(NULL, "arce", 30),
        typed_model("0 1 2e-6; 1 0 1; 1 2 1e-6", NULL),
        typed_model("0 1 1e3; 0 2 2e3; 2 3 1e-9; 3 1 1e-8", NULL), /* a long plateau */
        typed_model("0 1 1; 1 2 2; 2 0 5", "2"),
    };
    for (size_t m = 0; m < COUNT_OF(models); m++)
        for (size_t i = 1; i < COUNT_OF(targets); i++) {
            mgre_point point = point_at(models[m], mission(models[m], targets[i]));
            assert_close(point.reliability, targets[i], 1e-8);
            assert_close(point.unreliability, complement(targets[i]), 1e-8);
        }
}

/* R = 3/4 + e^(-4t) / 4. */
TEST(a_target_that_is_never_reached_is_said_to_be_so)
{
    mgre_model *model = typed_model("0 1 1; 0 2 3; 2 2 0", "1");
    assert_close(mission(model, 0.8), log(5) / 4, 1e-9);
    assert_null(mgre_table_note(table, 0));
    assert_close(mission(model, 0.75), INFINITY, 0);
    assert_contains(mgre_table_note(table, 0), "levels off at 0.75");
    assert_close(mission(typed_model("0 1 0", "1"), 0.999), INFINITY, 0);
    assert_close(mission(typed_model("0 1 1; 1 0 5", "0"), 0.5), 0, 0);
}

TEST(targets_outside_the_open_interval_are_refused)
{
    static const double bad[] = {0, 1, -0.5, 90, NAN};
    mgre_model *model = scheme_model(NULL, "sre", 4);
    mgre_table *none = NULL;
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_refused(mgre_model_mission(model, &bad[i], 1, &none, &test_error), MGRE_EARGUMENT,
                       "outside (0, 1)");
    assert_refused(mgre_model_mission(model, &(double){1e-200}, 1, &none, &test_error),
                   MGRE_EACCURACY, "below 1e-100");
}

TEST(a_calendar_may_take_the_reliability_past_a_target_at_once)
{
    mgre_model *model = net_model(NULL, "place P = 0\nevent e every 2 { survive 0.5 }");
    assert_close(mission(model, 0.99), 2, 1e-11);
    assert_close(mission(model, 0.1), 8, 1e-11);
    model =
        net_model(NULL, "place P = 1 rate 0.1\ntransition t on P { fail }\nevent e at 2 { P = 0 }");
    assert_close(mission(model, 0.9), -10 * log(0.9), 1e-9);
    assert_true(isinf(mission(model, 0.5)));
}

TEST(events_delays_and_ageing_have_mission_times)
{
    assert_close(mission(example_model("wear-out", ""), 1 - 8.96602904312e-3), 2000, 1e-8);
    assert_close(mission(example_model("erasure-code", ""), 0.9999999999709218), 8760, 1e-5);
    mgre_model *model = example_model("proof-test", "");
    for (size_t i = 0; i < COUNT_OF(targets); i++)
        assert_close(point_at(model, mission(model, targets[i])).reliability, targets[i], 1e-9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(parts_in_parallel_have_their_closed_form),
        cmocka_unit_test(solving_at_the_mission_time_gives_the_target),
        cmocka_unit_test(a_target_that_is_never_reached_is_said_to_be_so),
        cmocka_unit_test(targets_outside_the_open_interval_are_refused),
        cmocka_unit_test(a_calendar_may_take_the_reliability_past_a_target_at_once),
        cmocka_unit_test(events_delays_and_ageing_have_mission_times),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    mgre_table_free(table);
    return failures;
}
