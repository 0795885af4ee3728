/* Fault trees against closed forms. */
#include "support/models.h"

#include <stdio.h>
#include <string.h>

#define TREE(...) model_named("a.dft", __VA_ARGS__)

static double failed_by(mgre_model *model, double time)
{
    return point_at(model, time).unreliability;
}

TEST(the_text_may_take_any_of_its_forms)
{
    mgre_model *model =
        TREE("/* a comment\n of two lines */ \"or\" lambda = .5;;\n"
             "B-1' lambda=500e-3 // \xc3\xa9\n dorm=1; toplevel lambda=2*(x-1)^2/4;\n"
             "2nd and or \"B-1'\" \"toplevel\" F; F fdep or B-1';\n"
             "param x; toplevel \"2nd\";");
    assert_ok(mgre_model_set(model, "x", 2, &test_error));
    assert_close(failed_by(model, 1), pow(-expm1(-0.5), 2), 1e-12);
    assert_ok(mgre_model_set(model, "rate.toplevel", 3, &test_error));
    assert_close(failed_by(model, 1), expm1(-0.5) * expm1(-3), 1e-12);
    assert_true(mgre_model_is_tree(model_named("-", "// any\ntoplevel A;\nA lambda=1;")));
}

TEST(events_follow_their_laws)
{
    assert_close(failed_by(TREE("toplevel A; A lambda=10 res=0.9;"), 2), -expm1(-2), 1e-12);
    assert_close(failed_by(TREE("toplevel A; A lambda=2 phases=3;"), 1), 1 - 5 * exp(-2), 1e-12);
    assert_close(failed_by(TREE("toplevel A; A prob=1e-30;"), 0), 1e-30, 1e-12);
    for (int i = 0; i < 4; i++) {
        double shape = (double[]){0.5, 1, 1.5, 4}[i];
        mgre_model *weibull = TREE("toplevel A; A shape=%g rate=3;", shape);
        assert_close(failed_by(weibull, 2), -expm1(-pow(2.0 / 3, shape)), 1e-8);
        assert_close(mttf_of(weibull).value, 3 * tgamma(1 + 1 / shape), 1e-7);
    }
    mgre_model *lognormal = TREE("toplevel A; A mean=0.5 stddev=0.75;");
    for (int i = 0; i < 3; i++) {
        double time = (double[]){0.01, 1, 9}[i];
        assert_close(failed_by(lognormal, time), erfc((0.5 - log(time)) / 0.75 / sqrt(2)) / 2,
                     1e-8);
    }
    assert_close(mttf_of(lognormal).value, exp(0.5 + 0.75 * 0.75 / 2), 1e-7);
}

TEST(a_shared_event_ties_but_a_dependent_comes_later)
{
    static const char *const shared = "toplevel T; T %s G H; G or A; H or A; A lambda=1;";
    static const char *const dependent =
        "toplevel T; T %s A B; F fdep A B; A lambda=1; B lambda=0;";
    static const char *const gates[] = {"pand", "por<=", "pand<", "por-excl"};
    for (int i = 0; i < 4; i++) {
        char text[128];
        snprintf(text, sizeof text, shared, gates[i]);
        assert_close(failed_by(TREE("%s", text), 1), i < 2 ? -expm1(-1) : 0, 1e-12);
        snprintf(text, sizeof text, dependent, gates[i]);
        assert_close(failed_by(TREE("%s", text), 1), -expm1(-1), 1e-12);
    }
}

TEST(a_nested_spare_sleeps_until_its_gate_is_used)
{
    assert_close(mttf_of(TREE("toplevel T; T csp A G; G csp B C; A lambda=1 dorm=0;"
                              "B lambda=2 dorm=0; C lambda=4 dorm=0;"))
                     .value,
                 1.75, 1e-12);
}

TEST(repair_gives_availability_and_a_first_failure)
{
    mgre_model *model = TREE("toplevel T; T and A B; A lambda=1 repair=9; B lambda=1 repair=9;");
    assert_figure(long_run_figure(model, "unavailability"), 0.01, 1e-9);
    assert_figure(figure_at(model, 0.1, "unavailability"), pow(0.1 * expm1(-1), 2), 1e-9);
    assert_close(mttf_of(model).value, (3 + 9) / 2.0, 1e-12);
    mgre_table *table;
    assert_ok(mgre_model_importance(model, 100, &table, &test_error));
    assert_close(mgre_table_summary(table, "unavailability"), 0.01, 1e-9);
    mgre_table_free(table);
}

/* Either order is the worse one for a while. If F fails A first, the top then waits for one event
 * of rate 1, and otherwise for two of rate 3. */
