/* The plan of a split: the parts, what is asked of each, and the circuit that combines the answers.
 *
 * A part is in one of a few outcomes, or has failed. Its figures are the chance of each outcome,
 * the flow of each move between two, and what it earns in each. */
#ifndef MODEL_SPLIT_PLAN_H
#define MODEL_SPLIT_PLAN_H

#include "math/circuit.h"
#include "math/panels.h"
#include "model/split/split.h"
#include "net/split/structure.h"

enum {
    MOST_OUTCOMES = 1 << 12
};

/* Parts that behave alike, and are solved once. */
struct part_class {
    struct part_signature signature;
    mgre_model *model;
    unsigned features; /* of its net */
    size_t states;     /* 0 if they were too many to count */
    double fastest;    /* the highest exit rate seen */
    uint32_t rewards;
    struct keys values; /* of the atoms, by outcome */
    bool may_fail;      /* then failure is one more outcome, the last */
    struct keys moves;  /* from << 32 | to */
    bool is_used;
};

static inline uint32_t class_arity(const struct part_class *c)
{
    return c->values.count + c->may_fail;
}

double class_value(const struct part_class *c, uint32_t outcome, size_t atom);

/* A summand of a reward that reads one part. */
struct earning {
    uint32_t term;
    uint32_t transition; /* that earns it; NO_NAME if time does */
    const struct expr *value;
};

struct part {
    struct expr_list failed, atoms;
    NET_LIST(struct earning) earnings;
    uint32_t class, level;
    uint32_t first_slot; /* of its figures */
};

/* A reward is a sum of these: factor * (constant + the parts' earnings). */
struct reward_term {
    uint32_t reward;
    const struct expr *factor;
    double constant;
};

enum { /* the outputs before the measures */
    OUTPUT_ALIVE,
    OUTPUT_FAILED,
    FIRST_MEASURE
};

struct split {
    mgre_model *model;
    enum down_role role;
    struct measure *measures;
    size_t measure_count;
    bool applies;
    bool has_flows;

    struct partition partition;
    struct expr_list absorbing; /* conditions */

    /* For the parts as they are numbered now */
    struct part *parts;
    uint32_t part_count;
    struct expr_list mixed;       /* the absorbing conditions that read several parts */
    const struct expr **observed; /* by measure: the condition of being down, or a label */
    NET_LIST(struct reward_term) terms;
    struct keys term_keys;
    struct atoms atoms;

    NET_LIST(struct part_class) classes;
    struct keys hashes; /* of their signatures */
    double states;      /* of the whole net, at most */

    uint32_t *part_at, *arity; /* by level */
    struct structure structure;
    struct circuit circuit;
    uint32_t *outputs; /* slots */
    double tolerance;  /* for the parts */
    bool is_sampled;   /* the latest answer, which finer parts would not improve */
};

static inline struct part_class *class_of(const struct split *s, uint32_t part)
{
    return &s->classes.item[s->parts[part].class];
}

/* The figures of a class: the chances, then the flows, then each reward by outcome. */
static inline uint32_t first_earned(const struct split *s, const struct part_class *c)
{
    return class_arity(c) + (s->has_flows ? c->moves.count : 0);
}

static inline uint32_t figure_count(const struct split *s, const struct part_class *c)
{
    return first_earned(s, c) + c->rewards * c->values.count;
}

/* plan.c. The model's plan for this question, which it keeps; NULL if splitting does not apply. */
mgre_status split_plan(mgre_model *model, enum down_role role, const struct measure *measures,
                       size_t count, struct split **split, mgre_error *err);

/* question.c. Deals the conditions and measures out to the parts. It may have to join some, and
 * then sets atoms.joined. */
void split_deal(struct split *s);
void split_undeal(struct split *s);

/* classes.c. The net of a part: its rewards are its earnings, and then its atoms. */
mgre_status split_extract(struct split *s, struct extractor *e, uint32_t number, mgre_error *err);

/* Gives each part its class. Clears `applies` if a part has too many states to tell its outcomes.
 */
mgre_status split_classify(struct split *s, mgre_error *err);

/* A model for class_solve, from a net of split_extract. Takes that over, even if this fails. */
mgre_status class_model(const struct split *s, const struct part_class *c, struct net *net,
                        mgre_model **model, mgre_error *err);

/* That these atoms have their values of an outcome. */
const struct expr *outcome_condition(struct exprs *store, const struct part_class *c,
                                     uint32_t outcome, const struct expr *const *atoms,
                                     size_t count);
void class_release(struct part_class *c);

/* series.c. Makes absorption final, by joining the parts of each condition that can cease to hold.
 * Returns whether anything had to change. */
bool split_join_reversible(struct split *s);

/* wiring.c. Builds the circuit from the diagrams. */
void split_wire(struct split *s);

/* combine.c. Without `times` these give the long run, and `count` is 1. */

/* figures[f * count + t] of a class, from its model or one like it. */
mgre_status class_solve(const struct split *s, const struct part_class *c, mgre_model *model,
                        const double *times, size_t count, mgre_estimate *figures, mgre_error *err);

struct class_question {
    const double *times;
    size_t count;
    bool cumulative;       /* the integrals up to each time, with what jumps at set times */
    const bool *is_wanted; /* by figure; NULL for all. The chances always are */
};

mgre_status class_solve_some(const struct split *s, const struct part_class *c, mgre_model *model,
                             struct class_question question, mgre_estimate *figures,
                             mgre_error *err);

/* results[t * width + j] is the value of the circuit's slots[j]. */
mgre_status split_evaluate(struct split *s, const uint32_t *slots, size_t width,
                           const double *times, size_t count, mgre_estimate *results,
                           mgre_error *err);

/* Calls `visit` for each time in turn, while the circuit has its values of that time. */
mgre_status split_visit(struct split *s, const double *times, size_t count,
                        void (*visit)(void *context), void *context, mgre_error *err);

/* split.c */

/* What the parts that are solved have, as in net_features. */
unsigned split_features(const struct split *s);

/* A rule that integrates a slot up to *end, or for NULL over the whole life. It is empty if the
 * life has no end. For curves that are not smooth it is coarse, as the error of *integral shows. */
mgre_status split_rule(struct split *s, uint32_t slot, const double *end, struct panel_rule *rule,
                       mgre_estimate *integral, mgre_error *err);

/* periodic.c. For parts with events or fixed delays, whose curves jump and bend. */

/* integrals[t * width + j] is that of outputs[j] up to ends[t]. */
mgre_status periodic_integrate(struct split *s, const uint32_t *outputs, size_t width,
                               const double *ends, size_t count, mgre_estimate *integrals,
                               mgre_error *err);
mgre_status periodic_long_run(struct split *s, const uint32_t *outputs, size_t width,
                              mgre_estimate *results, mgre_error *err);

/* The reliability must be negligible from the horizon on. */
mgre_status periodic_mttf(struct split *s, double horizon, mgre_estimate *mttf, mgre_error *err);

#endif
