/* The distinct parts, each as a model of its own with a label for each outcome. The outcomes and
 * the moves between them are read off the part's chain. */
#include "model/split/plan.h"

#include "net/inputs.h"
#include "net/symmetry/symmetry.h"
#include "text/number.h"

#include <string.h>

enum {
    FEW_EDGES = 1 << 14, /* a larger part is left to be pruned, if its outcomes can be foreseen */
    MANY_EDGES = 1 << 23,
    EDGE_GROWTH = 8,
    MOST_FORESEEN = 3 /* atoms that are true or false */
};

double class_value(const struct part_class *c, uint32_t outcome, size_t atom)
{
    double value;
    memcpy(&value, keys_at(&c->values, outcome) + atom, sizeof value);
    return value;
}

const struct expr *outcome_condition(struct exprs *store, const struct part_class *c,
                                     uint32_t outcome, const struct expr *const *atoms,
                                     size_t count)
{
    struct expr_list tests = {0};
    for (size_t i = 0; i < count; i++)
        expr_list_add(
            store, &tests,
            expr_binary(store, OP_EQUAL, atoms[i], expr_number(store, class_value(c, outcome, i))));
    return expr_join(store, EXPR_AND, 0, &tests);
}

void class_release(struct part_class *c)
{
    mgre_model_free(c->model);
    memory_free(c->signature.word);
    keys_release(&c->values);
    keys_release(&c->moves);
    *c = (struct part_class){0};
}

/* Columns are found by name, so each needs its own. */
static struct observable observable(struct net *net, size_t number, const struct expr *value)
{
    return (struct observable){net_name(net, "%zu", number), value->at, value};
}

mgre_status split_extract(struct split *s, struct extractor *e, uint32_t number, mgre_error *err)
{
    TRY(extractor_begin(e, number, err));
    struct net *net = e->net;
    const struct part *part = &s->parts[number];
    for (size_t i = 0; i < part->failed.count; i++)
        NET_ADD(net, conditions,
                (struct condition){extractor_map(e, part->failed.item[i]), false, NO_NAME});
    for (size_t i = 0; i < part->earnings.count;) {
        struct expr_list sum = {0};
        for (uint32_t term = part->earnings.item[i].term;
             i < part->earnings.count && part->earnings.item[i].term == term; i++) {
            const struct earning *earning = &part->earnings.item[i];
            const struct expr *value = extractor_map(e, earning->value);
            if (earning->transition == NO_NAME)
                expr_list_add(net->store, &sum, value);
            else
                NET_ADD(net, impulses,
                        (struct impulse){(uint32_t)net->rewards.count,
                                         e->transition_of[earning->transition], value});
        }
        struct observable reward = observable(net, net->rewards.count,
                                              expr_join(net->store, EXPR_ARITHMETIC, OP_ADD, &sum));
        NET_ADD(net, rewards, reward);
    }
    for (size_t i = 0; i < part->atoms.count; i++) {
        struct observable atom =
            observable(net, net->rewards.count, extractor_map(e, part->atoms.item[i]));
        NET_ADD(net, rewards, atom);
    }
    return net_check(net, err);
}

static bool add_move(struct part_class *c, uint32_t from, uint32_t to)
{
    c->may_fail |= to == c->values.count;
    return from == to || keys_add(&c->moves, &(uint64_t){(uint64_t)from << 32 | to}) != NO_KEY;
}

static bool read_moves(struct part_class *c, const struct chain *chain, const uint32_t *outcome_of)
{
    bool done = true;
    c->may_fail = chain->initially_failed > 0;
    for (uint32_t i = 0; i < chain->states; i++) {
        struct chain_row row = chain_row(chain, i);
        double exit = row.failure.fatal + row.failure.exposed * (1 - chain->coverage);
        if (exit > 0)
            done &= add_move(c, outcome_of[i], c->values.count);
        for (size_t e = 0; e < row.count; e++) {
            exit += rate_at(row_rate(&row, e), chain->coverage);
            done &= add_move(c, outcome_of[i], outcome_of[row.target[e]]);
        }
        c->fastest = fmax(c->fastest, exit);
    }
    return done;
}

