/* Chains in files. docs/formats.md describes each format. */
#ifndef IO_IO_H
#define IO_IO_H

#include "chain/chain.h"
#include "text/text.h"

#include <mgre/model.h>

enum io_format {
    IO_NET,
    IO_CTMC,
    IO_EDGES,
    IO_PRISM,
    IO_DRN
};

/* Tells the format from the extension and the first lines, which stay unread. */
mgre_status io_detect(struct text *text, enum io_format *format, mgre_error *err);

/* Reads a chain in any format but IO_NET, as chain_order leaves it. A failed state without exits
 * becomes the failure state, and one with exits is down. `options` may be NULL. */
mgre_status io_read(struct text *text, enum io_format format, const mgre_read_options *options,
                    const mgre_settings *settings, struct chain **chain, mgre_error *err);

/* Writes and flushes. NULL options mean .ctmc; the other formats use the chain's coverage. */
mgre_status io_write(const struct chain *chain, const mgre_write_options *options, FILE *out,
                     mgre_error *err);

/* Reading a .ctmc row by row, in memory that does not grow with the file. */

struct ctmc_reader;

struct ctmc_header {
    uint32_t states;
    bool ordered; /* every row is checked against this claim */
    bool pruned;
    bool has_down;
    double coverage;
};

/* Reads the header. Borrows `text` and `settings`. */
mgre_status ctmc_open(struct text *text, const mgre_settings *settings, struct ctmc_reader **reader,
                      mgre_error *err);
void ctmc_close(struct ctmc_reader *reader);

const struct ctmc_header *ctmc_header(const struct ctmc_reader *reader);

/* The header's name, coverage, baseline, parameters and places, as a chain without states. */
const struct chain *ctmc_description(const struct ctmc_reader *reader);

/* Call once for each state, from state 0 on, and then ctmc_finish, which checks the end. A
 * row's arrays are valid until the next call. */
mgre_status ctmc_next_row(struct ctmc_reader *reader, struct chain_row *row, mgre_error *err);
mgre_status ctmc_finish(struct ctmc_reader *reader, mgre_error *err);

/* Instead of those two, for a header that does not suit streaming: the chain as from io_read.
 * The reader can then only be closed. */
mgre_status ctmc_read_rest(struct ctmc_reader *reader, struct chain **chain, mgre_error *err);

#endif
