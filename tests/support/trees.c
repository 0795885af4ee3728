#include "support/trees.h"

#include "base/keys.h"
#include "base/memory.h"
#include "support/check.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    STEPS = 200,
    MOST_MOVES = 40
};

/* Drawing */

static int below(struct random *random, int count)
{
    return (int)random_below(random, (uint32_t)count);
}

static bool has_input(const struct plain_element *e, int input)
{
    for (int i = 0; i < e->count; i++)
        if (e->input[i] == input)
            return true;
    return false;
}

/* Elements without a parent are preferred, or else few trees would have separate modules. */
static void draw_inputs(struct plain_tree *tree, struct random *random, struct plain_element *e,
                        int count, int among, int *parents)
{
    int patience = e->kind == PLAIN_SPARE ? 20 : 1 + below(random, 6);
    for (int tries = 0; e->count < count; tries++) {
        int input = below(random, e->kind == PLAIN_DEPENDENCY && e->count ? tree->events : among);
        bool is_spare = e->kind == PLAIN_SPARE && e->count && parents[input] < 0;
        if (has_input(e, input) || (parents[input] && !is_spare && tries < patience))
            continue;
        tries = 0;
        parents[input] = e->kind == PLAIN_SPARE ? -1 : 1;
        e->input[e->count++] = input;
    }
}

#define APPEND(tree, ...)                                                                          \
    snprintf((tree)->text + strlen((tree)->text), sizeof(tree)->text - strlen((tree)->text),       \
             __VA_ARGS__)

static void write_text(struct plain_tree *tree)
{
    static const char *const words[] = {"", "", "pand", "por", "wsp", "fdep", "seq", "mutex"};
    APPEND(tree, "toplevel N%d;\n", tree->top);
    for (const struct plain_element *e = tree->element; e < tree->element + tree->count; e++) {
        APPEND(tree, "N%d ", (int)(e - tree->element));
        if (e->chance > 0)
            APPEND(tree, "%s=%g", e->kind == PLAIN_EVENT ? "prob" : "pdep", e->chance);
        else if (e->kind == PLAIN_EVENT)
            APPEND(tree, "lambda=%g dorm=%g phases=%d", e->rate, e->dorm, e->phases);
        else if (e->kind == PLAIN_VOTE)
            APPEND(tree, "%dof%d", e->needed, e->count);
        else
            APPEND(tree, "%s%s", words[e->kind], e->is_exclusive ? "-excl" : "");
        for (int i = 0; i < e->count; i++)
            APPEND(tree, " N%d", e->input[i]);
        APPEND(tree, ";\n");
    }
}

void plain_tree_draw(struct plain_tree *tree, struct random *random, int events, bool is_static)
{
    static const enum plain_kind gates[] = {PLAIN_VOTE, PLAIN_VOTE,  PLAIN_VOTE, PLAIN_PAND,
                                            PLAIN_POR,  PLAIN_SPARE, PLAIN_SPARE};
    static const enum plain_kind others[] = {PLAIN_DEPENDENCY, PLAIN_DEPENDENCY, PLAIN_DEPENDENCY,
                                             PLAIN_DEPENDENCY, PLAIN_SEQ,        PLAIN_MUTEX};
    int parents[MOST_ELEMENTS] = {0};
    *tree = (struct plain_tree){.events = events, .top = events + 1 + below(random, 4)};
    tree->count = tree->top + 1 + below(random, 4);
    for (int v = 0; v < tree->count; v++) {
        struct plain_element *e = &tree->element[v];
        e->kind = v < events       ? PLAIN_EVENT
                  : v <= tree->top ? gates[below(random, is_static || v == tree->top ? 3 : 7)]
                                   : others[below(random, is_static ? 4 : 6)];
        e->rate = below(random, 12) ? 0.25 * (1 + below(random, 4)) : 0;
        e->dorm = 0.5 * below(random, 3);
        e->phases = 1 + !below(random, 10);
        e->is_exclusive = (e->kind == PLAIN_PAND || e->kind == PLAIN_POR) && !below(random, 3);
        if (e->kind == PLAIN_EVENT ? !below(random, 8)
                                   : e->kind == PLAIN_DEPENDENCY && !below(random, 3))
            e->chance = 0.25 * (1 + below(random, 3));
        if (e->kind != PLAIN_EVENT)
            draw_inputs(tree, random, e, 2 + (v == tree->top) + below(random, 2),
                        v <= tree->top ? v : tree->top + 1, parents);
        e->needed = e->count ? 1 + below(random, e->count) : 0;
    }
    write_text(tree);
}

/* Enumeration */

enum {
    WORKING,
    FAILED,
    SAFE
};
enum {
    UNTOSSED,
    HEADS,
    TAILS
};

struct plain_state {
    _Alignas(uint64_t) uint8_t status[MOST_ELEMENTS];
    uint8_t stage[MOST_ELEMENTS]; /* or the input in use, or the number that have failed */
    uint8_t coin[MOST_ELEMENTS];
    uint8_t is_active[MOST_ELEMENTS]; /* the module of this root */
};