TEST(the_ends_follow_the_best_order_at_each_time)
{
    mgre_model *model =
        TREE("toplevel T; T or G H; G and P X; H and Q Y; P pand A B; Q pand B A;"
             "F fdep E A B; E lambda=2; A lambda=0; B lambda=0; S seq E X; U seq E Z Y;"
             "X lambda=1; Y lambda=3; Z lambda=3;");
    mgre_table *table = solved(model, 2, NULL);
    assert_close(mgre_table_summary(table, "mttf"), 1.5, 1e-12);
    assert_close(mgre_table_summary(table, "mttf_min"), 0.5 + 2.0 / 3, 1e-12);
    assert_close(mgre_table_summary(table, "mttf_max"), 1.5, 1e-12);
    /* The integrals of 2 exp(-2 (2 - s)) min and max(1 - exp(-s), 1 - (1 + 3 s) exp(-3 s)) */
    assert_close(mgre_table_number(table, 0, "unreliability_min"), 0.74681469408339, 1e-10);
    assert_close(mgre_table_number(table, 0, "unreliability_max"), 0.88556467186684, 1e-10);
}

/* An `and` of so many gates, each an `or` of three events. */
static mgre_model *product_of_sums(int gates)
{
    static char text[1 << 15];
    int length = sprintf(text, "toplevel T; T and");
    for (int i = 0; i < gates; i++)
        length += sprintf(text + length, " G%d", i);
    for (int i = 0; i < gates; i++)
        length +=
            sprintf(text + length, ";G%d or A%d B%d C%d; A%d prob=0.5; B%d prob=%g; C%d prob=0.01",
                    i, i, i, i, i, i, 0.1 + i / 1e3, i);
    sprintf(text + length, ";");
    mgre_model *model;
    assert_ok(mgre_model_parse(text, "a.dft", NULL, NULL, &model, &test_error));
    return model;
}

TEST(cut_sets_are_counted_without_listing_them)
{
    mgre_model *model = product_of_sums(30);
    mgre_table *table;
    assert_ok(mgre_model_cutsets(model, NULL, &table, &test_error));
    assert_close(mgre_table_summary(table, "count"), pow(3, 30), 0);
    assert_int_equal(mgre_table_rows(table), 20);
    assert_close(mgre_table_number(table, 0, "probability"), pow(0.5, 30), 1e-12);
    assert_close(mgre_table_number(table, 1, "probability"), pow(0.5, 29) * 0.129, 1e-12);
    assert_contains(mgre_table_text(table, 1, "events"), "A28, B29");
    mgre_table_free(table);
    mgre_model_free(model);
}

TEST(importance_keeps_its_digits_beside_a_far_likelier_cause)
{
    mgre_model *model =
        TREE("toplevel T; T or G C; G and A B; A prob=1e-20; B prob=1e-30; C prob=0.25;");
    mgre_table *table;
    assert_ok(mgre_model_importance(model, 1, &table, &test_error));
    assert_string_equal(mgre_table_text(table, 0, "event"), "C");
    assert_close(mgre_table_number(table, 0, "rrw"), 0.25e50, 1e-12);
    assert_string_equal(mgre_table_text(table, 1, "event"), "A");
    assert_close(mgre_table_number(table, 1, "birnbaum"), 0.75e-30, 1e-12);
    assert_close(mgre_table_number(table, 1, "criticality"), 3e-50, 1e-12);
    assert_close(mgre_table_number(table, 1, "diagnostic"), 1e-20, 1e-12);
    mgre_table_free(table);
}

TEST(a_dynamic_module_counts_as_one_event)
{
    mgre_model *model = TREE("toplevel T; T and M C; M or G H; G csp A S; H csp B S; C lambda=1;"
                             "A lambda=1; B lambda=1; S lambda=1 dorm=0;");
    mgre_table *table;
    assert_ok(mgre_model_cutsets(model, &(mgre_cutsets_options){.time = &(double){1}}, &table,
                                 &test_error));
    assert_string_equal(mgre_table_text(table, 0, "events"), "M, C");
    assert_close(mgre_table_number(table, 0, "probability"), -expm1(-1) * (1 - 3 * exp(-2)), 1e-12);
    assert_contains(mgre_table_note(table, 0), "'M' is dynamic");
    mgre_table_free(table);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_text_may_take_any_of_its_forms),
        cmocka_unit_test(events_follow_their_laws),
        cmocka_unit_test(a_shared_event_ties_but_a_dependent_comes_later),
        cmocka_unit_test(a_nested_spare_sleeps_until_its_gate_is_used),
        cmocka_unit_test(repair_gives_availability_and_a_first_failure),
        cmocka_unit_test(the_ends_follow_the_best_order_at_each_time),
        cmocka_unit_test(cut_sets_are_counted_without_listing_them),
        cmocka_unit_test(importance_keeps_its_digits_beside_a_far_likelier_cause),
        cmocka_unit_test(a_dynamic_module_counts_as_one_event),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
