/* Solves each class of parts for its figures, and runs the circuit on them. */
#include "model/split/plan.h"

#include "base/flush.h"
#include "base/jobs.h"
#include "base/settings.h"

#include <string.h>

enum {
    MOST_HELD = 1 << 21, /* figures at once; more times than that allows are taken in turns */
    CLASSES_PER_JOB = 16
};

struct batch {
    struct split *s;
    const uint32_t *slots;
    size_t width;
    const double *times; /* NULL for the long run */
    size_t count;
    size_t *first;          /* by class: the number of its first figure */
    mgre_estimate *figures; /* each has `count` values in a row */
    void (*visit)(void *context);
    void *context;
};

static struct measure measure_of(const struct split *s, const struct part_class *c, uint32_t figure)
{
    uint32_t outcomes = c->values.count;
    if (figure < class_arity(c))
        return (struct measure){figure < outcomes ? MEASURE_LABEL : MEASURE_DOWN, .column = figure};
    if (figure >= first_earned(s, c)) {
        figure -= first_earned(s, c);
        return (struct measure){MEASURE_REWARD_IN, .column = figure / outcomes,
                                .label = figure % outcomes};
    }
    uint64_t move = c->moves.word[figure - class_arity(c)];
    return (struct measure){MEASURE_FLOW, .column = (uint32_t)(move >> 32),
                            .label = (uint32_t)move < outcomes ? (uint32_t)move : NO_NAME};
}

/* The likeliest outcome is known best as 1 minus the others. */
static void complete(mgre_estimate *chances, uint32_t arity, size_t stride)
{
    mgre_estimate *likeliest = chances;
    for (mgre_estimate *p = chances; p < chances + arity * stride; p += stride)
        likeliest = p->value > likeliest->value ? p : likeliest;
    mgre_estimate rest = {0, 0};
    for (const mgre_estimate *p = chances; p < chances + arity * stride; p += stride)
        if (p != likeliest)
            rest = (mgre_estimate){rest.value + p->value,
                                   rest.error + p->error + UNIT_ROUNDOFF * (rest.value + p->value)};
    double error = rest.error + fmin(rest.value, UNIT_ROUNDOFF);
    if (error < likeliest->error)
        *likeliest = (mgre_estimate){1 - rest.value, error};
}

mgre_status class_solve_some(const struct split *s, const struct part_class *c, mgre_model *model,
                             struct class_question q, mgre_estimate *figures, mgre_error *err)
{
    struct measure *measures = memory_array(figure_count(s, c), sizeof *measures);
    if (!measures)
        return NO_MEMORY(err);
    uint32_t wanted = 0;
    for (uint32_t f = 0; f < figure_count(s, c); f++) {
        if (q.is_wanted && !q.is_wanted[f] && f >= class_arity(c))
            continue;
        measures[wanted] = measure_of(s, c, f);
        measures[wanted].cumulative = q.cumulative;
        measures[wanted++].result = figures + f * q.count;
    }
    model->settings.tolerance = s->tolerance;
    struct transient problem = {
        .times = q.times, .count = q.count, .measures = measures, .measure_count = wanted};
    struct averages averages = {.measures = measures, .measure_count = wanted};
    mgre_status status =
        q.times ? model_transient(model, &problem, err) : model_averages(model, &averages, err);
    pool_release(&averages.pool);
    memory_free(measures);
    for (size_t t = 0; t < q.count && status == MGRE_OK && !q.cumulative; t++)
        complete(figures + t, class_arity(c), q.count);
    return status;
}

mgre_status class_solve(const struct split *s, const struct part_class *c, mgre_model *model,
                        const double *times, size_t count, mgre_estimate *figures, mgre_error *err)
{
    return class_solve_some(s, c, model, (struct class_question){times, .count = count}, figures,
                            err);
}

static mgre_status solve_classes(void *context, unsigned worker, size_t job, mgre_error *err)
{
    (void)worker;
    const struct batch *b = context;
    for (size_t i = job * CLASSES_PER_JOB;
         i < b->s->classes.count && i < (job + 1) * CLASSES_PER_JOB; i++) {
        const struct part_class *c = &b->s->classes.item[i];
        if (c->is_used) {
            c->model->settings.threads =
                b->s->classes.count > CLASSES_PER_JOB ? 1 : b->s->model->settings.threads;
            TRY(class_solve(b->s, c, c->model, b->times, b->count,
                            b->figures + b->first[i] * b->count, err));
        }
    }
    return MGRE_OK;
}

static void run_circuit(const struct batch *b, size_t t, mgre_estimate *results)
{
    struct split *s = b->s;
    for (const struct part *part = s->parts; part < s->parts + s->part_count; part++)
        for (size_t f = b->first[part->class]; f < b->first[part->class + 1]; f++)
            s->circuit.slot[part->first_slot + f - b->first[part->class]] =
                b->figures[f * b->count + t];
    unsigned mode = flush_begin();
    circuit_evaluate(&s->circuit);
    flush_end(mode);
    for (size_t j = 0; j < b->width; j++)
        results[j] = s->circuit.slot[b->slots[j]];
    if (b->visit)
        b->visit(b->context);
}

static mgre_status run_batches(struct batch *b, size_t count, mgre_estimate *results,
                               mgre_error *err)
{
    struct split *s = b->s;
    struct jobs jobs = {(s->classes.count + CLASSES_PER_JOB - 1) / CLASSES_PER_JOB,
                        "solving the parts", b, solve_classes, NULL};
    for (size_t left = count; left > 0; left -= b->count) {
        b->count = left < b->count ? left : b->count;
        TRY(jobs_run(&jobs, &s->model->settings, err));
        for (size_t t = 0; t < b->count; t++, results += b->width)
            run_circuit(b, t, results);
        b->times = b->times ? b->times + b->count : NULL;
    }
    return MGRE_OK;
}

static mgre_status evaluate(struct batch b, size_t count, mgre_estimate *results, mgre_error *err)
{
    const struct split *s = b.s;
    if (!(b.first = memory_array(s->classes.count + 1, sizeof *b.first)))
        return NO_MEMORY(err);
    for (size_t i = 0; i < s->classes.count; i++)
        b.first[i + 1] =
            b.first[i] + (s->classes.item[i].is_used ? figure_count(s, &s->classes.item[i]) : 0);
    size_t most = MOST_HELD / (b.first[s->classes.count] + 1) + 1;
    b.count = count < most ? count : most;
    b.figures = memory_array(b.first[s->classes.count] * b.count, sizeof *b.figures);
    mgre_status status = b.figures ? run_batches(&b, count, results, err) : NO_MEMORY(err);
    memory_free(b.figures);
    memory_free(b.first);
    return status;
}

mgre_status split_evaluate(struct split *s, const uint32_t *slots, size_t width,
                           const double *times, size_t count, mgre_estimate *results,
                           mgre_error *err)
{
    return evaluate((struct batch){s, slots, width, .times = times}, count, results, err);
}

mgre_status split_visit(struct split *s, const double *times, size_t count,
                        void (*visit)(void *context), void *context, mgre_error *err)
{
    return evaluate((struct batch){s, .times = times, .visit = visit, .context = context}, count,
                    &(mgre_estimate){0}, err);
}
