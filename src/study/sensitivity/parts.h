/* The gradient of a split net: the derivative of the figure by each figure of each part. With it,
 * an input costs only solutions of the parts that it is in. */
#ifndef STUDY_SENSITIVITY_PARTS_H
#define STUDY_SENSITIVITY_PARTS_H

#include "math/derivative.h"
#include "study/sensitivity/figure.h"

struct parts;

struct parts_question {
    const struct studied_figure *figure;
    bool of_failure;
    double weights[2];      /* as from figure_weights */
    mgre_estimate terms[2]; /* as from figure_solve */

    /* Set by parts_weigh. Parts with calendars are taken at their means, or at too few times to
     * follow every event, and then their sum misses the figure by about this much. */
    double miss;
};

/* `traced` is a model of the net with its inputs. *parts is NULL if the split does not serve this
 * figure. Free it even if this fails. */
mgre_status parts_weigh(mgre_model *traced, struct parts_question *question, struct parts **parts,
                        mgre_error *err);
void parts_free(struct parts *parts);

/* Chooses the input, and solves its parts as they are. */
mgre_status parts_choose(struct parts *parts, size_t input, mgre_error *err);

/* Adds the first-order change in the figure if the input had this value. *doubt gains what the
 * errors of the weights make of it; that is infinite if a part may have come to new states. */
mgre_status parts_compare(struct parts *parts, double value, struct difference *difference,
                          double *doubt, mgre_error *err);

#endif
