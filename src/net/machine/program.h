/* The inside of a machine. The first registers hold the variables, the next the locals by level,
 * and the rest the time, constants and intermediate results, each with its own. */
#ifndef NET_MACHINE_PROGRAM_H
#define NET_MACHINE_PROGRAM_H

#include "net/builtins.h"
#include "net/machine/machine.h"

struct instruction {
    enum opcode op;
    uint32_t to, a, b;
};

/* Code that ends in OP_STOP, with its result in a register. */
struct routine {
    uint32_t start, result;
};

/* An expression that is too large to repeat. None contains itself, so one frame serves. */
struct subroutine {
    uint32_t start;
    bool reads_locals;
    uint64_t epoch; /* in which `result` was found */
    double result;
    const struct instruction *caller;
};

/* The results of an EXPR_CACHED. */
struct memo {
    struct cache cache;
    size_t spent; /* the work behind them */
    size_t entry, work_before;
};

/* Code that stops at OP_FAIL if a marking is absorbing for one reason. */
struct test {
    uint32_t start;
    const struct expr *expr;
};

/* Part of the machine's `indices`. */
struct slice {
    uint32_t first, count;
};

/* What a firing can change, shared by transitions that fire the same actions. */
struct firing_scope {
    struct slice variables;
    struct slice tests; /* those that read them; the others failed in the loaded marking already */
    bool settles;       /* it may enable an immediate transition or a reset */
};

/* tokens = (tokens & keep) + add, which must lie in least .. least + span. */
struct update {
    uint32_t variable;
    int64_t keep, add, least;
    uint64_t span;
};

struct compiled_transition {
    uint32_t rate; /* the start of the code that sets it */
    uint32_t body, scope;
    struct routine priority;
    uint32_t first_update, updates; /* the whole body, if `is_simple` */
    bool is_simple, covered;
};

struct machine {
    const struct net *net;
    const mgre_settings *settings;
    enum down_role role;
    uint32_t variables, time; /* the count; the register */

    /* The code */
    struct instruction *code;
    struct position *where; /* of each instruction */
    double *registers;
    uint32_t *operands;
    struct subroutine *subroutines;
    struct memo *memos;
    size_t memo_count;

    /* Its parts */
    struct compiled_transition *transitions; /* and one more, the start of a net that has none */
    uint32_t start;                          /* the number of that, or of the net's own */
    uint32_t rates;                          /* the register of the first transition's */
    uint32_t *actions;
    struct test *tests;
    size_t test_count, down_count; /* the tests of a down marking come after the others */
    struct routine life, *rewards, *labels, *impulses, *resets;

    /* Who reads and writes what. A set of transitions has a bit for each. */
    uint32_t *indices;
    struct firing_scope *scopes;
    struct update *updates;
    size_t update_count;
    struct slice *readers; /* by variable: the transitions whose rates read it and few others */
    struct slice *down_testers; /* by variable; then those that read many, and last all of them */
    struct slice immediates;
    size_t set_words;
    uint64_t *wide;    /* those that read many variables, or the time */
    uint64_t *guarded; /* those of them whose guard reads few, and is listed among the readers */
    uint64_t *timed;   /* those of that kind */

    /* The loaded marking */
    int64_t *tokens;
    uint64_t *stale, *enabled;
    uint64_t *dormant;                                   /* guarded, and the guard does not hold */
    uint64_t *stale_words, *wide_words, *unsummed_words; /* these have a bit for each word */
    double *sums; /* a binary tree from 1 on, whose leaves add up the timed rates of a word each */
    size_t first_leaf;
    bool moved;     /* since the rates were last evaluated */
    uint64_t epoch; /* rises whenever a register of a variable may have changed */
    const struct transition *transition; /* being evaluated or fired, for messages */
    size_t work;                         /* since the marking was loaded */

    struct builtin_call call;
    struct paths *paths;
    struct pool pool;
};

/* compile.c and dependencies.c. Each gives false if memory runs out. */
bool machine_compile(struct machine *machine);
bool machine_find_dependencies(struct machine *machine);

/* Runs from *at, and leaves *at on the first instruction that is OP_STOP or steers the path. */
mgre_status machine_evaluate(struct machine *machine, const struct instruction **at,
                             mgre_error *err);
mgre_status machine_run(struct machine *machine, struct routine routine, double *result,
                        mgre_error *err);

/* Adds the transition, the marking and the source line to the message in `err`. */
void machine_blame(const struct machine *machine, struct position at, mgre_error *err);

#define MACHINE_FAIL(machine, at, err, status, ...)                                                \
    (error_set(err, __VA_ARGS__), machine_blame(machine, at, err), status)

static inline struct position position_of(const struct machine *machine,
                                          const struct instruction *instruction)
{
    return machine->where[instruction - machine->code];
}

/* MGRE_ELIMIT, for work past --max-work. */
mgre_status machine_refuse_work(const struct machine *machine, const struct instruction *at,
                                mgre_error *err);

#endif
