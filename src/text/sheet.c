#include "text/sheet.h"
#include "base/memory.h"

#include "base/names.h"
#include "text/survey.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct sheet {
    struct text *text;
    const struct sheet_column *columns;
    size_t count;
    struct shape shape;
    size_t first_line;
    bool seen[MARK_COUNT]; /* the decimal marks so far */
    struct record header, record;
    char *cells[MOST_COLUMNS];
};

/* In a table of one column, "1,200.5" may as well be two cells. */
static bool read_number(const struct sheet *sheet, const char *word, double *value,
                        enum decimal_mark *mark)
{
    return record_number(word, value, mark) ||
           (sheet->shape.width > 1 && record_grouped_number(word, value, mark));
}

static void note_marks(struct sheet *sheet, char *words)
{
    char *rest;
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        double value;
        enum decimal_mark mark;
        if (read_number(sheet, word, &value, &mark))
            sheet->seen[mark] = true;
    }
}

static void survey_marks(struct sheet *sheet, struct survey *survey)
{
    for (size_t at = sheet->shape.first; at < survey->count; at++) {
        const struct record *row = survey_look(survey, at, sheet->shape.delimiter);
        for (size_t c = 0; c < sheet->count; c++)
            if (sheet->columns[c].kind != SHEET_NAME && sheet->shape.index[c] < row->cells)
                note_marks(sheet, row->cell[sheet->shape.index[c]]);
    }
}

mgre_status sheet_start(struct survey *survey, const struct shape *shape,
                        const struct sheet_column *columns, size_t count, struct sheet **sheet,
                        mgre_error *err)
{
    if (shape->first == survey->count)
        return FAIL(err, MGRE_EINPUT, "%s: the table has a header but no rows",
                    text_name(survey->text));
    struct sheet started = {.text = survey->text,
                            .columns = columns,
                            .count = count,
                            .shape = *shape,
                            .first_line = survey->line_number[shape->first]};
    survey_marks(&started, survey);
    bool ready =
        !shape->has_header || (record_set(&started.header, survey->line[shape->first - 1]) &&
                               record_split(&started.header, shape->delimiter));
    *sheet = ready && !survey->pool.failed ? memory_array(1, sizeof **sheet) : NULL;
    if (!*sheet) {
        record_release(&started.header);
        return NO_MEMORY(err);
    }
    **sheet = started;
    return MGRE_OK;
}

mgre_status sheet_open(struct text *text, const struct sheet_column *columns, size_t count,
                       struct sheet **sheet, mgre_error *err)
{
    struct survey survey;
    struct shape shape;
    mgre_status status = survey_take(&survey, text, err);
    if (status == MGRE_OK)
        status = survey_shape(&survey, columns, count, &shape, err);
    if (status == MGRE_OK)
        status = sheet_start(&survey, &shape, columns, count, sheet, err);
    survey_release(&survey);
    return status;
}

