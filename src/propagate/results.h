/* The answers to a question, as its table is being made. */
#ifndef PROPAGATE_RESULTS_H
#define PROPAGATE_RESULTS_H

#include "propagate/question.h"
#include "report/table/table.h"

extern const char *const spread_method_names[];

struct spread_results {
    struct spread_question question;
    struct spread_answer *answer;
    size_t answers;
    size_t runs;   /* the fewest, if any answer was simulated */
    bool is_mixed; /* the answers have different methods */
    bool estimated;
    struct notes notes;
    mgre_table *table;
    struct pool pool;
};

static inline const char *module_name(const struct spread_results *results, uint32_t module)
{
    return results->question.graph->modules.text[module];
}

static inline bool is_from_all(const struct spread_results *results)
{
    return results->question.options->all;
}

/* Answers the question for each target, or for the last module to be reached if `of_every_module`.
 * `fill` adds the figures to a table that has the methods; the notes come after. */
mgre_status results_tabulate(struct spread_question question, bool of_every_module,
                             void (*fill)(const struct spread_results *), mgre_table **table,
                             mgre_error *err);

#endif
