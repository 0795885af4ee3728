/* What the parts of the .ctmc reader and writer share. */
#ifndef IO_CTMC_CTMC_H
#define IO_CTMC_CTMC_H

#include "io/io.h"

#define CTMC_SIGNATURE "mgre-ctmc"
#define CTMC_VERSION "1"

/* Begins a header line, or the end of a row, that a reader may skip. */
#define CTMC_EXTENSION '+'

struct ctmc_reader {
    struct text *text;
    const mgre_settings *settings;
    struct ctmc_header header;
    struct chain *description;
    bool has_names, has_markings;
    uint32_t next_state;
    double chances; /* of the rows so far */

    /* The row last read. */
    uint32_t *target;
    struct rate *rate;
    size_t target_capacity, rate_capacity;
    double chance; /* of starting there */
    const char *name;
    int64_t *tokens;
    double *values; /* the rewards, then the labels */
};

/* The next line that is neither blank nor a comment. Only "end" may lack a line ending. */
mgre_status ctmc_line(struct ctmc_reader *reader, char **line, mgre_error *err);

/* Decodes, in place, the quoted name at *at, and moves *at past it. */
mgre_status ctmc_name(struct ctmc_reader *reader, char **at, const char **name, mgre_error *err);

mgre_status ctmc_read_header(struct ctmc_reader *reader, mgre_error *err);

#endif
