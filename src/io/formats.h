/* The reader and the writer of each format. */
#ifndef IO_FORMATS_H
#define IO_FORMATS_H

#include "io/io.h"
#include "io/output.h"

#define INITIAL_LABEL "init"
#define FAILED_LABEL "failed"

/* The optional column of a typed chain that says whether the row's `from` is up or down. */
#define CONDITION_TITLE "from_is"

#define MARKET_SIGNATURE "%%MatrixMarket"

/* Each leaves the import as io_read does, but for `reached`. */
mgre_status market_read(struct import *import, mgre_error *err);
mgre_status prism_read(struct import *import, mgre_error *err);
mgre_status drn_read(struct import *import, mgre_error *err);

/* A failed write shows when the caller finishes `out`. */
void ctmc_write(const struct chain *chain, struct output *out);
void edges_write(const struct chain *chain, char delimiter, struct output *out);
void dot_write(const struct chain *chain, struct output *out);
mgre_status drn_write(const struct chain *chain, struct output *out, mgre_error *err);
mgre_status prism_write(const struct chain *chain, const mgre_write_options *options,
                        struct output *out, mgre_error *err);

#endif
