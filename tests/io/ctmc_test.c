#include "base/settings.h"
#include "support/chain_text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define HEAD "mgre-ctmc 1\nstates 2\n"

static void assert_same_bytes(const void *a, const void *b, size_t size)
{
    assert_true(size == 0 || !a == !b);
    if (a && b && size)
        assert_memory_equal(a, b, size);
}

static void assert_same_names(const struct names *a, const struct names *b)
{
    assert_int_equal(a->count, b->count);
    for (uint32_t i = 0; i < a->count; i++)
        assert_string_equal(a->text[i], b->text[i]);
}

static void assert_same_values(const struct values *a, const struct values *b)
{
    assert_same_names(&a->names, &b->names);
    assert_same_bytes(a->value, b->value, a->names.count * sizeof(double));
}

static void assert_same_columns(const struct columns *a, const struct columns *b, size_t states)
{
    assert_same_names(&a->names, &b->names);
    for (uint32_t i = 0; i < a->names.count; i++)
        assert_same_bytes(a->column[i], b->column[i], states * sizeof(double));
}

static void assert_same_chain(const struct chain *a, const struct chain *b)
{
    size_t states = a->states;
    assert_int_equal(states, b->states);
    assert_same_bytes(a->row, b->row, (states + 1) * sizeof *a->row);
    assert_same_bytes(a->target, b->target, a->row[states] * sizeof *a->target);
    for (size_t e = 0; e < a->row[states]; e++) {
        struct rate rates[] = {chain_rate(a, e), chain_rate(b, e)};
        assert_same_bytes(&rates[0], &rates[1], sizeof *rates);
    }
    for (uint32_t i = 0; i < states; i++) {
        struct failure failures[] = {chain_row(a, i).failure, chain_row(b, i).failure};
        assert_same_bytes(&failures[0], &failures[1], sizeof *failures);
    }
    assert_same_bytes(a->cut, b->cut, states * sizeof *a->cut);
    assert_same_bytes(a->down, b->down, states * sizeof *a->down);
    assert_true(a->ordered == b->ordered && a->coverage == b->coverage);
    assert_same_bytes(a->name, b->name, a->name ? strlen(a->name) + 1 : 1);
    assert_same_bytes(&a->baseline, &b->baseline, sizeof a->baseline);
    assert_same_values(&a->parameters, &b->parameters);
    assert_same_values(&a->places, &b->places);
    assert_same_names(&a->state_names, &b->state_names);
    assert_same_columns(&a->rewards, &b->rewards, states);
    assert_same_columns(&a->labels, &b->labels, states);
    assert_int_equal(a->markings.keys.count, b->markings.keys.count);
    for (size_t i = 0; i < a->markings.keys.count; i++)
        for (size_t p = 0; p < a->markings.places; p++)
            assert_true(markings_tokens(&a->markings, i, p) == markings_tokens(&b->markings, i, p));
}

TEST(writing_then_reading_changes_nothing)
{
    for (uint32_t seed = 0; seed < 300; seed++) {
        struct chain *chain = varied_chain(seed, seed % 100 == 99 ? 5000 : seed % 40, true);
        char *text = text_of(chain, MGRE_CHAIN_CTMC);
        struct chain *read = chain_of(text, "-", NULL);
        assert_same_chain(chain, read);
        chain_free(read);
        chain_free(chain);
        free(text);
    }
}

