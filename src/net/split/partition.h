/* The independent parts of a flat net: sets of variables that no transition ties to any other.
 *
 * A variable that nothing writes is a constant, and ties nothing. An event or the start fires at a
 * set time, so each of its statements counts on its own. Like the net, a partition remembers a lack
 * of memory until net_check. */
#ifndef NET_SPLIT_PARTITION_H
#define NET_SPLIT_PARTITION_H

#include "net/net.h"

#define NO_PART NO_NAME /* of what reads no variable */
#define SEVERAL_PARTS (NO_NAME - 1)

/* Of each part, in order: item[first[part]] .. item[first[part + 1] - 1]. */
struct members {
    uint32_t *first, *item;
};

/* What belongs to one part whole: a transition, or a statement of an event or the start. */
struct piece {
    uint32_t transition, variable; /* one that it touches, or NO_NAME */
    const struct expr *body;
};

struct partition {
    struct net *net; /* a copy with the constants put in */
    uint32_t count;
    uint32_t *part_of; /* by variable */
    struct members variables, pieces, resets;

    bool *is_written;
    uint32_t *sets;
    uint32_t *action_variable; /* one that each action touches, or NO_NAME */
    NET_LIST(struct piece) all_pieces;
    struct keys joined; /* large expressions, and a variable of each */
    uint32_t *joined_variable;
    size_t joined_capacity;
    uint32_t *owners; /* by id: 1 + what partition_owner gives; 0 until it is asked */
    size_t owner_capacity;
    struct pool pool, numbering;
};

/* Release the partition even if this fails. */
mgre_status partition_init(struct partition *p, const struct net *net, mgre_error *err);
void partition_release(struct partition *p);

/* Ties together the variables that `expr` reads, and `variable` unless that is NO_NAME. Returns
 * one of them, or NO_NAME. The parts change only at the next partition_number. */
uint32_t partition_join(struct partition *p, const struct expr *expr, uint32_t variable);
mgre_status partition_number(struct partition *p, mgre_error *err);

/* The part whose variables `expr` reads, NO_PART or SEVERAL_PARTS. */
uint32_t partition_owner(struct partition *p, const struct expr *expr);

/* NULL if the transition never fires. */
const struct piece *partition_first_piece(const struct partition *p, uint32_t transition);

/* extract.c */

/* The net of one part, without conditions, labels or rewards. Start from {.partition = ...}, use it
 * for any number of parts, and release it at the end. */
struct extractor {
    struct partition *partition;
    struct net *net;
    uint32_t *transition_of; /* by the whole net's: its number in the latest part that has it */

    struct rewriter rewriter;
    uint32_t *variable_of, *action_of, *actions;
};

/* Makes e->net, which is the caller's to free. */
mgre_status extractor_begin(struct extractor *e, uint32_t part, mgre_error *err);

/* An expression of the whole net that reads only this part, in terms of e->net. */
const struct expr *extractor_map(struct extractor *e, const struct expr *expr);
void extractor_release(struct extractor *e);

/* Numbers that two nets of one store share only if they behave alike, whatever their names. Start
 * from {0}, and free `word` at the end. */
struct part_signature {
    uint64_t *word;
    size_t count, capacity;
};

/* It starts with `kind`, which is the caller's. False if memory runs out. */
bool net_signature(const struct net *net, uint64_t kind, struct part_signature *signature);

/* A Markov chain's net that can reach every marking and make every change that `net` can. NULL if
 * memory runs out. */
struct net *net_without_clocks(const struct net *net);

/* One in which about the same markings are likely up to the horizon, which is 0 if there is none.
 * Each set time is a mean, and rates are read at the horizon. Its first variables are the net's. */
struct net *net_with_mean_times(const struct net *net, double horizon);

#endif
