/* Writing the formats with plain rates, and reading them back. */
#include "support/chain_text.h"
#include "support/run.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define PAIR                                                                                       \
    "mgre-ctmc 1\nstates 2\ncoverage 0.75\nmarkings\nplace \"UP\"\nreward \"speed\"\n"             \
    "label \"all up\"\nrows\n0 1:2c fail:2u | 2 1.5 1\n1 fail:1 | 1 0 0\nend\n"

static mgre_status open_beside(void *context, const char *suffix, FILE **file, mgre_error *err)
{
    FILE **last = context;
    char name[40];
    (void)err;
    snprintf(name, sizeof name, "m%s", suffix);
    if (*last)
        fclose(*last);
    *file = *last = fopen(scratch_path(name), "w");
    return *file ? MGRE_OK : MGRE_EIO;
}

static void write_as(const struct chain *chain, mgre_chain_format format, const char *name)
{
    FILE *companion = NULL;
    FILE *out = fopen(scratch_path(name), "w");
    remove(scratch_path("m.srew"));
    mgre_write_options options = {
        .format = format, .open_companion = open_beside, .context = &companion};
    assert_ok(io_write(chain, &options, out, &test_error));
    fclose(out);
    if (companion)
        fclose(companion);
}

static bool is_down(const struct chain *chain, uint32_t state)
{
    return chain->down && chain->down[state];
}

/* The rate into failure, with `gone` states counted as failure. `rate_to` gets the rest. */
static double spread(const struct chain *chain, uint32_t state, const bool *gone, double *rate_to)
{
    struct chain_row row = chain_row(chain, state);
    double failure = row.failure.fatal + row.failure.exposed * (1 - chain->coverage);
    for (size_t e = 0; e < row.count; e++)
        *(gone[row.target[e]] ? &failure : &rate_to[row.target[e]]) +=
            rate_at(row_rate(&row, e), chain->coverage);
    return failure;
}

/* `read` names its states by their numbers in `chain`. Only down dead ends may have gone. */
static void assert_equivalent(const struct chain *chain, const struct chain *read, bool has_rewards)
{
    struct pool pool = {0};
    bool *gone = POOL_NEW(&pool, bool, chain->states);
    uint32_t *origin = POOL_NEW(&pool, uint32_t, read->states);
    double *rate_to = POOL_NEW(&pool, double, chain->states);
    memset(gone, true, chain->states);
    for (uint32_t i = 0; i < read->states; i++)
        gone[origin[i] = (uint32_t)strtoul(read->state_names.text[i], NULL, 10)] = false;
    assert_true(read->states == 0 || origin[0] == 0);
    for (uint32_t i = 0; i < chain->states; i++)
        assert_true(!gone[i] || (is_down(chain, i) && chain->row[i] == chain->row[i + 1]));
    for (uint32_t i = 0; i < read->states; i++) {
        struct chain_row row = chain_row(read, i);
        assert_close(row.failure.fatal, spread(chain, origin[i], gone, rate_to), 1e-15);
        assert_true(row.down == is_down(chain, origin[i]));
        size_t count = 0;
        for (size_t e = chain->row[origin[i]]; e < chain->row[origin[i] + 1]; e++)
            count += !gone[chain->target[e]];
        assert_int_equal(row.count, count);
        for (size_t e = 0; e < row.count; e++) {
            assert_true(row_rate(&row, e).plain == rate_to[origin[row.target[e]]]);
            rate_to[origin[row.target[e]]] = 0;
        }
        if (has_rewards && chain->rewards.names.count)
            assert_true(read->rewards.column[0][i] == chain->rewards.column[0][origin[i]]);
    }
    pool_release(&pool);
}

TEST(every_format_reads_back_as_the_same_chain)
{
    static const char *const names[] = {
        [MGRE_CHAIN_CSV] = "m.csv", [MGRE_CHAIN_PRISM] = "m.tra", [MGRE_CHAIN_DRN] = "m.drn"};
    for (uint32_t seed = 0; seed < 150; seed++) {
        struct chain *chain = varied_chain(seed, seed % 50 == 49 ? 20000 : seed % 30, false);
        for (mgre_chain_format format = MGRE_CHAIN_CSV; format <= MGRE_CHAIN_DRN; format++) {
            write_as(chain, format, names[format]);
            struct chain *read = chain_of(NULL, scratch_path(names[format]), NULL);
            assert_equivalent(chain, read, format != MGRE_CHAIN_CSV);
            chain_free(read);
        }
        chain_free(chain);
    }
}

static void assert_written(const char *source, const char *failed, mgre_chain_format format,
                           const char *expected)
{
    struct chain *chain = chain_of(source, "source", failed);
    char *text = text_of(chain, format);
    assert_contains(text, expected);
    free(text);
    chain_free(chain);
}

