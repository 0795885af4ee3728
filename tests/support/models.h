/* Models for tests, and their answers by a plain method in higher precision. Whatever these return
 * lives until the suite ends. */
#ifndef TESTS_MODELS_H
#define TESTS_MODELS_H

#include "base/error.h"
#include "model/model.h"
#include "support/check.h"

#include <mgre/mgre.h>

/* Each takes NULL for the default settings. */
mgre_model *net_model(const mgre_settings *settings, const char *format, ...) PRINTF_LIKE(2, 3);
mgre_model *scheme_model(const mgre_settings *settings, const char *name, double n);

/* examples/NAME.mspn, with inputs such as "n=3 m=2". */
mgre_model *example_model(const char *name, const char *inputs);

/* `name` gives the format, as in "a.sm". A chain keeps its failed states. */
mgre_model *model_named(const char *name, const char *format, ...) PRINTF_LIKE(2, 3);

/* `rows` are written like "0 1 0.5; 1 2 3". `failed` may be NULL. */
mgre_model *typed_model(const char *rows, const char *failed);

const struct chain *whole_chain(mgre_model *model);
mgre_estimate mttf_of(mgre_model *model);
mgre_point point_at(mgre_model *model, double time);
mgre_table *solved(mgre_model *model, double time, const char *measures);

/* The error that comes with a figure must cover the true value, and be within `relative` of it. */
mgre_estimate figure_at(mgre_model *model, double time, const char *column);
mgre_estimate long_run_figure(mgre_model *model, const char *field);

#define assert_figure(estimate, truth, relative)                                                   \
    check_figure(estimate, truth, relative, __FILE__, __LINE__)

void check_figure(mgre_estimate x, double truth, double relative, const char *file, int line);

/* A row for each property. */
mgre_table *checked(mgre_model *model, const char *format, ...) PRINTF_LIKE(2, 3);

/* The true value must lie within the error, and that within the default tolerance. A truth is 0 or
 * 1. */
#define assert_property(model, property, expected)                                                 \
    check_property(model, property, expected, __FILE__, __LINE__)

void check_property(mgre_model *model, const char *property, long double expected, const char *file,
                    int line);

/* The chance of each state at a time, and last that of failure. Down states go on changing. */
const long double *dense_distribution(const struct chain *chain, double time);

/* The smaller of the point's two probabilities must be within its error of the true one, and the
 * error within the default tolerance. */
#define assert_point(point, reliability, unreliability)                                            \
    check_point(point, reliability, unreliability, __FILE__, __LINE__)

void check_point(mgre_point point, long double reliability, long double unreliability,
                 const char *file, int line);

#endif
