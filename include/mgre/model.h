/* A model is a net or a chain. One thread may use it at a time; models share nothing. */
#ifndef MGRE_MODEL_H
#define MGRE_MODEL_H

#include "list.h"
#include "settings.h"
#include "status.h"
#include "table.h"

#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct mgre_model mgre_model;

/* What a typed table is. */
typedef enum {
    MGRE_FORM_AUTO,
    MGRE_FORM_EDGES,
    MGRE_FORM_MATRIX,    /* whose rows are the sources */
    MGRE_FORM_TRANSPOSED /* a matrix whose columns are */
} mgre_form;

/* How to read a chain that does not say so itself. NULL fields mean the defaults. */
typedef struct {
    const char *initial; /* the name of the initial state, or chances as in "up=0.9,down=0.1" */
    const char *failed; /* states, or labels and conditions in PRISM's language, joined by commas */

    /* Leave the rows of a .ctmc file unread until they are needed. If mgre_model_mttf comes first,
     * it does not hold them in memory, and the model can then only be freed. */
    bool stream;

    const char
        *unit; /* of time: "s", "min", "h", "d" or "y". Rates with units are converted to it */
    mgre_form form;
    size_t reserved[1];

    /* Keep failed states that have no exit apart, and not as the one failure state, so that
     * properties can tell them by their names, labels and variables. */
    bool keep_failed;
} mgre_read_options;

/* Each constructor copies `settings` and gives the caller a model to free. */

/* A file in any format, told by its extension or else its content; "-" is standard input. */
MGRE_API mgre_status mgre_model_open(const char *path, const mgre_read_options *options,
                                     const mgre_settings *settings, mgre_model **model,
                                     mgre_error *err);

/* The same for text in memory. `name` stands for the path. */
MGRE_API mgre_status mgre_model_parse(const char *text, const char *name,
                                      const mgre_read_options *options,
                                      const mgre_settings *settings, mgre_model **model,
                                      mgre_error *err);

/* A chain in arrays. Its states are 0 .. states-1, and edge i leads from from[i] to to[i]. Repeated
 * pairs add up, and an edge from a state to itself is ignored. */
typedef struct {
    size_t states, count;
    const size_t *from, *to;
    const double *rate;

    /* Each of these has an entry per state, or is NULL. */
    const bool *failed;       /* by default, the states without exits */
    const double *initial;    /* the chance of starting there; by default, state 0 has all */
    const char *const *names; /* by default, the numbers */

    const char *unit; /* of time; may be NULL */
    size_t reserved[6];
} mgre_edges;

MGRE_API mgre_status mgre_model_from_edges(const mgre_edges *edges, const mgre_settings *settings,
                                           mgre_model **model, mgre_error *err);

/* A built-in net. */
MGRE_API mgre_status mgre_model_scheme(const char *name, const mgre_settings *settings,
                                       mgre_model **model, mgre_error *err);

MGRE_API void mgre_model_free(mgre_model *model);

/* `name` is a param, "rate.PLACE" or "coverage". Only coverage applies to a chain, and changing
 * it keeps the states already generated. */
MGRE_API mgre_status mgre_model_set(mgre_model *model, const char *name, double value,
                                    mgre_error *err);

/* What a name for mgre_model_set stands for. Two names set the same input if their ids are equal.
 */
MGRE_API mgre_status mgre_model_input(mgre_model *model, const char *name, size_t *id,
                                      mgre_dimension *dimension, mgre_error *err);

/* The unit of all the model's times and rates, such as "h"; NULL if it has none. */
MGRE_API const char *mgre_model_unit(const mgre_model *model);

/* What was assumed about doubtful input, as far as the calls until now have found it. NULL past the
 * last note. Every result table has these notes too. The text lasts until the next other call. */
MGRE_API const char *mgre_model_note(const mgre_model *model, size_t index);

/* The table of `mgre info`. It generates the whole chain. */
MGRE_API mgre_status mgre_model_info(mgre_model *model, mgre_table **table, mgre_error *err);

/* The built-in nets: a table of them, and the text of one, which is never freed. */
MGRE_API mgre_status mgre_scheme_list(mgre_table **table, mgre_error *err);
MGRE_API mgre_status mgre_scheme_source(const char *name, const char **source, mgre_error *err);

typedef enum {
    MGRE_CHAIN_CTMC,
    MGRE_CHAIN_CSV,
    MGRE_CHAIN_PRISM,
    MGRE_CHAIN_DRN,
    MGRE_CHAIN_DOT,
    MGRE_CHAIN_TSV
} mgre_chain_format;

typedef struct {
    mgre_chain_format format;
    double prune; /* if positive, the most chance of ever entering the states left out */

    /* PRISM needs files beside the .tra. This opens the one with a suffix such as ".lab" or
     * "2.srew". The caller closes what it opened. */
    mgre_status (*open_companion)(void *context, const char *suffix, FILE **file, mgre_error *err);
    void *context;
    size_t reserved[4];
} mgre_write_options;

/* Writes the model's chain, generating it first if need be. NULL options mean a whole .ctmc. */
MGRE_API mgre_status mgre_model_write(mgre_model *model, const mgre_write_options *options,
                                      FILE *out, mgre_error *err);

#ifdef __cplusplus
}
#endif
#endif
