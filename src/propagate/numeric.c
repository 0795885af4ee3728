/* The laws of terms, as curves. A condition on a discrete law is a mixture over its atoms. */
#include "propagate/numeric.h"
#include "base/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FINEST_FIT 1e-13
#define MOST_TICKS 1e12 /* in one delay; sums of thousands are then still whole numbers */

enum {
    MOST_DECIMALS = 12
};

static bool lies_on_ticks(const struct delay *delay, double ticks)
{
    for (size_t i = 0; i < delay->values && delay->kind == DELAY_VALUES; i++)
        if (delay->value[i] * ticks > MOST_TICKS ||
            round(delay->value[i] * ticks) / ticks != delay->value[i])
            return false;
    return true;
}

/* The least power of ten that makes every discrete delay a whole number, or 0. */
static double count_ticks(const mgre_graph *graph)
{
    for (int decimals = 0; decimals <= MOST_DECIMALS; decimals++) {
        size_t d = 0;
        while (d < graph->delays && lies_on_ticks(&graph->delay[d], pow(10, decimals)))
            d++;
        if (d == graph->delays)
            return pow(10, decimals);
    }
    return 0;
}

void numeric_init(struct numeric *numeric, const mgre_graph *graph, double accuracy,
                  struct effort *effort)
{
    /* Each edge has a fit of its own, and one for the operation that takes it in. */
    double share = fmin(0.01, 0.25 / (graph->edges.arcs + 1));
    *numeric = (struct numeric){
        .terms = {.delay = graph->delay, .effort = effort},
        .shop = {.effort = effort,
                 .tolerance = fmax(FINEST_FIT, fmin(accuracy, 1e-4) * share),
                 .ticks = count_ticks(graph)},
        .accuracy = accuracy,
    };
    quadrature_init(&numeric->shop.rule);
}

static void law_drop(struct workshop *shop, struct law law)
{
    curve_drop(shop, law.part[0]);
    curve_drop(shop, law.part[1]);
    curve_drop(shop, law.whole);
}

void numeric_release(struct numeric *numeric)
{
    for (size_t t = 0; t < numeric->laws; t++)
        law_drop(&numeric->shop, numeric->law[t]);
    memory_free(numeric->law);
    terms_release(&numeric->terms);
}

static struct curve *law_whole(struct workshop *shop, struct law *law)
{
    if (law->part[1] && !law->whole)
        law->whole = curve_sum(shop, law->part[0], law->part[1]);
    return law->part[1] ? law->whole : law->part[0];
}

const struct curve *numeric_curve(struct numeric *numeric, uint32_t term)
{
    return law_whole(&numeric->shop, &numeric->law[term]);
}

double numeric_constant(const struct numeric *numeric, uint32_t term, const struct binding *given)
{
    const struct term *t = &numeric->terms.term[term];
    if (t->kind == TERM_CONSTANT) {
        for (uint32_t between = t->left; given && between > 0; between--)
            given = given->outer;
        return given ? given->value : NAN;
    }
    double a = numeric_constant(numeric, t->left, given);
    double b = numeric_constant(numeric, t->right, given);
    return t->kind == TERM_SUM ? a + b : a < b ? a : b;
}

/* Atoms plus pieces have a kink at each atom, and so that sum is best left to the end. */
static double cost_of_sum(const struct curve *a, const struct curve *b)
{
    double sizes = (double)(a->atoms + a->pieces) * (double)(b->atoms + b->pieces);
    return (a->pieces > 0) == (b->pieces > 0) ? sizes : 1e6 * sizes;
}

/* Takes over a and b, and adds the cheapest pairs of their parts until two are left. */
static struct law law_sum(struct workshop *shop, struct law a, struct law b)
{
    struct curve *part[4] = {a.part[0], a.part[1]};
    size_t count = a.part[1] ? 2 : 1;
    part[count++] = b.part[0];
    part[count] = b.part[1];
    count += b.part[1] != NULL;
    for (; count > 2 && shop->effort->status == MGRE_OK; count--) {
        size_t first = 0;
        size_t second = 1;
        for (size_t j = 2; j < count; j++)
            for (size_t i = 0; i < j; i++)
                if (cost_of_sum(part[i], part[j]) < cost_of_sum(part[first], part[second])) {
                    first = i;
                    second = j;
                }
        struct curve *sum = curve_sum(shop, part[first], part[second]);
        curve_drop(shop, part[first]);
        curve_drop(shop, part[second]);
        part[first] = sum;
        part[second] = part[count - 1];
        part[count - 1] = NULL;
    }
    curve_drop(shop, part[2]);
    curve_drop(shop, part[3]);
    return (struct law){.part = {part[0], part[1]}};
}

static struct law build(struct numeric *numeric, uint32_t term, const struct binding *given);

/* The caller gets a share in the parts, or in the one curve. */
static struct law law_of(struct numeric *numeric, uint32_t term, const struct binding *given)
{
    if (!term_has_law(&numeric->terms.term[term]))
        return build(numeric, term, given);
    struct curve **part = numeric->law[term].part;
    return (struct law){.part = {curve_share(part[0]), curve_share(part[1])}};
}

