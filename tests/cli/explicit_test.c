/* Whole models in the explicit files of PRISM and Storm. */
#include "base/memory.h"
#include "support/run.h"

#define PAIR_LABELS "# Labels\n0=\"init\" 1=\"deadlock\" 2=\"failed\"\n0: 0\n1: 2\n"

/* Two units that fail at the rate 1 and share a crew of rate 4, laid out as PRISM exports them: the
 * start is the last state, and no label is called "failed". The long run weighs 8 : 4 : 1. */
static void write_duplex(void)
{
    run_ok("rm -f d*");
    write_file("d.tra", "# Transitions (CTMC)\n3 4\n0 1 4 mend\n1 0 1\n1 2 4 mend\n2 1 2\n");
    write_file("d.lab", "# Labels\n0=\"init\" 1=\"deadlock\" 2=\"some\" 3=\"half\" 4=\"none\"\n"
                        "0: 4\n1: 2 3\n2: 0 2\n");
    write_file("d.sta", "# States\n(n)\n0:(0)\n1:(1)\n2:(2)\n");
    write_file("d1.srew", "# Reward structure \"units\"\n# State rewards\n3 2\n1 1\n2 2\n");
    write_file("d2.srew", "# Reward structure \"repairs\"\n# State rewards\n3 0\n");
    write_file("d2.trew",
               "# Reward structure \"repairs\"\n# Transition rewards\n3 2\n0 1 1\n1 2 1\n");
    write_file("d.drn", "// Exported by prism\n@type: CTMC\n@parameters\n\n@reward_models\n"
                        "units repairs\n@nr_states\n3\n@nr_choices\n3\n@model\n"
                        "state 0 !4 [0, 0] none\n\taction 0 [0, 1]\n\t\t1 : 4\n"
                        "state 1 !5 [1, 0] some half\n\taction 0 [0, 0.8]\n\t\t0 : 1\n\t\t2 : 4\n"
                        "state 2 !2 [2, 0] init some\n\taction 0 [0, 0]\n\t\t1 : 2\n");
}

static double steady(const char *arguments, const char *field)
{
    return json_number(run_ok("mgre steady %s --format json", arguments), field);
}

TEST(a_repaired_pair_has_its_closed_forms)
{
    write_duplex();
    for (int drn = 0; drn < 2; drn++) {
        const char *file = drn ? "d.drn" : "d.tra";
        const char *json = run_ok("mgre steady %s --failed '!some' --strict --format json", file);
        assert_close(json_number(json, "unavailability"), 1.0 / 13, 1e-12);
        assert_close(json_number(json, "reward"), 20.0 / 13, 1e-12);
        assert_string_equal(run_ok("mgre mttf %s --failed '!\"some\"'", file), "3.5\n");
        assert_string_equal(run_ok("mgre mttf %s --failed 'none, half'", file), "0.5\n");
        assert_string_equal(run_ok("mgre mttf %s --failed none --initial 1=0.5,2=0.5", file),
                            "3.25\n");
    }
}

TEST(rewards_need_no_failed_label)
{
    write_duplex();
    assert_close(steady("d.tra --reward repairs", "reward"), 20.0 / 13, 1e-12);
    assert_close(steady("d.drn --reward repairs", "reward"), 20.0 / 13, 1e-12);
    run_ok("mgre info d.tra && mgre gen d.drn");
    assert_contains(run("mgre mttf d.tra").err, "--failed LABEL or '!LABEL'; the choices are init");
    assert_fails("mgre mttf d.tra --failed none,hlaf", 2, "did you mean 'half'?");
}

