/* The K likeliest paths to failure: Dijkstra's search, in which a state may be left K times
 * (Dreyfus, 1969). A step has the chance rate / exit rate, and a path the product of those.
 *
 * A path of a net is a sequence of transitions. With `chance` it may end in several markings, so a
 * node holds the chance of each. It is dropped once K others have at least its chance in each. */
#include "study/causes/causes.h"

#include "base/settings.h"
#include "explore/causes.h"
#include "explore/space.h"
#include "math/distributions.h"
#include "report/plot/plot.h"
#include "text/number.h"

#include <stdlib.h>
#include <string.h>

#define JOINT " -> "
#define STEP_ERROR (32 * UNIT_ROUNDOFF) /* relative, of a rate over a sum of rates */
#define MOST_RATES 1e9                  /* that are looked at: a few seconds */
#define NO_NODE UINT32_MAX

enum {
    MOST_NODES = 1 << 23 /* a few seconds */
};

/* The chance of taking a step, and of then being in a state or FAILURE_STATE. */
struct mass {
    uint32_t step, state;
    double chance;
};

struct node {
    double chance;
    uint32_t parent, step;
    uint32_t first, count; /* its masses; none if it has failed */
    uint32_t rival;        /* the node with the same states that was left before it */
};

struct search {
    mgre_model *model;
    size_t wanted;
    const struct chain *chain; /* NULL for a net, which is explored as far as needed */
    struct space space;

    struct names steps;
    uint32_t *step_of; /* by cause of a net: 1 + its step */
    NET_LIST(struct node) nodes;
    NET_LIST(struct mass) masses;
    NET_LIST(struct mass) next; /* of the node that is being left */
    NET_LIST(uint32_t) heap;
    struct keys supports; /* hashes of the sets of states */
    NET_LIST(uint32_t) latest;
    NET_LIST(double) ends; /* the chances of some of the best paths so far */
    double least;          /* no path below this is wanted */
    double weight;         /* of the chain's rates that are being visited */
    double cut;            /* the chance of a path into the cut of a stored chain, at most */
    double rates;          /* looked at so far */
    bool failed;
};

#define PUSH(s, list, ...)                                                                         \
    (RESERVE((s)->list.item, (s)->list.capacity, (s)->list.count + 1)                              \
         ? (void)((s)->list.item[(s)->list.count++] = __VA_ARGS__)                                 \
         : (void)((s)->failed = true))

/* The steps from one state */

static void add_step(struct search *s, uint32_t step, uint32_t state, double chance)
{
    s->failed |= step == NO_NAME;
    if (chance > 0)
        PUSH(s, next, (struct mass){step, state, chance});
}

static bool add_ending(void *context, const char *name, double rate)
{
    struct search *s = context;
    add_step(s, names_add(&s->steps, name), FAILURE_STATE, s->weight * rate);
    return true;
}

static void step_into(struct search *s, uint32_t state, double chance)
{
    const struct names *names = &s->chain->state_names;
    if (chance > 0 && !chain_row(s->chain, state).down)
        add_step(s, names_add(&s->steps, names->count ? names->text[state] : NUMBER(state)), state,
                 chance);
}

static void leave_state(struct search *s, struct mass from)
{
    double coverage = s->chain->coverage;
    struct chain_row row = chain_row(s->chain, from.state);
    double cut = rate_at(row.cut.rate, coverage);
    double exit = row.failure.fatal + row.failure.exposed * complement(coverage) + cut;
    for (size_t e = 0; e < row.count; e++)
        exit += rate_at(row_rate(&row, e), coverage);
    s->weight = exit > 0 ? from.chance / exit : 0;
    s->cut = fmax(s->cut, s->weight * cut);
    for (size_t e = 0; e < row.count; e++)
        step_into(s, row.target[e], s->weight * rate_at(row_rate(&row, e), coverage));
    endings_visit(s->model, s->chain, from.state, add_ending, s);
}

static uint32_t step_of(struct search *s, uint32_t cause)
{
    if (!s->step_of[cause]) {
        mgre_error name;
        cause_name(s->model->net, cause, &name);
        s->step_of[cause] = names_add(&s->steps, name.message) + 1;
    }
    return s->step_of[cause] - 1;
}

static mgre_status fire(struct search *s, size_t transition, double chance, mgre_error *err)
{
    double coverage = model_coverage(s->model);
    struct exits exits = {0};
    TRY(machine_fire(s->space.machine, transition, &exits, err));
    if (s->model->net->transitions.item[transition].covered)
        add_step(s, step_of(s, cause_uncovered(transition)), FAILURE_STATE,
                 chance * complement(coverage));
    else
        coverage = 1;
    uint32_t step = step_of(s, cause_last(transition));
    add_step(s, step, FAILURE_STATE, chance * coverage * exits.failure.fatal);
    for (const struct successor *to = exits.successors; to < exits.successors + exits.count; to++) {
        uint32_t marking;
        s->failed |= !space_number(&s->space, &exits, to, true, &marking);
        add_step(s, step, marking, chance * rate_at(to->rate, coverage));
    }
    return MGRE_OK;
}

