/* The methods that answer a question, and the choice among them. numeric/numeric.h has the third.
 */
#ifndef PROPAGATE_METHODS_H
#define PROPAGATE_METHODS_H

#include "base/budget.h"
#include "propagate/question.h"

/* Fills in answers whose `target` and `at` are set. */
mgre_status question_answer(const struct spread_question *question, struct spread_answer *answers,
                            size_t count, mgre_error *err);

/* For Erlang delays. A failure is left in budget->status. */
bool markov_answer(const struct spread_question *question, const struct region *region,
                   struct budget *budget, struct spread_answer *answer);

/* Answers at once all that are still open, whose targets lie in the region. It goes through every
 * combination of discrete delays, and so is exact, if `combinations` gives their number. */
mgre_status simulation_answer(const struct spread_question *question, const struct region *region,
                              size_t runs, bool combinations, struct spread_answer *answers,
                              size_t count, mgre_error *err);

#endif
