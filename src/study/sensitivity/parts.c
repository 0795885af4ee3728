/* The chain rule over a split. The figure is a sum over times t of weights times the circuit's
 * outputs, so with y the figures of the parts,
 *
 *     d figure = sum over t and y of W(y, t) dy(t),
 *
 * and one pass back through the circuit at each time gives W (Birnbaum's importance, 1969, for any
 * outcome). The dy are differences of small models. Parts that are alike share those. */
#include "study/sensitivity/parts.h"

#include "base/settings.h"
#include "model/split/plan.h"
#include "net/inputs.h"

#include <string.h>

#define TIGHT_TOLERANCE 1e-12

enum {
    FEW_INPUTS = 12,    /* so few may each be solved for, which is better than a rough answer */
    MOST_KEPT = 1 << 21 /* figures of changed parts, beyond which they are forgotten */
};

struct part_solution {
    const mgre_estimate *figures; /* NULL if the part came to new states */
};

/* The solutions of the parts of one class, by the signature of the net. */
struct solutions {
    struct keys signatures;
    NET_LIST(struct part_solution) found;
};

/* A part that the chosen input is in. */
struct affected {
    uint32_t part;
    struct net *net;
    const mgre_estimate *base;
};

struct use {
    uint32_t part, next; /* 1 + the same input's use before this one */
};

struct parts {
    struct split *split;
    struct panel_rule rule; /* one time of weight 1 unless the figure is an integral */
    bool is_long_run;
    uint32_t seed[2]; /* the slots that the figure is made of */
    double seed_weight[2];

    /* By slot, and then by time. `doubt` is the error of `weight`. */
    double *weight, *doubt;
    double *scratch;
    size_t time;

    uint32_t *last_use; /* by input: 1 + a place in `uses` */
    NET_LIST(struct use) uses;
    struct extractor extractor;

    size_t input;
    NET_LIST(struct affected) affected;
    struct solutions *solutions; /* by class */
    struct part_signature signature;
    size_t kept;
    struct pool pool, kept_pool;
};

/* The weights */

/* The chances of a part sum to 1, so the likeliest, which has the fewest digits of its change, can
 * be given the weight 0. */
static void weigh_part(struct parts *p, uint32_t number, double relative)
{
    const struct split *s = p->split;
    const struct part_class *c = class_of(s, number);
    uint32_t first = s->parts[number].first_slot;
    uint32_t likeliest = first;
    for (uint32_t slot = first; slot < first + class_arity(c); slot++)
        if (s->circuit.slot[slot].value > s->circuit.slot[likeliest].value)
            likeliest = slot;
    for (uint32_t slot = first; slot < first + figure_count(s, c); slot++) {
        double shift = slot < first + class_arity(c) ? p->scratch[likeliest] : 0;
        size_t at = slot * p->rule.count + p->time;
        p->weight[at] += p->scratch[slot] - shift;
        p->doubt[at] += slot == likeliest ? 0 : relative * (fabs(p->scratch[slot]) + fabs(shift));
    }
}

static void weigh_time(void *context)
{
    struct parts *p = context;
    const struct circuit *circuit = &p->split->circuit;
    for (size_t j = 0; j < COUNT_OF(p->seed) && p->seed_weight[j] != 0; j++) {
        memset(p->scratch, 0, circuit->count * sizeof *p->scratch);
        p->scratch[p->seed[j]] = p->seed_weight[j] * p->rule.weight[p->time];
        circuit_differentiate(circuit, p->scratch);
        mgre_estimate output = circuit->slot[p->seed[j]];
        double relative = output.error / fmax(fabs(output.value), SMALLEST_PROMISED);
        for (uint32_t part = 0; part < p->split->part_count; part++)
            weigh_part(p, part, fmin(relative, 1) + 4 * UNIT_ROUNDOFF);
    }
    p->time++;
}

static mgre_status find_weights(struct parts *p, mgre_error *err)
{
    struct split *s = p->split;
    uint32_t last = s->part_count - 1;
    size_t slots = s->parts[last].first_slot + figure_count(s, class_of(s, last));
    p->weight = POOL_NEW(&p->pool, double, slots * p->rule.count);
    p->doubt = POOL_NEW(&p->pool, double, slots * p->rule.count);
    p->scratch = POOL_NEW(&p->pool, double, s->circuit.count);
    p->solutions = POOL_NEW(&p->pool, struct solutions, s->classes.count);
    if (p->pool.failed)
        return NO_MEMORY(err);
    for (s->tolerance = fmin(TIGHT_TOLERANCE, s->model->settings.tolerance);;
         s->tolerance = fmin(32 * s->tolerance, s->model->settings.tolerance)) {
        mgre_status status =
            split_visit(s, p->is_long_run ? NULL : p->rule.time, p->rule.count, weigh_time, p, err);
        if (status != MGRE_EACCURACY || p->time > 0 || s->tolerance == s->model->settings.tolerance)
            return status;
    }
}

