/* Long horizons: the methods against each other, and large chains against closed forms. */
#include "base/settings.h"
#include "chain/builder.h"
#include "math/random.h"
#include "solve/transient/methods.h"
#include "support/models.h"
#include "text/number.h"

#include <math.h>
#include <string.h>

enum {
    MOST = 40,
    TIMES = 3
};

struct answer {
    struct transient_point points[TIMES];
    double rates[TIMES], totals[TIMES];
};

struct sample {
    mgre_settings settings;
    struct chain *chain;
    struct generator generator;
    double start[MOST], reward[MOST], times[TIMES];
    const double *rewards[1];
};

static double between(struct random *random, double low, double high)
{
    return low * pow(high / low, random_uniform(random));
}

/* A path, edges to nearby states, and failure that may be far slower than all of them. */
static void draw(struct sample *s, struct random *random, double slowest)
{
    *s = (struct sample){.start = {1}, .rewards = {s->reward}};
    assert_ok(settings_resolve(NULL, &s->settings, &test_error));
    struct builder builder = {.settings = &s->settings};
    uint32_t n = 2 + random_below(random, MOST - 1);
    for (uint32_t k = 0; k < 4 * n; k++) {
        uint32_t from = k < n ? k : random_below(random, n);
        uint32_t to = k < n ? k + 1 : from + random_below(random, 9) - 5;
        double rate = between(random, to == n ? 1e-12 : slowest, 1e3);
        if (to <= n)
            assert_ok(builder_add(&builder, from, to < n ? to : FAILURE_STATE,
                                  (struct rate){rate, 0}, &test_error));
        s->reward[from] = random_below(random, 4) ? 0 : between(random, 1e-3, 1);
    }
    assert_ok(builder_finish(&builder, n, &s->chain, &test_error));
    assert_ok(generator_build(s->chain, DOWN_GOES_ON, NULL, 0, &s->generator, &test_error));
    builder_release(&builder);
    for (int t = 0; t < TIMES; t++)
        s->times[t] = t ? s->times[t - 1] * between(random, 1, 1e3) : between(random, 1e-2, 1e9);
}

static const double largest_reward = 1;

static struct transient_problem problem_of(const struct sample *s, struct answer *answer)
{
    return (struct transient_problem){.generator = &s->generator,
                                      .kernel = kernel_get(0),
                                      .settings = &s->settings,
                                      .start = s->start,
                                      .times = s->times,
                                      .count = TIMES,
                                      .budget = 1e-120,
                                      .rewards = s->rewards,
                                      .scales = &largest_reward,
                                      .reward_count = 1,
                                      .points = answer->points,
                                      .rates = answer->rates,
                                      .totals = answer->totals};
}

static void assert_agrees_with_squaring(const struct sample *s, const struct answer *ours)
{
    struct answer theirs;
    struct transient_problem problem = problem_of(s, &theirs);
    assert_ok(squaring_solve(&problem, &test_error));
    for (int t = 0; t < TIMES; t++) {
        struct transient_point a = ours->points[t];
        struct transient_point b = theirs.points[t];
        double relative = a.rounding + b.rounding;
        double lost = a.lost + b.lost;
        assert_true(relative < 1e-9 && lost < 1e-112);
        assert_within(a.alive, b.alive, relative * b.alive + lost);
        assert_within(a.failed, b.failed, relative * b.failed + lost);
        assert_within(ours->rates[t], theirs.rates[t], relative * theirs.rates[t] + lost);
        assert_within(ours->totals[t], theirs.totals[t],
                      relative * theirs.totals[t] + lost * s->times[t]);
    }
}

/* How many of the random chains the method solves. */
static int count_solved(mgre_status (*method)(const struct transient_problem *, double, bool *,
                                              mgre_error *),
                        double effort, double slowest, int rounds)
{
    struct random random = random_new(11, 0);
    int solved = 0;
    for (int round = 0; round < rounds; round++) {
        struct sample s;
        struct answer answer;
        draw(&s, &random, slowest);
        struct transient_problem problem = problem_of(&s, &answer);
        bool done;
        assert_ok(method(&problem, effort, &done, &test_error));
        if (done)
            assert_agrees_with_squaring(&s, &answer);
        solved += done;
        generator_release(&s.generator);
        chain_free(s.chain);
    }
    return solved;
}

static mgre_status erlangize(const struct transient_problem *problem, double most_work, bool *done,
                             mgre_error *err)
{
    return erlangization_solve(problem, most_work, 32, done, err);
}

