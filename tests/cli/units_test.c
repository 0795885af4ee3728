/* Units, fractions and initial distributions, in typed chains and on the command line. */
#include "base/memory.h"
#include "support/run.h"

#include <math.h>

#define MIXED "from,to,rate,unit\nok,deg,2000,FIT\ndeg,ok,0.125,1/h\ndeg,fail,0.01,1/yr\n"

static double mttf_of(const char *rows, const char *options, const char *unit)
{
    write_file("c.txt", rows);
    const char *json = run_ok("mgre mttf c.txt %s --strict --format json", options);
    assert_contains(json, unit);
    return json_number(json, "mttf");
}

TEST(a_unit_may_stand_in_a_column_a_title_or_a_cell)
{
    static const char *const forms[] = {
        MIXED,
        "unit;to;from;rate\n1/y;deg;ok;0,01752\nper hour;ok;deg;0,125\n1/y;fail;deg;0,01\n",
        "from,to,rate (FIT)\nok,deg,2000\ndeg,ok,1/8 h\ndeg,fail,0.01/y\n",
        ("from;to;rate \xef\xbc\x88 FIT \xef\xbc\x89\n"
         "ok;deg;2 000,0\ndeg;ok;125 000 000\ndeg;fail;0,01/y\n"),
        "ok,deg,2000 FIT\ndeg,ok,3 per day\ndeg,fail,1/100y\n",
        "ok,deg,2000,FIT\ndeg,ok,0.125,1/h\ndeg,fail,0.01,per year\n",
        "from to rate\nok deg 2000 FIT\ndeg ok 0.125 1/h\ndeg fail 0.01 per year\n",
        "i,j,per million hours\nok,deg,2\ndeg,ok,125000\ndeg,fail,1/0.876\n"};
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        assert_close(mttf_of(forms[i], "", "\"unit\": \"h\""), 54751376000, 1e-12);
}

TEST(the_unit_is_the_files_own_unless_one_is_chosen)
{
    assert_close(mttf_of(MIXED, "--unit years", "\"unit\": \"y\""), 54751376000 / 8760.0, 1e-12);
    assert_close(mttf_of("from,to,rate (1/d)\na,b,4\n", "", "\"unit\": \"d\""), 0.25, 1e-15);
    assert_close(mttf_of("a,b,4\nb,c,1/h\n", "--unit d", "\"unit\": \"d\""), 7.0 / 24, 1e-15);
    assert_close(mttf_of("a,b,1/8760\n", "", "mttf"), 8760, 1e-15);
    write_file("c.txt", MIXED);
    static const char *const formats[] = {"ctmc", "csv", "tsv"};
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        const char *json =
            run_ok("mgre gen c.txt --unit y --format %s | mgre solve - --times 730d --format json",
                   formats[i]);
        assert_contains(json, "\"unit\": \"y\"");
        assert_close(json_number(json, "time"), 2, 0);
    }
    assert_fails("mgre gen c.txt | mgre mttf - --unit y", 2, "is in hours");
    assert_fails("mgre mttf c.txt --unit week", 2, "--unit: 'week' is not a unit");
    assert_fails("mgre mttf --scheme sre --unit h", 2, "--unit applies to a chain");
}