TEST(reads_version_1)
{
    struct chain *chain = chain_of(NULL, "tests/io/version1.ctmc", NULL);
    assert_string_equal(chain->name, "pair \"A\"");
    assert_true(chain->states == 3 && chain->ordered);
    assert_true(chain->coverage == 0.75 && chain->baseline == 0.5);
    assert_memory_equal(chain->target, ((uint32_t[]){1, 2, 2}), 3 * sizeof(uint32_t));
    assert_memory_equal(chain->rate, ((double[]){0, 2, 0.5, 1, 4, 0}), 6 * sizeof(double));
    assert_memory_equal(chain->failure, ((double[]){0.125, 3, 1e-30, 0, 0, 2}), 6 * sizeof(double));
    assert_memory_equal(chain->cut, ((double[]){0, 0, 0, 0.25, 0.5, 8, 1, 0, INFINITY}),
                        9 * sizeof(double));
    assert_true(!chain->down[1] && chain->down[2]);
    assert_true(chain->parameters.value[0] == 2 && chain->places.value[0] == 0.25);
    assert_true(isnan(chain->places.value[1]));
    assert_string_equal(chain->state_names.text[1], "one");
    assert_true(markings_tokens(&chain->markings, 1, 1) == -1);
    assert_true(chain->rewards.column[0][0] == 1.5 && chain->labels.column[0][0] == 1);
    chain_free(chain);
}

TEST(rows_stream)
{
    mgre_settings settings;
    struct text *text;
    struct ctmc_reader *reader;
    assert_ok(settings_resolve(NULL, &settings, &test_error));
    assert_ok(text_open("tests/io/version1.ctmc", &settings, &text, &test_error));
    assert_ok(ctmc_open(text, &settings, &reader, &test_error));
    const struct ctmc_header *header = ctmc_header(reader);
    assert_true(header->states == 3 && header->ordered && header->pruned && header->has_down);
    assert_true(header->coverage == 0.75 && ctmc_description(reader)->baseline == 0.5);
    for (size_t i = 0; i < 3; i++) {
        struct chain_row row;
        assert_ok(ctmc_next_row(reader, &row, &test_error));
        assert_true(row.count == 2 - i && row.down == (i == 2));
    }
    assert_ok(ctmc_finish(reader, &test_error));
    ctmc_close(reader);
    text_close(text);
}

TEST(truncation_shows_at_every_byte)
{
    for (uint32_t seed = 0; seed < 6; seed++) {
        struct chain *chain = varied_chain(seed, 2 * seed, true);
        char *text = text_of(chain, MGRE_CHAIN_CTMC);
        chain_free(chain);
        for (size_t length = 0; text[length + 1]; length++)
            assert_refused(read_chain(text, length, "pipe", NULL, NULL, &chain), MGRE_EINPUT,
                           length ? "truncated" : "empty");
        text[strlen(text) - 1] = '\0'; /* the last line ending holds nothing */
        assert_ok(try_chain(text, "pipe", NULL));
        free(text);
    }
}

TEST(edited_rows_follow_the_rules_of_typed_chains)
{
    struct chain *chain = chain_of("mgre-ctmc 1\r\nstates 4\r\nrows\r\n\r\n"
                                   "0\t2:0.25 0:9 1:0  2:0.75 fail:1 fail:2\r\n"
                                   "1 0:1\r\n2\r\n3\r\nend\r\n\r\n# done",
                                   "a.txt", NULL);
    assert_true(chain->states == 2 && chain->row[2] == 1 && chain->ordered);
    assert_true(chain->rate[0].plain == 1 && chain->failure[0].fatal == 3);
    chain_free(chain);
}

