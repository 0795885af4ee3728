/* The reference values come from a separate solution of the chain in Arlat and Laprie's text. */
#include "base/memory.h"
#include "support/check.h"

#include <mgre/mgre.h>

#include <math.h>

#define DIGITS 1e-9

struct setting {
    const char *name;
    double value;
};

typedef struct setting variant[3];

static mgre_model *open_variant(const variant settings)
{
    mgre_model *model;
    assert_ok(mgre_model_scheme("supercomputer", NULL, &model, &test_error));
    for (size_t i = 0; i < 3 && settings[i].name; i++)
        assert_ok(mgre_model_set(model, settings[i].name, settings[i].value, &test_error));
    return model;
}

static mgre_table *steady(const variant settings, const double *times, size_t count)
{
    mgre_model *model = open_variant(settings);
    mgre_table *table;
    mgre_steady_options options = {.reward = "capacity", .times = times, .count = count};
    assert_ok(mgre_model_steady(model, &options, &table, &test_error));
    mgre_model_free(model);
    return table;
}

static double mttf(const variant settings)
{
    mgre_model *model = open_variant(settings);
    mgre_estimate mean;
    assert_ok(mgre_model_mttf(model, &mean, &test_error));
    mgre_model_free(model);
    return mean.value;
}

static size_t up_states(const mgre_table *table)
{
    size_t count = 0;
    for (size_t row = 0; row < mgre_table_rows(table); row++)
        count += mgre_table_number(table, row, "down") == 0;
    return count;
}

static const struct reference {
    variant settings;
    size_t up;
    double mut, per_mille_down, cumulated, capacity;
    double mdt; /* 0 if not given */
} references[] = {
    {{{"SB", 15}}, 1, 43.10344828, 44.34250765, 689.6551724, 15.29051988, 2},
    {{{"SB", 14}}, 5, 718.8441433, 2.774524866, 11471.12603, 15.91346220, 2},
    {{{"SB", 13}}, 14, 1288.622555, 1.549639739, 20433.99092, 15.83266218, 2},
    {{{"SB", 12}}, 16, 1909.806329, 1.046131069, 29173.18469, 15.25948745, 2},
    {{{"c", 0.9}, {"SB", 15}}, 1, 43.10344828, 60.99759615, 689.6551724, 15.02403846, 2.8},
    {{{"c", 0.9}, {"SB", 14}}, 5, 284.4320686, 24.92596506, 4540.078276, 15.56404123, 7.270979998},
    {{{"c", 0.9}, {"SB", 13}}, 14, 340.5553311, 23.76860222, 5410.832443, 15.51062055, 8.291604036},
    {{{"c", 0.9}}, 16, 378.5670835, 22.66837625, 5945.282567, 15.34870018, 8.780541710},
    {{{"L", 3}}, 42, 1854.042241, 1.077561682, 28385.81128, 15.29373128, 0},
    {{{"L", 1000}}, 262, 1853.062809, 1.078130611, 28371.95229, 15.29433513, 0},
    {{{"L", 1000}, {"c", 0.9}}, 262, 370.4067487, 23.24407493, 5830.107316, 15.37388799, 0},
    {{{"L", 1}, {"SB", 14}}, 3, 725.2014856, 2.750269409, 11572.97783, 15.91440345, 0},
    {{{"idle", 1}}, 16, 1910.186161, 1.045923269, 29178.51693, 15.25924490, 0},
    {{{"c", 0.99}, {"r", 0.99}}, 16, 1096.492723, 5.150249636, 16919.42771, 15.35102613, 0},
    {{{"restart", 1}, {"c", 0.9}},
     16,
     393.0032144,
     19.40256275,
     5675.365573,
     14.16082295,
     7.776146704},
};

TEST(the_long_run_matches_the_reference)
{
    for (const struct reference *r = references; r < references + COUNT_OF(references); r++) {
        mgre_table *table = steady(r->settings, NULL, 0);
        double mut = mgre_table_summary(table, "mut");
        double mdt = mgre_table_summary(table, "mdt");
        double cumulated = mgre_table_summary(table, "reward_per_up_period");
        assert_int_equal(up_states(table), r->up);
        assert_close(mut, r->mut, DIGITS);
        assert_close(1000 * mgre_table_summary(table, "unavailability"), r->per_mille_down, DIGITS);
        assert_close(cumulated, r->cumulated, DIGITS);
        assert_close(mgre_table_summary(table, "reward"), r->capacity, DIGITS);
        if (r->mdt > 0)
            assert_close(mdt, r->mdt, DIGITS);

        assert_close(mgre_table_summary(table, "availability"), mut / (mut + mdt), 1e-14);
        assert_close(mgre_table_summary(table, "frequency"), 1 / (mut + mdt), 1e-14);
        assert_close(mgre_table_summary(table, "reward"), cumulated / (mut + mdt), 1e-14);
        assert_true(cumulated <= 16 * mut * (1 + 1e-14));
        mgre_table_free(table);
    }
}

