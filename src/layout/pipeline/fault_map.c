/* Reading a map of faulty cells: a line for each row, and in it a mark for each stage. The marks
 * stand side by side, or in the fields of a table. */
#include "base/memory.h"
#include "layout/pipeline/wiring.h"

#include "base/names.h"
#include "text/number.h"
#include "text/text.h"

#include <stdlib.h>
#include <string.h>

#define WORKING_MARKS ".0oO"
#define FAULTY_MARKS "xX1#*"
#define PADDING " \"'"
#define RULING "-=_+:~`|" /* what ruled lines and code fences are made of */

struct reading {
    struct text *text;
    struct fault_map *map;
    size_t count, capacity; /* of cells */
    size_t first_line;
    size_t skipped_line;  /* the last one that was taken for a heading, or 0 */
    size_t ones;          /* faulty cells that are written as 1 or TRUE */
    size_t last_field;    /* of the first row */
    size_t skipped_marks; /* in the last heading */
    bool lone_hash;
};

/* What a line holds. */
struct line {
    size_t marks, others, ones;
    size_t last_field; /* the one with the last mark, from 0 */
    const char *stray; /* the first word that is no mark */
    int stray_length;
};

/* 1 for faulty, 0 for working, and -1 for neither. Spreadsheets write 1.0, 1,0, 1E+00 and TRUE. */
static int meaning(const char *word, size_t length)
{
    char copy[NUMBER_SIZE] = "";
    if (length < sizeof copy)
        memcpy(copy, word, length);
    double number;
    if (length == 1 && strchr(WORKING_MARKS FAULTY_MARKS, *word))
        return strchr(FAULTY_MARKS, *word) != NULL;
    if (copy[1] == ',')
        copy[1] = '.';
    if (length > 2 && strchr(".eE", copy[1]) && number_parse(copy, &number) &&
        (number == 0 || number == 1))
        return number == 1;
    return name_equals_loosely(copy, "true") ? 1 : name_equals_loosely(copy, "false") ? 0 : -1;
}

static bool add_word(struct reading *r, const char *word, size_t length, struct line *line)
{
    int faulty = meaning(word, length);
    if (faulty < 0) {
        if (line->others++ == 0) {
            line->stray = word;
            line->stray_length = length < 40 ? (int)length : 40;
        }
        return true;
    }
    if (!RESERVE(r->map->faulty, r->capacity, r->count + line->marks + 1))
        return false;
    r->map->faulty[r->count + line->marks++] = faulty;
    line->ones += faulty && strchr("1tT", *word);
    return true;
}

/* Puts the line's marks after the cells read so far. A lone word has a mark in each character. */
static bool scan(struct reading *r, const char *text, struct line *line)
{
    const char *gaps = strpbrk(text, ";\t|") ? ";\t|" PADDING : "," PADDING;
    const char *first = text + strspn(text, gaps);
    const char *rest = first + strcspn(first, gaps);
    bool lone = rest[strspn(rest, gaps)] == '\0';
    size_t field = 0;
    for (const char *at = text; *at;) {
        size_t length = strcspn(at, gaps);
        if (length == 0) {
            field += strchr(PADDING, *at++) == NULL;
            continue;
        }
        if (lone)
            for (length = 1; (at[length] & 0xc0) == 0x80;)
                length++;
        if (!add_word(r, at, length, line))
            return false;
        line->last_field = field;
        at += length;
    }
    return true;
}

static mgre_status take_line(struct reading *r, const char *text, mgre_error *err)
{
    struct fault_map *map = r->map;
    struct line line = {0};
    if (!scan(r, text, &line))
        return NO_MEMORY(err);
    const char *start = text + strspn(text, PADDING);
    if (line.marks + line.others == 0 || strncmp(start, "//", 2) == 0 ||
        start[strspn(start, RULING PADDING)] == '\0')
        return MGRE_OK;
    /* A leading # is a faulty cell if mostly marks follow, and otherwise starts a comment. */
    if (*start == '#' && line.others + 1 >= line.marks) {
        r->lone_hash |= line.others == 0;
        return MGRE_OK;
    }
    if (line.others > line.marks && map->rows == 0) {
        r->skipped_line = text_line_number(r->text);
        r->skipped_marks = line.marks;
        return MGRE_OK;
    }
    if (line.others > 0)
        return TEXT_FAIL(r->text, err,
                         "'%.*s' is not a mark: write . or 0 for a working cell, and x or 1 for a "
                         "faulty one",
                         line.stray_length, line.stray);
    if (map->rows++ == 0) {
        map->stages = line.marks;
        r->first_line = text_line_number(r->text);
        r->last_field = line.last_field;
    }
    if (map->stages > 2 && r->skipped_marks >= map->stages)
        return FAIL(err, MGRE_EINPUT,
                    "%s:%zu: this could be a heading or a damaged row; start a heading with //",
                    text_name(r->text), r->skipped_line);
    if (line.marks != map->stages)
        return TEXT_FAIL(r->text, err,
                         "the map is ragged: this row has %zu cell%s, but line %zu has %zu",
                         line.marks, line.marks == 1 ? "" : "s", r->first_line, map->stages);
    if (line.last_field != r->last_field)
        return TEXT_FAIL(r->text, err,
                         "the marks do not line up with those of line %zu; every cell needs one",
                         r->first_line);
    r->count += line.marks;
    r->ones += line.ones;
    return MGRE_OK;
}

static mgre_status read_lines(struct reading *r, struct notes *notes, mgre_error *err)
{
    for (;;) {
        char *line;
        TRY(text_line(r->text, &line, err));
        if (!line)
            break;
        TRY(take_line(r, line, err));
    }
    if (r->map->rows == 0)
        return FAIL(err, MGRE_EINPUT, "%s: no fault map here; a row of one looks like ..x.",
                    text_name(r->text));
    if (r->map->stages == 1 && r->lone_hash)
        return FAIL(err, MGRE_EINPUT,
                    "%s: a lone # could be a comment or a faulty cell; write x for a faulty one",
                    text_name(r->text));
    if (r->skipped_line > 0)
        TRY(notes_add(notes, err,
                      "%s: the map starts after line %zu, which was taken for a heading; start a "
                      "heading with //",
                      text_name(r->text), r->skipped_line));
    if (2 * r->ones > r->count)
        TRY(notes_add(notes, err,
                      "%s: most cells are 1 or TRUE, which is taken to mean faulty; write x for a "
                      "faulty cell and . for a working one",
                      text_name(r->text)));
    return MGRE_OK;
}

mgre_status fault_map_read(const char *path, const mgre_settings *settings, struct notes *notes,
                           struct fault_map *map, mgre_error *err)
{
    struct reading reading = {.map = map};
    *map = (struct fault_map){0};
    TRY(text_open(path, settings, &reading.text, err));
    mgre_status status = read_lines(&reading, notes, err);
    text_close(reading.text);
    if (status != MGRE_OK) {
        memory_free(map->faulty);
        map->faulty = NULL;
    }
    return status;
}
