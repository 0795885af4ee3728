/* Runs each command with every allocation failing in turn, and with writes that fail part-way.
 * The linker's --wrap puts the functions below in place of libc's, and of the program's main. */
#include "base/memory.h"
#include "support/run.h"

#include <dirent.h>
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#define WRAP(type, name, parameters)                                                               \
    type real_##name parameters __asm__("__real_" #name);                                          \
    type wrapped_##name parameters __asm__("__wrap_" #name);                                       \
    type wrapped_##name parameters

enum {
    LEAKED = 100,
    NOTHING_FAILED = 64, /* added to the exit status */
    MOST_WORDS = 32
};

static atomic_long countdown; /* the allocation that takes it to 0 fails */
static atomic_long live;

static bool fails(void)
{
    if (atomic_fetch_sub(&countdown, 1) != 1)
        return false;
    errno = ENOMEM;
    return true;
}

static void *counted(void *block)
{
    live += block != NULL;
    return block;
}

WRAP(void *, malloc, (size_t size))
{
    return fails() ? NULL : counted(real_malloc(size));
}

WRAP(void *, calloc, (size_t count, size_t size))
{
    return fails() ? NULL : counted(real_calloc(count, size));
}

WRAP(char *, strdup, (const char *text))
{
    return fails() ? NULL : counted(real_strdup(text));
}

WRAP(char *, strndup, (const char *text, size_t length))
{
    return fails() ? NULL : counted(real_strndup(text, length));
}

WRAP(void *, realloc, (void *block, size_t size))
{
    if (!block)
        return wrapped_malloc(size);
    return fails() ? NULL : real_realloc(block, size);
}

WRAP(void, free, (void *block))
{
    live -= block != NULL;
    real_free(block);
}

WRAP(int, pthread_create,
     (pthread_t * thread, const pthread_attr_t *how, void *(*work)(void *), void *context))
{
    return fails() ? EAGAIN : real_pthread_create(thread, how, work, context);
}

int real_main(int argc, char **argv) __asm__("__real_main");

static _Noreturn void be_the_program(char *line, long allocation, rlim_t file_size)
{
    char *words[MOST_WORDS] = {0};
    int count = 0;
    for (char *word = strtok(line, " "); word; word = strtok(NULL, " "))
        words[count++] = word;
    if (chdir(scratch_path("")) != 0 || !freopen("messages", "w", stderr) ||
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){file_size, file_size}) != 0)
        abort();
    live = 0;
    countdown = allocation;
    int status = real_main(count, words);
    fflush(stderr);
    _exit(live != 0 ? LEAKED : status + (countdown > 0 ? NOTHING_FAILED : 0));
}

/* Every output goes to the folder out/. */
static int run_program(const char *command, long allocation, rlim_t file_size)
{
    char line[256];
    snprintf(line, sizeof line, "mgre %s%s", command,
             strstr(command, " -o ") ? "" : " -o out/result");
    fflush(NULL);
    pid_t child = fork();
    if (child == 0)
        be_the_program(line, allocation, file_size);
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    if (!WIFEXITED(status) || WEXITSTATUS(status) == LEAKED)
        fail_msg("%s, with allocation %ld failing, %s:\n%s", line, allocation,
                 WIFEXITED(status) ? "leaked" : "crashed", read_file("messages"));
    return WEXITSTATUS(status);
}

/* Empties out/, and returns a hash of what was there; 0 if nothing was. */
static uint64_t take_outputs(void)
{
    uint64_t total = 0;
    DIR *folder = opendir(scratch_path("out"));
    assert_non_null(folder);
    for (const struct dirent *entry; (entry = readdir(folder));) {
        if (strspn(entry->d_name, ".") == strlen(entry->d_name))
            continue;
        char name[512];
        snprintf(name, sizeof name, "out/%s", entry->d_name);
        uint64_t hash = 1;
        for (const char *c = read_file(name); *c; c++)
            hash = hash * 1000003 + (unsigned char)*c;
        total += hash;
        assert_int_equal(unlink(scratch_path(name)), 0);
    }
    closedir(folder);
    return total;
}

