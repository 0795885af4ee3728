#include "text/csv/reader.h"
#include "base/memory.h"

#include "base/names.h"
#include "text/csv/dialect.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define UNIT_TITLES "unit|units"

struct csv_reader {
    struct text *text;
    const struct csv_column *columns;
    size_t count;
    struct csv_dialect dialect;
    size_t first_line;
    size_t unit_index;     /* the cell that may hold a unit, or SIZE_MAX */
    bool seen[MARK_COUNT]; /* the decimal marks so far */
    struct record header, record;
    char *cells[MOST_COLUMNS];
};

/* In a table of one column, "1,200.5" may as well be two cells. */
static bool read_number(const struct csv_reader *csv, const char *word, double *value,
                        enum decimal_mark *mark)
{
    return record_number(word, value, mark) ||
           (csv->dialect.width > 1 && record_grouped_number(word, value, mark));
}

static void note_marks(struct csv_reader *csv, char *words)
{
    char *rest;
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        double value;
        enum decimal_mark mark;
        struct compound_unit unit;
        if (read_number(csv, word, &value, &mark) ||
            record_quantity(word, DIMENSION_RATE, &value, &mark, &unit))
            csv->seen[mark] = true;
    }
}

static void sample_marks(struct csv_reader *csv, struct csv_sample *sample)
{
    for (size_t at = csv->dialect.first; at < sample->count; at++) {
        const struct record *row = csv_sample_record(sample, at, csv->dialect.delimiter);
        for (size_t i = 0; csv->count == 0 && i < row->cells; i++)
            note_marks(csv, row->cell[i]);
        for (size_t c = 0; c < csv->count; c++)
            if (csv->columns[c].kind != CSV_NAME && csv->dialect.index[c] < row->cells)
                note_marks(csv, row->cell[csv->dialect.index[c]]);
    }
}

/* The next cell, unless its title gives it another use. Where the table has one value to a row, a
 * column titled "unit" may stand anywhere. */
static size_t find_unit_column(const struct csv_reader *csv)
{
    const struct record *header = &csv->header;
    size_t next = csv->dialect.index[csv->count - 1] + 1;
    for (size_t i = 0; csv->count > 1 && i < header->cells; i++)
        if (csv_title_fit(header->cell[i], UNIT_TITLES) >= TITLE_WHOLE)
            return i;
    bool is_free = next >= header->cells || !*header->cell[next] ||
                   csv_title_fit(header->cell[next], UNIT_TITLES);
    for (size_t c = 0; c < csv->count; c++)
        is_free &= csv->dialect.index[c] != next;
    return is_free ? next : SIZE_MAX;
}

mgre_status csv_start(struct csv_sample *sample, const struct csv_dialect *dialect,
                      const struct csv_column *columns, size_t count, struct csv_reader **csv,
                      mgre_error *err)
{
    if (dialect->first == sample->count)
        return FAIL(err, MGRE_EINPUT, "%s: the table has a header but no rows",
                    text_name(sample->text));
    struct csv_reader started = {.text = sample->text,
                                 .columns = columns,
                                 .count = count,
                                 .dialect = *dialect,
                                 .first_line = sample->line_number[dialect->first]};
    sample_marks(&started, sample);
    bool ready =
        dialect->first == 0 || (record_set(&started.header, sample->line[dialect->first - 1]) &&
                                record_split(&started.header, dialect->delimiter));
    if (!dialect->has_header && started.header.cells < count)
        started.header.cells = 0; /* it is the title of the whole table */
    started.unit_index = ready && dialect->takes_unit ? find_unit_column(&started) : SIZE_MAX;
    *csv = ready && !sample->pool.failed ? memory_array(1, sizeof **csv) : NULL;
    if (!*csv) {
        record_release(&started.header);
        return NO_MEMORY(err);
    }
    **csv = started;
    return MGRE_OK;
}

