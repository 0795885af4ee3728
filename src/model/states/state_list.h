/* Short lists of states, for `mgre info`: "a, b, c, ... (12 states)". */
#ifndef MODEL_STATES_STATE_LIST_H
#define MODEL_STATES_STATE_LIST_H

#include "model/model.h"

/* Start from {0}. */
struct state_list {
    mgre_error text;
    uint32_t count, listed;
    bool is_open; /* there may be more than were counted */
};

/* Counts a state. Returns whether there is room to append its name. */
bool state_list_next(struct state_list *list);

/* NULL for an empty list. */
const char *state_list_end(struct state_list *list);

struct state_lists {
    struct state_list start, failed, down;
};

/* From the model's whole chain, or else from its outline and a probe of its net. */
mgre_status state_lists_find(const mgre_model *model, const struct chain *chain, bool is_whole,
                             struct state_lists *lists, mgre_error *err);

#endif