TEST(erlangization_agrees_with_squaring)
{
    assert_true(count_solved(erlangize, 1e12, 1e-12, 40) == 40);
    assert_true(count_solved(erlangize, 1e12, 1e-1, 40) == 40);
}

TEST(backward_detection_agrees_with_squaring)
{
    assert_true(count_solved(quasi_stationary_solve, 2e4, 30, 40) >= 20);
}

static bool detected;

static void note_detection(void *context, const char *line)
{
    (void)context;
    detected |= strstr(line, "quasi-stationary") != NULL;
}

/* Every third state leaks into a cut, from far less than the failures to far more. */
static void add_cut(struct generator *g, struct random *random)
{
    double rate = between(random, 1e-20, 1e-3);
    for (uint32_t i = 2; i < g->states; i += 3) {
        g->exit[i] += g->cut[i] = rate;
        g->fastest = fmax(g->fastest, g->exit[i]);
    }
}

TEST(both_detections_hold_their_bounds_beside_a_cut)
{
    struct random random = random_new(12, 0);
    int found[2] = {0};
    for (int round = 0; round < 60; round++) {
        struct sample s;
        draw(&s, &random, 30);
        add_cut(&s.generator, &random);
        s.settings.log = note_detection;
        s.settings.tolerance = round % 4 < 2 ? 1e-9 : 1e-3;
        for (int t = 0; t < TIMES; t++)
            s.times[t] = (t + 1 == TIMES ? 2e5 : between(&random, 1, 300) * pow(300, t)) /
                         s.generator.fastest;
        struct answer ours;
        struct answer exact;
        struct transient_problem problem = problem_of(&s, &ours);
        bool done = detected = false;
        assert_ok((round % 2 ? uniformization_solve : quasi_stationary_solve)(&problem, 1e4, &done,
                                                                              &test_error));
        found[round % 2] += detected;
        problem = problem_of(&s, &exact);
        assert_ok(squaring_solve(&problem, &test_error));
        for (int t = 0; done && t < TIMES; t++) {
            struct transient_point a = ours.points[t];
            struct transient_point b = exact.points[t];
            double relative = a.rounding + b.rounding;
            assert_true(a.rounding <= s.settings.tolerance);
            assert_true(a.lost >= b.lost * (1 - relative) - 1e-110);
            assert_true(a.lost <= 1.2 * b.lost + 0.05 * s.settings.tolerance);
            assert_within(a.alive, b.alive, relative * b.alive + a.lost);
            assert_within(a.failed, b.failed, relative * b.failed + a.lost);
            assert_within(ours.rates[t], exact.rates[t], relative * exact.rates[t] + a.lost);
            assert_within(ours.totals[t], exact.totals[t],
                          relative * exact.totals[t] + a.lost * s.times[t]);
        }
        generator_release(&s.generator);
        chain_free(s.chain);
    }
    assert_true(found[0] >= 15 && found[1] >= 15);
}

/* Something quick and large that changes nothing, so that only the methods for large chains apply.
 */
#define BUSY                                                                                       \
    "place X = 0\ntransition rise at 400 when X < %d { X += 1 }\n"                                 \
    "transition fall at 1000 when X > 0 { X -= 1 }\n"

/* A unit earns 1 while it is up and loses 100 while it is down, which cancels in the long run. */
TEST(a_reward_that_cancels_has_the_error_of_its_parts)
{
    const double times[] = {30, 8760, 1e6, 1e10};
    for (int busy = 0; busy <= 300; busy += 300) {
        mgre_model *model = net_model(
            NULL,
            "place UP = 1 rate 0.0078125\ntransition f on UP { UP = 0 }\n"
            "transition r at 0.78125 { UP = 1 }\nreward profit = if UP then 1 else -100\n" BUSY,
            busy);
        for (size_t t = 0; t < COUNT_OF(times); t++) {
            mgre_estimate rate;
            mgre_estimate total;
            struct measure measures[] = {
                {.kind = MEASURE_REWARD, .result = &rate},
                {.kind = MEASURE_REWARD, .cumulative = true, .result = &total}};
            struct transient problem = {whole_chain(model),   DOWN_GOES_ON,
                                        .times = &times[t],   .count = 1,
                                        .measures = measures, .measure_count = 2};
            assert_ok(transient_solve(&problem, &model->settings, &test_error));
            double decay = 0.0078125 + 0.78125;
            assert_within(rate.value, exp(-decay * times[t]), rate.error);
            assert_within(total.value, -expm1(-decay * times[t]) / decay, total.error);
            assert_true(rate.error < 2e-9 && total.error < 2e-9 * times[t]);
        }
    }
}

