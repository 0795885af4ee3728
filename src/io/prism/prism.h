/* The parts of a PRISM model. Each is a file of its own, or a section under a comment that names
 * it. */
#ifndef IO_PRISM_PRISM_H
#define IO_PRISM_PRISM_H

#include "io/import.h"

enum prism_part {
    PRISM_TRANSITIONS,
    PRISM_STATES,
    PRISM_LABELS,
    PRISM_STATE_REWARDS,
    PRISM_TRANSITION_REWARDS,
    PRISM_END
};

/* One of several transitions between the same two states, which the chain adds up. A file of
 * transition rewards may tell them apart. */
struct parallel_transition {
    uint32_t from, to;
    uint32_t action; /* in prism->actions, or NO_NAME */
    uint32_t order;  /* in its row of the file */
    double rate;
};

struct prism {
    struct import *import;
    struct text *text;    /* the file being read */
    enum prism_part part; /* that the last heading announced; PRISM_END at the end of the file */
    bool in_part;         /* a line of this part was read */
    bool is_ctmc;         /* the file says so */
    bool is_declaration;  /* between Storm's #DECLARATION and #END */
    bool has_labels;
    char *reward_name; /* from the last heading; may be NULL */
    uint32_t unnamed;  /* the number that stands in for it */
    struct names state_rewards;

    double *loop; /* the rate of each state's self-loop, which a chain does not keep */
    size_t loops, loop_capacity;
    struct parallel_transition *parallel; /* sorted by from, to and order */
    size_t parallels, parallel_capacity;
    struct names actions;
};

static inline double prism_loop(const struct prism *prism, uint32_t state)
{
    return state < prism->loops ? prism->loop[state] : 0;
}

/* The part's next line, trimmed, that is neither blank nor a comment. NULL ends the part. */
mgre_status prism_line(struct prism *prism, char **line, mgre_error *err);

/* Each is given the part's first line, and reads the rest. */
mgre_status prism_transitions(struct prism *prism, char *line, mgre_error *err);
mgre_status prism_states(struct prism *prism, char *line, mgre_error *err);
mgre_status prism_labels(struct prism *prism, char *line, mgre_error *err);
mgre_status prism_rewards(struct prism *prism, char *line, mgre_error *err);

/* Cuts "VALUE:TO" or "VALUE:TO:ACTION" off a line in row form, as words. */
char *prism_next_in_row(char **at);

/* Whether the rest of a line after its first state is in row form, which may be empty. */
bool prism_is_row(const char *at);

/* Fails unless a part has as many `things` as its header promised. */
mgre_status prism_check_count(struct prism *prism, uint64_t found, uint64_t promised,
                              const char *things, mgre_error *err);

#endif
