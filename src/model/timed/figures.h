/* Measures as the gains of a timed chain. */
#ifndef MODEL_TIMED_FIGURES_H
#define MODEL_TIMED_FIGURES_H

#include "explore/timed/timed.h"
#include "solve/measure.h"

/* No gain is negative, so a measure is one figure less another. Either may be NO_NAME, for 0. */
struct signed_figure {
    uint32_t plus, minus;
};

/* Start from the net, and free gains.item at the end. Figures are numbered as they are added. */
struct timed_figures {
    const struct timed_net *net;
    struct arcs gains;
    uint32_t count;
    bool failed; /* memory ran out */
};

struct signed_figure figures_add(struct timed_figures *figures, const struct measure *measure);

/* One for each state: 1 while in it. */
void figures_add_states(struct timed_figures *figures);

/* Figure 0, which counts the moves that a truncation blocks. */
void figures_add_blocked(struct timed_figures *figures);

/* About the most that a figure could be at a time, or if it is a total, up to it. For an infinite
 * time, the most of a total per unit of time. */
double figure_scale(const struct timed_figures *figures, uint32_t figure, bool is_total,
                    double time);

mgre_estimate figure_value(const mgre_estimate *row, struct signed_figure figure);

#endif
