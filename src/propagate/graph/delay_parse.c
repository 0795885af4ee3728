#include "propagate/graph/delay_parse.h"

#include "base/memory.h"
#include "base/names.h"
#include "base/scope.h"
#include "text/number.h"

#include <mgre/propagate.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define BLANKS " \t"
#define MOST_PHASES 1e6
#define FEWEST_NUMBERED 5  /* rows, for their numbers to be no accident */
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

/* A growing list of numbers that are not negative. */
struct times {
    double *value;
    size_t count, capacity;
};

static mgre_status add_number(struct csv_reader *sheet, struct text *text, const char *word,
                              const char *what, struct times *times, mgre_error *err)
{
    double value;
    TRY(csv_parse_number(sheet, word, what, &value, err));
    if (value < 0)
        return TEXT_FAIL(text, err, "the %s '%.80s' is negative", what, word);
    if (!RESERVE(times->value, times->capacity, times->count + 1))
        return NO_MEMORY(err);
    times->value[times->count++] = fabs(value);
    return MGRE_OK;
}

static mgre_status read_column(struct csv_reader *sheet, struct text *text, bool allows_zero,
                               struct times *times, mgre_error *err)
{
    bool is_numbered = true; /* "1,35" and "2,12" may be row numbers and times */
    for (;;) {
        char **cells;
        TRY(csv_next_row(sheet, &cells, err));
        if (!cells)
            break;
        mgre_status status = add_number(sheet, text, cells[0], "time", times, err);
        if (status == MGRE_EINPUT && strpbrk(cells[0], BLANKS))
            error_append(err, "; a sample has one time on each line");
        TRY(status);
        double time = times->value[times->count - 1];
        if (!allows_zero && time == 0)
            return TEXT_FAIL(
                text, err, "the time '%.80s' is zero; a Weibull fit needs times above 0", cells[0]);
        is_numbered &= strchr(cells[0], ',') && times->value[0] < 2 &&
                       floor(time) - floor(times->value[0]) == (double)(times->count - 1);
    }
    if (is_numbered && times->count >= FEWEST_NUMBERED)
        return FAIL(err, MGRE_EINPUT,
                    "%s: the commas could follow row numbers, or be decimal ones; add the header "
                    "'row,time', or write decimal points",
                    text_name(text));
    return MGRE_OK;
}

static mgre_status read_sample(const char *path, const mgre_settings *settings, bool allows_zero,
                               struct times *times, mgre_error *err)
{
    static const struct csv_column column = {
        "time|times|delay|delays|latency|duration|value|values|sample|samples", CSV_NUMBER};
    struct text *text;
    TRY(text_open(path, settings, &text, err));
    struct csv_reader *sheet = NULL;
    mgre_status status = csv_open(text, &column, 1, &sheet, err);
    if (status == MGRE_OK)
        status = read_column(sheet, text, allows_zero, times, err);
    csv_close(sheet);
    text_close(text);
    return status;
}

mgre_status mgre_sample_read(const char *path, const mgre_settings *settings, double **times,
                             size_t *count, mgre_error *err)
{
    struct scope scope;
    TRY(scope_enter(&scope, settings, err));
    struct times read = {0};
    mgre_status status = read_sample(path, &scope.settings, false, &read, err);
    if (status == MGRE_OK) {
        *times = memory_export(read.value, read.count * sizeof **times);
        *count = read.count;
        return scope_leave(&scope, *times ? MGRE_OK : NO_MEMORY(err));
    }
    memory_free(read.value);
    return scope_leave(&scope, status);
}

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

static mgre_status read_named_sample(struct text *text, char *name, struct times *times,
                                     mgre_error *err)
{
    char *path;
    TRY(text_beside(text_name(text), unwrap(name, '"', '"'), &path, err));
    mgre_status status = read_sample(path, text_settings(text), true, times, err);
    memory_free(path);
    if (status != MGRE_OK && status != MGRE_ENOMEM)
        text_blame(text, err);
    return status;
}

static mgre_status read_numbers(struct csv_reader *sheet, struct text *text, enum form form,
                                char *words, struct times *times, mgre_error *err)
{
    /* In "weibull(1,2)" the comma can only part the numbers. In "values 1,2" it is doubtful. */
    char *comma = strpbrk(words, BLANKS ";") ? NULL : strchr(words, ',');
    if (comma && form == FORM_VALUES)
        return TEXT_FAIL(text, err,
                         "a comma in 'values %.80s' could be a decimal one; put blanks between "
                         "the values",
                         words);
    if (comma && forms[form].numbers == 2)
        *comma = ' ';
    char *rest;
    for (char *word = strtok_r(words, BLANKS ";", &rest); word;
         word = strtok_r(NULL, BLANKS ";", &rest)) {
        char *last = word + strlen(word) - 1;
        if (*last == ',' && last > word)
            *last = '\0';
        TRY(add_number(sheet, text, word, forms[form].what[times->count > 0], times, err));
    }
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

mgre_status delay_parse(struct csv_reader *sheet, struct text *text, char *phrase,
                        struct delay *delay, mgre_error *err)
{
    *delay = (struct delay){0};
    enum form form;
    TRY(read_form(text, &phrase, &form, err));
    struct times numbers = {0};
    mgre_status status = form == FORM_SAMPLES && *phrase
                             ? read_named_sample(text, phrase, &numbers, err)
                             : read_numbers(sheet, text, form, phrase, &numbers, err);
    delay->value = numbers.value;
    delay->values = numbers.count;
    TRY(status);
    if (numbers.count == 0 || (forms[form].numbers && numbers.count != forms[form].numbers))
        return TEXT_FAIL(text, err, "expected '%s %s', but '%s' is followed by %zu number%s",
                         form_names[form], forms[form].usage, form_names[form], numbers.count,
                         numbers.count == 1 ? "" : "s");
    return interpret(text, form, delay, err);
}
