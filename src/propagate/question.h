/* What is asked of a graph, and the form of an answer. */
#ifndef PROPAGATE_QUESTION_H
#define PROPAGATE_QUESTION_H

#include "base/settings.h"
#include "math/interval.h"
#include "propagate/graph/graph.h"

#include <mgre/solve.h>

struct spread_question {
    const mgre_graph *graph;
    const mgre_propagate_options *options;
    uint32_t source;
    const double *times;
    size_t count;
    bool wants_areas; /* the integrals of G between 0 and these rising times, and no mean */
};

struct spread_chance {
    double value, error;
    struct interval likely; /* the 95% interval of a simulation, else value +- error */
};

struct spread_answer {
    uint32_t source;
    uint32_t target;              /* a module, or EVERY_NODE */
    mgre_propagate_method method; /* MGRE_PROPAGATE_AUTO until it is answered */
    mgre_estimate mean;
    struct spread_chance *at; /* for each time */
    size_t runs;              /* of a simulation */
    bool estimated;           /* its errors are no proven bounds */
};

static inline double question_start(const struct spread_question *question, size_t k)
{
    return k > 0 ? question->times[k - 1] : 0;
}

/* For --verbose: "from A to B: METHOD, 12 THINGS". */
static inline void question_log(const struct spread_question *question,
                                const struct spread_answer *answer, const char *method,
                                size_t count, const char *things)
{
    const char **name = question->graph->modules.text;
    settings_log(&question->graph->settings, "from %.80s to %.80s: %s, %zu %s",
                 name[answer->source], answer->target == EVERY_NODE ? "all" : name[answer->target],
                 method, count, things);
}

/* Sets an answer at time k, cut to the range that it can have. */
static inline void answer_set(const struct spread_question *question, struct spread_answer *answer,
                              size_t k, mgre_estimate estimate)
{
    double most = question->wants_areas ? question->times[k] - question_start(question, k) : 1;
    double value = fmin(fmax(estimate.value, 0), most);
    struct interval likely = {fmax(value - estimate.error, 0), fmin(value + estimate.error, most)};
    answer->at[k] = (struct spread_chance){value, estimate.error, likely};
}

#endif