TEST(the_mttf_is_the_mean_up_time_unless_restarts_are_degraded)
{
    for (size_t i = 0; i + 1 < COUNT_OF(references); i++)
        assert_close(mttf(references[i].settings), references[i].mut, DIGITS);
    assert_close(mttf((variant){{"L", 1}}), 2127.893735, DIGITS);
    assert_close(mttf((variant){{"restart", 1}, {"c", 0.9}}), 378.5670835, DIGITS);
}

TEST(the_life_cycle_matches_the_reference)
{
    static const double times[] = {10, 100, 1000};
    static const struct {
        variant settings;
        double reliability[3], capacity[3];
    } curves[] = {
        {{{"SB", 14}},
         {0.9872857468, 0.8709838842, 0.2486860472},
         {15.75498984, 13.89883374, 3.968438551}},
        {{{"SB", 12}},
         {0.9959993254, 0.9600348623, 0.6305735211},
         {15.88300813, 15.24383881, 9.703709335}},
        {{{"c", 0.9}, {"SB", 14}},
         {0.9663085460, 0.7040001600, 0.02965627559},
         {15.42410596, 11.23700345, 0.4733630618}},
        {{{"c", 0.9}},
         {0.9736011781, 0.7652384707, 0.06969424993},
         {15.53103162, 12.15926351, 1.069827208}},
    };
    for (size_t i = 0; i < COUNT_OF(curves); i++) {
        mgre_table *table = steady(curves[i].settings, times, 3);
        for (size_t t = 0; t < 3; t++) {
            assert_close(mgre_table_number(table, t, "reliability"), curves[i].reliability[t],
                         DIGITS);
            assert_close(mgre_table_number(table, t, "reward"), curves[i].capacity[t], DIGITS);
        }
        mgre_table_free(table);
    }
    mgre_table *table = steady((variant){{"restart", 1}, {"c", 0.9}}, times, 3);
    assert_close(mgre_table_number(table, 1, "reliability"), 0.7533839387, DIGITS);
    assert_close(mgre_table_number(table, 1, "reward"), 10.93545097, DIGITS);
    mgre_table_free(table);
}

/* By the trapezoid rule in log t, which converges geometrically. */
TEST(the_means_are_the_integrals_of_the_life_cycle)
{
    enum {
        POINTS = 160
    };
    double times[POINTS];
    for (int k = 0; k < POINTS; k++)
        times[k] = exp(k / 4.0 - 27);
    mgre_table *table = steady((variant){{"restart", 1}, {"c", 0.9}}, times, POINTS);
    double up = 0;
    double cumulated = 0;
    for (size_t k = 0; k < POINTS; k++) {
        up += mgre_table_number(table, k, "reliability") * times[k] / 4;
        cumulated += mgre_table_number(table, k, "reward") * times[k] / 4;
    }
    assert_close(up, mgre_table_summary(table, "mut"), 1e-11);
    assert_close(cumulated, mgre_table_summary(table, "reward_per_up_period"), 1e-11);
    mgre_table_free(table);
}

TEST(other_bounds_work_and_bad_ones_are_refused)
{
    /* With room for every fault that L allows, only the inner switches stop the system. */
    assert_close(mttf((variant){{"SB", 8}}), 1 / (16 * 25e-6), 1e-12);
    assert_close(mttf((variant){{"SB", 0}, {"L", 4}, {"idle", 1}}), 1 / (16 * 25e-6), 1e-12);

    /* A restart into a state at the bound is a stop, which adds 2 hours to a crash's 10. */
    mgre_table *table = steady((variant){{"SB", 15}, {"c", 0.9}, {"restart", 1}}, NULL, 0);
    assert_close(mgre_table_summary(table, "mdt"), 0.9 * 2 + 0.1 * 12, 1e-14);
    mgre_table_free(table);

    mgre_model *model = open_variant((variant){{"SB", 16}});
    assert_refused(mgre_model_steady(model, NULL, &table, &test_error), MGRE_EINPUT, "SB must be");
    mgre_model_free(model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_long_run_matches_the_reference),
        cmocka_unit_test(the_mttf_is_the_mean_up_time_unless_restarts_are_degraded),
        cmocka_unit_test(the_life_cycle_matches_the_reference),
        cmocka_unit_test(the_means_are_the_integrals_of_the_life_cycle),
        cmocka_unit_test(other_bounds_work_and_bad_ones_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
