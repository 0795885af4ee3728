/* Finding a split. It starts from the finest partition that the transitions allow, and joins parts
 * until the question can be put together from theirs. */
#include "model/split/plan.h"

#include "base/settings.h"

enum {
    FEW_STATES = 512, /* a net of so few is quickly solved whole, and then every error is proven */
    FEW_EVENTS = 3,
    FEW_PERIODS = 1000, /* in a common multiple */
    NODES_PER_PART = 64,
    BYTES_PER_NODE = 256 /* with the table of results and the circuit */
};

/* The size of a diagram depends on the order of its variables, so two are tried. */
static const struct {
    bool as_declared; /* instead of as they first appear in the question */
    size_t most_nodes;
} attempts[] = {
    {false, 1 << 15}, {true, 1 << 15}, {false, 1 << 19}, {true, 1 << 19}, {false, 1 << 22}};

void split_free(struct split *s)
{
    if (!s)
        return;
    split_undeal(s);
    for (size_t i = 0; i < s->classes.count; i++)
        class_release(&s->classes.item[i]);
    void *arrays[] = {s->measures,     s->absorbing.item, s->mixed.item, s->terms.item,
                      s->classes.item, s->part_at,        s->outputs};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        memory_free(arrays[i]);
    keys_release(&s->hashes);
    structure_release(&s->structure);
    circuit_release(&s->circuit);
    partition_release(&s->partition);
    memory_free(s);
}

static bool list_absorbing(struct split *s)
{
    const struct net *net = s->partition.net;
    struct disjuncts terms = {0};
    bool done = true;
    for (size_t i = 0; i < net->conditions.count; i++)
        if (!net->conditions.item[i].is_down || s->role == DOWN_IS_FAILURE)
            done &= disjuncts_add(&terms, net->conditions.item[i].holds, true);
    for (size_t i = 0; i < terms.count; i++)
        expr_list_add(
            net->store, &s->absorbing,
            EXPR(net->store, terms.item[i].truth ? EXPR_OR : EXPR_NOT, 0, terms.item[i].expr));
    disjuncts_release(&terms);
    return done;
}

static void place(struct split *s, uint32_t part, uint32_t *levels)
{
    if (part == NO_PART || s->parts[part].level != NO_PART)
        return;
    s->arity[*levels] = class_arity(class_of(s, part));
    s->part_at[*levels] = part;
    s->parts[part].level = (*levels)++;
}

static void order_parts(struct split *s, bool as_declared)
{
    uint32_t levels = 0;
    for (uint32_t p = 0; p < s->part_count; p++)
        s->parts[p].level = NO_PART;
    for (size_t i = 0; !as_declared && i < s->atoms.list.count; i++)
        place(s, partition_owner(&s->partition, s->atoms.list.item[i]), &levels);
    for (uint32_t p = 0; p < s->part_count; p++)
        place(s, p, &levels);
}

/* An atom of a failed part has no value, and any will do. */
static void define_atoms(struct split *s)
{
    struct diagrams *d = &s->structure.diagrams;
    uint32_t *children = memory_array(MOST_OUTCOMES + 1, sizeof *children);
    d->full |= !children;
    for (const struct part *part = s->parts; children && part < s->parts + s->part_count; part++) {
        const struct part_class *c = &s->classes.item[part->class];
        for (size_t k = 0; k < part->atoms.count; k++) {
            for (uint32_t o = 0; o < class_arity(c); o++)
                children[o] = diagram_constant(d, class_value(c, o % c->values.count, k));
            structure_define(&s->structure, part->atoms.item[k],
                             diagram_branch(d, part->level, children));
        }
    }
    memory_free(children);
}

/* Returns whether parts were joined instead. */
static bool build_diagrams(struct split *s)
{
    size_t most_nodes = 0;
    for (size_t i = 0; i < COUNT_OF(attempts); i++) {
        structure_release(&s->structure);
        most_nodes =
            (size_t)fmin((double)(attempts[i].most_nodes + NODES_PER_PART * (size_t)s->part_count),
                         memory_room() / BYTES_PER_NODE);
        order_parts(s, attempts[i].as_declared);
        diagrams_init(&s->structure.diagrams, s->arity, most_nodes);
        define_atoms(s);
        if (split_join_reversible(s))
            return true;
        split_wire(s);
        s->applies = !s->structure.is_undefined;
        if (!s->structure.diagrams.full)
            return false;
    }
    s->applies = false;
    s->model->outgrown_nodes = most_nodes;
    settings_log(&s->model->settings, "not split: the decision diagram outgrew %zu nodes",
                 most_nodes);
    return false;
}

