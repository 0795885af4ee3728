/* What the readers of typed chains share: lists of edges, matrices and arrays. */
#ifndef IO_TYPED_TYPED_H
#define IO_TYPED_TYPED_H

#include "io/import.h"
#include "text/csv/sample.h"
#include "text/quantity.h"

#define FROM_TITLES "from|source|src|origin|start|current"
#define TO_TITLES "to|target|destination|dest|dst|end|next"

/* Start from {.import = ...}. */
struct typed_reader {
    struct import *import;
    size_t unit_line, plain_line; /* the first rates with a unit, and without */
};

/* The number of a state, which is added if new. */
mgre_status typed_state(struct typed_reader *typed, const char *name, uint32_t *state,
                        mgre_error *err);

/* Adds `count` states, named by their numbers from `first` on. */
mgre_status typed_number_states(struct typed_reader *typed, size_t count, size_t first,
                                mgre_error *err);

/* A rate is negative only on the diagonal of a generator. */
mgre_status typed_edge(struct typed_reader *typed, uint32_t from, uint32_t to, struct quantity rate,
                       mgre_error *err);

/* Builds the chain, and decides where it starts and fails. */
mgre_status typed_finish(struct typed_reader *typed, mgre_error *err);

/* Compares the diagonal, if there is one, with the other rates. */
mgre_status typed_check_diagonal(const struct import *import, mgre_error *err);

/* The readers of a table, whose first records are in `sample`. */
mgre_status edges_read(struct import *import, struct csv_sample *sample, mgre_error *err);

/* Where a dense matrix stands in a table. */
struct matrix_layout {
    char delimiter;
    size_t first;    /* the sampled record that is its first row */
    size_t size;     /* rows and columns of rates */
    size_t remarks;  /* the first cell that holds them; 0 if none does */
    bool has_header; /* the record before `first` names the columns */
    bool has_corner; /* the header has a cell above the labels */
    bool has_labels; /* the first cell of each row names it */
};

/* Sets layout->size to 0 if the table is no matrix. */
mgre_status matrix_detect(const struct import *import, struct csv_sample *sample,
                          struct matrix_layout *layout, mgre_error *err);
mgre_status matrix_read(struct import *import, struct csv_sample *sample,
                        const struct matrix_layout *layout, mgre_error *err);

/* What stands for 0 in a matrix that was laid out for reading. */
bool matrix_cell_is_blank(const char *cell);

#endif
