/* The search for a whole chain, and when it takes the place of pruning and truncation. */
#include "explore/explore.h"
#include "support/models.h"

#include <mgre/steady.h>

#include <string.h>

#define QUEUES                                                                                     \
    "place A = 0; place B = 0; place C = 0; down A + B + C > 70\n"                                 \
    "transition enter at 1 when A < 30 { A += 1 }\n"                                               \
    "transition pass at 2 when A > 0 and B < 30 { A -= 1; B += 1 }\n"                              \
    "transition again at 3 when B > 0 and C < 30 { B -= 1; C += 1 }\n"                             \
    "transition leave at 4 when C > 0 { C -= 1 }\n"

TEST(a_search_that_is_resumed_gives_the_same_chain)
{
    mgre_model *model = net_model(NULL, QUEUES);
    const struct chain *direct;
    struct machine *machine;
    assert_ok(model_whole_chain(model, &direct, &test_error));
    assert_ok(model_machine(model, DOWN_GOES_ON, &machine, &test_error));
    struct exploration *paused = NULL;
    struct chain *resumed = NULL;
    size_t pauses = 0;
    for (size_t edges = 10; !resumed; edges *= 3) {
        assert_ok(
            explore_whole(machine, &model->settings, 1, edges, &paused, &resumed, &test_error));
        pauses += paused != NULL;
        assert_ok(machine_start(machine, &(struct exits){0}, &test_error));
    }
    assert_true(pauses > 5 && !paused);
    assert_int_equal(resumed->states, 31 * 31 * 31);
    assert_memory_equal(resumed->row, direct->row, (direct->states + 1) * sizeof *direct->row);
    size_t edges = direct->row[direct->states];
    assert_memory_equal(resumed->target, direct->target, edges * sizeof *direct->target);
    assert_memory_equal(resumed->code, direct->code, edges * sizeof *direct->code);
    chain_free(resumed);
}

/* In sorted order, the first cycle would close only after more states than are allowed. */
TEST(the_pruner_sees_a_ring_early)
{
    mgre_model *model =
        net_model(&(mgre_settings){.max_states = 30000},
                  "place TURN = 0; place FULL[i in 0..15] = 0\n"
                  "transition fill[i in 0..15] at 0.1 when FULL[i] == 0 { FULL[i] = 1 }\n"
                  "transition pass at 10 { TURN = (TURN + 1) %% 16 }\n");
    const struct chain *chain;
    assert_refused(model_first_chain(model, DOWN_GOES_ON, &chain, &test_error), MGRE_ELIMIT,
                   "the net has more than");
    assert_null(strstr(test_error.message, "likely"));
}

TEST(a_lumped_net_needs_no_room_for_its_whole_chain)
{
    mgre_model *model =
        net_model(&(mgre_settings){.max_states = 500},
                  "place UP[i in 1..30] = 1; let out = sum(i in 1..30: 1 - UP[i]); down out > 0\n"
                  "transition fault[i in 1..30] at 1 when UP[i] == 1 and out < 9 { UP[i] = 0 }\n"
                  "transition mend[i in 1..30] at 100 / out when UP[i] == 0 { UP[i] = 1 }\n");
    double weight = 1, total = 1;
    for (int out = 0; out < 9; out++)
        total += weight *= (30 - out) / 100.0;
    mgre_table *table;
    assert_ok(mgre_model_steady(model, NULL, &table, &test_error));
    assert_close(mgre_table_summary(table, "availability"), 1 / total, 1e-12);
    mgre_table_free(table);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_search_that_is_resumed_gives_the_same_chain),
        cmocka_unit_test(the_pruner_sees_a_ring_early),
        cmocka_unit_test(a_lumped_net_needs_no_room_for_its_whole_chain),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
