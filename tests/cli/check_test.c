/* `mgre check`, and the other commands on PRISM's models. */
#include "support/run.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void write_inputs(void)
{
    write_file("a.sm",
               "ctmc\nconst N; const double t = 1; const bool fast = false;\n"
               "module m x : [0..N] init N; b : bool;\n"
               "  [] x > 0 -> (fast ? 2 : 1) * t : (x' = x - 1) & (b' = x = 1);\nendmodule\n"
               "label \"some\" = x > 0;\n");
    write_file("a.props",
               "const double T;\n\"gone\": P=? [ F<=T !\"some\" ]\nS>0.5 [ b ] // sure\n");
}

TEST(a_range_gives_a_row_for_each_value)
{
    write_inputs();
    const char *out = run_ok("mgre check a.sm a.props --const T=0:0.5:1,N=1,2 --format csv");
    assert_int_equal(csv_rows(out), 12);
    assert_string_equal(csv_text(out, 1, "property"), "S>0.5 [ b ]");
    assert_string_equal(csv_text(out, 1, "value"), "true");
    assert_close(csv_number(out, 2, "value"), 1 - exp(-0.5), 1e-12);
    assert_true(csv_number(out, 10, "N") == 2 && csv_number(out, 10, "T") == 1);
    assert_close(csv_number(out, 10, "value"), 1 - 2 * exp(-1), 1e-12);
    assert_string_equal(
        run_ok("mgre check a.sm a.props --const T=0:1:0.5 --set N=1:2 --format csv"), out);
    run_ok("mgre check a.sm a.props --only gone --const N=1:2,T=0:3 --plot a.svg");
    assert_contains(read_file("a.svg"), "N = 2");
}

TEST(properties_come_from_a_file_and_from_options)
{
    write_inputs();
    const char *out = run_ok("mgre check - a.props --const 'N=1, T=1, fast=true' --only 3,gone "
                             "--property '2 * \"gone\"' --format csv < a.sm");
    assert_close(csv_number(out, 0, "value"), 2 - 2 * exp(-2), 1e-12);
    assert_string_equal(csv_text(out, 1, "property"), "gone");
    out = run_ok("mgre check a.sm --property 'P=? [ F<=T b ]' --const N=1,T=2h --unit min "
                 "--const t=0.01 --format json");
    assert_close(json_number(out, "value"), 1 - exp(-1.2), 1e-12);
    assert_contains(run_ok("mgre check a.sm a.props --only 2 -n 1"), "true");
    assert_contains(run_ok("echo 'S=? [ \"failed\" ]' | mgre check --scheme sre -"), " 1 ");
    assert_fails("mgre check a.sm --const N=1", 2, "no property");
    assert_fails("mgre check a.sm a.props --const N=1,TT=1", 2, "did you mean 'T'");
    assert_fails("mgre check a.sm a.props --const N=1.5,T=1", 2, "is an int");
    assert_fails("mgre check a.sm a.props --const N=1 --only 3", 2, "from 1 to 2");
    assert_fails("mgre check a.sm a.props a.props", 2, "takes one FILE");
}

TEST(one_refused_property_leaves_the_others)
{
    write_inputs();
    struct outcome outcome =
        run("mgre check a.sm -n 1 --property 'P=? [ F G b ]; S=? [ b ]' --format csv");
    assert_int_equal(outcome.status, 1);
    assert_contains(outcome.err, "LTL");
    assert_string_equal(csv_text(outcome.out, 0, "value"), "");
    assert_true(csv_number(outcome.out, 1, "value") == 1);
}