struct plain_node {
    enum {
        NODE_FAILED,
        NODE_TIMED,
        NODE_COIN,
        NODE_CHOICE
    } kind;
    int count;
    uint32_t to[MOST_MOVES];
    double weight[MOST_MOVES];
};

struct enumeration {
    const struct plain_tree *tree;
    uint32_t module[MOST_ELEMENTS]; /* a bit for each member; 0 unless it is a root or the top */
    struct keys states;
    struct plain_node *nodes; /* a node comes after those that it leads to */
    uint32_t *node_of;
    size_t count, capacity, state_capacity;
};

static uint32_t spread(const struct plain_tree *tree, int v, uint32_t members)
{
    if (members >> v & 1 || tree->element[v].kind == PLAIN_SPARE)
        return members | 1U << v;
    members |= 1U << v;
    for (int w = 0; w <= tree->top; w++)
        if (has_input(&tree->element[v], w) ||
            (has_input(&tree->element[w], v) && tree->element[w].kind != PLAIN_SPARE))
            members = spread(tree, w, members);
    return members;
}

static bool is_active(const struct enumeration *n, const struct plain_state *s, int v)
{
    bool is_in_module = false;
    for (int root = 0; root <= n->tree->top; root++)
        if (n->module[root] >> v & 1 && (is_in_module = true) &&
            (s->is_active[root] || root == n->tree->top))
            return true;
    return !is_in_module;
}

static void activate(const struct enumeration *n, struct plain_state *s)
{
    for (int round = n->tree->events; round <= n->tree->top; round++)
        for (int v = 0; v <= n->tree->top; v++)
            if (n->tree->element[v].kind == PLAIN_SPARE && s->status[v] == WORKING &&
                is_active(n, s, v))
                s->is_active[n->tree->element[v].input[s->stage[v]]] = true;
}

static bool is_claimed(const struct plain_tree *tree, const struct plain_state *s, int input,
                       int gate)
{
    for (int v = 0; v <= tree->top; v++)
        if (v != gate && tree->element[v].kind == PLAIN_SPARE && s->status[v] == WORKING &&
            tree->element[v].input[s->stage[v]] == input)
            return true;
    return false;
}

/* False if the element forbids this state. */
static bool update(const struct plain_tree *tree, struct plain_state *s, int v)
{
    const struct plain_element *e = &tree->element[v];
    int failed = 0;
    bool is_ordered = true;
    for (int i = 0; i < e->count; i++)
        if (s->status[e->input[i]] == FAILED)
            is_ordered &= failed++ == i;
    bool is_tie = e->is_exclusive && failed > s->stage[v] + 1;
    if (e->kind == PLAIN_VOTE && failed >= e->needed)
        s->status[v] = FAILED;
    if (e->kind == PLAIN_PAND) {
        s->status[v] = !is_ordered || is_tie ? SAFE : failed == e->count ? FAILED : WORKING;
        s->stage[v] = (uint8_t)failed;
    }
    if (e->kind == PLAIN_POR && failed)
        s->status[v] = s->status[e->input[0]] == FAILED && !is_tie ? FAILED : SAFE;
    while (e->kind == PLAIN_SPARE && s->status[v] == WORKING &&
           (s->status[e->input[s->stage[v]]] == FAILED ||
            is_claimed(tree, s, e->input[s->stage[v]], v)))
        s->status[v] = ++s->stage[v] == e->count ? FAILED : WORKING;
    return e->kind == PLAIN_SEQ ? is_ordered : e->kind != PLAIN_MUTEX || failed < 2;
}

static uint32_t visit(struct enumeration *n, const struct plain_state *s);

static void add_move(struct enumeration *n, struct plain_node *node, const struct plain_state *s,
                     double weight)
{
    node->weight[node->count] = weight;
    node->to[node->count++] = visit(n, s);
}

static void add_failure(struct enumeration *n, struct plain_node *node, struct plain_state s,
                        int event, double weight)
{
    if (s.status[event] == FAILED)
        return;
    s.status[event] = FAILED;
    s.stage[event] = 0;
    for (int v = n->tree->events; v < n->tree->count; v++)
        if (s.status[v] == WORKING && !update(n->tree, &s, v))
            return;
    activate(n, &s);
    add_move(n, node, &s, weight);
}

static bool is_triggered(const struct plain_element *e, const struct plain_state *s)
{
    return e->kind == PLAIN_EVENT ? e->chance > 0
                                  : e->kind == PLAIN_DEPENDENCY && s->status[e->input[0]] == FAILED;
}