static mgre_status find_uses(struct parts *p, mgre_error *err)
{
    struct split *s = p->split;
    struct expr_list inputs = {0};
    bool done = (p->last_use = POOL_NEW(&p->pool, uint32_t, s->model->net->inputs.count));
    mgre_status status = MGRE_OK;
    for (uint32_t part = 0; done && status == MGRE_OK && part < s->part_count; part++) {
        if (!class_of(s, part)->is_used)
            continue;
        p->extractor.net = NULL;
        status = split_extract(s, &p->extractor, part, err);
        inputs.count = 0;
        if (status == MGRE_OK)
            net_list_inputs(p->extractor.net, &inputs);
        net_free(p->extractor.net);
        done = RESERVE(p->uses.item, p->uses.capacity, p->uses.count + inputs.count);
        for (size_t i = 0; done && i < inputs.count; i++) {
            uint32_t *last = &p->last_use[inputs.item[i]->index];
            if (*last && p->uses.item[*last - 1].part == part)
                continue;
            p->uses.item[p->uses.count++] = (struct use){part, *last};
            *last = (uint32_t)p->uses.count;
        }
    }
    memory_free(inputs.item);
    TRY(status);
    return done ? net_check(s->partition.net, err) : NO_MEMORY(err);
}

static mgre_status find_rule(struct parts *p, const struct studied_figure *figure,
                             mgre_estimate *integral, mgre_error *err)
{
    if (figure->kind == FIGURE_MTTF || figure->measure[0].cumulative)
        return split_rule(p->split, p->seed[0], figure->time, &p->rule, integral, err);
    p->is_long_run = !figure->time;
    if (!panel_rule_new(&p->rule, 1))
        return NO_MEMORY(err);
    p->rule.time[0] = figure->time ? *figure->time : 0;
    p->rule.weight[0] = 1;
    return MGRE_OK;
}

static double miss_of_means(const struct parts *p, const struct parts_question *q)
{
    double miss = 0;
    for (size_t j = 0; j < q->figure->count; j++)
        miss += fabs(q->weights[j]) *
                (fabs(p->split->circuit.slot[p->seed[j]].value - q->terms[j].value) +
                 q->terms[j].error);
    return miss;
}

mgre_status parts_weigh(mgre_model *traced, struct parts_question *q, struct parts **parts,
                        mgre_error *err)
{
    const struct studied_figure *figure = q->figure;
    struct split *s;
    *parts = NULL;
    TRY(split_plan(traced, figure->role, figure->measure, figure->count, &s, err));
    bool is_rough = s && (split_features(s) & (NET_EVENT | NET_FIXED)) &&
                    (!figure->time || figure->measure[0].cumulative);
    if (!s || (is_rough && (figure->time || traced->net->inputs.count <= FEW_INPUTS)))
        return MGRE_OK;
    struct parts *p = *parts = memory_array(1, sizeof *p);
    if (!p)
        return NO_MEMORY(err);
    *p = (struct parts){s, .seed = {s->outputs[q->of_failure ? OUTPUT_FAILED : OUTPUT_ALIVE]},
                        .seed_weight = {1}, .extractor.partition = &s->partition};
    for (size_t j = 0; j < figure->count; j++) {
        p->seed[j] = s->outputs[FIRST_MEASURE + j];
        p->seed_weight[j] = q->weights[j];
    }
    mgre_estimate integral = {0, 0};
    TRY(find_rule(p, figure, &integral, err));
    if (p->rule.count == 0) {
        parts_free(p);
        *parts = NULL;
        return MGRE_OK;
    }
    TRY(find_weights(p, err));
    q->miss = !is_rough ? 0 : p->is_long_run ? miss_of_means(p, q) : integral.error;
    return find_uses(p, err);
}

/* Solving a changed part */

/* A class that is no chain cannot be compared, and only an input of 0 or 1 is likely to hide any.
 */
static mgre_status find_new_states(const struct parts *p, const struct part_class *c,
                                   mgre_model *model, bool *has_new, mgre_error *err)
{
    const struct input *input = &p->split->model->net->inputs.item[p->input];
    *has_new = input->value == 0 || (input->value == 1 && input->variable == NO_NAME);
    const struct chain *known = c->model->stored;
    const struct chain *chain;
    if (!known)
        return MGRE_OK;
    model->settings.no_prune = true;
    TRY(model_small_chain(model, DOWN_IS_FAILURE, known->row[known->states], &chain, err));
    *has_new = !chain || chain->states != known->states ||
               chain_transitions(chain) != chain_transitions(known) ||
               (chain->initially_failed > 0 && !c->may_fail);
    return MGRE_OK;
}

