#include "propagate/graph/delay_parse.h"

#include "base/memory.h"
#include "base/names.h"
#include "text/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define BLANKS " \t"
#define MOST_PHASES 1e6    /* more are as good as a fixed delay */
#define LONGEST_TIME 1e100 /* so that sums and squares of times stay finite */

enum form {
    FORM_EXP,
    FORM_ERLANG,
    FORM_WEIBULL,
    FORM_UNIFORM,
    FORM_FIXED,
    FORM_VALUES,
    FORM_SAMPLES,
    FORMS
};

static const char *const form_names[FORMS] = {"exp",   "erlang", "weibull", "uniform",
                                              "fixed", "values", "samples"};

static const struct {
    const char *alias;
    const char *usage;
    size_t numbers;      /* 0 for any number but none */
    const char *what[2]; /* the first number, and the others */
} forms[FORMS] = {
    {"exponential", "RATE", 1, {"rate", "rate"}},
    {"erlang", "K RATE", 2, {"number of phases", "rate"}},
    {"weibull", "SHAPE SCALE", 2, {"shape", "scale"}},
    {"unif", "A B", 2, {"delay", "delay"}},
    {"constant", "X", 1, {"delay", "delay"}},
    {"value", "X Y...", 0, {"delay", "delay"}},
    {"sample", "FILE", 0, {NULL, NULL}},
};

/* Strips blanks, and one pair of these marks, from both ends. */
static char *unwrap(char *words, char opening, char closing)
{
    words += strspn(words, BLANKS);
    size_t length = strlen(words);
    if (length < 2 || words[0] != opening || words[length - 1] != closing)
        return words;
    words[length - 1] = '\0';
    return words + 1 + strspn(words + 1, BLANKS);
}

static mgre_status read_named_sample(const struct delay_reader *reader, char *name,
                                     struct time_list *times, mgre_error *err)
{
    struct text *text = reader->column.text;
    char *path;
    TRY(text_beside(text_name(text), unwrap(name, '"', '"'), &path, err));
    mgre_status status = sample_read(path, text_settings(text), true, reader->scale, times, err);
    memory_free(path);
    if (status != MGRE_OK && status != MGRE_ENOMEM)
        text_blame(text, err);
    return status;
}

/* Of the form's number `index`. */
static enum dimension dimension_of(enum form form, size_t index)
{
    if (index == 0 && (form == FORM_ERLANG || form == FORM_WEIBULL))
        return DIMENSION_NONE;
    return form == FORM_EXP || form == FORM_ERLANG ? DIMENSION_RATE : DIMENSION_TIME;
}

/* `fallback` is for a number without a unit. As the unit of a whole row or column, h also means per
 * h. */
static mgre_status add_number(struct delay_reader *reader, enum form form, const char *word,
                              struct compound_unit fallback, struct time_list *times,
                              mgre_error *err)
{
    const struct quantity_column *column = &reader->column;
    const char *what = forms[form].what[times->count > 0];
    enum dimension wanted = dimension_of(form, times->count);
    struct compound_unit unit = {0};
    double number;
    if (wanted == DIMENSION_NONE) {
        TRY(csv_parse_number(column->csv, word, what, &number, err));
        return time_list_add(times, reader->scale, quantity_of(number, unit), column->text, word,
                             what, err);
    }
    TRY(csv_parse_quantity(column->csv, word, what, wanted, &number, &unit, err));
    if (!unit.unit && fallback.unit)
        unit = fallback.dimension == wanted
                   ? fallback
                   : (struct compound_unit){wanted, fallback.unit, fallback.per, fallback.times};
    if (unit.unit && unit.dimension != wanted)
        return TEXT_FAIL(column->text, err, "'%.80s' is a %s, but '%s' takes a %s", word,
                         wanted == DIMENSION_RATE ? "time" : "rate", form_names[form],
                         wanted == DIMENSION_RATE
                             ? "rate; a mean time such as 200 h is the rate 1/200 h"
                             : "time");
    size_t *line = unit.unit ? &reader->unit_line : &reader->plain_line;
    *line = *line || number == 0 ? *line : text_line_number(column->text);
    return time_list_add(times, reader->scale, quantity_of(number, unit), column->text, word, what,
                         err);
}

/* The length of the first number in `words`, with the words of its unit. The last that a form takes
 * may also be followed by a unit such as 1/h. */
static size_t number_length(const char *words, bool is_last)
{
    size_t length = strcspn(words, BLANKS ";");
    while (words[length] && words[length - 1] != ',') {
        const char *next = words + length + strspn(words + length, BLANKS);
        struct compound_unit unit;
        bool is_unit = is_last && compound_unit_parse(next, strlen(next), &unit);
        if (!*next || (!is_unit && strchr(";+-.0123456789", *next)))
            break;
        length = (size_t)(next - words) + (is_unit ? strlen(next) : strcspn(next, BLANKS ";"));
    }
    return length;
}

/* A unit at the end, as in "uniform 1 2 h", holds for all the times before it. */
static mgre_status find_fallback(struct delay_reader *reader, enum form form, const char *words,
                                 const char *cell, struct compound_unit *unit, mgre_error *err)
{
    quantity_split(words, strlen(words), dimension_of(form, 1), unit);
    if (!unit->unit && cell && *cell && !compound_unit_parse(cell, strlen(cell), unit))
        TRY(notes_add(reader->column.notes, err,
                      "%s: the column of units has '%.40s', which is no unit of time and is "
                      "ignored; use s, min, h, d or y, or rename the column",
                      text_name(reader->column.text), cell));
    if (!unit->unit)
        *unit = reader->column.titled;
    return MGRE_OK;
}