/* No path is likelier than a step of it, so a step below `least` is not taken. */
static mgre_status leave_marking(struct search *s, struct mass from, double least, mgre_error *err)
{
    const double *rates;
    if (!cursor_load(&s->space.cursor, markings_key(&s->space.markings, from.state)))
        return NO_MEMORY(err);
    TRY(machine_rates(s->space.machine, &rates, err));
    size_t count = s->model->net->transitions.count;
    s->rates += (double)count;
    long double exit = 0;
    for (size_t t = 0; t < count; t++)
        exit += rates[t];
    for (size_t t = 0; t < count; t++)
        if (rates[t] > 0 && from.chance * (rates[t] / (double)exit) >= least)
            TRY(fire(s, t, from.chance * (rates[t] / (double)exit), err));
    return MGRE_OK;
}

/* The queue */

/* Of equal chances, the node that was made first. */
static bool is_before(const struct search *s, uint32_t a, uint32_t b)
{
    double gap = s->nodes.item[a].chance - s->nodes.item[b].chance;
    return gap > 0 || (gap == 0 && a < b);
}

static void enqueue(struct search *s, struct node node)
{
    uint32_t number = (uint32_t)s->nodes.count;
    PUSH(s, nodes, node);
    PUSH(s, heap, number);
    if (s->failed)
        return;
    size_t at = s->heap.count - 1;
    for (; at > 0 && is_before(s, number, s->heap.item[(at - 1) / 2]); at = (at - 1) / 2)
        s->heap.item[at] = s->heap.item[(at - 1) / 2];
    s->heap.item[at] = number;
}

