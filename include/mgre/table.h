/* The result of every analysis: a few summary fields and one table. */
#ifndef MGRE_TABLE_H
#define MGRE_TABLE_H

#include "status.h"

#include <stddef.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct mgre_table mgre_table;

typedef enum {
    MGRE_FORMAT_TABLE, /* for reading; shows only the digits known to be right */
    MGRE_FORMAT_CSV,
    MGRE_FORMAT_JSON,
    MGRE_FORMAT_TSV /* CSV with tabs for its commas */
} mgre_format;

MGRE_API void mgre_table_free(mgre_table *table);

MGRE_API size_t mgre_table_rows(const mgre_table *table);

/* The names of the columns and of the summary fields, in order. NULL past the last. */
MGRE_API size_t mgre_table_columns(const mgre_table *table);
MGRE_API const char *mgre_table_column_name(const mgre_table *table, size_t index);
MGRE_API size_t mgre_table_fields(const mgre_table *table);
MGRE_API const char *mgre_table_field_name(const mgre_table *table, size_t index);

/* A cell, or a summary field. NaN or NULL if it is absent or of the other kind. A flag reads as
 * 0 or 1. A field in a group is named like "parameters.n". Text lives as long as the table. */
MGRE_API double mgre_table_number(const mgre_table *table, size_t row, const char *column);
MGRE_API const char *mgre_table_text(const mgre_table *table, size_t row, const char *column);
MGRE_API double mgre_table_summary(const mgre_table *table, const char *field);
MGRE_API const char *mgre_table_summary_text(const mgre_table *table, const char *field);

/* The absolute error of a number, or NaN if there is no number. It is INFINITY for a lower bound,
 * and -INFINITY for an upper one. The field "error_kind" says if errors are proven. */
MGRE_API double mgre_table_error(const mgre_table *table, size_t row, const char *column);
MGRE_API double mgre_table_summary_error(const mgre_table *table, const char *field);

/* What the reader must know about the figures, such as that one is only a bound. NULL past the
 * last note. */
MGRE_API const char *mgre_table_note(const mgre_table *table, size_t index);

/* Each writer flushes `out`, and returns MGRE_EIO if anything was lost. Only JSON has the notes. */

MGRE_API mgre_status mgre_table_write(const mgre_table *table, mgre_format format, FILE *out,
                                      mgre_error *err);

/* CSV for a table that is still growing: its rows from `first` on, after the header if `first`
 * is 0. */
MGRE_API mgre_status mgre_table_write_rows(const mgre_table *table, size_t first, FILE *out,
                                           mgre_error *err);

/* One summary field alone on a line, with the digits of MGRE_FORMAT_TABLE. */
MGRE_API mgre_status mgre_table_write_field(const mgre_table *table, const char *field, FILE *out,
                                            mgre_error *err);

typedef enum {
    MGRE_SCALE_AUTO, /* logarithmic if the data call for it */
    MGRE_SCALE_LINEAR,
    MGRE_SCALE_LOG
} mgre_scale;

typedef struct {
    mgre_scale x_scale;
    mgre_scale y_scale;
    const char *title; /* replaces the table's own; "" for none */

    /* Likewise for the horizontal axis, and for the vertical one of the first panel. */
    const char *x_label, *y_label;
    size_t reserved[4];
} mgre_plot_options;

/* Draws the table as SVG. `options` may be NULL. MGRE_EARGUMENT if there is nothing to draw. */
MGRE_API mgre_status mgre_table_plot(const mgre_table *table, const mgre_plot_options *options,
                                     FILE *out, mgre_error *err);

#ifdef __cplusplus
}
#endif
#endif
