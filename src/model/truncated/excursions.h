/* What follows an entry into the cut, by simulation. An excursion lasts until the net fails or is
 * back at home, a state that is kept. */
#ifndef MODEL_TRUNCATED_EXCURSIONS_H
#define MODEL_TRUNCATED_EXCURSIONS_H

#include "model/truncated/rounds.h"

enum { /* the means before those of the measures */
    EXCURSION_TIME,
    EXCURSION_FAILS,
    FIRST_EARNED
};

/* Set the first fields. */
struct excursions {
    const struct truncation *truncation;
    const struct occupancy *occupancy; /* entries are drawn by their flow */
    uint32_t home;
    const struct measure *measures;
    size_t measure_count;
    double allowed; /* work */

    /* Their errors are estimates, and infinite if some excursion would not end. */
    mgre_estimate *mean; /* the caller's, FIRST_EARNED + measure_count of them */
    bool gets_stuck;     /* in a marking with no way out */
    double work;
};

mgre_status excursions_run(struct excursions *e, const mgre_settings *settings, mgre_error *err);

#endif