mgre_status csv_open(struct text *text, const struct csv_column *columns, size_t count,
                     struct csv_reader **csv, mgre_error *err)
{
    struct csv_sample sample;
    struct csv_dialect dialect;
    mgre_status status = csv_sample_take(&sample, text, err);
    if (status == MGRE_OK)
        status = csv_detect_dialect(&sample, columns, count, &dialect, err);
    if (status == MGRE_OK)
        status = csv_start(&sample, &dialect, columns, count, csv, err);
    csv_sample_release(&sample);
    return status;
}

void csv_close(struct csv_reader *csv)
{
    if (!csv)
        return;
    record_release(&csv->header);
    record_release(&csv->record);
    memory_free(csv);
}

/* Makes one cell of all those from `first` on. */
static void join_cells(struct record *row, size_t first, char glue)
{
    char *end = row->cell[first] + strlen(row->cell[first]);
    for (size_t i = first + 1; i < row->cells; i++) {
        size_t length = strlen(row->cell[i]);
        *end++ = glue;
        memmove(end, row->cell[i], length + 1);
        end += length;
    }
    row->cells = first + 1;
}

static mgre_status refuse_row(struct csv_reader *csv, mgre_error *err)
{
    if (!csv->dialect.has_header) {
        error_append(err, "; without a header the columns are");
        for (size_t c = 0; c < csv->count; c++)
            error_append(err, "%s %.*s", c ? "," : "", USUAL_TITLE(csv->columns[c]));
        if (text_line_number(csv->text) == csv->first_line)
            error_append(err, ", and a title may start with #");
    }
    text_blame(csv->text, err);
    return MGRE_EINPUT;
}

static mgre_status check_width(struct csv_reader *csv, mgre_error *err)
{
    struct record *row = &csv->record;
    const struct csv_dialect *dialect = &csv->dialect;
    size_t last = dialect->index[csv->count - 1];
    if (row->cells <= dialect->width)
        return MGRE_OK;
    if (csv->columns[csv->count - 1].kind == CSV_WORDS && last == dialect->width - 1 &&
        (dialect->delimiter == ' ' || !strchr(row->cell[last], ' '))) {
        join_cells(row, last, ' ');
        return MGRE_OK;
    }
    const char *extra = row->cell[dialect->width];
    if (dialect->takes_unit && dialect->delimiter == ' ' && resembles_rate_unit(extra))
        join_cells(row, dialect->width, ' ');
    if (dialect_allows_extra(dialect, extra))
        return MGRE_OK;
    error_set(err, "the row has %zu cells instead of %zu, and '%.80s' is left over", row->cells,
              dialect->width, extra);
    if (dialect->delimiter == ',' && record_resembles_number(extra))
        error_append(err, "; a number with a decimal comma needs quotes here");
    return refuse_row(csv, err);
}

/* Whether a first cell that nobody reads marks the row as a figure over the other rows. */
static bool is_summary(const struct csv_reader *csv)
{
    static const char *const words[] = {"total", "total:", "totals",  "grand total",
                                        "sum",   "mean",   "average", "median"};
    for (size_t c = 0; c < csv->count; c++)
        if (csv->dialect.index[c] == 0)
            return false;
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (name_equals_loosely(csv->record.cell[0], words[i]))
            return true;
    return false;
}

mgre_status csv_next_record(struct csv_reader *csv, const struct record **record, mgre_error *err)
{
    bool found;
    do
        TRY(record_read(&csv->record, csv->text, &found, err));
    while (found && text_line_number(csv->text) < csv->first_line);
    *record = found ? &csv->record : NULL;
    return !found || record_split(&csv->record, csv->dialect.delimiter) ? MGRE_OK : NO_MEMORY(err);
}

