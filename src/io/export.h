/* What the writers of formats with plain rates share. They number the failure state `states`. */
#ifndef IO_EXPORT_H
#define IO_EXPORT_H

#include "chain/chain.h"
#include "io/output.h"

/* Walks the exits of a state that have a positive rate at the chain's coverage:
 *
 *     for (struct exit exit = {0}; next_exit(chain, state, &exit);)
 */
struct exit {
    uint32_t to;
    double rate;
    size_t passed;
};

/* `state` may be the failure state, which has none. */
bool next_exit(const struct chain *chain, uint32_t state, struct exit *exit);

static inline bool has_exit(const struct chain *chain, uint32_t state)
{
    return next_exit(chain, state, &(struct exit){0});
}

/* Down, or the failure state. */
static inline bool is_failed(const struct chain *chain, uint32_t state)
{
    return state == chain->states || (chain->down && chain->down[state]);
}

/* A reward or a label, which is 0 in the failure state. */
static inline double column_at(const struct chain *chain, const double *column, uint32_t state)
{
    return state < chain->states ? column[state] : 0;
}

/* Whether the writer gives a label of this name its own meaning. */
bool is_reserved_label(const char *name);

/* Whether the chain may start elsewhere than in state 0. */
bool has_initial_distribution(const struct chain *chain);

/* The names of a chain as other tools take them: letters, digits and _, and all different. */
struct exported_names {
    struct names places, labels, rewards;
};

/* Start from {0}, and release them even if this returns false for lack of memory. In PRISM a name
 * cannot be a keyword or start with a digit. */
bool exported_names_make(const struct chain *chain, bool for_prism, struct exported_names *names);
void exported_names_release(struct exported_names *names);

#endif
