/* The distribution of each term, from those of its operands. Conditioning on a discrete time gives
 * a mixture over its atoms. */
#include "propagate/numeric/numeric.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FINEST_FIT 1e-13 /* a finer one would chase rounding */
#define MOST_TICKS 1e12  /* in one delay; sums of thousands are then still whole numbers */

enum {
    MOST_DECIMALS = 12 /* as many as MOST_TICKS has */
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
                  struct budget *budget)
{
    /* Each edge has a fit of its own, and one for the operation that takes it in. */
    double share = fmin(0.01, 0.25 / (graph->edges.arcs + 1));
    *numeric = (struct numeric){
        .terms = {.delay = graph->delay, .budget = budget, .keys.words = 2},
        .ctx = {.budget = budget,
                .tolerance = fmax(FINEST_FIT, fmin(accuracy, 1e-4) * share),
                .ticks = count_ticks(graph)},
        .accuracy = accuracy,
    };
    quadrature_init(&numeric->ctx.rule);
}

static void law_drop(struct lazy_sum law)
{
    piecewise_drop(law.part[0]);
    piecewise_drop(law.part[1]);
    piecewise_drop(law.whole);
}

void numeric_release(struct numeric *numeric)
{
    for (size_t t = 0; t < numeric->laws; t++)
        law_drop(numeric->law[t]);
    memory_free(numeric->law);
    terms_release(&numeric->terms);
}

static struct piecewise *law_whole(struct piecewise_context *ctx, struct lazy_sum *law)
{
    if (law->part[1] && !law->whole)
        law->whole = piecewise_sum(ctx, law->part[0], law->part[1]);
    return law->part[1] ? law->whole : law->part[0];
}

const struct piecewise *numeric_piecewise(struct numeric *numeric, uint32_t term)
{
    return law_whole(&numeric->ctx, &numeric->law[term]);
}

double numeric_constant(const struct numeric *numeric, uint32_t term,
                        const struct given_value *given)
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
static double cost_of_sum(const struct piecewise *a, const struct piecewise *b)
{
    double sizes = (double)(a->atoms + a->pieces) * (double)(b->atoms + b->pieces);
    return (a->pieces > 0) == (b->pieces > 0) ? sizes : 1e6 * sizes;
}

/* Takes over a and b, and adds the cheapest pairs of their parts until two are left. */
static struct lazy_sum law_sum(struct piecewise_context *ctx, struct lazy_sum a, struct lazy_sum b)
{
    struct piecewise *part[4] = {a.part[0], a.part[1]};
    size_t count = a.part[1] ? 2 : 1;
    part[count++] = b.part[0];
    part[count] = b.part[1];
    count += b.part[1] != NULL;
    for (; count > 2 && ctx->budget->status == MGRE_OK; count--) {
        size_t first = 0;
        size_t second = 1;
        for (size_t j = 2; j < count; j++)
            for (size_t i = 0; i < j; i++)
                if (cost_of_sum(part[i], part[j]) < cost_of_sum(part[first], part[second])) {
                    first = i;
                    second = j;
                }
        struct piecewise *sum = piecewise_sum(ctx, part[first], part[second]);
        piecewise_drop(part[first]);
        piecewise_drop(part[second]);
        part[first] = sum;
        part[second] = part[count - 1];
        part[count - 1] = NULL;
    }
    piecewise_drop(part[2]);
    piecewise_drop(part[3]);
    return (struct lazy_sum){.part = {part[0], part[1]}};
}

static struct lazy_sum build(struct numeric *numeric, uint32_t term,
                             const struct given_value *given);

/* The caller gets a reference to the parts, or to their sum. */
static struct lazy_sum law_of(struct numeric *numeric, uint32_t term,
                              const struct given_value *given)
{
    if (!term_is_tabulated(&numeric->terms.term[term]))
        return build(numeric, term, given);
    struct piecewise **part = numeric->law[term].part;
    return (struct lazy_sum){.part = {piecewise_share(part[0]), piecewise_share(part[1])}};
}

static struct piecewise *piecewise_of(struct numeric *numeric, uint32_t term,
                                      const struct given_value *given)
{
    if (term_is_tabulated(&numeric->terms.term[term]))
        return piecewise_share(law_whole(&numeric->ctx, &numeric->law[term]));
    struct lazy_sum law = build(numeric, term, given);
    struct piecewise *curve = piecewise_share(law_whole(&numeric->ctx, &law));
    law_drop(law);
    return curve;
}