static struct curve *curve_of(struct numeric *numeric, uint32_t term, const struct binding *given)
{
    if (term_has_law(&numeric->terms.term[term]))
        return curve_share(law_whole(&numeric->shop, &numeric->law[term]));
    struct law law = build(numeric, term, given);
    struct curve *curve = curve_share(law_whole(&numeric->shop, &law));
    law_drop(&numeric->shop, law);
    return curve;
}

/* A term to be averaged over the atoms of its condition. */
struct mixing {
    uint32_t body;
    const struct binding *given;
    const struct curve *condition;
};

/* The mixture over `count` atoms from `first` on, whose total is *mass. */
static struct curve *mix_over(struct numeric *numeric, const struct mixing *mixing, size_t first,
                              size_t count, double *mass)
{
    struct workshop *shop = &numeric->shop;
    const struct atom *atom = &mixing->condition->atom[first];
    *mass = atom->mass;
    if (shop->effort->status != MGRE_OK)
        return NULL;
    if (count == 1)
        return curve_of(numeric, mixing->body, &(struct binding){atom->time, mixing->given});

    double early_mass;
    double late_mass;
    struct curve *early = mix_over(numeric, mixing, first, count / 2, &early_mass);
    double work = shop->effort->work;
    struct curve *late =
        mix_over(numeric, mixing, first + count / 2, count - count / 2, &late_mass);
    struct curve *mixture = curve_mix(shop, early, early_mass, late, late_mass);
    curve_drop(shop, early);
    curve_drop(shop, late);
    *mass = early_mass + late_mass;

    /* Give up as soon as the atoms so far show that the others cannot be paid for. */
    double each = (work - shop->effort->work) / (double)count;
    effort_require(shop->effort,
                   each * (double)(mixing->condition->atoms - first - count) <= shop->effort->work,
                   MGRE_ELIMIT);
    return mixture;
}

static struct curve *build_given(struct numeric *numeric, const struct term *term,
                                 const struct binding *given)
{
    const struct curve *condition = numeric_curve(numeric, term->left);
    if (!condition)
        return NULL;
    double mass;
    struct curve *mixture = mix_over(numeric, &(struct mixing){term->right, given, condition}, 0,
                                     condition->atoms, &mass);
    if (mixture) {
        mixture->error += condition->error;
        mixture->drift += condition->error * mixture->mean;
    }
    return mixture;
}

/* This recurses only through terms that need a condition, whose size MOST_PATHS limits. */
static struct law build(struct numeric *numeric, uint32_t term, const struct binding *given)
{
    struct workshop *shop = &numeric->shop;
    const struct term *t = &numeric->terms.term[term];
    struct law law = {0};
    if (t->constant) {
        law.part[0] = curve_of_constant(shop, numeric_constant(numeric, term, given));
    } else if (t->kind == TERM_DELAY) {
        law.part[0] = curve_of_delay(shop, &numeric->terms.delay[t->left]);
    } else if (t->kind == TERM_GIVEN) {
        law.part[0] = build_given(numeric, t, given);
    } else if (t->kind == TERM_SUM) {
        struct law left = law_of(numeric, t->left, given);
        law = law_sum(shop, left, law_of(numeric, t->right, given));
    } else {
        struct curve *a = curve_of(numeric, t->left, given);
        struct curve *b = curve_of(numeric, t->right, given);
        law.part[0] = t->kind == TERM_MIN ? curve_min(shop, a, b) : curve_max(shop, a, b);
        curve_drop(shop, a);
        curve_drop(shop, b);
    }
    return law;
}

/* An operand that is still to be visited, or NO_TERM. */
static uint32_t next_operand(const struct numeric *numeric, const struct term *term)
{
    if (!term_has_operands(term))
        return NO_TERM;
    if (!numeric->law[term->left].visited)
        return term->left;
    return numeric->law[term->right].visited ? NO_TERM : term->right;
}

bool numeric_prepare(struct numeric *numeric, uint32_t term)
{
    struct effort *effort = numeric->shop.effort;
    size_t known = numeric->laws;
    if (!effort_got(effort, RESERVE(numeric->law, numeric->laws, (size_t)term + 1)))
        return false;
    memset(numeric->law + known, 0, (numeric->laws - known) * sizeof *numeric->law);
    uint32_t *stack = NULL;
    size_t depth = 0;
    size_t capacity = 0;
    while (!numeric->law[term].visited && effort_got(effort, RESERVE(stack, capacity, depth + 1))) {
        uint32_t top = depth > 0 ? stack[depth - 1] : NO_TERM;
        uint32_t next = depth > 0 ? next_operand(numeric, &numeric->terms.term[top]) : term;
        if (next != NO_TERM) {
            stack[depth++] = next;
            continue;
        }
        struct law law = {0};
        if (term_has_law(&numeric->terms.term[top]))
            law = build(numeric, top, NULL);
        law.visited = effort->status == MGRE_OK;
        if (law.visited)
            numeric->law[top] = law;
        else
            law_drop(&numeric->shop, law);
        depth--;
    }
    memory_free(stack);
    return effort->status == MGRE_OK;
}
