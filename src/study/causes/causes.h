/* The chance of failing by each cause, up to a time or over the whole life. */
#ifndef STUDY_CAUSES_CAUSES_H
#define STUDY_CAUSES_CAUSES_H

#include "model/model.h"
#include "report/table/table.h"

/* Start from the first two fields. */
struct causes {
    mgre_model *model;
    const double *time; /* NULL for the whole life */

    struct names names;
    mgre_estimate *chance; /* by name */
    size_t capacity;
    double unknown; /* the chance of the states left out, which may add to any cause */
    bool is_sure;   /* that the system fails */
};

/* The number of a name; a new one has the chance 0. NO_NAME if memory runs out. */
uint32_t causes_add(struct causes *causes, const char *name);

/* The same for a cause of explore/causes.h. */
uint32_t causes_add_of_net(struct causes *causes, const struct net *net, uint32_t cause);

/* Each of these adds the failures after the start. */
mgre_status causes_of_markov(struct causes *causes, mgre_error *err);
mgre_status causes_of_timed(struct causes *causes, mgre_error *err);

/* Sets *done, or else leaves the question to those. */
mgre_status causes_of_split(struct causes *causes, bool *done, mgre_error *err);

/* The rows of `mgre causes --paths`. */
mgre_status paths_tabulate(mgre_model *model, size_t count, mgre_table *table, mgre_error *err);

/* endings.c: how a model that is a chain fails. */

#define UNCOVERED_FAULT "uncovered fault"

/* Calls `visit` for each rate from `state` into the failure state or a down state, with the name of
 * that. From NO_STATE these are chances of starting there. It stops if `visit` returns false. */
typedef bool ending_visitor(void *context, const char *name, double rate);
bool endings_visit(const mgre_model *model, const struct chain *chain, uint32_t state,
                   ending_visitor *visit, void *context);

#endif
