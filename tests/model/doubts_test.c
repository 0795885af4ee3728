/* Doubtful nets get a note that names the line and the remedy, and clean ones get none. */
#include "support/models.h"
#include "support/run.h"

#include <string.h>

#define PAIR                                                                                       \
    "place UP = 2 rate 1e-3; place BROKEN = 0\ntransition f on UP { UP -= 1; BROKEN += 1 }\n"
#define REPAIR(guard) "transition r at 0.1 " guard " { BROKEN -= 1; UP += 1 }\n"
#define REPAIRED PAIR REPAIR("when BROKEN")
#define PARTS "place U[i in 1..3000] = 1 rate 1e-3; place B[i in 1..3000] = 0\n"

static struct outcome ask(const char *net, const char *command)
{
    write_file("n.mspn", net);
    return run("mgre %s n.mspn", command);
}

TEST(each_doubt_is_a_note_and_under_strict_an_error)
{
    static const char *const cases[][3] = {
        {REPAIRED, "mttf", "n.mspn: nothing can fail, so the reliability is 1 for ever; add a"},
        {PAIR REPAIR("when UP < 2"), "solve --times 1", "nothing can fail"},
        {REPAIRED "failed UP < 0", "mission --target 0.5", "so check the condition"},
        {REPAIRED "down UP > 2", "steady", "nothing can fail"},
        {REPAIRED, "sweep --vary rate.UP=1,2 --format csv", "nothing can fail"},
        {"place A = 1 rate 1; transition f on A covered { A = 0 }", "simulate", "nothing can fail"},
        {REPAIRED "failed UP > 0", "info", "n.mspn:4: the model starts failed"},
        {REPAIRED "failed UP == 0\ndown UP <= 2", "mttf", "n.mspn:5: the model starts down"},
        {REPAIRED "start { UP = 0 }\nfailed UP == 0", "mttf", "n.mspn:5: the model starts failed"},
        {PAIR REPAIR("") "down UP == 0", "mttf",
         "n.mspn:3: 'r' can fire in the marking UP=2 BROKEN=0 and take 'BROKEN' below 0, which "
         "counts as failure; add a guard such as 'when BROKEN > 0', or say 'fail'"},
        {PAIR REPAIR("when UP < 3") "down UP == 0", "hierarchy --levels", "'r' can fire"},
        {"place A = 900\ntransition f at 1 { A -= 1 }", "mttf", "in the marking A=0 and take 'A'"},
        {"place A = 3\ntransition f at A { fire g }\naction g { A -= 2 }", "gen", "marking A=1"},
        {PARTS "transition f[i in 1..3000] on U[i] { U[i] = 0; B[i] = 1 }\n"
               "transition r[i in 1..3000] at 1 { U[i] = 1; B[i] -= 1 }",
         "simulate --runs 2", "'r[1]' can fire in the initial marking and take 'B[1]' below 0"},
        {REPAIRED "failed UP == 0\nlabel lost = UP == 0", "mttf",
         "n.mspn:5: the label 'lost' holds only in failed markings"},
        {REPAIRED "failed UP == 0\nreward loss = 5 * (BROKEN > 1)", "mttf",
         "'loss' is earned only"},
        {"place A = 1e6 rate 1\ntransition f on A { A -= 1 }\nfailed A < 9e5 or A == 7\n"
         "reward cost = if A < 9e5 then 3 else 0",
         "mttf", "n.mspn:4: the reward 'cost'"},
        {"place UP = 2 rate 1; place BROKEN = 0\ntransition f on UP { UP -= 1 }\n" REPAIR(
             "when BROKEN > 0") "failed UP == 0",
         "mttf", "n.mspn:3: 'r' can never fire: 'BROKEN' starts empty"},
        {REPAIRED "down UP == 0\nreward cost = BROKEN\nreward Cost on r = 5", "steady",
         "n.mspn:6: 'Cost' and 'cost' differ only in case"},
        {REPAIRED "place BUS = 1 rate 1e-5\ntransition b on BUS { fail }\nbaseline rate(UP)",
         "mttf --rate UP=1e-9",
         "than 'UP', whose default was 0.001; give it a rate too, with --rate"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct outcome outcome = ask(cases[i][0], cases[i][1]);
        assert_int_equal(outcome.status, 0);
        assert_contains(outcome.err, cases[i][2]);
        outcome = run("mgre %s n.mspn --strict", cases[i][1]);
        assert_true(outcome.status == 1 && !*outcome.out);
    }
}

TEST(a_clean_net_gets_no_note)
{
    static const char *const cases[][2] = {
        {PAIR REPAIR("when UP < 2") "down UP == 0", "mttf"},
        {"place A = 2\ntransition f at 1 { if A == 0 { fail }; A -= 1 }", "mttf"},
        {"place A = 1 rate 1; place S = 2\ntransition f on A { S -= 1 }", "mttf"},
        {"place A = 2\ntransition f at 1 { A -= 1 }\nfailed A == 0", "mttf"},
        {REPAIRED "reward busy = BROKEN", "steady"},
        {REPAIRED "reward busy = BROKEN", "solve --times 1 --measure reward:busy"},
        {REPAIRED "reward busy = BROKEN", "sweep --vary rate.UP=1,2 --measure reward"},
        {REPAIRED, "gen"},
        {REPAIRED, "states"},
        {REPAIRED "down UP == 2", "solve --times 1 --measure availability"},
        {REPAIRED "down UP == 0\nlabel out = UP == 0", "mttf"},
        {REPAIRED "failed UP == 0\nlabel weak = UP < 2", "mttf"},
        {REPAIRED "failed UP == 0\nreward calls on r = 1", "mttf"},
        {REPAIRED "failed UP != 1\nimmediate go when UP == 2 { UP = 1; BROKEN = 1 }", "mttf"},
        {REPAIRED "failed UP == 2\nstart { chance 0.5 { UP = 1; BROKEN = 1 } }", "mttf"},
        {"param k = 0; place A = 1 rate 1; place S = k\ntransition f on A { A = 0 }\n"
         "transition swap at 9 when S and not A { S -= 1; A = 1 }\ndown not A",
         "mttf"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct outcome outcome = ask(cases[i][0], cases[i][1]);
        assert_string_equal(outcome.err, "");
        assert_int_equal(outcome.status, 0);
    }
    run_ok("for net in \"$ROOT\"/schemes/*.mspn \"$ROOT\"/examples/*.mspn; do "
           "mgre mttf --strict \"$net\" || exit; done");
}

TEST(support_hardware_at_its_default_is_compared_with_a_given_pe)
{
    assert_contains(run("mgre mttf --scheme arce -n 10 --rate PE=1e-6").err,
                    "keeps its default rate of 0.01, and so fails more often than 'PE', whose "
                    "default was 1; give it a rate too, with --set support=");
    assert_fails("mgre sweep --scheme dr --vary rate.PE=1,0.1,0.001 --strict", 1, "default rate");
    run_ok("mgre mttf --scheme rr --rate PE=0.5 --strict");
    run_ok("mgre mttf --scheme rr --rate PE=1e-6 --set support=1e-8 --strict");
    run_ok("mgre mttf --scheme dr --rate PE=0.5 --set support=2 --strict");
    run_ok("mgre mttf --scheme sre --rate SBL=1e-6 --strict");
    run_ok("mgre sweep --scheme sre --rate PE=1e-6 --vary support=1e-8,1e-7 --strict");
    run_ok("mgre hierarchy --levels arce:30,sre:4 --set support=1e-9 --strict");
    run_ok("mgre hierarchy --levels dr:2,dr:2,dr:64 --strict");
}

TEST(a_note_goes_with_the_inputs_that_caused_it)
{
    mgre_model *model = scheme_model(NULL, "sre", 2);
    assert_ok(mgre_model_set(model, "rate.PE", 1e-6, &test_error));
    mttf_of(model);
    assert_contains(mgre_model_note(model, 0), "default rate");
    assert_ok(mgre_model_set(model, "support", 1e-8, &test_error));
    mttf_of(model);
    assert_null(mgre_model_note(model, 0));
}

TEST(info_shows_the_start_and_the_failed_and_down_markings)
{
    assert_contains(ask(REPAIRED "down UP < 2\nfailed UP == 0", "info").out,
                    "start        (UP=2)\nfailed       (BROKEN=2)\ndown         (UP=1 BROKEN=1)\n");
    assert_contains(ask(REPAIRED "transition b at 1 { fail }\nfailed UP == 0", "info").out,
                    "failed       (the failure state)\n");
    struct outcome timed =
        ask(PAIR "event test every 9 { UP = 2; BROKEN = 0 }\ndown UP < 1", "info");
    assert_contains(timed.out,
                    "start        (UP=2)\nfailed       -\ndown         (BROKEN=2), ...\n");
    assert_contains(timed.err, "no Markov chain");
}

TEST(a_guard_gives_the_figure_that_was_meant)
{
    assert_contains(ask(PAIR REPAIR("") "down UP == 0", "mttf").out, "10.196");
    assert_string_equal(ask(REPAIRED "down UP == 0", "mttf").out, "51500\n");
}

TEST(only_a_net_that_says_so_has_a_place_that_hierarchies_ignore)
{
#define LINKS                                                                                      \
    "place SBL = 2 rate 1; place PE = 2 rate 1\ntransition a on SBL { SBL -= 1 }\n"                \
    "transition b on PE { PE -= 1 }\nfailed SBL == 0 or PE == 0\n"
    const char *command = "hierarchy --format json --levels";
    assert_close(json_number(ask(LINKS, command).out, "mttf"), 11.0 / 12, 1e-12);
    assert_close(json_number(ask(LINKS "hierarchy ignores SBL", command).out, "mttf"), 1.5, 1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_doubt_is_a_note_and_under_strict_an_error),
        cmocka_unit_test(a_clean_net_gets_no_note),
        cmocka_unit_test(support_hardware_at_its_default_is_compared_with_a_given_pe),
        cmocka_unit_test(a_note_goes_with_the_inputs_that_caused_it),
        cmocka_unit_test(info_shows_the_start_and_the_failed_and_down_markings),
        cmocka_unit_test(a_guard_gives_the_figure_that_was_meant),
        cmocka_unit_test(only_a_net_that_says_so_has_a_place_that_hierarchies_ignore),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