static mgre_status read_numbers(struct delay_reader *reader, enum form form, char *words,
                                const char *unit_cell, struct time_list *times, mgre_error *err)
{
    struct text *text = reader->column.text;
    /* In "weibull(1,2)" the comma can only part the numbers. In "values 1,2" it is doubtful. */
    char *comma = strpbrk(words, BLANKS ";") ? NULL : strchr(words, ',');
    if (comma && form == FORM_VALUES)
        return TEXT_FAIL(text, err,
                         "a comma in 'values %.80s' could be a decimal one; put blanks between "
                         "the values",
                         words);
    if (comma && forms[form].numbers == 2)
        *comma = ' ';
    struct compound_unit fallback;
    TRY(find_fallback(reader, form, words, unit_cell, &fallback, err));
    while (*(words += strspn(words, BLANKS ";"))) {
        char *word = words;
        size_t length = number_length(word, times->count + 1 == forms[form].numbers);
        words += length + (word[length] != '\0');
        word[length - (length > 1 && word[length - 1] == ',')] = '\0';
        TRY(add_number(reader, form, word, fallback, times, err));
    }
    const char *title = csv_title(reader->column.csv, 2);
    if (dimension_of(form, 1) == DIMENSION_RATE && title_has_word(title, "mean"))
        TRY(notes_add(reader->column.notes, err,
                      "%s: under the title '%.80s', the number after '%s' is still read as a rate; "
                      "write a mean time such as 200 as 1/200, and title the column 'delay'",
                      text_name(text), title, form_names[form]));
    return MGRE_OK;
}

/* Reads the first word, and leaves *phrase at what follows. */
static mgre_status read_form(struct text *text, char **phrase, enum form *form, mgre_error *err)
{
    char name[81] = "";
    size_t length = strcspn(*phrase, BLANKS "(");
    memcpy(name, *phrase, length < sizeof name ? length : sizeof name - 1);
    *phrase = unwrap(*phrase + length, '(', ')');
    for (*form = 0; *form < FORMS; ++*form)
        if (name_equals_loosely(name, form_names[*form]) ||
            name_equals_loosely(name, forms[*form].alias))
            return MGRE_OK;
    double number;
    if (number_scan(name, &number))
        return TEXT_FAIL(text, err,
                         "the delay '%s' names no distribution; write 'fixed X' for a time or "
                         "'exp RATE' for a rate",
                         name);
    error_set(err, "unknown distribution '%s'", name);
    name_suggest(err, name, form_names, FORMS);
    text_blame(text, err);
    return MGRE_EINPUT;
}

/* Gives meaning to the numbers, which are in delay->value. */
static mgre_status interpret(struct text *text, enum form form, struct delay *delay,
                             mgre_error *err)
{
    double first = delay->value[0];
    double last = delay->value[delay->values - 1];
    delay->most = INFINITY;
    if (form == FORM_EXP || form == FORM_ERLANG) {
        delay->kind = DELAY_ERLANG;
        delay->shape = form == FORM_EXP ? 1 : first;
        delay->rate = last;
        if (delay->shape < 1 || delay->shape > MOST_PHASES || delay->shape != floor(delay->shape))
            return TEXT_FAIL(text, err,
                             "the number of phases '%s' is not a whole number from 1 to a million",
                             NUMBER(first));
    } else if (form == FORM_WEIBULL) {
        delay->kind = DELAY_WEIBULL;
        delay->shape = first;
        delay->scale = last;
        if (first == 0 || last == 0)
            return TEXT_FAIL(text, err, "the %s of a Weibull delay must be above 0",
                             forms[form].what[first != 0]);
    } else {
        if (form == FORM_UNIFORM && first > last)
            return TEXT_FAIL(text, err, "the uniform delay ends at %s, before its start at %s",
                             NUMBER(last), NUMBER(first));
        delay->kind = form == FORM_UNIFORM && first < last ? DELAY_UNIFORM : DELAY_VALUES;
        times_sort(delay->value, delay->values);
        delay->least = delay->value[0];
        delay->most = delay->value[delay->values - 1];
    }
    if (!delay_is_endless(delay) && !(delay_mean(delay) <= LONGEST_TIME))
        return TEXT_FAIL(text, err, "the mean of the '%s' delay is above %s, too long to work with",
                         form_names[form], NUMBER(LONGEST_TIME));
    return MGRE_OK;
}

mgre_status delay_parse(struct delay_reader *reader, char *phrase, const char *unit,
                        struct delay *delay, mgre_error *err)
{
    struct text *text = reader->column.text;
    *delay = (struct delay){0};
    enum form form;
    TRY(read_form(text, &phrase, &form, err));
    struct time_list numbers = {0};
    mgre_status status = form == FORM_SAMPLES && *phrase
                             ? read_named_sample(reader, phrase, &numbers, err)
                             : read_numbers(reader, form, phrase, unit, &numbers, err);
    delay->value = numbers.value;
    delay->values = numbers.count;
    TRY(status);
    if (numbers.count == 0 || (forms[form].numbers && numbers.count != forms[form].numbers))
        return TEXT_FAIL(text, err, "expected '%s %s', but '%s' is followed by %zu number%s",
                         form_names[form], forms[form].usage, form_names[form], numbers.count,
                         numbers.count == 1 ? "" : "s");
    return interpret(text, form, delay, err);
}
