#include "propagate/numeric/terms.h"

static struct term describe(const struct terms *terms, enum term_kind kind, uint32_t left,
                            uint32_t right)
{
    struct term term = {.kind = kind, .left = left, .right = right};
    if (kind == TERM_DELAY) {
        term.discrete = terms->delay[left].kind == DELAY_VALUES;
    } else if (kind == TERM_CONSTANT) {
        term.needs = left + 1;
        term.discrete = term.constant = true;
    } else {
        const struct term *a = &terms->term[left];
        const struct term *b = &terms->term[right];
        term.needs = a->needs > b->needs ? a->needs : b->needs;
        term.needs -= kind == TERM_GIVEN && term.needs > 0;
        term.discrete = a->discrete && b->discrete;
        term.constant = a->constant && b->constant;
        term.conditioned = a->conditioned || b->conditioned || kind == TERM_GIVEN;
        term.pointwise = a->pointwise || b->pointwise || (kind == TERM_GIVEN && !a->discrete);
    }
    return term;
}

uint32_t terms_add(struct terms *terms, enum term_kind kind, uint32_t left, uint32_t right)
{
    if (!budget_spend(terms->budget, 100))
        return NO_TERM;
    if (left == NO_TERM || right == NO_TERM)
        return left == NO_TERM ? right : left;

    uint32_t known = terms->keys.count;
    if (!budget_got(terms->budget, RESERVE(terms->term, terms->capacity, (size_t)known + 1)))
        return NO_TERM;
    uint32_t number = keys_add(&terms->keys, (uint64_t[]){kind, (uint64_t)left << 32 | right});
    if (number == known)
        terms->term[number] = describe(terms, kind, left, right);
    return budget_got(terms->budget, number != NO_KEY) ? number : NO_TERM;
}

void terms_release(struct terms *terms)
{
    memory_free(terms->term);
    keys_release(&terms->keys);
}