mgre_status csv_next_row(struct csv_reader *csv, char ***cells, mgre_error *err)
{
    struct record *row = &csv->record;
    const struct record *found;
    *cells = NULL;
    TRY(csv_next_record(csv, &found, err));
    if (!found)
        return MGRE_OK;
    TRY(check_width(csv, err));
    for (size_t c = 0; c < csv->count; c++) {
        size_t i = csv->dialect.index[c];
        if (i >= row->cells || !*row->cell[i]) {
            if (row->cells > 0)
                join_cells(row, 0, csv->dialect.delimiter);
            error_set(err, "the row '%.80s' has no '%.*s'", row->cell[0],
                      USUAL_TITLE(csv->columns[c]));
            return refuse_row(csv, err);
        }
        if (*row->cell[i] == '#' && record_is_error(row->cell[i]))
            return TEXT_FAIL(csv->text, err, "the %.*s '%.80s' is a spreadsheet error",
                             USUAL_TITLE(csv->columns[c]), row->cell[i]);
        csv->cells[c] = row->cell[i];
    }
    if (is_summary(csv))
        return TEXT_FAIL(csv->text, err,
                         "the row '%s' looks like a summary; remove it, or put # before it",
                         row->cell[0]);
    *cells = csv->cells;
    return MGRE_OK;
}

const char *csv_extra_cell(const struct csv_reader *csv, const char *title)
{
    for (size_t i = 0; i < csv->header.cells; i++)
        if (name_equals_loosely(csv->header.cell[i], title))
            return i < csv->record.cells ? csv->record.cell[i] : "";
    return NULL;
}

const char *csv_unit_cell(const struct csv_reader *csv)
{
    return csv->unit_index < csv->record.cells ? csv->record.cell[csv->unit_index] : NULL;
}

const char *csv_title(const struct csv_reader *csv, size_t column)
{
    const struct csv_dialect *dialect = &csv->dialect;
    bool is_prose =
        !dialect->has_header && dialect->delimiter == ' ' && csv->header.cells > csv->count;
    size_t index = dialect->index[column];
    return index < csv->header.cells && !is_prose ? csv->header.cell[index] : NULL;
}

/* 1,234 is a decimal only where the rest of the table says so, and 1.234 unless it says not. */
static bool is_ambiguous(const struct csv_reader *csv, enum decimal_mark mark)
{
    const bool *seen = csv->seen;
    if (mark == MARK_COMMA_OR_THOUSANDS)
        return seen[MARK_POINT] || seen[MARK_POINT_OR_THOUSANDS] ||
               !(seen[MARK_COMMA] || csv->dialect.delimiter == ';');
    return mark == MARK_POINT_OR_THOUSANDS && seen[MARK_COMMA] && !seen[MARK_POINT];
}

static bool has_grouped_digits(const char *word)
{
    return word[strspn(word, "0123456789+-.,' ")] == '\0' && strpbrk(word, ",' ");
}

static mgre_status refuse_number(struct csv_reader *csv, const char *word, const char *what,
                                 mgre_error *err)
{
    return TEXT_FAIL(csv->text, err, "the %s '%.80s' is not a number%s", what, word,
                     has_grouped_digits(word) ? "; write it without thousands separators" : "");
}

static mgre_status check_number(struct csv_reader *csv, const char *word, const char *what,
                                double value, enum decimal_mark mark, mgre_error *err)
{
    if (!isfinite(value))
        return TEXT_FAIL(csv->text, err, "the %s '%.80s' is %s", what, word,
                         strchr(word, '/') ? "not finite" : "too large");
    if (is_ambiguous(csv, mark))
        return TEXT_FAIL(csv->text, err,
                         "the %s '%s' is ambiguous: it may have a decimal mark or a thousands "
                         "separator; add a fourth decimal or drop the separator",
                         what, word);
    csv->seen[mark] = true;
    return MGRE_OK;
}

mgre_status csv_parse_number(struct csv_reader *csv, const char *word, const char *what,
                             double *value, mgre_error *err)
{
    enum decimal_mark mark;
    if (!read_number(csv, word, value, &mark))
        return refuse_number(csv, word, what, err);
    return check_number(csv, word, what, *value, mark, err);
}

mgre_status csv_parse_quantity(struct csv_reader *csv, const char *word, const char *what,
                               enum dimension wanted, double *value, struct compound_unit *unit,
                               mgre_error *err)
{
    enum decimal_mark mark;
    if (record_quantity(word, wanted, value, &mark, unit))
        return check_number(csv, word, what, *value, mark, err);
    *unit = (struct compound_unit){0};
    return csv_parse_number(csv, word, what, value, err);
}