TEST(a_table_has_a_fourth_column_only_if_it_must)
{
    assert_written(PAIR, NULL, MGRE_CHAIN_CSV, "from,to,rate\n0,1,1.5\n0,2,0.5\n1,2,1\n");
    assert_written("a b 1\nb a 2\nb c 3\n", "b", MGRE_CHAIN_CSV,
                   "from,to,rate,from_is\n0,1,1,up\n1,0,2,down\n1,2,3,down\n2,2,0,up\n");
}

TEST(prism_files_are_laid_out_as_prism_does)
{
    struct chain *chain = chain_of(PAIR, "pair", NULL);
    write_as(chain, MGRE_CHAIN_PRISM, "m.tra");
    assert_string_equal(read_file("m.tra"), "# Transitions (CTMC)\n3 3\n0 1 1.5\n0 2 0.5\n1 2 1\n");
    assert_string_equal(read_file("m.lab"), "# Labels\n0=\"init\" 1=\"deadlock\" 2=\"failed\" "
                                            "3=\"all_up\"\n0: 0 3\n2: 1 2\n");
    assert_string_equal(read_file("m.sta"), "# States\n(UP)\n0:(2)\n1:(1)\n2:(-1)\n");
    assert_string_equal(read_file("m.srew"),
                        "# Reward structure \"speed\"\n# State rewards\n3 1\n0 1.5\n");
    columns_add(&chain->rewards, "cost", chain->states)[1] = 7;
    write_as(chain, MGRE_CHAIN_PRISM, "m.tra");
    assert_contains(read_file("m2.srew"), "\"cost\"\n# State rewards\n3 1\n1 7\n");
    assert_refused(
        io_write(chain, &(mgre_write_options){.format = MGRE_CHAIN_PRISM}, stdout, &test_error),
        MGRE_EARGUMENT, "-o NAME.tra");
    chain_free(chain);
}

TEST(drn_is_laid_out_as_storm_does)
{
    assert_written(PAIR, NULL, MGRE_CHAIN_DRN,
                   "@type: CTMC\n@parameters\n\n@reward_models\nspeed\n@nr_states\n3\n"
                   "@nr_choices\n3\n@model\n"
                   "state 0 !2 [1.5] init all_up\n\taction 0 [0]\n\t\t1 : 1.5\n\t\t2 : 0.5\n"
                   "state 1 !1 [0]\n\taction 0 [0]\n\t\t2 : 1\n"
                   "state 2 !1 [0] failed\n\taction 0 [0]\n\t\t2 : 1\n");
}

TEST(a_drawing_keeps_names_as_text)
{
    assert_written("\"a\"\"];\\N\",b,0.12345678\n", NULL, MGRE_CHAIN_DOT,
                   "0 [label=\"a\\\"];\\\\N\", penwidth=2];\n  0 -> 1 [label=\" 0.123457\"];\n"
                   "  1 [label=\"failed\"");
    assert_written(PAIR, NULL, MGRE_CHAIN_DOT, "1 [label=\"1\\n1\"];");
}

TEST(only_a_drawing_shows_the_cut)
{
    struct chain *chain = chain_of(NULL, "tests/io/version1.ctmc", NULL);
    for (mgre_chain_format format = MGRE_CHAIN_CSV; format <= MGRE_CHAIN_DRN; format++)
        assert_refused(
            io_write(chain, &(mgre_write_options){.format = format}, stdout, &test_error),
            MGRE_EARGUMENT, "--prune");
    char *text = text_of(chain, MGRE_CHAIN_DOT);
    assert_contains(text, "1 -> 4 [label=\" 0.625\"]");
    assert_contains(text, "4 [label=\"unknown\"");
    free(text);
    chain_free(chain);
}

TEST(a_coverage_near_one_keeps_its_complement)
{
    struct chain *chain = chain_of(PAIR, "a.ctmc", NULL);
    chain->coverage = 0.999999999999;
    char *text = text_of(chain, MGRE_CHAIN_CSV);
    assert_contains(text, "\n0,2,2e-12\n");
    free(text);
    chain_free(chain);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_format_reads_back_as_the_same_chain),
        cmocka_unit_test(a_table_has_a_fourth_column_only_if_it_must),
        cmocka_unit_test(prism_files_are_laid_out_as_prism_does),
        cmocka_unit_test(drn_is_laid_out_as_storm_does),
        cmocka_unit_test(a_drawing_keeps_names_as_text),
        cmocka_unit_test(only_a_drawing_shows_the_cut),
        cmocka_unit_test(a_coverage_near_one_keeps_its_complement),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
