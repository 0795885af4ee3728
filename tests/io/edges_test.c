#include "support/chain_text.h"
#include "support/models.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static double mttf_of_rows(const char *rows, const char *failed)
{
    return mttf_of(typed_model(rows, failed)).value;
}

TEST(pairs_add_up_and_loops_and_zeros_are_no_edges)
{
    assert_close(mttf_of_rows("0 1 0.25; 0 2 1; 0 1 0.75; 1 2 3", NULL), 2.0 / 3, 1e-14);
    assert_close(mttf_of_rows("0 0 5; 0 1 2", NULL), 0.5, 1e-14);
    assert_close(mttf_of_rows("0 1 2; 1 1 5", NULL), 0.5, 1e-14);
    assert_close(mttf_of_rows("0 1 1; 1 2 0", "2"), INFINITY, 0);
    assert_close(mttf_of_rows("0 1 1; 0 2 3", "1"), INFINITY, 0);
}

TEST(states_are_ordered_and_keep_their_names)
{
    struct chain *chain =
        chain_of("rate;to;from\n1;c;a\n0,5;b;a\n2;c;b\n4;dead;c\n1;a;lost\n", "a.csv", NULL);
    assert_true(chain->states == 3 && chain->ordered && !chain->down);
    assert_string_equal(chain->state_names.text[1], "b");
    assert_true(chain->failure[2].fatal == 4);
    chain_free(chain);
}

TEST(a_failed_state_with_exits_is_down)
{
    const char *rows = "up,\"a, b\",1\n\"a, b\",up,5\nup,dead,2\n";
    struct chain *chain = chain_of(rows, "a.csv", "a, b");
    assert_true(chain->states == 3 && !chain->down[0] && chain->down[1] && !chain->down[2]);
    chain_free(chain);
    chain = chain_of("up,off,1\noff,up,5\nup,dead,2\n", "a.csv", "OFF, dead");
    assert_true(chain->states == 2 && chain->down[1] && chain->failure[0].fatal == 2);
    chain_free(chain);
    assert_close(mttf_of_rows("0 1 1; 1 0 5", "0"), 0, 0);
}

TEST(the_start_can_be_chosen)
{
    const char *rows = "a b 1\nb c 2\n";
    struct chain *chain = NULL;
    mgre_read_options options = {.initial = "b"};
    assert_ok(read_chain(rows, strlen(rows), "a.txt", &options, NULL, &chain));
    assert_true(chain->states == 1 && chain->failure[0].fatal == 2);
    chain_free(chain);
    options.initial = "c";
    assert_ok(read_chain(rows, strlen(rows), "a.txt", &options, NULL, &chain));
    assert_int_equal(chain->states, 0);
    chain_free(chain);
    options.initial = "bb";
    assert_refused(read_chain(rows, strlen(rows), "a.txt", &options, NULL, &chain), MGRE_EARGUMENT,
                   "no state 'bb' for --initial; did you mean 'b'?");
}

TEST(bad_rows_are_refused)
{
    static const char *const rates[] = {"-1", "nan", "inf", "1e999", "0.5x"};
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        char rows[40];
        snprintf(rows, sizeof rows, "0 1 1\n1 2 %s\n", rates[i]);
        assert_refused(try_chain(rows, "a.txt", NULL), MGRE_EINPUT, "a.txt:2: ");
        assert_contains(test_error.message, rates[i]);
    }
    assert_refused(try_chain("0,1,1e308\n0,2,1e308\n", "a.csv", NULL), MGRE_EINPUT, "infinity");
    assert_refused(try_chain("0,1.0,1\n1,2.0,1\n", "a.csv", NULL), MGRE_EINPUT, "'1' and '1.0'");
    assert_refused(try_chain("from,to,MTTF (h)\na,b,9\n", "a.csv", NULL), MGRE_EINPUT,
                   "'MTTF (h)' does not seem to hold rates");
    assert_refused(try_chain("a,#1,1\n#1,b,1\n", "a.csv", NULL), MGRE_EINPUT, "'#1' has no exit");
    assert_ok(try_chain("a,#1,1\n\"#1\",b,1\n", "a.csv", NULL));
    assert_ok(try_chain("0.0,1.0,1\n1.0,1.01,1\n", "a.csv", NULL));
    assert_refused(try_chain("0,1,1\n", "a.csv", "1,"), MGRE_EARGUMENT, "no state ''");
    assert_refused(try_chain("from,to,rate,from_is\n0,1,1,ill\n", "a.csv", NULL), MGRE_EINPUT,
                   "not 'ill'");
    assert_refused(try_chain("from,to,rate,from_is\n0,1,1,up\n0,2,1,down\n", "a.csv", NULL),
                   MGRE_EINPUT, ":3: the state '0' is both");
}

TEST(limits_hold)
{
    const char *rows = "a b 1\nb c 2\nc d 3\nd e 4\n";
    struct chain *chain = NULL;
    assert_refused(
        read_chain(rows, strlen(rows), "a", NULL, &(mgre_settings){.max_states = 2}, &chain),
        MGRE_ELIMIT, "--max-states");
    assert_refused(
        read_chain(rows, strlen(rows), "a", NULL, &(mgre_settings){.max_memory = 60}, &chain),
        MGRE_ELIMIT, "--max-memory");
}

static enum io_format format_of(const char *name, const char *content)
{
    mgre_settings settings = {.max_line = 100, .max_memory = 100000};
    struct text *text;
    enum io_format format = IO_NET;
    char *line;
    assert_ok(text_open_memory(content, strlen(content), name, &settings, &text, &test_error));
    assert_ok(io_detect(text, &format, &(const struct language *){0}, &test_error));
    assert_ok(text_line(text, &line, &test_error));
    assert_memory_equal(line, content, strcspn(content, "\n"));
    text_close(text);
    return format;
}

TEST(formats_are_told_apart)
{
    assert_int_equal(format_of("a.MSPN", "x"), IO_NET);
    assert_int_equal(format_of("a.csv", "mgre-ctmc 1\n"), IO_CTMC);
    assert_int_equal(format_of("-", "# a\n\nnet duplex # two\n"), IO_NET);
    assert_int_equal(format_of("a.txt", "coverage 1\nplace UP=2 rate 1\n"), IO_NET);
    assert_int_equal(format_of("-", "transition t at 1 { fail }"), IO_NET);
    assert_int_equal(format_of("-", "net place 1\nplace transition 2\ntransition a 1\n"), IO_TABLE);
    assert_int_equal(format_of("-", "// by Storm\n@type: CTMC\n"), IO_DRN);
    assert_int_equal(format_of("-", "# Transitions (CTMC)\n2 1\n"), IO_PRISM);
    assert_int_equal(format_of("a.txt", "# Transitions (per hour)\na b 1\n"), IO_TABLE);
    assert_refused(try_chain("\n \n", "a.csv", NULL), MGRE_EINPUT, "a.csv is empty");
    assert_refused(try_chain("x", "a.lab", NULL), MGRE_EINPUT, "goes with a .tra");
    assert_refused(try_chain("digraph", "a.dot", NULL), MGRE_EINPUT, "not read");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pairs_add_up_and_loops_and_zeros_are_no_edges),
        cmocka_unit_test(states_are_ordered_and_keep_their_names),
        cmocka_unit_test(a_failed_state_with_exits_is_down),
        cmocka_unit_test(the_start_can_be_chosen),
        cmocka_unit_test(bad_rows_are_refused),
        cmocka_unit_test(limits_hold),
        cmocka_unit_test(formats_are_told_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
