/* A layout made ready to answer, by the method that was asked for or that fits. */
#ifndef LAYOUT_MEASURES_SOLUTION_H
#define LAYOUT_MEASURES_SOLUTION_H

#include "layout/layout.h"
#include "report/table/table.h"

#include <mgre/solve.h>

struct layout_solution {
    const struct layout *layout;
    const mgre_settings *settings;
    mgre_layout_options options; /* checked, with the defaults and the method filled in */
    struct transfer transfer;    /* empty unless it is to be evaluated */
    struct signature signature;  /* its shares are NULL if there is none */
};

/* `graded` asks for a signature that tells the levels apart; --chain and --repair also bring one.
 * Release the solution in any case. */
mgre_status solution_prepare(struct layout_solution *solution, const mgre_layout_options *given,
                             bool graded, mgre_error *err);
void solution_release(struct layout_solution *solution);

/* That a cell works after `age` mean lives, and at one of the options' points. */
struct probability cell_at_age(double age);
struct probability solution_cell(const struct layout_solution *solution, size_t point);

/* `given`, or if that is NULL the closed form that the solution uses, if any. */
const struct closed_form *solution_formula(const struct layout_solution *solution,
                                           const struct closed_form *given);

/* The next two include coverage. They use `formula`, or if that is NULL the solution itself. */

mgre_status solution_evaluate(const struct layout_solution *solution,
                              const struct closed_form *formula, const struct probability *cell,
                              size_t count, struct layout_point *points, mgre_error *err);

/* The MTTF and its rounding. *range is a 95% interval if it was simulated, and otherwise what that
 * rounding allows. */
mgre_status solution_mttf(const struct layout_solution *solution, const struct closed_form *formula,
                          mgre_estimate *life, struct interval *range, mgre_error *err);

/* The error that rounding may have left in a figure of this size. */
double solution_error(const struct layout_solution *solution, double value);

/* Adds the summary fields of the method, and those of the MTTF that solution_mttf has given. */
void solution_describe(const struct layout_solution *solution, mgre_estimate life,
                       struct interval range, mgre_table *table);

/* Adds the columns and rows of the chance of survival against the number of faults. */
void solution_survival(const struct layout_solution *solution, mgre_table *table);

static inline bool has_repair(const mgre_layout_options *options)
{
    return options->repair > 0 || options->restore > 0;
}

/* The chain that a signature stands for, with repair if `repair` is not AUTO. */
mgre_status solution_chain(const struct layout_solution *solution, mgre_repair_model repair,
                           struct chain **result, mgre_error *err);

/* Finishes the table, and gives options.chain its model if that was asked for. */
mgre_status solution_finish(const struct layout_solution *solution, mgre_table *table,
                            mgre_table **result, mgre_error *err);

/* Availability under one model of repair. The arrays have an entry per time. */
struct layout_availability {
    mgre_estimate *up, *down;
    mgre_estimate steady_up, steady_down;
    bool estimated; /* the solver's errors are no proven bounds */
};

mgre_status solution_availability(const struct layout_solution *solution, mgre_repair_model repair,
                                  struct pool *pool, struct layout_availability *availability,
                                  mgre_error *err);

#endif