TEST(an_unnamed_reward_keeps_its_place)
{
    static const struct {
        const char *names, *values;
    } cases[] = {{" cost", "7, 100"},      {"cost ", "100, 7"},    {" cost ", "7, 100"},
                 {"a  cost", "1, 7, 100"}, {"  a cost", "7, 100"}, {"a   cost", "7, 100"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        run_ok("printf '@type: CTMC\\n@reward_models\\n%s\\n@nr_states\\n1\\n@model\\n"
               "state 0 [%s] init\\n' > u.drn",
               cases[i].names, cases[i].values);
        assert_close(steady("u.drn --reward cost", "reward"), 100, 1e-12);
    }
}

/* Actions a and b leave state 0 at the rates 1 and 9, and it holds half of the time. */
TEST(actions_between_the_same_states_earn_apart)
{
    static const struct {
        const char *rewards;
        double expected;
    } cases[] = {{"2 2\n0 1 1\n0 1 2\n", 9.5},     {"2 2\n0 1 2 b\n0 1 1 a\n", 9.5},
                 {"2 2\n0 1:1 2:1\n1\n", 9.5},     {"2 1\n0 1 1 a\n", 0.5},
                 {"2 2\n0 1:1:b\n1 0.1:0:c\n", 5}, {"2 0\n", 0}};
    static const char *const transitions[] = {"2 3\n0 1 1 a\n0 1 9 b\n1 0 10 c\n",
                                              "2 3\n0 1:1:a 9:1:b\n1 10:0:c\n"};
    write_file("a.lab", PAIR_LABELS);
    for (size_t t = 0; t < COUNT_OF(transitions); t++)
        for (size_t i = 0; i < COUNT_OF(cases); i++) {
            write_file("a.tra", transitions[t]);
            write_file("a.trew", cases[i].rewards);
            assert_close(steady("a.tra --strict", "reward"), cases[i].expected, 1e-12);
        }
    write_file("a.trew", "2 1\n0 1 1\n");
    assert_close(steady("a.tra", "reward"), 5, 1e-12);
    assert_fails("mgre steady a.tra --strict", 1, "a.trew:2: 2 transitions lead from 0 to 1");
    write_file("a.trew", "2 3\n0 1 1\n0 1 1\n0 1 1\n");
    assert_fails("mgre steady a.tra", 1, "repeated");
    write_file("a.tra", "2 4\n0 1 1 a\n0 1 9 b\n0 1 2 d\n1 0 10 c\n");
    write_file("a.trew", "2 2\n0 1 1\n0 1 2\n");
    assert_fails("mgre steady a.tra", 1, "does not say which of them earn; put the action's name");
}

TEST(a_sibling_does_not_hide_rewards)
{
    write_file("c2.tra", "2 2\n0 1 2\n1 0 2\n");
    write_file("c2.lab", PAIR_LABELS);
    run_ok("for r in 1 2 3; do printf '2 1\\n0 %%s\\n' $r > c2$r.srew; done");
    write_file("c22.tra", "3 0\n");
    struct outcome outcome = run("mgre info c2.tra");
    assert_contains(outcome.out, " 1, 2, 3\n");
    assert_contains(outcome.err, "c22.srew may belong to c2.tra or to c22.tra, and is read");
    write_file("c22.tra", "2 0\n");
    outcome = run("mgre info c2.tra");
    assert_contains(outcome.out, " 1, 3\n");
    assert_contains(outcome.err, "and is left out");
}

TEST(exported_names_are_valid_in_prism_and_differ)
{
    write_file("k.ctmc", "mgre-ctmc 1\nstates 1\nmarkings\nplace \"S\"\nplace \"S_\"\n"
                         "place \"U[1]\"\nplace \"U_1_\"\nplace \"2nd\"\nreward \"rate\"\n"
                         "label \"a b\"\nlabel \"a-b\"\nrows\n0 fail:1 | 1 2 3 4 5 1 1 0\nend\n");
    run_ok("mgre gen k.ctmc -o k.tra && mgre mttf k.tra && mgre gen k.ctmc --format drn | mgre "
           "mttf -");
    assert_contains(read_file("k.sta"), "(S__,S_,U_1__,U_1_,_2nd)");
    assert_contains(read_file("k.lab"), "3=\"a_b\" 4=\"a_b_\"");
    assert_contains(read_file("k.srew"), "\"rate_\"");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_repaired_pair_has_its_closed_forms),
        cmocka_unit_test(rewards_need_no_failed_label),
        cmocka_unit_test(an_unnamed_reward_keeps_its_place),
        cmocka_unit_test(actions_between_the_same_states_earn_apart),
        cmocka_unit_test(a_sibling_does_not_hide_rewards),
        cmocka_unit_test(exported_names_are_valid_in_prism_and_differ),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