static const char *const commands[] = {
    "gen --scheme dr -n 1",
    "gen --scheme arce -n 3 --prune 1e-3 -o out/a.ctmc",
    "gen repair.mspn -o out/a.tra",
    "gen repair.drn --failed failed -o out/a.csv",
    "gen repair.tra -o out/a.drn",
    "gen typed.csv --format dot",
    "mttf stored.ctmc",
    "mttf examples/bursts.mspn --format json",
    "solve stored.ctmc --times 0,1 --measure rif,cumulative:processors --plot out/a.svg",
    "solve repair.mspn --times 1,1e9 --measure availability,hazard",
    ("solve tested.mspn --times 1,30 --measure mean:unavailability,probability:whole --plot "
     "out/a.svg"),
    "steady tested.mspn",
    "steady endless.mspn --max-states 20 --tolerance 1e-3",
    "mission tested.mspn --target 0.5 --tolerance 1e-2",
    "mttf calendars.mspn --tolerance 1e-3",
    "steady calendars.mspn --summary --tolerance 1e-3",
    "mttf timed.mspn --tolerance 1e-3",
    "mttf aged.mspn --tolerance 1e-3",
    "info typed.csv",
    "info doubtful.mspn --rate UP=1e-9",
    "gen doubtful.csv --initial ok=0.5,Ok=0.5",
    "solve matrix.csv --times 0:1y --format tsv",
    "mttf market.mtx --failed 2",
    "steady actions.tra",
    "schemes",
    "states repair.mspn --time 1",
    "steady repair.mspn --times 1",
    "sweep --vary scheme=rr --vary coverage=0.9,1 --times 1 --threads 1 --plot out/a.svg",
    "sweep repair.mspn --vary rate.UP=1 --measure mut,cycle_reward --times 1",
    "sensitivity repair.mspn --plot out/a.svg",
    "sensitivity typed.csv --time 1",
    "sensitivity repair.mspn --measure mdt",
    "sensitivity parts.mspn --threads 1 --measure unavailability",
    "mttf stored.ctmc --reward processors --deviation",
    "states repair.mspn --times 1,2 --plot out/a.svg",
    "sweep --scheme rr -n 1 --points points.csv --times 2*n --threads 1 --shard 1/8",
    "causes repair.mspn --time 1 --plot out/a.svg",
    "causes vote.mspn --time 1 --threads 1",
    "causes repair.mspn --paths 3",
    "solve race.dft --times 0.1",
    "cutsets static.dft --time 1 --set x=1",
    "importance static.dft --time 1 --set x=1 --plot out/a.svg",
    "gen race.dft --format dot",
    "causes endings.csv",
    "causes endings.csv --paths 3",
    "causes tested.mspn --time 30",
    "mission typed.csv --target 0.5",
    "reduce stored.ctmc --zeta 0.01 --times 1",
    "hierarchy --levels repair.mspn,repair.mspn --times 1",
    "hierarchy --levels rr:1,rr:1 --levels rr:2",
    "hierarchy --search 1 --depth 2 --schemes rr --exact",
    "simulate repair.mspn --runs 2 --times 1 --rate UP=1",
    "simulate clocks.mspn --runs 2 --times 1 --measure mean:unavailability,cumulative:calls",
    "simulate aged.mspn --runs 2 --times 0.01",
    "simulate typed.csv --runs 2 --times 0.01",
    "check pair.sm pair.props --const K=1,T=1:2 --initial x=0 --plot out/a.svg",
    "check repair.mspn --property R=?[F(UP=0)];P=?[X(UP=1)];S<1[UP>0]",
    "check typed.csv --property filter(print,P=?[F[1,2]\"c\"])",
    "mttf repair.tra --failed UP<2",
    "mttf pair.sm --const K=1 --failed top",
    "mesh --size 3x2 --block 2x1 --repair 1 --times 1 --chain out/a.ctmc",
    "mesh --size 3x3 --block 2x2 --torus --method simulate --runs 9 --yield 0.9",
    "mesh --size 4x4 --block 2x2,1x1 --allocator buddy --yield 0.9",
    "mesh --size 5x4 --block 3x3 --method bounds --yield 0.9",
    "mesh --size 5x4 --block 4x3",
    "pipeline --size 3x2 --need 1 --offsets 1,2 --fractions",
    "pipeline --size 3x2 --need 1 --method simulate --runs 9",
    "pipeline --faults examples/faults.txt --plot out/a.svg",
    "cells -n 2 --times 1",
    "cells -n 1,2 --survival --plot out/a.svg",
    "mesh --size 2x2 --block 2x1 --allocator perfect,frame --restore 1",
    "pipeline --size 2x2 --need 1,2 --wiring ring,straight --times 1",
    "propagate bridge.csv --all --to b --times 2",
    "solve queue.mspn --times 1e6",
    "solve queue.mspn --times 1e6 --set stop=0.1 --measure availability",
    "propagate examples/five-modules.csv --from 1 --to 3 --expression",
    "propagate examples/five-modules.csv --from 3 --paths",
    "propagate examples/five-modules.csv --from 3 --to 2 --times 1",
    "propagate examples/five-modules.csv --from 3 --to 1 --damage 0,1,2",
    "propagate examples/five-modules.csv --from 1 --method simulate --runs 20",
    "propagate examples/processor.csv --from coupler --to cpu --times 100",
    "propagate bridge.csv --from a --to d --times 2",
    "propagate bridge.csv --from b --containment",
    "fit examples/bus-delays.csv --plot out/a.svg",
};