TEST(small_cycles_have_their_known_answers)
{
    mgre_model *model = typed_model("0 1 2; 1 0 1; 1 2 3", NULL);
    assert_point(point_at(model, 1000), 0, 1);
    assert_point(point_at(model, 1e300), 0, 1);
    model = typed_model("0 1 2e-6; 1 0 1; 1 2 1e-6", NULL);
    assert_close(mttf_of(model).value, 5.000015e11, 1e-12);
    assert_close(point_at(model, 1e4).unreliability, 1.99979398123e-8, 1e-11);
    model = typed_model("0 1 1; 1 0 3", "1");
    assert_close(mgre_table_number(solved(model, 1e300, "availability"), 0, "availability"), 0.75,
                 1e-12);
}

/* Once the queue has mixed, it overflows at the rate 1 / MTTF. */
TEST(a_hundred_states_keep_a_tiny_unreliability_for_1e12_steps)
{
    mgre_model *model = net_model(NULL, "place Q = 0\nfailed Q == 100\n"
                                        "transition join at 250 { Q += 1 }\n"
                                        "transition leave at 750 when Q > 0 { Q -= 1 }\n");
    long double mttf = (1.5L * (powl(3, 100) - 1) - 100) / 500;
    assert_close(point_at(model, 1e9).unreliability, (double)(1e9 / mttf), 1e-9);
    assert_point(point_at(model, 1e46), expl(-1e46L / mttf), -expm1l(-1e46L / mttf));
}

TEST(slow_wear_beside_quick_repair_follows_the_binomial_law)
{
    mgre_model *model = net_model(NULL,
                                  "place W = 30 rate 1e-9\ntransition wear on W { W -= 1 }\n"
                                  "failed W == 0\nreward left = W\n" BUSY,
                                  99);
    const double times[] = {1e-3, 1e7, 3e9, 2e11};
    mgre_table *table;
    assert_ok(
        mgre_model_solve(model, times, 4, "reward:left,cumulative:left", &table, &test_error));
    for (size_t t = 0; t < 4; t++) {
        long double gone = -expm1l(-1e-9L * times[t]);
        long double all_gone = 30 * log1pl(-expl(-1e-9L * times[t]));
        mgre_point point = {mgre_table_number(table, t, "reliability"),
                            mgre_table_number(table, t, "unreliability"),
                            mgre_table_number(table, t, "error")};
        assert_point(point, -expm1l(all_gone), expl(all_gone));
        assert_close(mgre_table_number(table, t, "reward:left"), 30 * exp(-1e-9 * times[t]), 1e-10);
        assert_close(mgre_table_number(table, t, "cumulative:left"), (double)(30e9 * gone), 1e-10);
    }
    mgre_table_free(table);
}

static void assert_erlangization_finds_reward(mgre_model *model, double time, double most_work,
                                              long double expected)
{
    const struct chain *chain = whole_chain(model);
    struct sample s = {.settings = model->settings, .times = {1e-9, 1e-9, time}};
    assert_ok(generator_build(chain, DOWN_GOES_ON, NULL, 0, &s.generator, &test_error));
    struct answer answer;
    struct transient_problem problem = problem_of(&s, &answer);
    static const double start[2000] = {1};
    problem.start = start;
    s.rewards[0] = chain->rewards.column[0];
    bool done;
    assert_ok(erlangization_solve(&problem, most_work, 1, &done, &test_error));
    assert_true(done);
    assert_close(answer.rates[2], (double)expected, answer.points[2].rounding);
    generator_release(&s.generator);
}

/* At the last time the blur of 256 implicit steps hides the oscillation, whose amplitude is still
 * 1e-4. */
TEST(the_ticking_of_a_clock_is_not_blurred_away)
{
    enum {
        PHASES = 100
    };
    mgre_model *model = net_model(NULL,
                                  "place C = 0\nreward wave = 2 + (C == 0)\n"
                                  "transition tick at 1e-4 { C = (C + 1) %% %d }\n" BUSY,
                                  PHASES, 3);
    double ticks = 2500;
    long double expected = 2;
    for (int k = 0; k < PHASES; k++) {
        long double angle = 2 * acosl(-1) * k / PHASES;
        expected += expl(ticks * (cosl(angle) - 1)) * cosl(ticks * sinl(angle)) / PHASES;
    }
    assert_erlangization_finds_reward(model, ticks * 1e4, INFINITY, expected);
}