static uint32_t dequeue(struct search *s)
{
    uint32_t *heap = s->heap.item;
    uint32_t best = heap[0];
    uint32_t last = heap[--s->heap.count];
    size_t at = 0;
    for (size_t child = 1; child < s->heap.count; at = child, child = 2 * at + 1) {
        child += child + 1 < s->heap.count && is_before(s, heap[child + 1], heap[child]);
        if (is_before(s, last, heap[child]))
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return best;
}

static int by_step(const void *a, const void *b)
{
    const struct mass *x = a;
    const struct mass *y = b;
    if (x->step != y->step)
        return x->step < y->step ? -1 : 1;
    if (x->state != y->state)
        return x->state < y->state ? -1 : 1;
    return (x->chance > y->chance) - (x->chance < y->chance);
}

static int by_chance(const void *a, const void *b)
{
    return (*(const double *)a < *(const double *)b) - (*(const double *)a > *(const double *)b);
}

static void count_end(struct search *s, double chance)
{
    PUSH(s, ends, chance);
    if (s->ends.count / 2 < s->wanted)
        return;
    qsort(s->ends.item, s->ends.count, sizeof *s->ends.item, by_chance);
    s->ends.count = s->wanted;
    s->least = s->ends.item[s->wanted - 1];
}

/* Each step in `next` gives a node that goes on, and one that has failed. */
static void branch(struct search *s, uint32_t parent)
{
    if (s->next.count == 0)
        return;
    qsort(s->next.item, s->next.count, sizeof *s->next.item, by_step);
    const struct mass *end = s->next.item + s->next.count;
    for (const struct mass *m = s->next.item; m < end && !s->failed;) {
        struct node node = {0, parent, m->step, (uint32_t)s->masses.count, 0, NO_NODE};
        bool fails = m->state == FAILURE_STATE;
        for (; m < end && m->step == node.step && (m->state == FAILURE_STATE) == fails; m++) {
            node.chance += m->chance;
            if (node.count && m[-1].state == m->state)
                s->masses.item[s->masses.count - 1].chance += m->chance;
            else if (!fails)
                PUSH(s, masses, *m);
            node.count = (uint32_t)s->masses.count - node.first;
        }
        if (node.chance >= s->least)
            enqueue(s, node);
        if (fails && node.chance >= s->least)
            count_end(s, node.chance);
    }
    s->next.count = 0;
}

/* The search */

static bool dominates(const struct search *s, const struct node *a, const struct node *b)
{
    const struct mass *x = s->masses.item + a->first;
    const struct mass *y = s->masses.item + b->first;
    bool holds = a->count == b->count;
    for (uint32_t i = 0; holds && i < a->count; i++)
        holds = x[i].state == y[i].state && x[i].chance >= y[i].chance;
    return holds;
}

static bool is_worth_leaving(struct search *s, uint32_t number)
{
    struct node *node = &s->nodes.item[number];
    uint64_t hash = 0;
    for (uint32_t i = 0; i < node->count; i++)
        hash = hash * UINT64_C(0x9e3779b97f4a7c15) + s->masses.item[node->first + i].state + 1;
    uint32_t support = keys_add(&s->supports, &hash);
    if (support == s->latest.count)
        PUSH(s, latest, NO_NODE);
    if ((s->failed |= support == NO_KEY))
        return false;
    size_t better = 0;
    node->rival = s->latest.item[support];
    for (uint32_t r = node->rival; r != NO_NODE && better < s->wanted; r = s->nodes.item[r].rival)
        better += dominates(s, &s->nodes.item[r], node);
    if (better < s->wanted)
        s->latest.item[support] = number;
    return better < s->wanted;
}

static mgre_status leave(struct search *s, uint32_t number, mgre_error *err)
{
    struct node node = s->nodes.item[number];
    for (uint32_t i = 0; i < node.count; i++)
        if (s->chain)
            leave_state(s, s->masses.item[node.first + i]);
        else
            TRY(leave_marking(s, s->masses.item[node.first + i], node.count == 1 ? s->least : 0,
                              err));
    branch(s, number);
    if (s->nodes.count > MOST_NODES || s->masses.count > MOST_NODES || s->rates > MOST_RATES)
        return FAIL(err, MGRE_ELIMIT,
                    "no few paths stand out: %zu of them have been begun, and the likeliest are "
                    "still unknown; leave out --paths for the causes",
                    s->nodes.count);
    return settings_check_states(&s->model->settings, s->space.markings.keys.count, "the net", err);
}

/* The first step of a net is its start, which a path shows only if it is all there is. */
static mgre_status begin(struct search *s, mgre_error *err)
{
    mgre_model *model = s->model;
    if (model->net) {
        struct machine *machine;
        TRY(model_machine(model, DOWN_IS_FAILURE, &machine, err));
        TRY(space_init(&s->space, machine, &model->settings, err));
        if (!(s->step_of = memory_array(cause_count(model->net), sizeof *s->step_of)))
            return NO_MEMORY(err);
        uint32_t start = step_of(s, cause_last(model->net->transitions.count));
        add_step(s, start, FAILURE_STATE, s->space.initially_failed);
        for (uint32_t i = 0; i < s->space.initial_count; i++)
            add_step(s, start, i, s->space.initial[i]);
    } else {
        TRY(model_whole_chain(model, &s->chain, err));
        for (uint32_t i = 0; i < s->chain->states; i++)
            step_into(s, i, chain_initial(s->chain, i));
        endings_visit(model, s->chain, NO_STATE, add_ending, s);
    }
    branch(s, NO_NODE);
    return MGRE_OK;
}

static uint32_t shown_parent(const struct search *s, uint32_t node)
{
    uint32_t parent = s->nodes.item[node].parent;
    return parent == NO_NODE || (!s->chain && s->nodes.item[parent].parent == NO_NODE) ? NO_NODE
                                                                                       : parent;
}

static void add_row(struct search *s, uint32_t last, mgre_table *table)
{
    size_t length = 0;
    size_t steps = 0;
    for (uint32_t n = last; n != NO_NODE; n = shown_parent(s, n))
        length += strlen(s->steps.text[s->nodes.item[n].step]) + (steps++ ? strlen(JOINT) : 0);
    char *text = memory_array(length + 1, 1);
    s->failed |= !text;
    for (uint32_t n = last; text && n != NO_NODE; n = shown_parent(s, n)) {
        const char *name = s->steps.text[s->nodes.item[n].step];
        for (const char *const *part = (const char *[]){n == last ? "" : JOINT, name, NULL}; *part;
             part++)
            memcpy(text + (length -= strlen(*part)), *part, strlen(*part));
    }
    double chance = s->nodes.item[last].chance;
    table_add(table, cell_text(text ? text : ""));
    table_add(table, cell_estimate(chance, (double)steps * STEP_ERROR * chance));
    memory_free(text);
}

static mgre_status run(struct search *s, mgre_table *table, mgre_error *err)
{
    TRY(begin(s, err));
    size_t found = 0;
    double least = 0;
    for (size_t turn = 1; found < s->wanted && s->heap.count && !s->failed; turn++) {
        uint32_t number = dequeue(s);
        if (s->nodes.item[number].count == 0) {
            add_row(s, number, table);
            least = ++found == s->wanted ? s->nodes.item[number].chance : 0;
        } else if (is_worth_leaving(s, number)) {
            TRY(leave(s, number, err));
        }
        if (turn % 4096 == 0)
            settings_progress(&s->model->settings, "following paths", (double)s->nodes.count, 0);
    }
    if (s->cut > least)
        table_note(table,
                   "the chain is pruned, so paths through the states left out may be missing");
    else if (found < s->wanted)
        table_note(table, "there %s to failure", found ? "are no more paths" : "is no path");
    return s->failed ? NO_MEMORY(err) : MGRE_OK;
}

mgre_status paths_tabulate(mgre_model *model, size_t count, mgre_table *table, mgre_error *err)
{
    char title[TITLE_SIZE];
    const struct chain *outline;
    TRY(model_outline(model, &outline, err));
    table_plot(table, PLOT_BARS, chain_title(outline, title), NULL,
               "probability of failing by this path");
    table_column_as(table, "path", PLOT_X);
    table_column_as(table, "probability", PLOT_Y);
    struct search s = {model, count, .supports.words = 1, .weight = 1};
    mgre_status status = run(&s, table, err);
    space_release(&s.space);
    names_release(&s.steps);
    keys_release(&s.supports);
    void *arrays[] = {s.step_of,   s.nodes.item,  s.masses.item, s.next.item,
                      s.heap.item, s.latest.item, s.ends.item};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        memory_free(arrays[i]);
    return status;
}
