/* Chains in files. docs/formats.md describes each format. */
#ifndef IO_IO_H
#define IO_IO_H

#include "io/import.h"
#include "lang/language.h"

enum io_format {
    IO_NET,
    IO_CTMC,
    IO_TABLE, /* a list of edges or a dense matrix */
    IO_MARKET,
    IO_PRISM,
    IO_DRN
};

/* Tells the format from the extension and the first lines, which stay unread. For IO_NET it tells
 * the language too. */
mgre_status io_detect(struct text *text, enum io_format *format, const struct language **language,
                      mgre_error *err);

/* Reads import->text, in any format but IO_NET and IO_CTMC. */
mgre_status io_read(struct import *import, enum io_format format, mgre_error *err);

/* The same for a caller's arrays. */
mgre_status arrays_read(struct import *import, const mgre_edges *edges, mgre_error *err);

/* Writes and flushes. NULL options mean .ctmc; the other formats use the chain's coverage. */
mgre_status io_write(const struct chain *chain, const mgre_write_options *options, FILE *out,
                     mgre_error *err);

/* Reading a .ctmc row by row, in memory that does not grow with the file. */

struct ctmc_reader;

struct ctmc_header {
    const char *file; /* its name */
    uint32_t states;
    bool ordered; /* every row is checked against this claim */
    bool pruned;
    bool has_down;
    bool has_initial; /* a distribution, which only ctmc_read_rest keeps */
    double coverage;
    bool can_fail, starts_working; /* as far as the rows have been read */
};

/* Reads the header. Borrows `text` and `settings`. */
mgre_status ctmc_open(struct text *text, const mgre_settings *settings, struct ctmc_reader **reader,
                      mgre_error *err);
void ctmc_close(struct ctmc_reader *reader);

/* Refuses the options that the file settles itself. A unit serves if it has none. */
mgre_status ctmc_take_options(struct ctmc_reader *reader, const mgre_read_options *options,
                              mgre_error *err);

const struct ctmc_header *ctmc_header(const struct ctmc_reader *reader);

/* The header's name, unit, coverage, baseline, parameters and places, as a chain without states. */
const struct chain *ctmc_description(const struct ctmc_reader *reader);

/* Call once for each state, from state 0 on, and then ctmc_finish, which checks the end. A
 * row's arrays are valid until the next call. */
mgre_status ctmc_next_row(struct ctmc_reader *reader, struct chain_row *row, mgre_error *err);
mgre_status ctmc_finish(struct ctmc_reader *reader, mgre_error *err);

/* Instead of those two, for a header that does not suit streaming: the chain, in order.
 * The reader can then only be closed. */
mgre_status ctmc_read_rest(struct ctmc_reader *reader, struct chain **chain, mgre_error *err);

#endif
