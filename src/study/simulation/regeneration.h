/* Points at which a process starts afresh (Crane and Iglehart, 1974): it is at home, no fixed delay
 * is under way, and its calendar is at one and the same place of its period. */
#ifndef STUDY_SIMULATION_REGENERATION_H
#define STUDY_SIMULATION_REGENERATION_H

#include "study/simulation/process.h"

struct regeneration {
    double origin, period; /* of the times that qualify; the period is 0 if all later ones do */
    struct snapshot home;

    /* What a trial path did. It starts again when it fails or is stuck. */
    double returns, endings;
    double jumps, time;
};

/* Moves the system's home to where a trial path of at most so many jumps spends most time. Release
 * `home` even if this fails. */
mgre_status regeneration_find(struct regeneration *regeneration, struct dynamics *system,
                              size_t jumps, struct random *random, mgre_error *err);

/* Whether this is such a point, if the process is at home. */
bool regeneration_may_be(const struct regeneration *regeneration, const struct process *process);

#endif