TEST(failure_is_a_label_a_list_or_a_condition)
{
    write_inputs();
    run_ok("mgre gen a.sm --const N=4 -o a.tra && mgre gen a.sm --const N=4 -o a.drn");
    static const char *const cases[][2] = {{"!some", "4\n"},
                                           {"b", "4\n"},
                                           {"x=1, !some", "3\n"},
                                           {"!\"some\" | min(x, 3) = 2", "2\n"},
                                           {"deadlock", "4\n"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_string_equal(run_ok("mgre mttf a.sm --const N=4 --failed '%s'", cases[i][0]),
                            cases[i][1]);
        assert_string_equal(run_ok("mgre mttf a.tra --failed '%s'", cases[i][0]), cases[i][1]);
    }
    assert_string_equal(run_ok("mgre mttf a.drn --failed '!some & !init'"), "4\n");
    assert_fails("mgre mttf a.tra --failed 'y=1'", 2, "no label or variable 'y'");
    assert_fails("mgre mttf a.sm -n 1 --failed 'x+1'", 2, "must be a bool");
    assert_contains(run("mgre mttf a.sm -n 1").err, "nothing can fail");
    assert_contains(run_ok("mgre gen a.sm -n 2 --failed b -o b.tra && "
                           "mgre check b.tra --strict --property 'filter(max, x, \"failed\" & b)'"),
                    " 0 ");
}

TEST(the_studies_work_on_a_prism_model)
{
    write_inputs();
    const char *out = run_ok("mgre sweep a.sm --failed b --vary N=1:3 --vary t=2 --format csv");
    assert_close(csv_number(out, 2, "mttf"), 1.5, 1e-12);
    out = run_ok("mgre sensitivity a.sm --failed b --const N=3 --format csv");
    assert_int_equal(csv_rows(out), 1);
    assert_close(csv_number(out, 0, "derivative"), -3, 1e-8);
    out = run_ok("mgre simulate a.sm --failed b --const N=3 --runs 4000 --format json");
    assert_close(json_number(out, "mttf"), 3, 0.05);
}

TEST(initial_chooses_among_many_starts)
{
    write_file("b.sm", "ctmc module m x : [0..3]; [] x > 0 -> (x' = x - 1); endmodule\n"
                       "init x > 0 endinit\n");
    assert_string_equal(run_ok("mgre mttf b.sm --failed x=0 --initial x=3 --strict"), "3\n");
    assert_fails("mgre mttf b.sm --failed x=0 --strict", 1, "3 initial states");
    assert_string_equal(run_ok("mgre mttf b.sm --failed x=0 --initial 'init & x<3'"), "1.5\n");
}

/* tests/conformance/random_models.py wrote these models. Their comments have PRISM 4.10's sizes,
 * without self-loops, and its values, whose error is absolute. */
TEST(random_models_agree_with_prism)
{
    const char *names = run_ok("ls \"$ROOT\"/tests/data/prism/*.sm");
    size_t compared = 0;
    for (char name[512]; sscanf(names, "%511[^\n]", name) == 1; names += strlen(name) + 1) {
        const char *info = run_ok("mgre info '%s' --format json", name);
        char size[64];
        snprintf(size, sizeof size, "// %.0f states, %.0f transitions\n",
                 json_number(info, "states"), json_number(info, "transitions"));
        assert_contains(run_ok("cat '%s'", name), size);
        const char *out = run_ok("mgre check '%s' '%s.props' --format csv", name, name);
        const char *at = run_ok("cat '%s.props'", name);
        for (size_t row = 0; (at = strstr(at + 1, "RESULT: ")); row++, compared++) {
            double value = strtod(at + strlen("RESULT: "), NULL);
            assert_within(csv_number(out, row, "value"), value,
                          1e-7 * (1 + fmin(fabs(value), 1e9)));
        }
    }
    assert_true(compared > 50);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_range_gives_a_row_for_each_value),
        cmocka_unit_test(properties_come_from_a_file_and_from_options),
        cmocka_unit_test(one_refused_property_leaves_the_others),
        cmocka_unit_test(failure_is_a_label_a_list_or_a_condition),
        cmocka_unit_test(the_studies_work_on_a_prism_model),
        cmocka_unit_test(initial_chooses_among_many_starts),
        cmocka_unit_test(random_models_agree_with_prism),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