/* The same clock, but it also counts its rounds, and so has no cycle. */
TEST(nor_is_that_of_a_clock_that_never_returns)
{
    mgre_model *model = net_model(NULL, "place C = 0\nreward wave = 1 + (C %% 30 < 15)\n"
                                        "transition tick at 1 when C < 1900 { C += 1 }\n"
                                        "transition quick at 10 when C == 1900 { C += 1 }\n");
    long double chance = expl(-760);
    long double expected = 1;
    for (int c = 0; c < 1900; chance *= 760.0L / ++c)
        expected += c % 30 < 15 ? chance : 0;
    assert_erlangization_finds_reward(model, 760, INFINITY, expected);
}

/* The first earlier time falls where failure is rare and its chance rises steeply, which is dear to
 * resolve. The budget is a count of multiplications, and allows for 6000 implicit steps. */
TEST(a_dear_earlier_time_is_passed_over)
{
    mgre_model *model = net_model(NULL, "place W = 1000 rate 1\ntransition wear on W { W -= 1 }\n"
                                        "failed W == 0\nreward up = 1\n");
    assert_erlangization_finds_reward(model, 10, 1.6e9, -expm1l(1000 * log1pl(-expl(-10))));
}

static mgre_model *independent_parts(const mgre_settings *settings, double slowest_repair)
{
    char net[2048] = "down P0 + P1 + P2 == 0\n";
    for (int i = 0; i < 12; i++)
        snprintf(net + strlen(net), sizeof net - strlen(net),
                 "place P%d = 1 rate 1e-6\ntransition f%d on P%d { P%d = 0 }\n"
                 "transition r%d at %s { P%d = 1 }\n",
                 i, i, i, i, i, NUMBER(i ? 1 : slowest_repair), i);
    return net_model(settings, "%s", net);
}

TEST(a_wide_chain_stops_once_it_has_settled)
{
    mgre_model *model = independent_parts(&(mgre_settings){.max_memory = 8 << 20}, 1);
    mgre_table *table = solved(model, 1e12, "unavailability");
    assert_close(mgre_table_number(table, 0, "unavailability"), pow(1e-6 / (1 + 1e-6), 3), 1e-10);
    assert_close(mgre_table_number(table, 0, "unreliability"), -expm1(-1e12 / mttf_of(model).value),
                 1e-10);
}

TEST(so_does_its_distribution)
{
    mgre_model *model = independent_parts(&(mgre_settings){.max_memory = 8 << 20}, 1);
    mgre_table *table;
    assert_ok(mgre_model_states(model, &(double){1e12}, &table, &test_error));
    for (size_t row = 0; row < mgre_table_rows(table); row += 273) {
        double expected = 1;
        for (int i = 0; i < 12; i++) {
            char place[8];
            snprintf(place, sizeof place, "P%d", i);
            expected *= (mgre_table_number(table, row, place) > 0 ? 1 : 1e-6) / (1 + 1e-6);
        }
        assert_close(mgre_table_number(table, row, "probability"), expected, 1e-9);
    }
    mgre_table_free(table);
}

TEST(a_time_that_no_method_can_reach_is_refused)
{
    mgre_settings settings = {.max_memory = 8 << 20, .tolerance = 1e-11, .no_prune = true};
    mgre_point point;
    assert_refused(mgre_model_reliability(independent_parts(&settings, 1e-6), &(double){1e12}, 1,
                                          &point, &test_error),
                   MGRE_EACCURACY, "does not settle");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(erlangization_agrees_with_squaring),
        cmocka_unit_test(backward_detection_agrees_with_squaring),
        cmocka_unit_test(both_detections_hold_their_bounds_beside_a_cut),
        cmocka_unit_test(a_reward_that_cancels_has_the_error_of_its_parts),
        cmocka_unit_test(small_cycles_have_their_known_answers),
        cmocka_unit_test(a_hundred_states_keep_a_tiny_unreliability_for_1e12_steps),
        cmocka_unit_test(slow_wear_beside_quick_repair_follows_the_binomial_law),
        cmocka_unit_test(the_ticking_of_a_clock_is_not_blurred_away),
        cmocka_unit_test(nor_is_that_of_a_clock_that_never_returns),
        cmocka_unit_test(a_dear_earlier_time_is_passed_over),
        cmocka_unit_test(a_wide_chain_stops_once_it_has_settled),
        cmocka_unit_test(so_does_its_distribution),
        cmocka_unit_test(a_time_that_no_method_can_reach_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
