/* From a flat net to its chain, whole or in part. */
#ifndef EXPLORE_EXPLORE_H
#define EXPLORE_EXPLORE_H

#include "net/machine/machine.h"

/* A search that has stopped at its limit of edges. */
struct exploration;
void exploration_free(struct exploration *exploration);

/* Every reachable marking. If there prove to be more than `most_edges` edges, or to pass a limit
 * before that, *chain is NULL. With SIZE_MAX a limit is an error. `paused` may be NULL. Otherwise
 * the search goes on from *paused, if that is set, and is left there if it stops and memory is
 * plentiful. */
mgre_status explore_whole(struct machine *machine, const mgre_settings *settings, double coverage,
                          size_t most_edges, struct exploration **paused, struct chain **chain,
                          mgre_error *err);

/* Gives a chain that has its markings the net's name, inputs, down states, rewards and labels. */
mgre_status explore_describe(struct machine *machine, double coverage, struct chain *chain,
                             mgre_error *err);

/* The rate of each reward in the machine's marking. */
mgre_status explore_rewards(struct machine *machine, double coverage, double *rates,
                            mgre_error *err);

/* For a net without cycles. Explores by the flow of probability, and remembers each marking that it
 * has expanded. */
struct pruner;

/* Borrows `machine` and `settings`. */
mgre_status pruner_new(struct machine *machine, const mgre_settings *settings,
                       struct pruner **pruner, mgre_error *err);
void pruner_free(struct pruner *pruner);

/* Makes a new pruner remember each firing too, so that pruner_change_rates saves firing again.
 * False if memory runs out. */
bool pruner_remember_firings(struct pruner *pruner);

/* Gives it the machine of a net that fires alike, as in net/alike.h. The old one may be gone. */
void pruner_change_rates(struct pruner *pruner, struct machine *machine);

/* The ordered chain of the markings that may be entered by the time `horizon`, which may be
 * infinite, with a chance above `threshold`, and a cut for the rest. It depends only on the
 * arguments, not on earlier calls. *chain is NULL if those markings form a cycle. */
mgre_status pruner_chain(struct pruner *pruner, double coverage, double threshold, double horizon,
                         struct chain **chain, mgre_error *err);

#endif
