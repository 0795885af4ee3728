/* The search for swaps: symmetries that exchange variables in pairs.
 *
 * Variables of one colour may be alike. To exchange two, they are marked in one way and in the
 * opposite way, and both colourings are refined; the variables whose colours then differ must move
 * (McKay, 1981). Each swap is checked exactly. When a class of one colour has its swaps, its
 * members are fixed, and the search goes on with the smallest class that is left. */
#include "net/symmetry/symmetry.h"

#include "net/symmetry/shape.h"

#include <string.h>

#define MOST_WORK 1e8 /* operands that are visited: a few tenths of a second */

enum {
    NEAR =
        8, /* so many earlier members of a class are tried as partners, and those at whole blocks */
    CHECK_WORK = 8 /* of numbering an operand */
};

struct symmetry_search {
    struct net *net;
    struct access written; /* exchanging other variables alone merges no markings */
    struct shape shape;
    uint64_t *colours, *one, *other, *scratch;
    uint32_t *image, *best, *members, *numbers;
    struct keys table, classes;
    uint32_t unchanged; /* the number of the net itself */
    double work;
    struct pool pool;
};

static void refine(struct symmetry_search *s, uint64_t *colours)
{
    s->work += (double)(shape_refine(&s->shape, colours, s->scratch) *
                        (s->shape.operands.count + s->shape.nodes.count));
}

static void mark_pair(struct symmetry_search *s, uint32_t a, uint32_t b)
{
    s->one[a] = s->other[b] = mix(s->one[a], 1);
    s->one[b] = s->other[a] = mix(s->one[b], 2);
    refine(s, s->one);
    refine(s, s->other);
}

/* The first variable that has these two colours, and is not yet paired. NO_NAME if none has;
 * *is_only tells whether another has too. */
static uint32_t find_partner(struct symmetry_search *s, uint32_t v, bool *is_only)
{
    uint32_t partner = NO_NAME;
    s->work += s->shape.variables - v;
    for (uint32_t w = s->shape.variables; w-- > v;)
        if (s->one[w] == s->other[v] && s->other[w] == s->one[v] && s->image[w] == w) {
            *is_only = partner == NO_NAME;
            partner = w;
        }
    return partner;
}

/* Into s->image. Returns the number of pairs, or 0 if the colours rule it out. */
static uint32_t guess_swap(struct symmetry_search *s, uint32_t a, uint32_t b)
{
    uint32_t pairs = 0;
    for (uint32_t v = 0; v < s->shape.variables; v++) {
        s->one[v] = s->other[v] = s->colours[v];
        s->image[v] = v;
    }
    mark_pair(s, a, b);
    for (uint32_t v = 0; v < s->shape.variables; v++) {
        if (s->one[v] == s->other[v] || s->image[v] != v)
            continue;
        bool is_only;
        uint32_t w = find_partner(s, v, &is_only);
        if (w == NO_NAME || s->work > MOST_WORK)
            return 0;
        s->image[s->image[w] = v] = w;
        pairs++;
        if (!is_only)
            mark_pair(s, v, w);
    }
    return pairs;
}

static bool is_symmetry(struct symmetry_search *s, const uint32_t *image)
{
    uint32_t number = shape_number(&s->shape, image, &s->table, s->numbers);
    s->work += CHECK_WORK * (double)s->shape.operands.count;
    s->pool.failed |= number == NO_KEY;
    return number == s->unchanged;
}

static void keep_swap(struct symmetry_search *s, const uint32_t *image)
{
    uint32_t pairs = 0;
    for (uint32_t v = 0; v < s->shape.variables; v++)
        pairs += image[v] > v;
    for (uint32_t v = 0; v < s->shape.variables; v++)
        if (image[v] > v)
            NET_ADD(s->net, swaps, (struct swapped){v, image[v], --pairs});
}

/* The smallest swap of member i with an earlier one. Of equal ones the farthest, which for parts
 * that are written one after another keeps the order within them. */
static void add_swap(struct symmetry_search *s, uint32_t i)
{
    uint32_t fewest = NO_NAME;
    for (uint32_t distance = 1; distance <= i && s->work < MOST_WORK; distance++) {
        uint32_t pairs = distance <= NEAR || i % distance == 0
                             ? guess_swap(s, s->members[i - distance], s->members[i])
                             : 0;
        if (pairs == 0 || pairs > fewest)
            continue;
        fewest = pairs;
        memcpy(s->best, s->image, s->shape.variables * sizeof *s->best);
        uint32_t moved = 0;
        for (const uint32_t *member = s->members; *member != NO_NAME; member++)
            moved += s->image[*member] != *member;
        if (moved == 2)
            break;
    }
    if (fewest != NO_NAME && is_symmetry(s, s->best))
        keep_swap(s, s->best);
}

