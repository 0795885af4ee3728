/* Threads inside the library, and two callers at once. .ci/run repeats this under ThreadSanitizer.
 */
#include "base/threads.h"
#include "support/capture.h"
#include "support/models.h"
#include "support/run.h"

#include <stdlib.h>
#include <string.h>

struct job {
    mgre_status status;
    mgre_estimate mttf;
    mgre_point point;
};

static void solve_own_model(void *context, unsigned member, unsigned size)
{
    (void)size;
    struct job *job = (struct job *)context + member;
    mgre_model *model = NULL;
    job->status = mgre_model_scheme("arce", NULL, &model, NULL);
    if (job->status == MGRE_OK)
        job->status = mgre_model_set(model, "n", 10, NULL);
    if (job->status == MGRE_OK)
        job->status = mgre_model_mttf(model, &job->mttf, NULL);
    if (job->status == MGRE_OK)
        job->status = mgre_model_reliability(model, &(double){0.5}, 1, &job->point, NULL);
    mgre_model_free(model);
}

TEST(two_threads_use_the_library_at_once)
{
    struct job jobs[2] = {{0}};
    threads_run(2, solve_own_model, jobs);
    for (size_t i = 0; i < 2; i++) {
        assert_ok(jobs[i].status);
        assert_close(jobs[i].mttf.value, 1.5348410829946, 1e-12);
        assert_close(jobs[i].point.reliability, 0.859326568107, 1e-11);
    }
}

static const char *generated(const char *scheme, double n, unsigned threads)
{
    mgre_model *model = scheme_model(&(mgre_settings){.threads = threads}, scheme, n);
    assert_ok(mgre_model_write(model, NULL, capture(), &test_error));
    return captured();
}

TEST(threads_leave_no_trace_in_a_generated_chain)
{
    static const char *const schemes[] = {"arce", "dr"};
    for (size_t i = 0; i < COUNT_OF(schemes); i++) {
        char *alone = strdup(generated(schemes[i], 16, 1));
        assert_true(strcmp(generated(schemes[i], 16, 3), alone) == 0);
        free(alone);
    }
}

TEST(an_error_on_any_thread_is_reported)
{
    mgre_model *model = net_model(&(mgre_settings){.threads = 3},
                                  "place A = 150 rate 1; place B = 150 rate 1\n"
                                  "transition a on A { A -= 1; survive 1 + (A + B == 100) }\n"
                                  "transition b on B { B -= 1 }");
    const struct chain *chain;
    assert_refused(model_whole_chain(model, &chain, &test_error), MGRE_EINPUT, "A=101 B=0");
}

TEST(no_command_depends_on_its_threads)
{
    static const char *const commands[] = {
        "solve banks.mspn --times 0.5",
        "solve banks.mspn --times 0.5 --set mu=1 --measure availability",
        "solve queue.mspn --times 1e9",
        "sweep --scheme sre --vary n=2:9 --vary coverage=0.9,1 --times 0.1",
        "hierarchy --search 8 --depth 2",
        "simulate --scheme dr --runs 3000 --times 0.1",
        "mesh --size 12x12 --block 4x4 --yield 0.9",
        "pipeline --size 9x9 --need 6 --method simulate --runs 3000 --times 0.1",
        "propagate \"$ROOT\"/examples/processor.csv --from bus --method simulate --runs 2e5",
    };
    write_file("banks.mspn",
               "param mu = 0\nplace A = 40 rate 1; place B = 40 rate 2; place C = 30 rate 3\n"
               "transition a on A { A -= 1 }; transition b on B { B -= 1 }\n"
               "transition c on C { C -= 1 }; failed A == 0; life 5\n"
               "transition mend at mu when C < 30 { C += 1 }");
    write_file("queue.mspn", "place Q = 0; failed Q == 400; transition join at 1 { Q += 1 }\n"
                             "transition leave at 1.1 when Q > 0 { Q -= 1 }");
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        assert_string_equal(run_ok("mgre %s --format csv --threads 1", commands[i]),
                            run_ok("mgre %s --format csv --threads 3", commands[i]));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_threads_use_the_library_at_once),
        cmocka_unit_test(threads_leave_no_trace_in_a_generated_chain),
        cmocka_unit_test(an_error_on_any_thread_is_reported),
        cmocka_unit_test(no_command_depends_on_its_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