static struct plain_node expand(struct enumeration *n, const struct plain_state *s)
{
    const struct plain_element *element = n->tree->element;
    struct plain_node node = {.kind = NODE_COIN};
    for (int v = 0; v < n->tree->count && !node.count; v++)
        for (int side = HEADS; side <= TAILS && element[v].chance > 0 &&
                               is_triggered(&element[v], s) && s->coin[v] == UNTOSSED;
             side++) {
            struct plain_state next = *s;
            next.coin[v] = (uint8_t)side;
            add_move(n, &node, &next, side == HEADS ? element[v].chance : 1 - element[v].chance);
        }
    if (node.count)
        return node;
    node.kind = NODE_CHOICE;
    for (int v = 0; v < n->tree->count; v++)
        for (int i = 1; is_triggered(&element[v], s) && s->coin[v] != TAILS &&
                        (i == 1 || i < element[v].count);
             i++)
            add_failure(n, &node, *s, element[v].count ? element[v].input[i] : v, 1);
    if (node.count)
        return node;
    node.kind = NODE_TIMED;
    for (int v = 0; v < n->tree->events; v++) {
        double rate = element[v].rate * (is_active(n, s, v) ? 1 : element[v].dorm);
        struct plain_state next = *s;
        if (element[v].chance > 0 || rate == 0 || s->status[v] == FAILED)
            continue;
        if (++next.stage[v] < element[v].phases)
            add_move(n, &node, &next, rate);
        else
            add_failure(n, &node, *s, v, rate);
    }
    return node;
}

static uint32_t visit(struct enumeration *n, const struct plain_state *s)
{
    if (s->status[n->tree->top] == FAILED)
        return 0;
    uint64_t key[sizeof *s / sizeof(uint64_t)];
    memcpy(key, s, sizeof key);
    uint32_t known = n->states.count;
    uint32_t number = keys_add(&n->states, key);
    assert_true(RESERVE(n->node_of, n->state_capacity, n->states.count));
    if (number == known) {
        struct plain_node node = expand(n, s);
        assert_true(RESERVE(n->nodes, n->capacity, n->count + 1));
        n->nodes[n->count] = node;
        n->node_of[number] = (uint32_t)n->count++;
    }
    return n->node_of[number];
}

/* The mean of what follows, or the best of it. Of a timed node it is the sum, and *rate is set. */
static double follow(const struct plain_node *node, const double *value, enum plain_order order,
                     double *rate)
{
    double result = node->kind == NODE_CHOICE ? value[node->to[0]] : 0;
    *rate = 0;
    for (int m = 0; m < node->count; m++) {
        double next = value[node->to[m]];
        *rate += node->weight[m];
        if (node->kind != NODE_CHOICE)
            result += node->weight[m] * next;
        else if (order != AS_WRITTEN)
            result = order == LEAST ? fmin(result, next) : fmax(result, next);
    }
    return result;
}

static void find_slope(const struct enumeration *n, enum plain_order order, double *value,
                       double *slope)
{
    value[0] = 1;
    for (size_t i = 1; i < n->count; i++) {
        double rate;
        double next = follow(&n->nodes[i], value, order, &rate);
        slope[i] = n->nodes[i].kind == NODE_TIMED ? next - rate * value[i] : 0;
        value[i] = n->nodes[i].kind == NODE_TIMED ? value[i] : next;
    }
}

/* Runge and Kutta's classic method. */
static double integrate(const struct enumeration *n, enum plain_order order, double time)
{
    static const double ahead[] = {0, 0.5, 0.5, 1};
    static const double share[] = {1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6};
    double *value = memory_array(4 * n->count, sizeof *value);
    double *start = value + n->count;
    double *point = start + n->count;
    double *slope = point + n->count;
    for (int step = 0; step < STEPS; step++) {
        memcpy(start, value, n->count * sizeof *value);
        for (int k = 0; k < 4; k++) {
            for (size_t i = 0; i < n->count; i++)
                point[i] = start[i] + ahead[k] * time / STEPS * slope[i];
            find_slope(n, order, point, slope);
            for (size_t i = 0; i < n->count; i++)
                value[i] += share[k] * time / STEPS * slope[i];
        }
    }
    find_slope(n, order, value, slope);
    double result = value[n->count - 1];
    memory_free(value);
    return result;
}

static double mean_life(const struct enumeration *n, enum plain_order order)
{
    double *life = memory_array(n->count, sizeof *life);
    for (size_t i = 1; i < n->count; i++) {
        double rate;
        life[i] = follow(&n->nodes[i], life, order, &rate);
        life[i] = n->nodes[i].kind == NODE_TIMED ? (1 + life[i]) / rate : life[i];
    }
    double result = life[n->count - 1];
    memory_free(life);
    return result;
}

struct plain_figures plain_tree_solve(const struct plain_tree *tree, double time)
{
    struct enumeration n = {tree, .states.words = sizeof(struct plain_state) / sizeof(uint64_t),
                            .count = 1};
    n.module[tree->top] = spread(tree, tree->top, 0);
    for (const struct plain_element *e = tree->element; e < tree->element + tree->top; e++)
        for (int i = 0; e->kind == PLAIN_SPARE && i < e->count; i++)
            n.module[e->input[i]] = spread(tree, e->input[i], 0);
    struct plain_state start = {0};
    activate(&n, &start);
    visit(&n, &start);
    struct plain_figures figures;
    for (enum plain_order order = 0; order < PLAIN_ORDERS; order++) {
        figures.unreliability[order] = integrate(&n, order, time);
        figures.mttf[order] = mean_life(&n, order);
    }
    keys_release(&n.states);
    memory_free(n.nodes);
    memory_free(n.node_of);
    return figures;
}
