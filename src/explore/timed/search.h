/* The inside of explore_timed: moves.c fires, and reach.c follows the calendar. */
#ifndef EXPLORE_TIMED_SEARCH_H
#define EXPLORE_TIMED_SEARCH_H

#include "explore/timed/ageing.h"
#include "explore/timed/timed.h"

/* A range of the chain's arcs. */
struct arc_range {
    size_t first, end;
};

struct timed_search {
    struct timed_net *timed;
    const struct net *net;
    const mgre_settings *settings;
    double coverage;
    struct timed_scope scope;

    /* The net as it is compiled. A transition that ages is fired as an event, so that its rate is
     * left out. Where immediate transitions may stop a clock and start it again, the clock has a
     * variable that is 1 before each firing and is reset when its guard fails. */
    struct net view;
    struct machine *machine;
    struct ageing ageing;
    uint32_t *transition_of; /* by jump */

    struct markings markings;
    uint32_t initial_count; /* the first ones */
    bool is_closed;         /* no more are added */
    uint32_t loaded;
    int64_t *tokens;
    uint64_t *key;
    size_t restarts_capacity;

    struct keys fired; /* each state and move whose arcs are known */
    struct arc_range *range;
    size_t range_capacity;
    struct pool pool;
};

/* The arcs of a jump from a state, or for CONSTANT_RATES those of all rates. They are found when
 * they are first asked for. */
mgre_status search_arcs(struct timed_search *search, uint32_t state, uint32_t move,
                        struct arc_range *range, mgre_error *err);

/* From the initial markings. Sets timed->horizon. */
mgre_status search_reach(struct timed_search *search, double horizon, mgre_error *err);

#endif