/* A whole net must stop at each event of so many periods, however few its states. */
static bool has_many_periods(const struct net *net)
{
    double period = 0;
    double longest = 0;
    size_t count = 0;
    for (const struct transition *t = net->transitions.item;
         t < net->transitions.item + net->transitions.count; t++)
        if (t->period) {
            count++;
            longest = fmax(longest, t->period->value);
            if (isfinite(period))
                period = period > 0 ? common_period(period, t->period->value) : t->period->value;
        }
    return count > FEW_EVENTS && period > FEW_PERIODS * longest;
}

static mgre_status find_parts(struct split *s, mgre_error *err)
{
    for (;;) {
        s->applies &= s->partition.count > 1;
        if (!s->applies)
            return MGRE_OK;
        split_deal(s);
        TRY(net_check(s->partition.net, err));
        if (!s->atoms.joined && s->applies) {
            TRY(split_classify(s, err));
            s->applies &= s->states > FEW_STATES || has_many_periods(s->partition.net);
            if (!s->applies || !build_diagrams(s))
                return net_check(s->partition.net, err);
        }
        split_undeal(s);
        TRY(partition_number(&s->partition, err));
    }
}

/* A part with one outcome that earns nothing need not be solved. */
static void keep_what_is_used(struct split *s)
{
    size_t used = 0;
    for (uint32_t p = 0; s->applies && p < s->part_count; p++) {
        struct part_class *c = class_of(s, p);
        used += !c->is_used && (class_arity(c) > 1 || c->rewards);
        c->is_used = class_arity(c) > 1 || c->rewards;
    }
    for (struct part_class *c = s->classes.item; c && c < s->classes.item + s->classes.count; c++)
        if (!c->is_used) {
            mgre_model_free(c->model);
            c->model = NULL;
        }
    if (s->applies)
        settings_log(
            &s->model->settings,
            "split into %u parts, of which %zu are solved; the decision diagrams have %zu nodes",
            s->part_count, used, s->structure.diagrams.count);
    structure_release(&s->structure);
}

static mgre_status make_plan(struct split *s, const struct measure *measures, mgre_error *err)
{
    s->measures = memory_array(s->measure_count, sizeof *measures);
    s->outputs = memory_array(FIRST_MEASURE + s->measure_count, sizeof *s->outputs);
    if (!s->measures || !s->outputs)
        return NO_MEMORY(err);
    for (size_t j = 0; j < s->measure_count; j++) {
        const struct measure *m = &measures[j];
        s->measures[j] = (struct measure){.kind = m->kind, .column = m->column};
        s->has_flows |= m->kind == MEASURE_FAILURES || m->kind == MEASURE_FAILURE_RATE;
        s->applies &=
            m->kind != MEASURE_VECTOR && m->kind != MEASURE_FLOW && m->kind != MEASURE_REWARD_IN;
    }
    TRY(partition_init(&s->partition, s->model->net, err));
    s->part_at = memory_array(2 * (size_t)s->partition.count, sizeof *s->part_at);
    if (!s->part_at || !list_absorbing(s))
        return NO_MEMORY(err);
    s->arity = s->part_at + s->partition.count;
    /* A part alone may reach a marking that is wrong, but that the whole net stops short of. */
    mgre_status status = find_parts(s, err);
    s->applies &= status == MGRE_OK;
    keep_what_is_used(s);
    return status == MGRE_EINPUT ? net_check(s->partition.net, err) : status;
}

static bool answers(const struct split *s, const struct measure *measures, size_t count)
{
    bool same = s && s->measure_count == count;
    for (size_t j = 0; same && j < count; j++)
        same =
            s->measures[j].kind == measures[j].kind && s->measures[j].column == measures[j].column;
    return same;
}

mgre_status split_plan(mgre_model *model, enum down_role role, const struct measure *measures,
                       size_t count, struct split **split, mgre_error *err)
{
    const struct net *net;
    *split = NULL;
    TRY(model_net(model, &net, err));
    if (!net || model->is_part || model->settings.no_prune)
        return MGRE_OK;
    role = net_features(net) & NET_DOWN ? role : DOWN_IS_FAILURE;
    struct split **kept = &model->generated[role].split;
    if (!answers(*kept, measures, count)) {
        split_free(*kept);
        if (!(*kept = memory_array(1, sizeof **kept)))
            return NO_MEMORY(err);
        **kept =
            (struct split){.model = model, .role = role, .measure_count = count, .applies = true};
        mgre_status status = make_plan(*kept, measures, err);
        if (status != MGRE_OK) {
            model_forget_generated(model);
            return status;
        }
    }
    *split = (*kept)->applies ? *kept : NULL;
    return MGRE_OK;
}