/* Takes over the net. */
static mgre_status solve_net(struct parts *p, const struct part_class *c, struct net *net,
                             const mgre_estimate **figures, mgre_error *err)
{
    struct split *s = p->split;
    mgre_model *model = NULL;
    bool has_new = true;
    *figures = NULL;
    mgre_status status = class_model(s, c, net, &model, err);
    if (status == MGRE_OK)
        status = find_new_states(p, c, model, &has_new, err);
    if (status == MGRE_OK && !has_new) {
        size_t count = figure_count(s, c) * p->rule.count;
        mgre_estimate *fresh = POOL_NEW(&p->kept_pool, mgre_estimate, count);
        status = fresh ? class_solve(s, c, model, p->is_long_run ? NULL : p->rule.time,
                                     p->rule.count, fresh, err)
                       : NO_MEMORY(err);
        *figures = fresh;
        p->kept += count;
    }
    mgre_model_free(model);
    return status;
}

static mgre_status solve_part(struct parts *p, const struct affected *a, uint32_t input,
                              double value, const mgre_estimate **figures, mgre_error *err)
{
    const struct split *s = p->split;
    struct solutions *known = &p->solutions[s->parts[a->part].class];
    struct net *net = net_copy(a->net);
    if (net)
        net_bind_inputs(net, input, value);
    if (!net || net_check(net, err) != MGRE_OK || !net_signature(net, 0, &p->signature) ||
        !RESERVE(known->found.item, known->found.capacity, known->signatures.count + 1)) {
        net_free(net);
        return NO_MEMORY(err);
    }
    known->signatures.words = p->signature.count;
    uint32_t number = keys_find(&known->signatures, p->signature.word);
    if (number != NO_KEY) {
        net_free(net);
        *figures = known->found.item[number].figures;
        return MGRE_OK;
    }
    TRY(solve_net(p, class_of(s, a->part), net, figures, err));
    known->found.item[known->signatures.count].figures = *figures;
    return keys_add(&known->signatures, p->signature.word) != NO_KEY ? MGRE_OK : NO_MEMORY(err);
}

static void forget_solutions(struct parts *p)
{
    for (size_t c = 0; p->solutions && c < p->split->classes.count; c++) {
        keys_release(&p->solutions[c].signatures);
        memory_free(p->solutions[c].found.item);
        p->solutions[c] = (struct solutions){0};
    }
    pool_release(&p->kept_pool);
    p->kept = 0;
}

static void forget_affected(struct parts *p)
{
    while (p->affected.count > 0)
        net_free(p->affected.item[--p->affected.count].net);
}

mgre_status parts_choose(struct parts *p, size_t input, mgre_error *err)
{
    forget_affected(p);
    if (p->kept > MOST_KEPT)
        forget_solutions(p);
    p->input = input;
    for (uint32_t use = p->last_use[input]; use; use = p->uses.item[use - 1].next) {
        if (!RESERVE(p->affected.item, p->affected.capacity, p->affected.count + 1))
            return NO_MEMORY(err);
        struct affected *a = &p->affected.item[p->affected.count++];
        a->part = p->uses.item[use - 1].part;
        p->extractor.net = NULL;
        mgre_status status = split_extract(p->split, &p->extractor, a->part, err);
        a->net = p->extractor.net;
        TRY(status);
        TRY(solve_part(p, a, NO_NAME, 0, &a->base, err));
    }
    return MGRE_OK;
}

mgre_status parts_compare(struct parts *p, double value, struct difference *difference,
                          double *doubt, mgre_error *err)
{
    const struct split *s = p->split;
    for (size_t i = 0; i < p->affected.count; i++) {
        const struct affected *a = &p->affected.item[i];
        const mgre_estimate *changed;
        TRY(solve_part(p, a, (uint32_t)p->input, value, &changed, err));
        if (!changed || !a->base) {
            *doubt = INFINITY;
            return MGRE_OK;
        }
        size_t first = s->parts[a->part].first_slot * p->rule.count;
        for (size_t k = 0, count = figure_count(s, class_of(s, a->part)) * p->rule.count; k < count;
             k++) {
            double change = changed[k].value - a->base[k].value;
            difference->change += p->weight[first + k] * change;
            difference->noise += fabs(p->weight[first + k]) * (changed[k].error + a->base[k].error);
            *doubt += p->doubt[first + k] * fabs(change);
        }
    }
    return MGRE_OK;
}

void parts_free(struct parts *p)
{
    if (!p)
        return;
    forget_affected(p);
    forget_solutions(p);
    extractor_release(&p->extractor);
    panel_rule_release(&p->rule);
    memory_free(p->affected.item);
    memory_free(p->uses.item);
    memory_free(p->signature.word);
    pool_release(&p->pool);
    memory_free(p);
}
