/* The next jump of a process whose rates read the time. */
#ifndef STUDY_SIMULATION_THINNING_H
#define STUDY_SIMULATION_THINNING_H

#include "study/simulation/process.h"

#define EARLIEST_TIME 1e-280 /* rates are never taken before it, since 0 may be a pole */

/* Gives the process its machine too. */
mgre_status thinning_open(struct process *process, mgre_error *err);
void thinning_free(struct thinning *thinning);

/* Advances the process to its next timed jump. The length is infinite if none comes before `end`.
 */
mgre_status thinning_wait(struct process *process, struct random *random, double end,
                          double *length, mgre_error *err);

#endif