/* The chain gains the labels, unless they are too many. */
static bool read_outcomes(struct part_class *c, struct chain *chain)
{
    uint32_t atoms = chain->rewards.names.count - c->rewards;
    uint64_t *key = memory_array(c->values.words, sizeof *key);
    uint32_t *outcome_of = memory_array(chain->states, sizeof *outcome_of);
    bool done = key && outcome_of;
    for (uint32_t i = 0; done && i < chain->states; i++) {
        for (uint32_t k = 0; k < atoms; k++)
            memcpy(&key[k], &chain->rewards.column[c->rewards + k][i], sizeof *key);
        done = (outcome_of[i] = keys_add(&c->values, key)) != NO_KEY;
    }
    for (uint32_t o = 0; done && o < c->values.count && c->values.count <= MOST_OUTCOMES; o++) {
        double *label = columns_add(&chain->labels, NUMBER(o), chain->states);
        for (uint32_t i = 0; label && i < chain->states; i++)
            label[i] = outcome_of[i] == o;
        done = label;
    }
    done = done && read_moves(c, chain, outcome_of);
    memory_free(key);
    memory_free(outcome_of);
    return done;
}

/* Every combination of truths, with every move. */
static bool foresee_outcomes(struct part_class *c, size_t atoms)
{
    bool done = true;
    for (unsigned o = 0; o < 1U << atoms; o++) {
        uint64_t key[MOST_FORESEEN] = {0};
        for (size_t k = 0; k < atoms; k++)
            memcpy(&key[k], &(double){o >> k & 1}, sizeof *key);
        done &= keys_add(&c->values, key) != NO_KEY;
    }
    for (uint32_t from = 0; from < c->values.count; from++)
        for (uint32_t to = 0; to <= c->values.count; to++)
            done &= add_move(c, from, to);
    return done;
}

static mgre_status generate(const struct split *s, const struct net *net, size_t most_edges,
                            bool *is_lumped, struct chain **chain, mgre_error *err)
{
    struct net *markovian = net_without_clocks(net);
    struct machine *machine = NULL;
    if (markovian && most_edges > FEW_EDGES && !(net_features(net) & NET_TIMED_BY_CLOCK))
        net_find_symmetry(markovian);
    *is_lumped = markovian && markovian->swaps.count;
    mgre_status status = markovian ? net_check(net, err) : NO_MEMORY(err);
    if (status == MGRE_OK)
        status = machine_new(markovian, DOWN_IS_FAILURE, &s->model->settings, &machine, err);
    if (status == MGRE_OK)
        status = explore_whole(machine, &s->model->settings, model_coverage(s->model), most_edges,
                               NULL, chain, err);
    machine_free(machine);
    net_free(markovian);
    return status;
}

mgre_status class_model(const struct split *s, const struct part_class *c, struct net *net,
                        mgre_model **model, mgre_error *err)
{
    struct expr_list atoms = {0};
    for (size_t i = c->rewards; i < net->rewards.count; i++)
        expr_list_add(net->store, &atoms, net->rewards.item[i].value);
    net->rewards.count = c->rewards;
    for (uint32_t o = 0; o < c->values.count; o++) {
        struct observable label =
            observable(net, o, outcome_condition(net->store, c, o, atoms.item, atoms.count));
        NET_ADD(net, labels, label);
    }
    memory_free(atoms.item);
    TRY(model_from_part(s->model, net, NULL, model, err));
    return net_check(net, err);
}

/* A part alone goes on past the conditions that it shares, and so may outgrow the whole net. */
static mgre_status prefer_smaller_whole(struct split *s, size_t edges, mgre_error *err)
{
    const struct chain *whole = NULL;
    if (s->mixed.count && !(net_features(s->model->net) & NET_TIMED_BY_CLOCK))
        TRY(model_small_chain(s->model, s->role, edges, &whole, err));
    s->applies &= !whole;
    return MGRE_OK;
}

