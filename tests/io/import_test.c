/* Reading the files of PRISM and Storm. */
#include "support/chain_text.h"
#include "support/run.h"

#include <stdlib.h>
#include <string.h>

/* State 1 is the start, 0 is down and is repaired, and 2 has failed for good. */
#define TRA "3 4\n0 1 4 repair\n1 0 .5\n1 2 25e-2\n2 2 1\n"
#define LAB "0=\"init\" 1=\"deadlock\" 2=\"failed\" 3=\"up\"\n0: 2\n1: 0 3\n2: 1 2\n"
#define DRN_HEAD "@type: CTMC\n@parameters\n\n@nr_states\n3\n@model\n"
#define DRN                                                                                        \
    "// Exported by storm\n@type: CTMC\n@value_type: rational\n@parameters\n\n@reward_models\n"    \
    "speed repairs \n@nr_states\n3\n@nr_choices\n3\n@model\n"                                      \
    "state 0 !4 [0, 0] failed\n//[x=0]\n\taction mend [0, 1]\n\t\t1 : 4\n"                         \
    "state 1 !3/4 [2, 0] init \"all up\"\n\taction __NOLABEL__ [0, 0]\n\t\t0 : 1/2\n\t\t2 : 1/4\n" \
    "state 2 !1 [0, 0] failed\n\taction 0 [0, 0]\n\t\t2 : 1\n"

/* Writes m.tra and m.lab, and takes away the other files of that name. */
static const char *model(const char *transitions, const char *labels)
{
    run_ok("rm -f m*");
    write_file("m.tra", transitions);
    if (labels)
        write_file("m.lab", labels);
    return scratch_path("m.tra");
}

static void assert_is_the_model(struct chain *chain)
{
    assert_int_equal(chain->states, 2);
    assert_string_equal(chain->state_names.text[0], "1");
    assert_true(!chain->down[0] && chain->down[1]);
    assert_true(chain->rate[0].plain == 0.5 && chain->rate[1].plain == 4);
    assert_true(chain->failure[0].fatal == 0.25 && chain->failure[1].fatal == 0);
    chain_free(chain);
}

static void assert_reward(const struct chain *chain, const char *name, double up, double down)
{
    uint32_t reward = names_find(&chain->rewards.names, name);
    assert_true(reward != NO_NAME);
    assert_true(chain->rewards.column[reward][0] == up && chain->rewards.column[reward][1] == down);
}

TEST(reads_each_spelling_of_transitions_and_labels)
{
    static const char *const spellings[] = {
        TRA, "# Transitions (CTMC)\r\n3 3\r\n1 2 1/4\r\n1 0 1/2\r\n0 1 4\r\n",
        "3 3\n0 4:1:repair\n1 0.5:0 0.25:2\n2\n", "ctmc\n0 1 4\n1 0 0.5\n1 2 0.25\n"};
    for (size_t i = 0; i < COUNT_OF(spellings); i++)
        assert_is_the_model(chain_of(NULL, model(spellings[i], LAB), NULL));
    assert_is_the_model(chain_of(NULL, model(TRA, "# Labels\n" LAB), "!up"));
    const char *storm = "#DECLARATION\ninit\nbad\n#END\n0 bad\n1 init\n2 bad\n";
    assert_is_the_model(chain_of(NULL, model(TRA, storm), "bad"));
}

TEST(reads_the_files_beside)
{
    const char *path = model(TRA, LAB);
    write_file("m.sta", "(x,ok)\n0:(-3,false)\n1:(7,true)\n2:(0,false)\n");
    write_file("m1.rews", "3 1\n1 2\n");
    write_file("m2.srew", "# Reward structure: \"cost\"\n# State rewards\n3 1\n0 1\n");
    write_file("m2.trew", "# Reward structure \"cost\"\n3 2\n0 1 10 repair\n1 2 8\n");
    write_file("m3.tra", "another model");
    write_file("m3.srew", "9 0\n");
    struct chain *chain = chain_of(NULL, path, NULL);
    assert_string_equal(chain->places.names.text[1], "ok");
    assert_true(markings_tokens(&chain->markings, 0, 1) == 1);
    assert_true(markings_tokens(&chain->markings, 1, 0) == -3);
    assert_reward(chain, "1", 2, 0);
    assert_reward(chain, "cost", 0.25 * 8, 1 + 4 * 10);
    assert_is_the_model(chain);
}

