/* The states of init ... endinit, by bisection. Interval arithmetic says whether the condition
 * holds in all of a box of states, in none, or perhaps in some. In that case the box is cut in two,
 * along a variable that leaves the answer open. */
#include "lang/prism/elaborate.h"

#include "net/enclosure.h"

struct bisection {
    struct prism_elaborator *e;
    struct position at;
    struct encloser condition; /* the values of its variables are the box */
    uint32_t *leaf;            /* of each variable, plus 1; 0 if the condition does not read it */
    size_t work;
    bool has_first;
};

/* Some states, and a statement that picks one of them, each with the same chance. */
struct pick {
    double count;
    const struct expr *body;
};

static bool is_leaf(const struct expr *expr)
{
    return expr->kind == EXPR_VARIABLE || expr->constant;
}

static struct enclosure range_of(const struct variable *v)
{
    return (struct enclosure){(double)v->least, (double)v->most};
}

/* The first state that is found becomes the net's initial marking. */
static struct pick pick_in_box(struct bisection *b)
{
    struct exprs *store = b->e->store;
    struct net *net = b->e->scope.net;
    struct expr_list steps = {0};
    double count = 1;
    for (uint32_t i = 0; i < net->variables.count; i++) {
        struct variable *v = &net->variables.item[i];
        struct enclosure range = b->leaf[i] ? b->condition.value[b->leaf[i] - 1] : range_of(v);
        const struct expr *variable = expr_leaf(store, EXPR_VARIABLE, i);
        const struct expr *low = expr_number(store, range.low);
        const struct expr *local = expr_leaf(store, EXPR_LOCAL, 0);
        double values = range.high - range.low + 1;
        count *= values;
        v->initial = b->has_first ? v->initial : (int64_t)range.low;
        if (values > 1)
            expr_list_add(store, &steps,
                          EXPR(store, EXPR_CHOOSE, 0, local, low, expr_number(store, range.high),
                               expr_number(store, 1 / values),
                               EXPR(store, EXPR_ASSIGN, 0, variable, local)));
        else if (range.low != (double)v->initial)
            expr_list_add(store, &steps, EXPR(store, EXPR_ASSIGN, 0, variable, low));
    }
    b->has_first = true;
    b->work += net->variables.count;
    return (struct pick){count, expr_join(store, EXPR_BLOCK, 0, &steps)};
}

static bool check_limits(struct bisection *b, double count)
{
    struct prism_elaborator *e = b->e;
    const mgre_settings *settings = e->scope.settings;
    bool is_slow = b->work > settings->max_work;
    if (prism_ok(e) && (is_slow || count > (double)settings->max_states)) {
        prism_refuse(e, b->at,
                     is_slow ? "finding the initial states takes more than %zu steps, the limit of "
                               "--max-work"
                             : "there are more than %zu initial states, the limit of --max-states",
                     is_slow ? settings->max_work : settings->max_states);
        e->status = MGRE_ELIMIT;
    }
    return prism_ok(e);
}

static struct pick either(struct exprs *store, struct pick a, struct pick b)
{
    double count = a.count + b.count;
    if (a.count == 0 || b.count == 0)
        return a.count > 0 ? a : b;
    return (struct pick){count, EXPR(store, EXPR_CHANCE, 0, expr_number(store, a.count / count),
                                     expr_number(store, b.count / count), a.body, b.body)};
}

/* A box that is being cut. */
struct cut_box {
    size_t leaf;
    struct enclosure range; /* of that leaf, before */
    bool is_half_done;
    struct pick lower;
};

/* Says what the present box holds, or else which leaf to cut. */
static size_t examine(struct bisection *b, struct pick *found)
{
    struct enclosure truth = encloser_run(&b->condition);
    b->work += b->condition.count;
    *found = truth.low > 0 ? pick_in_box(b) : (struct pick){0};
    if (truth.low > 0 || truth.high == 0)
        return SIZE_MAX;
    size_t leaf = encloser_open_leaf(&b->condition);
    if (leaf == SIZE_MAX)
        prism_refuse(b->e, b->at, "this condition is undefined in some state");
    return leaf;
}

/* The stack is explicit, since each of thousands of variables may be cut in turn. */
static struct pick search(struct bisection *b)
{
    struct enclosure *box = b->condition.value;
    struct cut_box *stack = NULL;
    size_t depth = 0, capacity = 0;
    struct pick found = {0};
    do {
        size_t leaf = examine(b, &found);
        b->e->pool.failed |= !RESERVE(stack, capacity, depth + 1);
        if (!check_limits(b, found.count))
            break;
        if (leaf != SIZE_MAX) {
            stack[depth++] = (struct cut_box){.leaf = leaf, .range = box[leaf]};
            box[leaf].high = box[leaf].low + floor((box[leaf].high - box[leaf].low) / 2);
            continue;
        }
        for (; depth > 0 && stack[depth - 1].is_half_done; depth--) {
            box[stack[depth - 1].leaf] = stack[depth - 1].range;
            found = either(b->e->store, stack[depth - 1].lower, found);
        }
        if (depth > 0) {
            struct cut_box *cut = &stack[depth - 1];
            cut->lower = found;
            cut->is_half_done = true;
            box[cut->leaf] = (struct enclosure){box[cut->leaf].high + 1, cut->range.high};
        }
    } while (check_limits(b, found.count) && depth > 0);
    memory_free(stack);
    return found;
}

double prism_add_start(struct prism_elaborator *e, const struct expr *condition, struct position at)
{
    struct net *net = e->scope.net;
    struct bisection b = {e, at, .leaf = POOL_NEW(&e->pool, uint32_t, net->variables.count)};
    e->pool.failed |= !encloser_init(&b.condition, condition, is_leaf);
    for (uint32_t i = 0; i < b.condition.leaves && prism_ok(e); i++) {
        const struct expr *leaf = b.condition.part[i];
        b.condition.value[i] = leaf->constant ? enclosure_point(expr_decide(e->store, leaf))
                                              : range_of(&net->variables.item[leaf->index]);
        if (!leaf->constant)
            b.leaf[leaf->index] = i + 1;
    }
    e->store->at = at;
    struct pick all = prism_ok(e) ? search(&b) : (struct pick){0};
    pool_release(&b.condition.pool);
    if (all.count == 0)
        prism_refuse(e, at, "no state satisfies this condition, so there is no initial state");
    if (all.count > 1 && prism_ok(e))
        NET_ADD(net, transitions,
                (struct transition){TRANSITION_START, "init", at, .body = all.body});
    return all.count;
}