TEST(times_are_not_read_as_rates)
{
    static const char *const cases[][2] = {
        {"from,to,mean hours\na,b,200\n", "'mean hours' does not seem to hold rates"},
        {"i,j,Days\na,b,200\n", "'Days' does not seem"},
        {"from,to,value (h)\na,b,200\n", "'value (h)' does not seem"},
        {"a,b,200 h\n", ":1: '200 h' is a time in hours, where a rate belongs"},
        {"from,to,rate,unit\na,b,200,hours\n", ":2: '200' is a time"},
        {"a,b,2\nb,c,5 FIT\n", ":1: this rate has no unit, unlike the one in line 2"},
        {"from,to,rate,unit\na,b,2,1/week\nb,c,2,1/h\n", "'1/week' is not known"},
        {"from,to,rate,unit\na,b,2 FIT,1/h\n", "a second unit"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        write_file("c.csv", cases[i][0]);
        assert_fails("mgre mttf c.csv", 1, cases[i][1]);
    }
}

TEST(options_take_units_and_fractions)
{
    write_file("c.csv", "a,b,1/y\n");
    const char *csv = run_ok("mgre solve c.csv --times 0:730d:365d --format csv");
    assert_close(csv_number(csv, 2, "reliability"), exp(-2), 1e-12);
    csv = run_ok("mgre states c.csv --time 8760h --format csv");
    assert_close(csv_number(csv, 0, "probability"), exp(-1), 1e-12);

    write_file("g.csv", "a,b,exp 1/ms\n");
    csv = run_ok("mgre propagate g.csv --from a --times 500us --format csv");
    assert_close(csv_number(csv, 0, "probability"), -expm1(-0.5), 1e-9);

    write_file("n.mspn", "param k = 1\nplace U = 1 rate 1\ntransition t on U { fail }\n"
                         "transition s at k { fail }\n");
    assert_string_equal(run_ok("mgre mttf n.mspn --set k=1/8760 --rate U=1/8760"), "4380\n");
    csv = run_ok("mgre sweep n.mspn --vary k=1/3,1/7 --rate U=0 --format csv");
    assert_close(csv_number(csv, 1, "mttf"), 7, 1e-12);
    assert_fails("mgre mttf n.mspn --rate U=500FIT", 2, "the model has none");
    assert_fails("mgre mttf n.mspn --rate U=8h", 2, "a time, where a rate belongs");
    assert_fails("mgre sweep n.mspn --vary rate.U=1h,2h", 2, "a time, where a rate belongs");
    assert_fails("mgre solve n.mspn --times 1y", 2, "--times: '1y' has a unit, but the model");
    assert_fails("mgre solve c.csv --times 1FIT", 2, "a rate, where a time belongs");
    assert_fails("mgre mttf --scheme sre --coverage 1h", 2, "a plain number");
    assert_fails("mgre mttf n.mspn --rate 'V[1, 2]=1'", 2, "no place 'V");
}

TEST(the_inputs_of_a_net_take_units)
{
    write_file("u.mspn", "unit d\nparam repair = 8 h\nplace U[i in 1..2] = 1 rate 0\n"
                         "transition t[i in 1..2] on U[i] { fail }\n"
                         "transition s at 0 / repair { fail }\n");
    assert_string_equal(run_ok("mgre mttf u.mspn --rate 'U[2]=1/y'"), "365\n");
    assert_string_equal(run_ok("mgre mttf u.mspn --rate U=1/48h"), "1\n");
    const char *csv = run_ok("mgre sweep u.mspn --rate U=5e7FIT --vary repair=12h,1y --format csv");
    assert_close(csv_number(csv, 0, "repair"), 0.5, 0);
    assert_close(csv_number(csv, 1, "mttf"), 10.0 / 24, 1e-12);
    assert_fails("mgre mttf u.mspn --set repair=1/y", 2, "a rate, where a time belongs");
    assert_fails("mgre mttf u.mspn --unit h", 2, "--unit does not apply to a net");
    assert_contains(run_ok("mgre gen u.mspn --rate U=1"), "\n+unit d\n");
}

TEST(two_spellings_of_one_input_conflict)
{
    assert_fails("mgre mttf --scheme sre --set N=4 -n 5", 2, "two values");
    assert_fails("mgre mttf --scheme sre --rate pe=2 --rate PE=3", 2, "two values");
    assert_fails("mgre mttf --scheme sre --set rate.pe=2 --rate PE=3", 2, "two values");
    assert_fails("mgre mttf --scheme sre --set Coverage=1 --coverage 0.9", 2, "two values");
    assert_fails("mgre sweep --scheme sre --vary N=4,5 -n 6", 2, "is varied");
    assert_fails("mgre sweep --vary scheme=sre,dr --vary N=4,5 -n 6", 2, "is varied");
    assert_fails("mgre hierarchy --levels rr:2,dr:2 --set N=4", 2, "the sizes come from");
    run_ok("mgre mttf --scheme sre --set N=4 -n 8/2");
    write_file("n.mspn", "param n = 1\nparam N = 1\nplace U = 1\ntransition t at n + N { fail }\n");
    assert_string_equal(run_ok("mgre mttf n.mspn -n 1 --set N=3"), "0.25\n");
}

/* From `up` the life is 3 and from `worn` it is 2; R(t) = 0.5 (2 e^(-t/2) - e^-t) + 0.3 e^(-t/2).
 */
TEST(a_chain_may_start_from_a_distribution)
{
    write_file("c.csv", "up,worn,1\nworn,lost,0.5\n");
    run_ok("mgre gen c.csv --initial 'up=1/2, worn=0.3,lost=0.2' -o c.ctmc");
    static const char *const models[] = {"c.csv --initial up=0.5,worn=0.3,lost=0.2", "c.ctmc"};
    for (size_t i = 0; i < COUNT_OF(models); i++) {
        assert_string_equal(run_ok("mgre mttf %s", models[i]), "2.1\n");
        const char *csv = run_ok("mgre solve %s --times 0,2 --format csv", models[i]);
        assert_close(csv_number(csv, 0, "unreliability"), 0.2, 1e-12);
        assert_contains(run_ok("mgre mission %s --target 0.9,0.8 --format csv", models[i]),
                        "\n0.9,0\n0.8,0\n");
        assert_close(csv_number(csv, 1, "reliability"), 1.3 * exp(-1) - 0.5 * exp(-2), 1e-9);
    }
    assert_contains(read_file("c.ctmc"), "\ninitial 0.2\n");
    assert_contains(run_ok("mgre gen c.ctmc --format dot"), "start 0.3");
    assert_fails("mgre gen c.ctmc --format csv", 2, "initial distribution");
    assert_fails("mgre gen c.ctmc -o c.tra", 2, "initial distribution");
    assert_fails("mgre gen c.ctmc -o c.drn", 2, "initial distribution");
    assert_fails("sed s/start:0.3/start:0.4/ c.ctmc | mgre mttf -", 1, "add up to 1.1");
    run_ok("mgre gen c.csv --initial up=0,worn=1 --format csv");
    assert_fails("mgre mttf c.csv --initial up=0.9,worn=0.2", 2, "add up to 1.1, not to 1");
    assert_fails("mgre mttf c.csv --initial up=0.5,up=0.5", 2, "twice");
    assert_fails("mgre mttf c.csv --initial up=0.5,worn", 2, "'worn' is not STATE=CHANCE");
    assert_fails("mgre mttf c.csv --initial up=0.5,wrn=0.5", 2, "did you mean 'worn'?");
}

/* Two such cells in series: R = (1.5 e^(-t/2) - 0.5 e^-t)^2, whose integral is 11/8. */
TEST(a_level_of_a_hierarchy_keeps_its_distribution)
{
    write_file("c.csv", "up,worn,1\nworn,lost,0.5\n");
    write_file("two.mspn", "place PE = 2 rate 1\ntransition t on PE { fail }\n");
    run_ok("mgre gen c.csv --initial up=0.5,worn=0.5 -o c.ctmc");
    const char *json = run_ok("mgre hierarchy --levels c.ctmc,two.mspn --exact --format json");
    assert_close(json_number(json, "mttf"), 11.0 / 8, 1e-8);
    run_ok("mgre gen c.csv --initial up=0.5,lost=0.5 -o c.ctmc");
    assert_fails("mgre hierarchy --levels c.ctmc,two.mspn --exact", 1, "may start failed");
}

TEST(axes_name_the_unit)
{
    const char *svg = run_ok("mgre sweep \"$ROOT\"/examples/proof-test.mspn --vary interval=1y,2y "
                             "--measure frequency,mdt --plot p.svg > /dev/null; cat p.svg");
    assert_contains(svg, "interval (hours)");
    assert_contains(svg, "MTTF (hours)");
    assert_contains(svg, "(per h)");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_unit_may_stand_in_a_column_a_title_or_a_cell),
        cmocka_unit_test(the_unit_is_the_files_own_unless_one_is_chosen),
        cmocka_unit_test(times_are_not_read_as_rates),
        cmocka_unit_test(options_take_units_and_fractions),
        cmocka_unit_test(the_inputs_of_a_net_take_units),
        cmocka_unit_test(two_spellings_of_one_input_conflict),
        cmocka_unit_test(a_chain_may_start_from_a_distribution),
        cmocka_unit_test(a_level_of_a_hierarchy_keeps_its_distribution),
        cmocka_unit_test(axes_name_the_unit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
