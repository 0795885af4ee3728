/* The causes of a net of independent parts. The density of the life is a sum over the parts' moves,
 * of each one's flow f times the chance W that the other parts make it fatal. A flow is in turn a
 * sum over causes, so
 *
 *     P(c) = integral of the sum of W(t) f_c(t) dt.
 *
 * One pass back through the circuit gives every W. Nothing is subtracted. The error of the integral
 * is an estimate. */
#include "study/causes/causes.h"

#include "base/settings.h"
#include "explore/causes.h"
#include "explore/cursor.h"
#include "math/distributions.h"
#include "model/split/plan.h"

#include <string.h>

#define FEW_STATES 65536.0   /* a whole chain of so few is quick, and its errors are proven */
#define TOLERANCE_SHARE 1e-2 /* for the parts, whose errors add up */
#define LEAST_TOLERANCE 1e-13
#define ALL_BUT_DEAD (SMALLEST_PROMISED * 1e-12)
#define FIRST_LIVES 16.0                 /* mean ones, at which to look for the end */
#define BY_CONDITION (UINT32_C(1) << 31) /* plus its number: a part's own condition, as a text */

/* The part of a move that has one cause. */
struct strand {
    uint32_t move;
    uint32_t cause;     /* in the part's own net, unless a condition has a name */
    uint32_t condition; /* of the part's own, or NO_NAME */
    bool is_own;        /* the part fails, whatever the others do */
    double *rate;       /* by state */
};

struct strands {
    NET_LIST(struct strand) list;
    struct keys keys;
    mgre_estimate *flow; /* by strand, and then by time */
};

struct attribution {
    struct causes *causes;
    struct split *split;
    struct keys terms; /* the ids of split->absorbing, whose causes these are: */
    uint32_t *text_of;
    uint32_t mixed_text; /* of all the conditions that read several parts */

    struct strands *strands; /* by class */
    uint32_t **name_of;      /* by part and strand */
    struct pool pool;

    /* While the circuit is visited */
    double *weight;
    mgre_estimate *values;
    size_t time, times;
};

/* Whether the split can tell the causes */

/* The terms come in the order of split->absorbing. */
static bool name_terms(struct attribution *a)
{
    const struct net *net = a->split->partition.net;
    const struct expr_list *absorbing = &a->split->absorbing;
    struct disjuncts terms = {0};
    bool done = (a->text_of = POOL_NEW(&a->pool, uint32_t, absorbing->count));
    for (size_t i = 0; done && i < net->conditions.count; i++) {
        size_t next = terms.count;
        done = disjuncts_add(&terms, net->conditions.item[i].holds, true);
        for (; done && next < terms.count; next++) {
            uint32_t known = a->terms.count;
            done = keys_add(&a->terms, &(uint64_t){absorbing->item[next]->id}) != NO_KEY;
            if (a->terms.count > known)
                a->text_of[known] = net->conditions.item[i].cause;
        }
    }
    disjuncts_release(&terms);
    return done;
}

static uint32_t text_of(const struct attribution *a, const struct expr *term)
{
    return a->text_of[keys_find(&a->terms, &(uint64_t){term->id})];
}

/* The circuit does not tell the conditions apart from the first on that reads several parts. And a
 * move does not say which immediate transition came last. */
static bool can_tell(struct attribution *a)
{
    struct split *s = a->split;
    bool has_mixed = false;
    bool holds = true;
    for (size_t i = 0; i < s->absorbing.count; i++) {
        const struct expr *term = s->absorbing.item[i];
        holds &= !has_mixed || text_of(a, term) == a->mixed_text;
        if (!has_mixed && partition_owner(&s->partition, term) == SEVERAL_PARTS) {
            has_mixed = true;
            a->mixed_text = text_of(a, term);
        }
    }
    for (const struct part_class *c = s->classes.item; c < s->classes.item + s->classes.count; c++)
        holds &= !c->is_used ||
                 (c->model->stored && c->states &&
                  !(has_mixed && a->mixed_text == NO_NAME && (c->features & NET_IMMEDIATE)));
    return holds;
}

/* The strands of a class */

struct firing_walk {
    const struct part_class *class;
    struct strands *strands;
    struct pool *pool;
    struct markings markings; /* the chain's, with a table to find them */
    struct cursor cursor;
    uint64_t *key;
    uint32_t *outcome_of;
    uint32_t state;
};

