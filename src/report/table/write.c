/* A table as text: aligned for reading, or as CSV or JSON. */
#include "base/memory.h"
#include "report/table/contents.h"

#include "text/escape.h"
#include "text/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    GUTTER = 2,
    WIDEST_PADDED = 60 /* one long name must not push every row off the screen */
};

/* Numbers line up on their decimal points, and text starts at the left. */
struct column_width {
    size_t before_point, whole;
};

/* Blanks are written only once something follows them. */
struct line {
    FILE *out;
    size_t at;
};

static size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

static size_t padded_width(const char *text)
{
    size_t width = escape_terminal(NULL, text);
    return width < WIDEST_PADDED ? width : WIDEST_PADDED;
}

static void put_at(struct line *line, size_t position, const char *text)
{
    if (*text == '\0')
        return;
    for (position = larger(position, line->at ? line->at + GUTTER : 0); line->at < position;
         line->at++)
        putc(' ', line->out);
    line->at += escape_terminal(line->out, text);
}

static void end_line(struct line *line)
{
    putc('\n', line->out);
    line->at = 0;
}

/* Whether field i is the first of a group, or the first after one. */
static bool group_changes(const mgre_table *table, size_t i)
{
    const char *before = i > 0 ? table->fields[i - 1].group : NULL;
    const char *group = i < table->field_count ? table->fields[i].group : NULL;
    return before && group ? strcmp(before, group) != 0 : before != group;
}

/* A reader takes an error for a bound, and is told only if it is none. */
static bool goes_without_saying(const mgre_table *table, const struct field *field)
{
    return strcmp(field->path, ERROR_KIND) == 0 && !table_is_estimate(table);
}

/* Returns whether there was anything to write. */
static bool write_summary(const mgre_table *table, struct line *line)
{
    size_t width = 0;
    for (size_t i = 0; i < table->field_count; i++) {
        const struct field *field = &table->fields[i];
        if (!goes_without_saying(table, field))
            width = larger(width, padded_width(field->name) + (field->group ? GUTTER : 0));
    }
    for (size_t i = 0; i < table->field_count; i++) {
        const struct field *field = &table->fields[i];
        if (goes_without_saying(table, field))
            continue;
        if (field->group && group_changes(table, i)) {
            put_at(line, 0, field->group);
            end_line(line);
        }
        char room[NUMBER_SIZE];
        put_at(line, field->group ? GUTTER : 0, field->name);
        put_at(line, width + GUTTER, cell_reading(&field->cell, room));
        end_line(line);
    }
    return width > 0;
}

static bool is_numeric(const struct cell *cell)
{
    return cell->kind != CELL_TEXT && cell->kind != CELL_FLAG && cell->kind != CELL_TRUTH;
}

static size_t before_point(const char *number)
{
    return strcspn(number, ".e");
}

static struct column_width measure_column(const mgre_table *table, size_t column)
{
    struct column_width width = {.whole = padded_width(table->columns.text[column])};
    size_t from_point = 0;
    for (size_t row = 0, rows = mgre_table_rows(table); row < rows; row++) {
        const struct cell *cell = table_cell(table, row, column);
        char room[NUMBER_SIZE];
        const char *text = cell_reading(cell, room);
        if (is_numeric(cell)) {
            width.before_point = larger(width.before_point, before_point(text));
            from_point = larger(from_point, strlen(text) - before_point(text));
        } else {
            width.whole = larger(width.whole, padded_width(text));
        }
    }
    width.whole = larger(width.whole, width.before_point + from_point);
    return width;
}

static mgre_status write_aligned(const mgre_table *table, FILE *out, mgre_error *err)
{
    size_t columns = table->columns.count - table->repeats_error_kind;
    size_t rows = mgre_table_rows(table);
    struct column_width *widths = memory_array(columns, sizeof *widths);
    if (!widths)
        return NO_MEMORY(err);
    struct line line = {.out = out};
    bool has_summary = write_summary(table, &line);
    if (rows > 0) {
        if (has_summary)
            end_line(&line);
        for (size_t c = 0, start = 0; c < columns; start += widths[c++].whole + GUTTER) {
            widths[c] = measure_column(table, c);
            put_at(&line, start, table->columns.text[c]);
        }
        end_line(&line);
    }
    for (size_t row = 0; row < rows && !ferror(out); row++) {
        for (size_t c = 0, start = 0; c < columns; start += widths[c++].whole + GUTTER) {
            const struct cell *cell = table_cell(table, row, c);
            char room[NUMBER_SIZE];
            const char *text = cell_reading(cell, room);
            size_t indent = is_numeric(cell) ? widths[c].before_point - before_point(text) : 0;
            put_at(&line, start + indent, text);
        }
        end_line(&line);
    }
    memory_free(widths);
    return stream_flush(out, err);
}

