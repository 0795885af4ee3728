/* A layout made ready to answer, by the method that was asked for or that fits. */
#ifndef LAYOUT_SOLUTION_H
#define LAYOUT_SOLUTION_H

#include "layout/layout.h"
#include "report/table/table.h"

#include <mgre/solve.h>

struct solution {
    const struct layout *layout;
    const mgre_settings *settings;
    mgre_layout_options options; /* checked, with the defaults and the method filled in */
    struct diagram diagram;      /* empty unless it is to be weighed */
    struct signature signature;  /* its shares are NULL if there is none */
};

/* `graded` asks for a signature that tells the levels apart; --chain and --repair also bring one.
 * Release the solution in any case. */
mgre_status solution_prepare(struct solution *solution, const mgre_layout_options *given,
                             bool graded, mgre_error *err);
void solution_release(struct solution *solution);

/* The odds of a cell after `age` mean lives, and at one of the options' points. */
struct probability odds_at_age(double age);
struct probability solution_cell(const struct solution *solution, size_t point);

/* `given`, or if that is NULL the closed form that the solution uses, if any. */
const struct formula *solution_formula(const struct solution *solution,
                                       const struct formula *given);

/* The next two include coverage. They use `formula`, or if that is NULL the solution itself. */

mgre_status solution_weigh(const struct solution *solution, const struct formula *formula,
                           const struct probability *cell, size_t count, struct verdict *verdicts,
                           mgre_error *err);

/* The MTTF and its rounding. *range is a 95% interval if it was simulated, and otherwise what that
 * rounding allows. */
mgre_status solution_life(const struct solution *solution, const struct formula *formula,
                          mgre_estimate *life, struct interval *range, mgre_error *err);

/* The error that rounding may have left in a figure of this size. */
double solution_error(const struct solution *solution, double value);

/* Adds the summary fields of the method, and those of the MTTF that solution_life has given. */
void solution_describe(const struct solution *solution, mgre_estimate life, struct interval range,
                       mgre_table *table);

/* The chain that a signature stands for, with repair if `repair` is not AUTO. */
mgre_status solution_chain(const struct solution *solution, mgre_repair_model repair,
                           struct chain **result, mgre_error *err);

/* Finishes the table, and gives options.chain its model if that was asked for. */
mgre_status solution_deliver(const struct solution *solution, mgre_table *table,
                             mgre_table **result, mgre_error *err);

/* Availability under one model of repair. The arrays have an entry per time. */
struct service {
    mgre_estimate *up, *down;
    mgre_estimate steady_up, steady_down;
};

mgre_status solution_service(const struct solution *solution, mgre_repair_model repair,
                             struct pool *pool, struct service *service, mgre_error *err);

#endif