static void prepare_inputs(void)
{
    write_file("repair.mspn", "place UP = 2 rate 1e-3\ntransition fault on UP { UP -= 1 }\n"
                              "transition mend at 1 when UP < 2 { UP += 1 }\n"
                              "down UP == 0\nreward up = UP\nlabel whole = UP == 2\n");
    write_file("doubtful.mspn",
               "place UP = 2 rate 1; place BUS = 1 rate 0.1; place OUT = 0\n"
               "transition f on UP, BUS { UP -= 1 }\ntransition r at OUT { OUT -= 1 }\n"
               "event e at 1 { OUT -= 1 }\nfailed UP == 0; baseline rate(UP)\n"
               "reward up = UP; reward Up = UP == 0\n");
    write_file("tested.mspn",
               "place UP = 2 rate 0.1\ntransition fault on UP { UP -= 1 }\n"
               "event test every 20 { UP = 2 }\ndown UP == 0\nlabel whole = UP == 2\n");
    write_file("endless.mspn", "place Q = 0\ntransition join at 0.01 { Q += 1 }\n"
                               "event serve every 1 { Q = 0 }\ndown Q > 0\n");
    write_file("calendars.mspn",
               "place U[i in 1..4] = 1 rate 0.01\ntransition f[i in 1..4] on U[i] { U[i] = 0 }\n"
               "event e[i in 1..4] every if i < 4 then 1 else sqrt(2) { U[i] = 1 }\n"
               "down any(i in 1..4: U[i] == 0)\n");
    write_file("timed.mspn",
               "place UP = 2 rate 0.1\ntransition fault on UP { UP -= 1 }\n"
               "transition mend after fixed(1) when UP < 2 { UP = 2 }\ndown UP == 0\n");
    write_file("aged.mspn", "place UP = 2 rate time\ntransition fault on UP { UP -= 1 }\n"
                            "transition mend at 1 when UP < 2 { UP = 2 }\ndown UP == 0\n");
    write_file("clocks.mspn",
               "place UP = 2 rate 0.1\ntransition f on UP { chance 0.5 { UP -= 1 } }\n"
               "transition r after fixed(0.1) when UP < 2 { UP += 1 }\n"
               "event e every 1 { UP = 2 }\ndown UP == 0; reward calls on e = 1\n");
    write_file("pair.sm",
               "ctmc const K; formula f = x + K; init x + y < 2 endinit\n"
               "module a x : [0..1]; [s] x = 0 -> f : (x' = 1); [] x = 1 -> (x' = 0);\n"
               "endmodule module b = a [x = y] endmodule system a |[s]| b / {t} endsystem\n"
               "label \"top\" = x + y = 2; rewards [s] true : 1; x = 0 : -1; endrewards\n");
    write_file("pair.props", "const double T; \"p\": P=? [ F<=T \"top\" {x=0}{max} ]\nR=? [ S ]\n");
    write_file("queue.mspn", "param stop = 0\nplace Q = 0\ndown Q == 400\n"
                             "transition join at 1 when Q < 400 { Q += 1 }\n"
                             "transition leave at 1 when Q > 0 { Q -= 1 }\n"
                             "transition empty at stop { Q = 0 }\n");
    write_file("bridge.csv", "a,b,values 1 2\na,c,fixed 2\nb,c,values 0 1\nb,d,values 2 3\n"
                             "c,d,values 1 2\nd,a,fixed 1\n");
    write_file("doubtful.csv", "ok,Ok,1/h\nOk,down,2/d\ndown,ok,1/h\nOk,dwon,1FIT\n");
    write_file("matrix.csv", "1/h,V1,V2\na,-1,1\nb,0,0\n");
    write_file("market.mtx", "%%MatrixMarket matrix array real symmetric\n2 2\n-1\n1\n-1\n");
    write_file("actions.tra", "2 3\n0 1 1 a\n0 1 9 b\n1 0 10 c\n");
    write_file("actions.lab", "0=\"init\"\n0: 0\n");
    write_file("actions1.trew", "2 1\n0 1 1\n");
    write_file("actions1.tra", "3 0\n");
    write_file("parts.mspn", "param mu = 1\nplace U[i in 1..2] = 23\n"
                             "transition f[i in 1..2] at 1 when U[i] { U[i] -= 1 }\n"
                             "transition r[i in 1..2] at mu when U[i] == 0 { U[i] = 23 }\n"
                             "down U[1] == 0 and U[2] == 0\n");
    write_file("points.csv", "support\n2\n3\n4\n5\n6\n7\n8\n9\n2\n3\n4\n5\n6\n7\n8\n9\n");
    write_file("vote.mspn", "place U[i in 1..17] = 1 rate 1\nfailed sum(i in 1..17: U[i]) < 16\n"
                            "transition f[i in 1..17] on U[i] { U[i] = 0 }\n");
    write_file("race.dft",
               "toplevel T; T pand A G; G csp B C; F fdep A B C; A lambda=1; B lambda=1;"
               "C lambda=1; P pdep=0.5 B A;");
    write_file("static.dft", "param x; toplevel T; T or G A; G and A B; A lambda=x; B prob=1e-9;");
    write_file("endings.csv", "up,fire,1\nup,flood,2\n");
    write_file("typed.csv", "from,to,rate\na,b,1\nb,a,2\nb,c,3\n");
    run_ok("mkdir -p out && ln -sfn \"$ROOT/examples\" examples && mgre gen --scheme sre -n 2 -o "
           "stored.ctmc &&"
           "mgre gen repair.mspn -o repair.tra && mgre gen repair.mspn -o repair.drn");
}