static void put_exactly(const struct cell *cell, bool json, FILE *out)
{
    if (cell->kind == CELL_EMPTY)
        fputs(json ? "null" : "", out);
    else if (cell->kind == CELL_TEXT)
        (json ? escape_json : escape_csv)(out, cell->text);
    else if (cell->kind == CELL_FLAG || cell->kind == CELL_TRUTH)
        fputs(cell->value != 0 ? "true" : "false", out);
    else if (json && isinf(cell->value))
        escape_json(out, NUMBER(cell->value));
    else
        fputs(NUMBER(cell->value + 0.0), out); /* adding 0 turns -0 into 0 */
}

static void end_cell(size_t index, size_t count, char delimiter, FILE *out)
{
    putc(index + 1 < count ? delimiter : '\n', out);
}

static mgre_status write_rows(const mgre_table *table, size_t first, char delimiter, FILE *out,
                              mgre_error *err)
{
    size_t columns = table->columns.count;
    for (size_t c = 0; c < columns && first == 0; c++) {
        escape_csv(out, table->columns.text[c]);
        end_cell(c, columns, delimiter, out);
    }
    for (size_t row = first, rows = mgre_table_rows(table); row < rows && !ferror(out); row++) {
        for (size_t c = 0; c < columns; c++) {
            put_exactly(table_cell(table, row, c), false, out);
            end_cell(c, columns, delimiter, out);
        }
    }
    return stream_flush(out, err);
}

mgre_status mgre_table_write_rows(const mgre_table *table, size_t first, FILE *out, mgre_error *err)
{
    return write_rows(table, first, ',', out, err);
}

/* An empty shard of a sweep has only fields that describe its rows. */
static bool has_own_summary(const mgre_table *table)
{
    size_t describing = (size_t) !!table_field(table, ERROR_KIND) + !!table_field(table, "unit");
    return table->field_count > describing;
}

/* A result that has no rows is one row of its summary fields. */
static mgre_status write_delimited(const mgre_table *table, char delimiter, FILE *out,
                                   mgre_error *err)
{
    if (mgre_table_rows(table) > 0 || !has_own_summary(table))
        return write_rows(table, 0, delimiter, out, err);
    for (size_t i = 0; i < table->field_count; i++) {
        escape_csv(out, table->fields[i].path);
        end_cell(i, table->field_count, delimiter, out);
    }
    for (size_t i = 0; i < table->field_count; i++) {
        put_exactly(&table->fields[i].cell, false, out);
        end_cell(i, table->field_count, delimiter, out);
    }
    return stream_flush(out, err);
}

static void put_key(const char *before, const char *key, FILE *out)
{
    fputs(before, out);
    escape_json(out, key);
    fputs(": ", out);
}

static void write_json_summary(const mgre_table *table, FILE *out)
{
    for (size_t i = 0; i < table->field_count; i++) {
        const struct field *field = &table->fields[i];
        bool opens = field->group && group_changes(table, i);
        if (opens)
            put_key("  ", field->group, out);
        put_key(opens ? "{" : field->group ? ", " : "  ", field->name, out);
        put_exactly(&field->cell, true, out);
        if (!field->group || group_changes(table, i + 1))
            fputs(field->group ? "},\n" : ",\n", out);
    }
    for (size_t i = 0; i < table->note_count; i++) {
        fputs(i == 0 ? "  \"notes\": [\n    " : ",\n    ", out);
        escape_json(out, table->notes[i]);
    }
    if (table->note_count > 0)
        fputs("\n  ],\n", out);
}

static mgre_status write_json(const mgre_table *table, FILE *out, mgre_error *err)
{
    fputs("{\n", out);
    write_json_summary(table, out);
    fputs("  \"rows\": [", out);
    size_t rows = mgre_table_rows(table);
    for (size_t row = 0; row < rows && !ferror(out); row++) {
        for (size_t c = 0; c < table->columns.count; c++) {
            put_key(c == 0 ? "\n    {" : ", ", table->columns.text[c], out);
            put_exactly(table_cell(table, row, c), true, out);
        }
        fputs(row + 1 < rows ? "}," : "}\n  ", out);
    }
    fputs("]\n}\n", out);
    return stream_flush(out, err);
}

mgre_status mgre_table_write(const mgre_table *table, mgre_format format, FILE *out,
                             mgre_error *err)
{
    switch (format) {
    case MGRE_FORMAT_TABLE:
        return write_aligned(table, out, err);
    case MGRE_FORMAT_CSV:
        return write_delimited(table, ',', out, err);
    case MGRE_FORMAT_TSV:
        return write_delimited(table, '\t', out, err);
    case MGRE_FORMAT_JSON:
        return write_json(table, out, err);
    }
    return FAIL(err, MGRE_EARGUMENT, "there is no format %d", (int)format);
}

mgre_status mgre_table_write_field(const mgre_table *table, const char *field, FILE *out,
                                   mgre_error *err)
{
    const struct cell *cell = table_field(table, field);
    if (!cell)
        return FAIL(err, MGRE_EARGUMENT, "the result has no field '%s'", field);
    char room[NUMBER_SIZE];
    const char *text = cell_reading(cell, room);
    /* Scripts read this as a number, so it is left to a note to say that it is a bound. */
    escape_terminal(out, is_numeric(cell) ? text + strspn(text, "<>=~") : text);
    putc('\n', out);
    return stream_flush(out, err);
}