static bool add_rate(struct firing_walk *w, uint32_t outcome, uint32_t cause, uint32_t condition,
                     double rate)
{
    uint32_t from = w->outcome_of[w->state];
    if (rate == 0 || outcome == from)
        return true;
    struct strands *strands = w->strands;
    uint32_t move = keys_find(&w->class->moves, &(uint64_t){(uint64_t)from << 32 | outcome});
    if (move == NO_KEY)
        return true;
    uint32_t number =
        keys_add(&strands->keys, (uint64_t[]){(uint64_t)move << 32 | cause, condition});
    if (number == NO_KEY ||
        !RESERVE(strands->list.item, strands->list.capacity, (size_t)number + 1))
        return false;
    if (number == strands->list.count)
        strands->list.item[strands->list.count++] =
            (struct strand){move, cause, condition, outcome == w->class->values.count,
                            POOL_NEW(w->pool, double, w->class->states)};
    if (!w->pool->failed)
        strands->list.item[number].rate[w->state] += rate;
    return !w->pool->failed;
}

static mgre_status fire(struct firing_walk *w, size_t transition, double rate, mgre_error *err)
{
    const struct net *net = machine_net(w->cursor.machine);
    double coverage = w->class->model->stored->coverage;
    uint32_t failed = w->class->values.count;
    struct exits exits = {.itemizes = true};
    TRY(machine_fire(w->cursor.machine, transition, &exits, err));
    bool done =
        !net->transitions.item[transition].covered ||
        add_rate(w, failed, cause_uncovered(transition), NO_NAME, rate * complement(coverage));
    for (const struct share *s = exits.losses; s < exits.losses + exits.loss_count; s++) {
        bool by_condition = s->number >= BY_CONDITION && s->number < CAUSE_BELOW_RANGE;
        done &= add_rate(w, failed, by_condition ? cause_last(s->transition) : cause_of(net, s),
                         by_condition ? s->number - BY_CONDITION : NO_NAME,
                         rate * rate_at(s->rate, coverage));
    }
    for (const struct successor *s = exits.successors; s < exits.successors + exits.count; s++) {
        bool fits = cursor_pack(&w->cursor, &exits, s, w->markings.keys.words, w->key);
        uint32_t to = fits ? keys_find(&w->markings.keys, w->key) : NO_KEY;
        if (to != NO_KEY) /* as it is, unless its rate has underflowed */
            done &= add_rate(w, w->outcome_of[to], cause_last(transition), NO_NAME,
                             rate * rate_at(s->rate, coverage));
    }
    return done ? MGRE_OK : NO_MEMORY(err);
}

static mgre_status fire_all(struct firing_walk *w, mgre_error *err)
{
    const struct chain *chain = w->class->model->stored;
    w->key = POOL_NEW(w->pool, uint64_t, w->markings.keys.words);
    w->outcome_of = POOL_NEW(w->pool, uint32_t, chain->states);
    if (w->pool->failed || !keys_reserve(&w->markings.keys, 0))
        return NO_MEMORY(err);
    for (uint32_t o = 0; o < w->class->values.count; o++)
        for (uint32_t i = 0; i < chain->states; i++)
            w->outcome_of[i] += chain->labels.column[o][i] != 0 ? o : 0;
    for (w->state = 0; w->state < chain->states; w->state++) {
        const double *rates;
        if (!cursor_load(&w->cursor, markings_key(&w->markings, w->state)))
            return NO_MEMORY(err);
        TRY(machine_rates(w->cursor.machine, &rates, err));
        for (size_t t = 0; t < machine_net(w->cursor.machine)->transitions.count; t++)
            if (rates[t] > 0)
                TRY(fire(w, t, rates[t], err));
    }
    return MGRE_OK;
}

static mgre_status find_strands(struct attribution *a, uint32_t part, struct net *net,
                                mgre_error *err)
{
    struct firing_walk w = {class_of(a->split, part), &a->strands[a->split->parts[part].class],
                            .pool = &a->pool};
    w.strands->keys.words = 2;
    w.markings = w.class->model->stored->markings;
    w.cursor.markings = &w.markings;
    for (uint32_t i = 0; i < net->conditions.count; i++)
        net->conditions.item[i].cause = BY_CONDITION + i;
    TRY(machine_new(net, DOWN_IS_FAILURE, &a->causes->model->settings, &w.cursor.machine, err));
    mgre_status status = fire_all(&w, err);
    keys_drop_table(&w.markings.keys);
    cursor_release(&w.cursor);
    machine_free(w.cursor.machine);
    return status;
}

