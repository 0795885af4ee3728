/* Arrays of places and transitions, loops, and columns of tables. */
#include "support/models.h"
#include "support/run.h"

TEST(an_array_is_its_places_written_out)
{
    mgre_model *array = net_model(
        NULL, "place U[i in 1..2, j in 1..2] = 1 rate i + 2 * j\n"
              "transition t[i in 1..2, j in 1..2] on U[i, j] when j >= i { U[i, j] = 0 }\n"
              "failed any(i in 1..2: all(j in i..2: U[i, j] == 0))");
    mgre_model *plain = net_model(
        NULL,
        "place A = 1 rate 3; place B = 1 rate 5; place C = 1 rate 6\n"
        "transition a on A { A = 0 }; transition b on B { B = 0 }; transition c on C { C = 0 }\n"
        "failed A + B == 0 or C == 0");
    assert_figure(mttf_of(array), 1.0 / 9 + 1.0 / 11 - 1.0 / 14, 1e-9);
    assert_int_equal(whole_chain(array)->states, whole_chain(plain)->states);
}

TEST(an_index_and_a_loop_may_follow_the_marking)
{
    mgre_model *model =
        net_model(NULL, "place NEXT = 1\nplace U[i in 1..3] = i\n"
                        "transition t at U[NEXT] { NEXT += 1; for i in NEXT..3 { U[i] += 1 } }\n"
                        "failed NEXT > 3");
    assert_figure(mttf_of(model), 1 + 1.0 / 3 + 1.0 / 5, 1e-9);
}

TEST(a_guard_may_rule_out_the_ends_of_an_array)
{
    mgre_model *model = net_model(
        NULL, "place T[i in 1..4] = i == 1\nfailed T[4]\n"
              "transition pass[i in 1..4] at 1 when i < 4 and T[i] { T[i] = 0; T[i + 1] = 1 }");
    assert_figure(mttf_of(model), 3, 1e-9);
}

TEST(an_index_out_of_range_is_an_error)
{
    static const char *const bodies[] = {"U[4] = 0", "U[U[1] + 3] = 0", "U[1.5] = 0", "U = 0"};
    for (size_t i = 0; i < COUNT_OF(bodies); i++)
        assert_contains(
            run_ok("echo 'place U[i in 1..3] = 1; failed U[1] == 0; transition t at 1 { %s }' > "
                   "bad.mspn; ! mgre mttf bad.mspn 2>&1",
                   bodies[i]),
            "'U'");
}

TEST(an_array_too_large_for_the_limits_is_refused_at_once)
{
    write_file("places.mspn", "place U[i in 1..1e5, j in 1..1e5] = 1\n");
    write_file("transitions.mspn", "place U = 1\ntransition t[i in 1..1e12] at 1 { fail }\n");
    assert_fails("mgre mttf places.mspn", 3, "'U' has more than 1000000 elements");
    assert_fails("mgre mttf transitions.mspn", 3, "--max-list");
}

TEST(a_column_gives_each_part_its_rate)
{
    run_ok("printf 'Part,Failure rate (FIT)\\npump,1000\\nvalve,3000\\n' > parts.csv");
    run_ok("printf '%%s\\n' 'unit h' 'table lambda from \"parts.csv\" column \"failure rate\"' "
           "'place U[i in 1..rows(lambda)] = 1 rate lambda(i)' "
           "'transition t[i in 1..rows(lambda)] on U[i] { fail }' > parts.mspn");
    static const struct {
        const char *options;
        double fit;
    } cases[] = {{"", 4000}, {"--rate U=500FIT", 1000}, {"--rate 'U[2]=500FIT'", 1500}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_close(
            json_number(run_ok("mgre mttf parts.mspn %s --format json", cases[i].options), "mttf"),
            1e9 / cases[i].fit, 1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_array_is_its_places_written_out),
        cmocka_unit_test(an_index_and_a_loop_may_follow_the_marking),
        cmocka_unit_test(a_guard_may_rule_out_the_ends_of_an_array),
        cmocka_unit_test(an_index_out_of_range_is_an_error),
        cmocka_unit_test(an_array_too_large_for_the_limits_is_refused_at_once),
        cmocka_unit_test(a_column_gives_each_part_its_rate),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