/* A term to be averaged over the atoms of its condition. */
struct mixing {
    uint32_t body;
    const struct given_value *given;
    const struct piecewise *condition;
};

/* The mixture over `count` atoms from `first` on, whose total is *mass. */
static struct piecewise *mix_over(struct numeric *numeric, const struct mixing *mixing,
                                  size_t first, size_t count, double *mass)
{
    struct piecewise_context *ctx = &numeric->ctx;
    const struct atom *atom = &mixing->condition->atom[first];
    *mass = atom->mass;
    if (ctx->budget->status != MGRE_OK)
        return NULL;
    if (count == 1)
        return piecewise_of(numeric, mixing->body,
                            &(struct given_value){atom->time, mixing->given});

    double early_mass;
    double late_mass;
    struct piecewise *early = mix_over(numeric, mixing, first, count / 2, &early_mass);
    double work = ctx->budget->work;
    struct piecewise *late =
        mix_over(numeric, mixing, first + count / 2, count - count / 2, &late_mass);
    struct piecewise *mixture = piecewise_mix(ctx, early, early_mass, late, late_mass);
    piecewise_drop(early);
    piecewise_drop(late);
    *mass = early_mass + late_mass;

    /* Give up as soon as the atoms so far show that the others cannot be paid for. */
    double each = (work - ctx->budget->work) / (double)count;
    budget_require(ctx->budget,
                   each * (double)(mixing->condition->atoms - first - count) <= ctx->budget->work,
                   MGRE_ELIMIT);
    return mixture;
}

static struct piecewise *build_given(struct numeric *numeric, const struct term *term,
                                     const struct given_value *given)
{
    const struct piecewise *condition = numeric_piecewise(numeric, term->left);
    if (!condition)
        return NULL;
    double mass;
    struct piecewise *mixture = mix_over(numeric, &(struct mixing){term->right, given, condition},
                                         0, condition->atoms, &mass);
    if (mixture) {
        mixture->error += condition->error;
        mixture->mean_error += condition->error * mixture->mean;
    }
    return mixture;
}

/* This recurses only through terms that need a condition, whose size MOST_PATHS limits. */
static struct lazy_sum build(struct numeric *numeric, uint32_t term,
                             const struct given_value *given)
{
    struct piecewise_context *ctx = &numeric->ctx;
    const struct term *t = &numeric->terms.term[term];
    struct lazy_sum law = {0};
    if (t->constant) {
        law.part[0] = piecewise_of_constant(ctx, numeric_constant(numeric, term, given));
    } else if (t->kind == TERM_DELAY) {
        law.part[0] = piecewise_of_delay(ctx, &numeric->terms.delay[t->left]);
    } else if (t->kind == TERM_GIVEN) {
        law.part[0] = build_given(numeric, t, given);
    } else if (t->kind == TERM_SUM) {
        struct lazy_sum left = law_of(numeric, t->left, given);
        law = law_sum(ctx, left, law_of(numeric, t->right, given));
    } else {
        struct piecewise *a = piecewise_of(numeric, t->left, given);
        struct piecewise *b = piecewise_of(numeric, t->right, given);
        law.part[0] = t->kind == TERM_MIN ? piecewise_min(ctx, a, b) : piecewise_max(ctx, a, b);
        piecewise_drop(a);
        piecewise_drop(b);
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
    struct budget *budget = numeric->ctx.budget;
    size_t known = numeric->laws;
    if (!budget_got(budget, RESERVE(numeric->law, numeric->laws, (size_t)term + 1)))
        return false;
    memset(numeric->law + known, 0, (numeric->laws - known) * sizeof *numeric->law);
    uint32_t *stack = NULL;
    size_t depth = 0;
    size_t capacity = 0;
    while (!numeric->law[term].visited && budget_got(budget, RESERVE(stack, capacity, depth + 1))) {
        uint32_t top = depth > 0 ? stack[depth - 1] : NO_TERM;
        uint32_t next = depth > 0 ? next_operand(numeric, &numeric->terms.term[top]) : term;
        if (next != NO_TERM) {
            stack[depth++] = next;
            continue;
        }
        struct lazy_sum law = {0};
        if (term_is_tabulated(&numeric->terms.term[top]))
            law = build(numeric, top, NULL);
        law.visited = budget->status == MGRE_OK;
        if (law.visited)
            numeric->law[top] = law;
        else
            law_drop(law);
        depth--;
    }
    memory_free(stack);
    return budget->status == MGRE_OK;
}
