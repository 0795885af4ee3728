/* Where an imported chain starts and fails, as --initial and --failed or its labels say. */
#ifndef IO_CHOICES_H
#define IO_CHOICES_H

#include "io/import.h"

/* --initial: a state, or "up=0.9,down=0.1". Does nothing if that was not given. */
mgre_status choose_initial(struct import *import, mgre_error *err);

/* Takes chain->initial as the start, if it adds up to 1. `what` names it in the message. */
mgre_status choose_distribution(struct import *import, const char *what, mgre_error *err);

/* --failed, as a list of states. */
mgre_status choose_failed_states(struct import *import, mgre_error *err);

/* Both, for a file whose states are numbered and labelled. */
mgre_status choose_by_labels(struct import *import, mgre_error *err);

#endif