TEST(damage_is_refused)
{
    static const char *const cases[][2] = {
        {"0,1,2\n", "a.ctmc:1: a .ctmc file starts with"},
        {"mgre-ctmc 2\n", "version '2'"},
        {"mgre-ctmc 1\nrows\nend\n", "no line 'states'"},
        {"mgre-ctmc 1\nstates -1\n", "'-1' is not a whole number"},
        {HEAD "colour 1\n", ":3: 'colour' is unknown"},
        {HEAD "coverage 1.5\n", "'1.5' is not between 0 and 1"},
        {HEAD "baseline -1\n", "'-1' is negative"},
        {HEAD "ordered no\n", "'no' is left over"},
        {HEAD "name x\n", "in quotes"},
        {HEAD "name \"\\x00\"\n", "'\\x00' in a name"},
        {HEAD "name \"\\x4\"\n", "in a name"},
        {HEAD "place \"A\"\nplace \"A\"\n", "'A' is declared twice"},
        {HEAD "rows\n1\n", "expected the row of state 0"},
        {HEAD "rows\n0\nend\n", "state 1 of 2, not 'end'"},
        {HEAD "rows\n0\n1\n2\nend\n", "expected 'end'"},
        {HEAD "rows\n0\n1\nend\nmgre-ctmc 1\n", "after the end"},
        {HEAD "rows\n0 2:1\n", ":4: state 2 is beyond"},
        {HEAD "ordered\nrows\n0 1:1\n1 0:1\n", "leads back to state 0"},
        {HEAD "rows\n0 1:-1\n", "'1:-1'"},
        {HEAD "rows\n0 1:1+-1c\n", "'1:1+-1c'"},
        {HEAD "rows\n0 1:nan\n", "'1:nan'"},
        {HEAD "rows\n0 1:0.5x\n", "'1:0.5x'"},
        {HEAD "rows\n0 fail:1c\n", "'fail:1c'"},
        {HEAD "rows\n0 1:1e999\n", "infinity"},
        {HEAD "rows\n0 down\n", "'down'"},
        {HEAD "rows\n0 cut:1\n", "'cut:1'"},
        {HEAD "rows\n0 | 3\n", "'3' is left over"},
        {HEAD "reward \"r\"\nrows\n0 |\n", "the reward is missing"},
        {HEAD "label \"l\"\nrows\n0 | 2\n", "0 or 1, not 2"},
        {HEAD "markings\nplace \"A\"\nrows\n0 | 1.5\n", "token count '1.5'"},
        {HEAD "names\nrows\n0 | \"a\"\n1 | \"a\"\n", "two states have the name 'a'"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refused(try_chain(cases[i][0], "a.ctmc", NULL), MGRE_EINPUT, cases[i][1]);
    assert_refused(try_chain(HEAD "rows\n", "a.ctmc", "x"), MGRE_EARGUMENT,
                   "--failed does not apply");
}

TEST(limits_hold_and_claims_cost_nothing)
{
    assert_refused(try_chain("mgre-ctmc 1\nstates 1000000000000000000\n", "a", NULL), MGRE_ELIMIT,
                   "--max-states");
    const mgre_settings small = {.max_states = 2000000000, .max_memory = 100000};
    const char *claim = "mgre-ctmc 1\nstates 2000000000\nrows\n0 1999999999:1\n";
    struct chain *chain = varied_chain(1, 20000, false);
    char *text = text_of(chain, MGRE_CHAIN_CTMC);
    chain_free(chain);
    assert_refused(read_chain(claim, strlen(claim), "a", NULL, &small, &chain), MGRE_EINPUT,
                   "truncated");
    assert_refused(read_chain(text, strlen(text), "a", NULL, &small, &chain), MGRE_ELIMIT,
                   "--max-memory");
    free(text);
}

TEST(a_failed_write_is_reported)
{
    for (uint32_t states = 5; states <= 5000; states *= 1000) {
        char room[50];
        FILE *out = fmemopen(room, sizeof room, "w");
        struct chain *chain = varied_chain(1, states, false);
        assert_refused(io_write(chain, NULL, out, &test_error), MGRE_EIO, "cannot write");
        chain_free(chain);
        fclose(out);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(writing_then_reading_changes_nothing),
        cmocka_unit_test(reads_version_1),
        cmocka_unit_test(rows_stream),
        cmocka_unit_test(truncation_shows_at_every_byte),
        cmocka_unit_test(edited_rows_follow_the_rules_of_typed_chains),
        cmocka_unit_test(damage_is_refused),
        cmocka_unit_test(limits_hold_and_claims_cost_nothing),
        cmocka_unit_test(a_failed_write_is_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