TEST(reads_all_parts_from_one_file)
{
    struct chain *chain =
        chain_of("# Transitions (CTMC)\n" TRA "\n# States\n(x)\n0:(0)\n1:(1)\n2:(2)\n"
                 "\n# Labels\n" LAB "\n# Reward structure \"a\"\n# State rewards\n3 1\n1 2\n"
                 "\n# Reward structure\n# State rewards\n3 0\n"
                 "\n# Reward structure \"a\"\n# Transition rewards\n3 1\n0 1 3\n",
                 "standard input", NULL);
    assert_reward(chain, "a", 2, 12);
    assert_reward(chain, "2", 0, 0);
    assert_is_the_model(chain);
}

TEST(a_failed_dead_end_that_earns_is_kept)
{
    const char *path = model(TRA, LAB);
    write_file("m.srew", "3 1\n2 5\n");
    struct chain *chain = chain_of(NULL, path, NULL);
    assert_true(chain->states == 3 && chain->down[2] && chain->rewards.column[0][2] == 5);
    chain_free(chain);
}

TEST(the_start_can_be_chosen)
{
    const char *path = model(TRA, "0=\"init\" 1=\"failed\"\n0: 0 1\n1: 0\n2: 1\n");
    struct chain *chain = NULL;
    assert_refused(try_chain(NULL, path, NULL), MGRE_EINPUT, "2 states have the label 'init'");
    assert_refused(read_chain(NULL, 0, path, &(mgre_read_options){.initial = "3"}, NULL, &chain),
                   MGRE_EARGUMENT, "0 to 2");
    assert_ok(read_chain(NULL, 0, path, &(mgre_read_options){.initial = "1"}, NULL, &chain));
    assert_is_the_model(chain);
}