static uint64_t expected_outputs(const char *command)
{
    if (run_program(command, 0, RLIM_INFINITY) != 0)
        fail_msg("%s: %s", command, read_file("messages"));
    return take_outputs();
}

/* A process under AddressSanitizer is slow to fork, so there the later allocations are sampled. */
static long next_to_fail(long allocation)
{
#ifdef __has_feature
#if __has_feature(address_sanitizer)
    allocation += allocation / 8;
#endif
#endif
    return allocation + 1;
}

/* A run may also get by without the memory, or the thread, and give the usual result. */
static void fail_allocations(const char *command)
{
    uint64_t expected = expected_outputs(command);
    long allocation = 1;
    for (int status; (status = run_program(command, allocation, RLIM_INFINITY)) != NOTHING_FAILED;
         allocation = next_to_fail(allocation)) {
        uint64_t outputs = take_outputs();
        const char *messages = read_file("messages");
        bool keeps_rest = strstr(messages, "1 of 2 points failed");
        bool refused =
            status == 3 && (outputs == 0 || keeps_rest) && strstr(messages, "out of memory");
        if (!refused && (status != 0 || outputs != expected))
            fail_msg("%s, with allocation %ld failing, ended with %d:\n%s", command, allocation,
                     status, messages);
    }
    assert_true(allocation > 1 && take_outputs() == expected);
}

TEST(any_allocation_may_fail)
{
    prepare_inputs();
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fail_allocations(commands[i]);
}

TEST(a_write_that_fails_leaves_no_file)
{
    prepare_inputs();
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        uint64_t expected = expected_outputs(commands[i]);
        rlim_t size = 0;
        for (int status; (status = run_program(commands[i], 0, size)) != 0; size = 3 * size + 1) {
            assert_int_equal(status, 1);
            assert_int_equal(take_outputs(), 0);
        }
        assert_true(size > 0 && take_outputs() == expected);
    }
}

int suite_main(void) __asm__("__wrap_main");
int suite_main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_allocation_may_fail),
        cmocka_unit_test(a_write_that_fails_leaves_no_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
