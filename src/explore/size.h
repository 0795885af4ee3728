/* Refusing a net that is too large. `what` names it in the message. */
#ifndef EXPLORE_SIZE_H
#define EXPLORE_SIZE_H

#include "explore/space.h"

mgre_status size_check(const struct space *space, size_t states, const char *what, mgre_error *err);

/* Adds to the message of a limit the place that seems to grow for ever, if there is one. */
void size_blame_growth(const struct space *space, mgre_error *err);

/* Whether so many edges have been explored that looking ahead is worth its time. */
bool size_is_large(const struct space *space, size_t edges);

/* MGRE_ELIMIT if a quick count of some of the net's markings already passes --max-states, or with
 * so many edges each --max-memory. Unless it is thorough, it takes next to no time. */
mgre_status size_check_ahead(struct space *space, double edges_each, bool is_thorough,
                             const char *what, mgre_error *err);

/* The same for the markings that `marking` leads to with a chance above 1/`odds`. */
mgre_status size_check_likely(struct space *space, uint32_t marking, double coverage, double odds,
                              const char *what, mgre_error *err);

#endif