void sheet_close(struct sheet *sheet)
{
    if (!sheet)
        return;
    record_release(&sheet->header);
    record_release(&sheet->record);
    memory_free(sheet);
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

static mgre_status refuse_row(struct sheet *sheet, mgre_error *err)
{
    if (!sheet->shape.has_header) {
        error_append(err, "; without a header the columns are");
        for (size_t c = 0; c < sheet->count; c++)
            error_append(err, "%s %.*s", c ? "," : "", USUAL_TITLE(sheet->columns[c]));
        if (text_line_number(sheet->text) == sheet->first_line)
            error_append(err, ", and a title may start with #");
    }
    text_blame(sheet->text, err);
    return MGRE_EINPUT;
}

static mgre_status check_width(struct sheet *sheet, mgre_error *err)
{
    struct record *row = &sheet->record;
    const struct shape *shape = &sheet->shape;
    size_t last = shape->index[sheet->count - 1];
    if (row->cells <= shape->width)
        return MGRE_OK;
    if (sheet->columns[sheet->count - 1].kind == SHEET_PHRASE && last == shape->width - 1 &&
        (shape->delimiter == ' ' || !strchr(row->cell[last], ' '))) {
        join_cells(row, last, ' ');
        return MGRE_OK;
    }
    const char *extra = row->cell[shape->width];
    if (shape_allows_extra(shape, extra))
        return MGRE_OK;
    error_set(err, "the row has %zu cells instead of %zu, and '%.80s' is left over", row->cells,
              shape->width, extra);
    if (shape->delimiter == ',' && record_resembles_number(extra))
        error_append(err, "; a number with a decimal comma needs quotes here");
    return refuse_row(sheet, err);
}

/* Whether a first cell that nobody reads marks the row as a figure over the other rows. */
static bool is_summary(const struct sheet *sheet)
{
    static const char *const words[] = {"total", "total:", "totals",  "grand total",
                                        "sum",   "mean",   "average", "median"};
    for (size_t c = 0; c < sheet->count; c++)
        if (sheet->shape.index[c] == 0)
            return false;
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (name_equals_loosely(sheet->record.cell[0], words[i]))
            return true;
    return false;
}

mgre_status sheet_row(struct sheet *sheet, char ***cells, mgre_error *err)
{
    struct record *row = &sheet->record;
    bool found;
    *cells = NULL;
    do
        TRY(record_read(row, sheet->text, &found, err));
    while (found && text_line_number(sheet->text) < sheet->first_line);
    if (!found)
        return MGRE_OK;
    if (!record_split(row, sheet->shape.delimiter))
        return NO_MEMORY(err);
    TRY(check_width(sheet, err));
    for (size_t c = 0; c < sheet->count; c++) {
        size_t i = sheet->shape.index[c];
        if (i >= row->cells || !*row->cell[i]) {
            if (row->cells > 0)
                join_cells(row, 0, sheet->shape.delimiter);
            error_set(err, "the row '%.80s' has no '%.*s'", row->cell[0],
                      USUAL_TITLE(sheet->columns[c]));
            return refuse_row(sheet, err);
        }
        if (*row->cell[i] == '#' && record_is_error(row->cell[i]))
            return TEXT_FAIL(sheet->text, err, "the %.*s '%.80s' is a spreadsheet error",
                             USUAL_TITLE(sheet->columns[c]), row->cell[i]);
        sheet->cells[c] = row->cell[i];
    }
    if (is_summary(sheet))
        return TEXT_FAIL(sheet->text, err,
                         "the row '%s' looks like a summary; remove it, or put # before it",
                         row->cell[0]);
    *cells = sheet->cells;
    return MGRE_OK;
}

const char *sheet_extra(const struct sheet *sheet, const char *title)
{
    for (size_t i = 0; i < sheet->header.cells; i++)
        if (name_equals_loosely(sheet->header.cell[i], title))
            return i < sheet->record.cells ? sheet->record.cell[i] : "";
    return NULL;
}

const char *sheet_mistitled(const struct sheet *sheet, size_t column, const char *titles)
{
    if (sheet->shape.index[column] >= sheet->header.cells)
        return NULL;
    const char *title = sheet->header.cell[sheet->shape.index[column]];
    bool is_own = survey_title_fit(title, sheet->columns[column].titles);
    return !is_own && survey_title_fit(title, titles) ? title : NULL;
}

/* 1,234 is a decimal only where the rest of the table says so, and 1.234 unless it says not. */
static bool is_ambiguous(const struct sheet *sheet, enum decimal_mark mark)
{
    const bool *seen = sheet->seen;
    if (mark == MARK_COMMA_OR_THOUSANDS)
        return seen[MARK_POINT] || seen[MARK_POINT_OR_THOUSANDS] ||
               !(seen[MARK_COMMA] || sheet->shape.delimiter == ';');
    return mark == MARK_POINT_OR_THOUSANDS && seen[MARK_COMMA] && !seen[MARK_POINT];
}

static bool has_grouped_digits(const char *word)
{
    return word[strspn(word, "0123456789+-.,' ")] == '\0' && strpbrk(word, ",' ");
}

mgre_status sheet_number(struct sheet *sheet, const char *word, const char *what, double *value,
                         mgre_error *err)
{
    enum decimal_mark mark;
    if (!read_number(sheet, word, value, &mark))
        return TEXT_FAIL(sheet->text, err, "the %s '%.80s' is not a number%s", what, word,
                         has_grouped_digits(word) ? "; write it without thousands separators" : "");
    if (!isfinite(*value))
        return TEXT_FAIL(sheet->text, err, "the %s '%.80s' is too large", what, word);
    if (is_ambiguous(sheet, mark))
        return TEXT_FAIL(sheet->text, err,
                         "the %s '%s' is ambiguous: it may have a decimal mark or a thousands "
                         "separator; add a fourth decimal or drop the separator",
                         what, word);
    sheet->seen[mark] = true;
    return MGRE_OK;
}
