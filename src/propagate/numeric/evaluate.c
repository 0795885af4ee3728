/* The distribution function of a tabulated term, at the times of a question. */
#include "propagate/numeric/numeric.h"

mgre_estimate numeric_extreme(enum term_kind kind, mgre_estimate a, mgre_estimate b)
{
    if (kind == TERM_MAX)
        return (mgre_estimate){a.value * b.value,
                               a.error * (b.value + b.error) + b.error * a.value};
    if (a.value == 1 && a.error == 0)
        return a;
    if (b.value == 1 && b.error == 0)
        return b;
    return (mgre_estimate){a.value + (1 - a.value) * b.value, a.error + b.error};
}

static mgre_estimate look_up(struct numeric *numeric, uint32_t term, double t, int depth);

static mgre_estimate look_up_after_atoms(struct numeric *numeric, uint32_t discrete, uint32_t rest,
                                         double t, int depth)
{
    const struct piecewise *first = numeric_piecewise(numeric, discrete);
    mgre_estimate sum = {0, first ? first->error : 1};
    for (size_t i = first ? piecewise_atoms_until(first, t) : 0; i-- > 0;) {
        mgre_estimate g = look_up(numeric, rest, time_since(first->atom[i].time, t), depth);
        sum.value += first->atom[i].mass * g.value;
        sum.error += first->atom[i].mass * g.error;
    }
    return sum;
}

/* Going down to the operands keeps the small probabilities of single edges exact. It also resolves
 * a pole that follows an atom, which a fit cannot. */
static mgre_estimate look_up(struct numeric *numeric, uint32_t term, double t, int depth)
{
    const struct term *at = &numeric->terms.term[term];
    struct piecewise **part = numeric->law[term].part;
    if (at->kind == TERM_DELAY) {
        const struct delay *delay = &numeric->terms.delay[at->left];
        double p = delay_below(delay, t);
        return (mgre_estimate){p, t < delay->most ? p * delay_rounding(delay) : 0};
    }
    bool may_descend =
        !at->discrete && depth < DEEPEST && budget_spend(numeric->ctx.budget, POINT_WORK);
    if (may_descend && (at->kind == TERM_MIN || at->kind == TERM_MAX))
        return numeric_extreme(at->kind, look_up(numeric, at->left, t, depth + 1),
                               look_up(numeric, at->right, t, depth + 1));
    mgre_estimate g = part[1] ? piecewise_sum_below(&numeric->ctx, part[0], part[1], t)
                              : piecewise_below(part[0], t);
    if (may_descend && at->kind == TERM_SUM && g.error > numeric->accuracy / 2) {
        if (numeric->terms.term[at->left].discrete)
            return look_up_after_atoms(numeric, at->left, at->right, t, depth + 1);
        if (numeric->terms.term[at->right].discrete)
            return look_up_after_atoms(numeric, at->right, at->left, t, depth + 1);
    }
    return g;
}

static void answer_by_table(struct numeric *numeric, uint32_t term,
                            const struct spread_question *question, struct spread_answer *answer)
{
    struct piecewise **part = numeric->law[term].part;
    answer->mean = (mgre_estimate){part[0]->mean + (part[1] ? part[1]->mean : 0),
                                   part[0]->mean_error + (part[1] ? part[1]->mean_error : 0)};
    const struct piecewise *whole = question->wants_areas ? numeric_piecewise(numeric, term) : NULL;
    for (size_t k = 0; k < question->count && numeric->ctx.budget->status == MGRE_OK; k++) {
        double t = question->times[k];
        answer_set(question, answer, k,
                   whole ? piecewise_area(whole, question_start(question, k), t)
                         : look_up(numeric, term, t, 0));
    }
}

bool numeric_answer(struct numeric *numeric, uint32_t term, const struct spread_question *question,
                    struct spread_answer *answer)
{
    if (numeric->terms.term[term].pointwise)
        conditioning_answer(numeric, term, question, answer);
    else
        answer_by_table(numeric, term, question, answer);
    return numeric->ctx.budget->status == MGRE_OK;
}
