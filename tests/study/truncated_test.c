/* The studies of a net that is truncated, against those of its whole chain. */
#include "support/models.h"

#include <math.h>
#include <string.h>

#define CREWS                                                                                      \
    "param mu = 0.2\nplace UP[i in 1..12] = 1 rate 1e-5 * i\n"                                     \
    "let broken = sum(i in 1..12: 1 - UP[i])\nreward up = 12 - broken\n"                           \
    "transition fault[i in 1..12] on UP[i] { UP[i] = 0 }\n"                                        \
    "transition repair[i in 1..12] at mu / broken when UP[i] == 0 { UP[i] = 1 }\n"                 \
    "down any(g in 1..4: sum(i in 3*g - 2..3*g: UP[i]) < 1)\n"

typedef mgre_status study_function(mgre_model *model, mgre_table **table, mgre_error *err);

static mgre_table *tables[2];

static void run_both(study_function *study)
{
    const mgre_settings settings[] = {{.max_states = 1000}, {.no_prune = true}};
    for (size_t i = 0; i < 2; i++) {
        mgre_table_free(tables[i]);
        tables[i] = NULL;
        assert_ok(study(net_model(&settings[i], CREWS), &tables[i], &test_error));
    }
}

static void compare_rows(study_function *study, const char *column, double relative)
{
    run_both(study);
    const char *key = mgre_table_column_name(tables[0], 0);
    size_t rows = mgre_table_rows(tables[1]);
    size_t found = 0;
    for (size_t a = 0; a < mgre_table_rows(tables[0]); a++)
        for (size_t b = 0; b < rows; b++) {
            if (strcmp(mgre_table_text(tables[0], a, key), mgre_table_text(tables[1], b, key)) != 0)
                continue;
            double error = mgre_table_error(tables[0], a, column);
            assert_within(mgre_table_number(tables[0], a, column),
                          mgre_table_number(tables[1], b, column),
                          error + mgre_table_error(tables[1], b, column));
            found++;
        }
    assert_true(found == rows && rows >= 12);
    assert_true(mgre_table_error(tables[0], 0, column) <=
                relative * fabs(mgre_table_number(tables[0], 0, column)));
}

static mgre_status of_mttf(mgre_model *model, mgre_table **table, mgre_error *err)
{
    return mgre_model_sensitivity(model, NULL, table, err);
}

static mgre_status of_unreliability(mgre_model *model, mgre_table **table, mgre_error *err)
{
    return mgre_model_sensitivity_of(model, "unreliability", &(double){50}, table, err);
}

static mgre_status of_unavailability(mgre_model *model, mgre_table **table, mgre_error *err)
{
    return mgre_model_sensitivity_of(model, "unavailability", NULL, table, err);
}

static mgre_status causes(mgre_model *model, mgre_table **table, mgre_error *err)
{
    return mgre_model_causes(model, NULL, table, err);
}

static mgre_status life(mgre_model *model, mgre_table **table, mgre_error *err)
{
    return mgre_model_life(model, &(mgre_life_options){.reward = "up", .deviation = true}, table,
                           err);
}

TEST(derivatives_hold_within_their_errors)
{
    compare_rows(of_mttf, "derivative", 0.01);
    compare_rows(of_unreliability, "derivative", 0.01);
    compare_rows(of_unavailability, "derivative", 0.01);
}

TEST(causes_hold_within_their_errors)
{
    compare_rows(causes, "probability", 0.01);
}

TEST(the_reward_and_the_deviation_hold_within_their_errors)
{
    run_both(life);
    for (const char *const *field = (const char *[]){"reward", "deviation", NULL}; *field; field++)
        assert_figure(((mgre_estimate){mgre_table_summary(tables[0], *field),
                                       mgre_table_summary_error(tables[0], *field)}),
                      mgre_table_summary(tables[1], *field), 0.01);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(derivatives_hold_within_their_errors),
        cmocka_unit_test(causes_hold_within_their_errors),
        cmocka_unit_test(the_reward_and_the_deviation_hold_within_their_errors),
    };
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    mgre_table_free(tables[0]);
    mgre_table_free(tables[1]);
    return failed;
}
