#include "text/csv/record.h"

#include "base/memory.h"
#include "base/names.h"
#include "text/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_LINES_IN_A_CELL = 100,
    LONGEST_COMMA_NUMBER = 127
};

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool starts_with(const char *text, const char *start)
{
    while (*start && *text == *start)
        text++, start++;
    return !*start;
}

bool record_is_error(const char *text)
{
    static const char *const errors[] = {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!"};
    for (size_t i = 0; i < COUNT_OF(errors); i++)
        if (starts_with(text, errors[i]))
            return true;
    return false;
}

/* A comment, a code fence, a ruled line, or a row of empty cells. */
static bool is_idle(const char *line)
{
    while (is_blank(*line))
        line++;
    if (is_digit(*line))
        return false;
    if (*line == '#')
        return !record_is_error(line);
    if (starts_with(line, "//") || starts_with(line, "```"))
        return true;
    bool ruled = strstr(line, "--") || strstr(line, "==");
    return line[strspn(line, ruled ? "-=+:,;| \t" : "\",;| \t")] == '\0';
}

/* Cuts off a comment. Returns whether the line ends inside quotes, as it starts if `quoted`. */
static bool cut_comment(char *line, bool quoted)
{
    for (char *c = line; *(c += strcspn(c, "\"#")); c++) {
        if (quoted) {
            if (*c == '"' && c[1] == '"')
                c++;
            else if (*c == '"')
                quoted = false;
        } else if (*c == '"') {
            quoted = c == line || strchr(",;| \t", c[-1]);
        } else if (c > line && is_blank(c[-1]) && !is_digit(c[1]) && !record_is_error(c)) {
            *c = '\0';
            break;
        }
    }
    return quoted;
}

static bool put_text(struct record *record, size_t at, const char *line)
{
    size_t size = strlen(line) + 1;
    if (!RESERVE(record->text, record->capacity, at + size))
        return false;
    memcpy(record->text + at, line, size);
    return true;
}

bool record_set(struct record *record, const char *line)
{
    return put_text(record, 0, line);
}

mgre_status record_read(struct record *record, struct text *text, bool *found, mgre_error *err)
{
    char *line;
    do
        TRY(text_line(text, &line, err));
    while (line && is_idle(line));
    *found = line != NULL;
    if (!line)
        return MGRE_OK;
    size_t first = text_line_number(text);
    for (size_t at = 0; line && text_line_number(text) < first + MOST_LINES_IN_A_CELL;) {
        bool quoted = cut_comment(line, at > 0);
        if (!put_text(record, at, line))
            return NO_MEMORY(err);
        if (!quoted)
            return MGRE_OK;
        at += strlen(line);
        record->text[at++] = ' ';
        TRY(text_line(text, &line, err));
    }
    return FAIL(err, MGRE_EINPUT, "%s:%zu: a quotation mark is never closed", text_name(text),
                first);
}

static bool is_delimiter(char c, char delimiter)
{
    return c == delimiter || (delimiter == ' ' && c == '\t');
}

/* Ends the cell at *cursor with a NUL, and moves the cursor to the next cell or to NULL. */
static char *take_cell(char **cursor, char delimiter)
{
    char *c = *cursor;
    while (*c == ' ' || (*c == '\t' && delimiter != '\t'))
        c++;
    char *cell = c;
    char *end = c;
    if (*c == '"')
        for (c++; *c && (*c != '"' || *++c == '"'); c++)
            *end++ = *c;
    for (; *c && !is_delimiter(*c, delimiter); c++)
        *end++ = *c;
    *cursor = *c ? c + 1 : NULL;
    while (end > cell && is_blank(end[-1]))
        end--;
    *end = '\0';
    while (is_blank(*cell))
        cell++;
    return cell;
}

bool record_split(struct record *record, char delimiter)
{
    record->cells = 0;
    size_t count = 0;
    for (char *cursor = record->text; cursor;) {
        if (!RESERVE(record->cell, record->cell_capacity, count + 1))
            return false;
        char *cell = take_cell(&cursor, delimiter);
        record->cell[count++] = cell;
        if (*cell)
            record->cells = count;
    }
    record->all_cells = count;
    return true;
}

void record_truncate(struct record *record, size_t cells)
{
    while (record->cells > cells || (record->cells > 0 && !*record->cell[record->cells - 1]))
        record->cells--;
}

void record_release(struct record *record)
{
    memory_free(record->text);
    memory_free(record->cell);
    *record = (struct record){0};
}

static bool read_decimal(const char *word, double *value, enum decimal_mark *mark)
{
    const char *digits = word + (*word == '-' || *word == '+');
    const char *point = digits;
    while (is_digit(*point))
        point++;
    char copy[LONGEST_COMMA_NUMBER + 1];
    const char *scanned = word;
    if (*point == ',') {
        size_t length = strlen(word);
        if (length > LONGEST_COMMA_NUMBER || !is_digit(point[1]))
            return false;
        scanned = memcpy(copy, word, length + 1);
        copy[point - word] = '.';
    }
    const char *end = number_scan(scanned, value);
    if (!end || *end)
        return false;
    bool grouped = point > digits && point <= digits + 3 && *digits != '0' && *point &&
                   is_digit(point[1]) && is_digit(point[2]) && is_digit(point[3]) && !point[4];
    if (*point == ',')
        *mark = grouped ? MARK_COMMA_OR_THOUSANDS : MARK_COMMA;
    else if (*point == '.')
        *mark = grouped ? MARK_POINT_OR_THOUSANDS : MARK_POINT;
    else
        *mark = MARK_NONE;
    return true;
}

/* Of the two marks in a fraction, the more doubtful one counts. */
bool record_number(const char *word, double *value, enum decimal_mark *mark)
{
    if (read_decimal(word, value, mark))
        return true;
    const char *slash = strchr(word, '/');
    if (!slash || slash - word > LONGEST_COMMA_NUMBER)
        return false;
    char above[LONGEST_COMMA_NUMBER + 1];
    size_t length = (size_t)(slash - word);
    while (length > 0 && word[length - 1] == ' ')
        length--;
    memcpy(above, word, length);
    above[length] = '\0';
    const char *below = slash + 1 + strspn(slash + 1, " ");
    double divisor;
    enum decimal_mark other;
    if (!read_decimal(above, value, mark) || *below == '-' ||
        !read_decimal(below, &divisor, &other))
        return false;
    *value = isinf(divisor) ? NAN : *value / divisor;
    *mark = other > *mark ? other : *mark;
    return true;
}

bool record_quantity(const char *word, enum dimension wanted, double *value,
                     enum decimal_mark *mark, struct compound_unit *unit)
{
    *unit = (struct compound_unit){0};
    if (record_number(word, value, mark))
        return true;
    size_t length = quantity_split(word, strlen(word), wanted, unit);
    if (!unit->unit || length > LONGEST_COMMA_NUMBER)
        return false;
    char number[LONGEST_COMMA_NUMBER + 1];
    memcpy(number, word, length);
    number[length] = '\0';
    return record_number(number, value, mark) || record_grouped_number(number, value, mark);
}

bool record_grouped_number(const char *word, double *value, enum decimal_mark *mark)
{
    static const char decimals[] = "0123456789";
    const char *digits = word + (*word == '-' || *word == '+');
    const char *c = digits + strspn(digits, decimals);
    const char separator = *c;
    if (c == digits || c > digits + 3 || *digits == '0' || !separator ||
        !strchr(",.' ", separator) || strlen(word) > LONGEST_COMMA_NUMBER)
        return false;
    while (*c == separator && strspn(c + 1, decimals) == 3)
        c += 4;
    if (*c && (*c == separator || (*c != '.' && *c != ',') || strchr(c, separator)))
        return false;
    char plain[LONGEST_COMMA_NUMBER + 1];
    char *end = plain;
    for (c = word; *c; c++)
        if (*c != separator)
            *end++ = *c;
    *end = '\0';
    bool is_number = record_number(plain, value, mark);
    if (separator == '.' || separator == ',')
        *mark = separator == '.' ? MARK_COMMA : MARK_POINT;
    return is_number;
}

bool record_resembles_number(const char *word)
{
    static const char *const words[] = {"nan", "inf", "infinity", "na", "n/a", "null"};
    word += strspn(word, "+-.,~<>");
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (name_equals_loosely(word, words[i]))
            return true;
    return is_digit(*word) || record_is_error(word);
}