/* Lists the smallest class of several written variables, and then NO_NAME. Returns its size, or 0.
 */
static uint32_t choose_class(struct symmetry_search *s)
{
    uint32_t *class_of = s->image;
    uint32_t *size = memset(s->best, 0, s->shape.variables * sizeof *s->best);
    keys_release(&s->classes);
    s->classes.words = 1;
    for (uint32_t v = 0; v < s->shape.variables; v++) {
        if ((s->pool.failed |= (class_of[v] = keys_add(&s->classes, &s->colours[v])) == NO_KEY))
            return 0;
        size[class_of[v]] += s->written.has_variable[v];
    }
    uint32_t smallest = NO_NAME;
    for (uint32_t c = 0; c < s->classes.count; c++)
        smallest = size[c] > 1 && (smallest == NO_NAME || size[c] < size[smallest]) ? c : smallest;
    uint32_t count = 0;
    for (uint32_t v = 0; v < s->shape.variables; v++)
        if (class_of[v] == smallest)
            s->members[count++] = v;
    s->members[count] = NO_NAME;
    return count;
}

static void search(struct symmetry_search *s)
{
    for (uint32_t v = 0; v < s->shape.variables; v++)
        s->colours[v] = mix(s->shape.nodes.item[v].label, 0);
    refine(s, s->colours);
    for (uint32_t count; s->work < MOST_WORK && (count = choose_class(s));) {
        for (uint32_t v = 0; v < s->shape.variables; v++)
            s->image[v] = v;
        if (s->table.count == 0)
            s->unchanged = shape_number(&s->shape, s->image, &s->table, s->numbers);
        s->pool.failed |= s->unchanged == NO_KEY;
        for (uint32_t i = 1; i < count && !s->pool.failed; i++)
            add_swap(s, i);
        for (uint32_t i = 0; i < count; i++)
            s->colours[s->members[i]] = mix(s->colours[s->members[i]], i);
        refine(s, s->colours);
    }
}

static void prepare_and_search(struct symmetry_search *s)
{
    size_t count = s->net->variables.count;
    shape_init(&s->shape, s->net);
    s->colours = POOL_NEW(&s->pool, uint64_t, 3 * count + 2 * s->shape.nodes.count);
    s->image = POOL_NEW(&s->pool, uint32_t,
                        3 * count + 1 + s->shape.nodes.count + s->shape.operands.count);
    if (s->shape.failed || s->pool.failed)
        return;
    s->scratch = (s->other = (s->one = s->colours + count) + count) + count;
    s->numbers = (s->members = (s->best = s->image + count) + count) + count + 1;
    search(s);
}

void net_find_symmetry(struct net *net)
{
    if (net_features(net) & NET_TIMED_BY_CLOCK)
        return;
    struct symmetry_search s = {net, .written.net = net, .table.words = 2};
    for (size_t t = 0; t < net->transitions.count; t++)
        access_add_writes(&s.written, net->transitions.item[t].body);
    if (!s.written.failed && s.written.count > 1)
        prepare_and_search(&s);
    net->store->pool.failed |= s.written.failed || s.shape.failed || s.pool.failed;
    access_release(&s.written);
    keys_release(&s.table);
    keys_release(&s.classes);
    shape_release(&s.shape);
    pool_release(&s.pool);
}

/* Returns the next swap. The first pair that differs decides. */
static const struct swapped *try_swap(const struct swapped *first, int64_t *tokens, bool *changed)
{
    const struct swapped *end = first + first->more + 1;
    while (first < end && tokens[first->low] == tokens[first->high])
        first++;
    if (first == end || tokens[first->low] > tokens[first->high])
        return end;
    for (*changed = true; first < end; first++) {
        int64_t low = tokens[first->low];
        tokens[first->low] = tokens[first->high];
        tokens[first->high] = low;
    }
    return end;
}

/* As in an insertion sort, a swap that is made calls for the one before it. */
bool net_sort_marking(const struct net *net, int64_t *tokens)
{
    const struct swapped *first = net->swaps.item;
    for (bool has_changed = false;; has_changed = true) {
        bool changes = false;
        for (const struct swapped *next = first; next < first + net->swaps.count;) {
            const struct swapped *swap = next;
            bool is_made = false;
            next = try_swap(swap, tokens, &is_made);
            for (changes |= is_made; is_made && swap > first; try_swap(swap, tokens, &is_made)) {
                is_made = false;
                for (swap--; swap > first && swap[-1].more;)
                    swap--;
            }
        }
        if (!changes)
            return has_changed;
    }
}