/* Takes over the net. */
static mgre_status make_class(struct split *s, struct part_class *c, struct net *net,
                              const struct part *part, mgre_error *err)
{
    c->features = net_features(net);
    c->rewards = (uint32_t)(net->rewards.count - part->atoms.count);
    c->values.words = part->atoms.count ? part->atoms.count : 1;
    c->moves.words = 1;
    bool foreseeable = part->atoms.count <= MOST_FORESEEN;
    for (size_t i = 0; i < part->atoms.count; i++)
        foreseeable &= part->atoms.item[i]->boolean;
    bool needs_chain = !foreseeable || (part->atoms.count && s->mixed.count);
    struct chain *chain = NULL;
    bool is_lumped;
    mgre_status status = generate(s, net, FEW_EDGES, &is_lumped, &chain, err);
    for (size_t edges = FEW_EDGES;
         status == MGRE_OK && !chain && needs_chain && s->applies && edges < MANY_EDGES;
         edges *= EDGE_GROWTH) {
        status = prefer_smaller_whole(s, edges * EDGE_GROWTH, err);
        if (status == MGRE_OK && s->applies)
            status = generate(s, net, edges * EDGE_GROWTH, &is_lumped, &chain, err);
    }
    if (status == MGRE_OK &&
        (chain ? !read_outcomes(c, chain) : foreseeable && !foresee_outcomes(c, part->atoms.count)))
        status = NO_MEMORY(err);
    c->states = chain && !is_lumped ? chain->states : 0;
    s->applies &= status == MGRE_OK && c->values.count > 0 && c->values.count <= MOST_OUTCOMES;
    if (s->applies && (!chain || (c->features & NET_TIMED_BY_CLOCK))) {
        chain_free(chain);
        return class_model(s, c, net, &c->model, err);
    }
    net_free(net);
    if (s->applies)
        return model_from_part(s->model, NULL, chain, &c->model, err);
    chain_free(chain);
    return status;
}

/* The class with this signature, which is a new and empty one if there was none. */
static uint32_t find_class(struct split *s, const struct part_signature *signature)
{
    s->hashes.words = 1;
    for (uint64_t hash = keys_hash(signature->word, signature->count);; hash++) {
        uint32_t number = RESERVE(s->classes.item, s->classes.capacity, s->classes.count + 1)
                              ? keys_add(&s->hashes, &hash)
                              : NO_KEY;
        if (number == s->classes.count)
            s->classes.item[s->classes.count++] = (struct part_class){0};
        const struct part_signature *known =
            number == NO_KEY ? NULL : &s->classes.item[number].signature;
        if (!known || !known->word ||
            (known->count == signature->count &&
             memcmp(known->word, signature->word, known->count * sizeof *known->word) == 0))
            return number;
    }
}

static mgre_status classify(struct split *s, struct extractor *e, uint32_t number, mgre_error *err)
{
    struct part *part = &s->parts[number];
    struct part_signature signature = {0};
    e->net = NULL;
    mgre_status status = split_extract(s, e, number, err);
    if (status == MGRE_OK && e->net->store->keeps_inputs)
        net_bind_inputs(e->net, NO_NAME, 0);
    if (status == MGRE_OK && (!net_signature(e->net, part->atoms.count, &signature) ||
                              (part->class = find_class(s, &signature)) == NO_KEY))
        status = NO_MEMORY(err);
    if (status == MGRE_OK && !class_of(s, number)->signature.word) {
        class_of(s, number)->signature = signature;
        return make_class(s, class_of(s, number), e->net, part, err);
    }
    memory_free(signature.word);
    net_free(e->net);
    return status;
}

mgre_status split_classify(struct split *s, mgre_error *err)
{
    struct extractor e = {.partition = &s->partition};
    mgre_status status = MGRE_OK;
    s->states = 1;
    for (uint32_t p = 0; p < s->part_count && status == MGRE_OK && s->applies; p++) {
        status = classify(s, &e, p, err);
        if (status == MGRE_OK)
            s->states *= class_of(s, p)->states ? (double)class_of(s, p)->states : INFINITY;
    }
    extractor_release(&e);
    return status;
}