TEST(bad_prism_files_are_refused)
{
    static const char *const cases[][3] = {
        {"m.tra", "# Transitions (DTMC)\n" TRA, "type is DTMC"},
        {"m.tra", "mdp\n0 0 1 1\n", "type is mdp"},
        {"m.tra", "3 3 4\n0 0 1 1\n", "MDP"},
        {"m.tra", "3 4\n0 1 1\n1 0 0.5\n1 2 0.5\n2 2 1\n", "as in a DTMC"},
        {"m.tra", "STATES 3\nTRANSITIONS 4\n", "MRMC"},
        {"m.tra", "# only this\n", "empty"},
        {"m.tra", "# Labels\n" LAB, "before the transitions"},
        {"m.tra", "3 1\n0 3 1\n", "m.tra:2: state 3 is beyond the header's count of 3"},
        {"m.tra", "3 1\n0 x 1\n", "'x' is not a whole number"},
        {"m.tra", "3 1\n0 1\n", "the rate is missing"},
        {"m.tra", "3 1\n0 1 -2\n", "'-2' is negative"},
        {"m.tra", "3 1\n0 1 1/0\n", "'1/0' is not a finite number"},
        {"m.tra", "3 1\n0 0 1 0.5\n", "'0.5' is left over"},
        {"m.tra", "3 2\n0 1 1\n", "expected 2 transitions but found 1"},
        {"m.lab", "init failed\n", "expected labels such as"},
        {"m.lab", "0=\"init\" 0=\"failed\"\n", "declared twice"},
        {"m.lab", "0=\"init\"\n1: 1\n", "m.lab:2: the label '1' is not declared"},
        {"m.lab", "0=\"init\"\n7: 0\n", "state 7 is beyond"},
        {"m.lab", LAB "# Labels\n" LAB, "a second time"},
        {"m.sta", "x,y\n", "round brackets"},
        {"m.sta", "(x)\n1:(0)\n", "expected state 0"},
        {"m.sta", "(x)\n0:(0,1)\n", "left over"},
        {"m.sta", "(x)\n0:(0)\n", "expected 3 states"},
        {"m.srew", "4 0\n", "for 4 states"},
        {"m.srew", "3 2\n0 1\n", "expected 2 rewards"},
        {"m.srew", "3 0\n# State rewards\n3 0\n", "read already"},
        {"m.trew", "3 1\n0 2 1\n", "does not exist"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *path = model(TRA, LAB);
        write_file(cases[i][0], cases[i][1]);
        assert_refused(try_chain(NULL, path, NULL), MGRE_EINPUT, cases[i][2]);
    }
    assert_refused(try_chain(NULL, model(TRA, NULL), NULL), MGRE_EINPUT, "m.lab' beside it");
    assert_refused(try_chain(NULL, model(TRA, LAB), "!upp"), MGRE_EARGUMENT, "did you mean 'up'?");
    assert_refused(try_chain("# Transitions (CTMC)\n" TRA, "-", NULL), MGRE_EINPUT, "NAME.lab");
    assert_refused(try_chain("1000000000000000000 1\n", "a.tra", NULL), MGRE_ELIMIT,
                   "--max-states");
    assert_refused(try_chain("ctmc\n0 4000000000 1\n", "a.tra", NULL), MGRE_ELIMIT, "--max-states");
}

TEST(reads_new_and_old_drn)
{
    struct chain *chain = chain_of(DRN, "standard input", "!all up");
    assert_reward(chain, "speed", 2, 0);
    assert_reward(chain, "repairs", 0, 4);
    assert_is_the_model(chain);
    chain = chain_of(DRN_HEAD "state 0 [0] failed\n action 0\n 1:4\nstate 1 [3] init\n action 0\n"
                              " 0 : 0.5\n 2 : 0.25\nstate 2 [0] failed\n",
                     "old.drn", NULL);
    assert_reward(chain, "1", 3, 0);
    assert_is_the_model(chain);
}

TEST(bad_drn_is_refused)
{
    static const char *const cases[][2] = {
        {"@type: Markov Automaton\n", "type is Markov Automaton"},
        {"@type: CTMC\n@parameters\np q\n", "parametric or has intervals ('p q')"},
        {"@type: CTMC\n@value_type: double-interval\n", "double-interval"},
        {"@type: CTMC\n@nr_state\n", "did you mean '@nr_states'?"},
        {"@type: CTMC\n@model\n", "'@nr_states' is missing"},
        {"@nr_states\n1\n@model\n", "'@type' is missing"},
        {"@type: CTMC\n@nr_states\n0\n@model\n", "no states"},
        {DRN_HEAD "1 : 2\n", "expected 'state 0'"},
        {DRN_HEAD "state 1\n", "expected state 0"},
        {DRN_HEAD "state 0\naction 0\n3 : 1\n", "a.drn:9: state 3 is beyond"},
        {DRN_HEAD "state 0\naction 0\naction 1\n", "second action"},
        {DRN_HEAD "state 0 [1\n", "lack their ']'"},
        {DRN_HEAD "state 0 \"a\n", "closing quote"},
        {DRN_HEAD "state 0 !3\n1 : 1\nstate 1\n", "a.drn:7: the exit rate is 3"},
        {DRN_HEAD "state 0 failed\nstate 1\nstate 2\n", "0 states have the label 'init'"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(try_chain(cases[i][0], "a.drn", NULL), MGRE_EINPUT, cases[i][1]);
    assert_refused(try_chain("@nr_states\n1000000000000000000\n", "a.drn", NULL), MGRE_ELIMIT,
                   "--max-states");
}

TEST(truncation_shows_at_every_byte)
{
    struct chain *chain = NULL;
    for (size_t length = 0; length < strlen(DRN) - 1; length++)
        assert_refused(read_chain(DRN, length, "a.drn", NULL, NULL, &chain), MGRE_EINPUT, "a.drn");
    const char *path = model(TRA, LAB);
    const char *whole = "# Transitions (CTMC)\n" TRA;
    for (size_t length = 0; whole[length]; length++)
        assert_refused(read_chain(whole, length, path, NULL, NULL, &chain), MGRE_EINPUT, "m.tra");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_each_spelling_of_transitions_and_labels),
        cmocka_unit_test(reads_the_files_beside),
        cmocka_unit_test(reads_all_parts_from_one_file),
        cmocka_unit_test(a_failed_dead_end_that_earns_is_kept),
        cmocka_unit_test(the_start_can_be_chosen),
        cmocka_unit_test(bad_prism_files_are_refused),
        cmocka_unit_test(reads_new_and_old_drn),
        cmocka_unit_test(bad_drn_is_refused),
        cmocka_unit_test(truncation_shows_at_every_byte),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