/* `net` is the part's own. */
static bool name_strands(struct attribution *a, uint32_t number, const struct net *net)
{
    const struct part *part = &a->split->parts[number];
    const struct strands *strands = &a->strands[part->class];
    uint32_t *names = a->name_of[number] = POOL_NEW(&a->pool, uint32_t, strands->list.count);
    bool done = names;
    for (size_t k = 0; done && k < strands->list.count; k++) {
        const struct strand *strand = &strands->list.item[k];
        uint32_t text = !strand->is_own ? a->mixed_text
                        : strand->condition != NO_NAME
                            ? text_of(a, part->failed.item[strand->condition])
                            : NO_NAME;
        names[k] = causes_add_of_net(a->causes, net,
                                     text == NO_NAME ? strand->cause : cause_named(net, text));
        done = names[k] != NO_NAME;
    }
    return done;
}

static mgre_status name_parts(struct attribution *a, mgre_error *err)
{
    struct split *s = a->split;
    a->strands = POOL_NEW(&a->pool, struct strands, s->classes.count);
    a->name_of = POOL_NEW(&a->pool, uint32_t *, s->part_count);
    a->weight = POOL_NEW(&a->pool, double, s->circuit.count);
    struct extractor e = {.partition = &s->partition};
    mgre_status status = a->pool.failed ? NO_MEMORY(err) : MGRE_OK;
    for (uint32_t part = 0; status == MGRE_OK && part < s->part_count; part++) {
        if (!class_of(s, part)->is_used)
            continue;
        e.net = NULL;
        status = split_extract(s, &e, part, err);
        if (status == MGRE_OK && !a->strands[s->parts[part].class].keys.words)
            status = find_strands(a, part, e.net, err);
        if (status == MGRE_OK && !name_strands(a, part, e.net))
            status = NO_MEMORY(err);
        net_free(e.net);
    }
    extractor_release(&e);
    return status;
}

/* The integral */

static mgre_status solve_strands(struct attribution *a, size_t class, const double *times,
                                 struct pool *pool, mgre_error *err)
{
    struct strands *strands = &a->strands[class];
    struct measure *measures = POOL_NEW(pool, struct measure, strands->list.count);
    strands->flow = POOL_NEW(pool, mgre_estimate, strands->list.count * a->times);
    if (pool->failed)
        return NO_MEMORY(err);
    for (size_t k = 0; k < strands->list.count; k++)
        measures[k] = (struct measure){MEASURE_VECTOR, strands->list.item[k].rate,
                                       .result = strands->flow + k * a->times};
    mgre_model *model = a->split->classes.item[class].model;
    model->settings.tolerance = a->split->tolerance;
    return model_transient(model,
                           &(struct transient){.times = times,
                                               .count = a->times,
                                               .measures = measures,
                                               .measure_count = strands->list.count},
                           err);
}

static double relative_error(mgre_estimate x)
{
    return fmin(x.error / fmax(x.value, ALL_BUT_DEAD), 1);
}

static void add_densities(void *context)
{
    struct attribution *a = context;
    const struct split *s = a->split;
    memset(a->weight, 0, s->circuit.count * sizeof *a->weight);
    a->weight[s->outputs[FIRST_MEASURE]] = 1;
    circuit_differentiate(&s->circuit, a->weight);
    double relative = relative_error(s->circuit.slot[s->outputs[FIRST_MEASURE]]) +
                      relative_error(s->circuit.slot[s->outputs[OUTPUT_ALIVE]]);
    mgre_estimate *densities = a->values + a->time * a->causes->names.count;
    for (uint32_t part = 0; part < s->part_count; part++) {
        const struct strands *strands = &a->strands[s->parts[part].class];
        const double *weight =
            a->weight + s->parts[part].first_slot + class_arity(class_of(s, part));
        for (size_t k = 0; k < strands->list.count; k++) {
            mgre_estimate flow = strands->flow[k * a->times + a->time];
            mgre_estimate *density = &densities[a->name_of[part][k]];
            density->value += weight[strands->list.item[k].move] * flow.value;
            density->error +=
                weight[strands->list.item[k].move] * (flow.error + relative * flow.value);
        }
    }
    a->time++;
}

static mgre_status find_densities(void *context, const double *times, size_t count,
                                  mgre_estimate *values, mgre_error *err)
{
    struct attribution *a = context;
    struct pool pool = {0};
    mgre_status status = MGRE_OK;
    a->values = memset(values, 0, count * a->causes->names.count * sizeof *values);
    a->times = count;
    a->time = 0;
    for (size_t c = 0; status == MGRE_OK && c < a->split->classes.count; c++)
        if (a->strands[c].list.count)
            status = solve_strands(a, c, times, &pool, err);
    if (status == MGRE_OK)
        status = split_visit(a->split, times, count, add_densities, a, err);
    pool_release(&pool);
    return status;
}

/* A time after which no cause gains anything that is promised; 0 if the life may have no end. */
static mgre_status find_end(struct attribution *a, double *end, mgre_error *err)
{
    mgre_estimate mttf;
    *end = 0;
    TRY(model_mttf(a->causes->model, &mttf, &(const struct chain *){NULL}, err));
    mgre_point point = {1, 0, 0};
    for (double time = FIRST_LIVES * mttf.value; isfinite(time) && point.reliability > ALL_BUT_DEAD;
         time *= 2) {
        TRY(mgre_model_reliability(a->causes->model, &time, 1, &point, err));
        *end = time;
    }
    return MGRE_OK;
}

static mgre_status integrate(struct attribution *a, double end, mgre_error *err)
{
    struct causes *causes = a->causes;
    struct split *s = a->split;
    double rate = 0;
    for (uint32_t part = 0; part < s->part_count; part++)
        rate += class_of(s, part)->is_used ? class_of(s, part)->fastest : 0;
    mgre_estimate *chance = POOL_NEW(&a->pool, mgre_estimate, causes->names.count);
    if (!chance)
        return NO_MEMORY(err);
    double tolerance = causes->model->settings.tolerance;
    struct integrand f = {causes->names.count, rate > 0 ? 1 / rate : end, find_densities,
                          .context = a};
    s->tolerance = fmin(fmax(TOLERANCE_SHARE * tolerance, LEAST_TOLERANCE), tolerance);
    if (f.width)
        TRY(panels_integrate(&f, &end, 1, tolerance, chance, err));
    for (uint32_t c = 0; c < causes->names.count; c++) {
        causes->chance[c].value += chance[c].value;
        causes->chance[c].error += chance[c].error;
    }
    causes->is_sure = !causes->time;
    causes->model->estimated = true;
    return MGRE_OK;
}

static mgre_status attribute(struct attribution *a, bool *done, mgre_error *err)
{
    mgre_model *model = a->causes->model;
    const struct measure density = {.kind = MEASURE_FAILURE_RATE};
    TRY(split_plan(model, DOWN_IS_FAILURE, &density, 1, &a->split, err));
    if (!a->split || a->split->states <= FEW_STATES)
        return MGRE_OK;
    if (!name_terms(a))
        return NO_MEMORY(err);
    if (!can_tell(a))
        return MGRE_OK;
    double end = a->causes->time ? *a->causes->time : 0;
    if (!a->causes->time)
        TRY(find_end(a, &end, err));
    if (!a->causes->time && end == 0)
        return MGRE_OK;
    /* The model keeps only its latest plan. */
    TRY(split_plan(model, DOWN_IS_FAILURE, &density, 1, &a->split, err));
    *done = true;
    TRY(name_parts(a, err));
    return integrate(a, end, err);
}

mgre_status causes_of_split(struct causes *causes, bool *done, mgre_error *err)
{
    struct attribution a = {causes, .terms.words = 1, .mixed_text = NO_NAME};
    *done = false;
    mgre_status status = attribute(&a, done, err);
    for (size_t c = 0; a.strands && c < a.split->classes.count; c++) {
        memory_free(a.strands[c].list.item);
        keys_release(&a.strands[c].keys);
    }
    keys_release(&a.terms);
    pool_release(&a.pool);
    return status;
}
