/* Reading Storm's explicit format. */
#include "base/memory.h"
#include "io/choices.h"
#include "io/formats.h"
#include "io/words.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define EXIT_RATE_SLACK 1e-4 /* older exports have six digits */

struct drn {
    struct import *import;
    struct text *text;
    char *reward_line; /* the names, each after one blank, so that a missing one shows */
    char *untrimmed;   /* the line last read */
    uint32_t seen;     /* states; the last of them is being read */

    /* Of that state. */
    size_t line;
    double stated; /* the exit rate after "!", or NaN */
    double leaving, looping;
    bool has_action;
    double *per_jump; /* the rewards of its action */
    size_t capacity;
};

/* The next line that is not a comment, trimmed; NULL at the end. */
static mgre_status next_line(struct drn *drn, char **line, mgre_error *err)
{
    do
        TRY(text_line(drn->text, &drn->untrimmed, err));
    while ((*line = drn->untrimmed) && skip_prefix(*line = trim_blanks(*line), "//"));
    return MGRE_OK;
}

static mgre_status refuse_parametric(struct drn *drn, const char *sign, mgre_error *err)
{
    return TEXT_FAIL(drn->text, err,
                     "the model is parametric or has intervals ('%.80s'), and mgre reads only a "
                     "CTMC with fixed rates",
                     sign);
}

enum key {
    TYPE,
    VALUE_TYPE,
    PARAMETERS,
    PLACEHOLDERS,
    REWARD_MODELS,
    NR_STATES,
    NR_CHOICES,
    MODEL,
    KEYS
};

static const char *const key_names[KEYS] = {"@type",         "@value_type",    "@parameters",
                                            "@placeholders", "@reward_models", "@nr_states",
                                            "@nr_choices",   "@model"};

/* Moves *at to the value, if that shares the key's line. */
static mgre_status read_key(struct drn *drn, char **at, enum key *key, mgre_error *err)
{
    char *name = *at;
    char *end = name + strcspn(name, ": \t");
    *at = end + strspn(end, ": \t");
    *end = '\0';
    for (*key = 0; *key < KEYS; ++*key)
        if (strcmp(name, key_names[*key]) == 0)
            return MGRE_OK;
    error_set(err, "'%.80s' is not a heading of a DRN file", name);
    name_suggest(err, name, key_names, KEYS);
    text_blame(drn->text, err);
    return MGRE_EINPUT;
}

static mgre_status read_value(struct drn *drn, enum key key, char *at, mgre_error *err)
{
    uint64_t choices;
    switch (key) {
    case TYPE:
        return import_check_type(drn->text, at, err);
    case VALUE_TYPE:
        return strcmp(at, "double") == 0 || strcmp(at, "rational") == 0
                   ? MGRE_OK
                   : refuse_parametric(drn, at, err);
    case REWARD_MODELS:
        memory_free(drn->reward_line);
        drn->reward_line = memory_string(
            *drn->untrimmed == ' ' && skip_blanks(drn->untrimmed) == at ? drn->untrimmed : at);
        return drn->reward_line ? MGRE_OK : NO_MEMORY(err);
    case NR_STATES:
        TRY(next_state_count(drn->text, &at, &drn->import->states, err));
        return expect_end(drn->text, at, err);
    case NR_CHOICES:
        return next_count(drn->text, &at, "number of choices", &choices, err);
    default:
        return refuse_parametric(drn, at, err);
    }
}

static mgre_status read_header(struct drn *drn, mgre_error *err)
{
    bool has_value[KEYS] = {false};
    for (enum key key = KEYS; key != MODEL;) {
        char *at;
        TRY(next_line(drn, &at, err));
        if (!at)
            return TEXT_FAIL(drn->text, err, "the file is truncated: it has no line '@model'");
        if (*at == '@' || (*at && key == KEYS))
            TRY(read_key(drn, &at, &key, err));
        if (*at && key != MODEL) {
            TRY(read_value(drn, key, at, err));
            has_value[key] = true;
        }
    }
    if (!has_value[TYPE] || !has_value[NR_STATES])
        return TEXT_FAIL(drn->text, err, "'%s' is missing before '@model'",
                         key_names[has_value[TYPE] ? NR_STATES : TYPE]);
    return MGRE_OK;
}

/* A reward without a name goes by its number. */
static mgre_status add_reward(struct drn *drn, const char *name, mgre_error *err)
{
    struct columns *rewards = &drn->import->chain->rewards;
    uint32_t count = rewards->names.count;
    char number[NUMBER_SIZE];
    number_format_count(number, count + 1);
    if (!RESERVE(drn->per_jump, drn->capacity, (size_t)count + 1))
        return NO_MEMORY(err);
    drn->per_jump[count] = 0;
    double *column;
    name = *name ? name : number;
    TRY(import_column(drn->import, rewards, name, &column, err));
    if (rewards->names.count == count)
        return TEXT_FAIL(drn->text, err, "two rewards are called '%.80s'", name);
    return MGRE_OK;
}

static size_t count_of(char mark, const char *text)
{
    size_t count = 0;
    for (; *text; text++)
        count += *text == mark;
    return count;
}

/* Further blanks stand for rewards without names if a state has that many `values`, and are
 * otherwise only layout. */
static mgre_status declare_rewards(struct drn *drn, size_t values, mgre_error *err)
{
    char *at = drn->reward_line;
    if (!at)
        return MGRE_OK;
    bool has_gaps = values > count_of(' ', at);
    while (*at) {
        if (has_gaps && *at == ' ') {
            TRY(add_reward(drn, "", err));
            at++;
            continue;
        }
        at = skip_blanks(at);
        char *name = at;
        at += strcspn(at, " \t");
        if (*at)
            *at++ = '\0';
        TRY(add_reward(drn, name, err));
    }
    memory_free(drn->reward_line);
    drn->reward_line = NULL;
    return MGRE_OK;
}

/* "[1, 0.5]", if it stands at *at. */
static mgre_status read_rewards(struct drn *drn, char **at, bool of_action, mgre_error *err)
{
    const struct columns *rewards = &drn->import->chain->rewards;
    if (**at != '[')
        return MGRE_OK;
    char *list = cut_enclosed(at, ']');
    if (!list)
        return TEXT_FAIL(drn->text, err, "the rewards '%.80s' lack their ']'", *at);
    TRY(declare_rewards(drn, count_of(',', list) + 1, err));
    blank_out(list, ',');
    for (uint32_t i = 0; *(list = skip_blanks(list)); i++) {
        if (i == rewards->names.count)
            TRY(add_reward(drn, "", err));
        double *value = of_action ? &drn->per_jump[i] : &rewards->column[i][drn->seen - 1];
        TRY(next_number(drn->text, &list, "reward", value, err));
    }
    return MGRE_OK;
}

static mgre_status read_labels(struct drn *drn, char *at, mgre_error *err)
{
    while (*at) {
        const char *name = *at == '"' ? cut_enclosed(&at, '"') : next_word(&at);
        if (!name)
            return TEXT_FAIL(drn->text, err, "the label '%.80s' lacks its closing quote", at);
        double *label;
        TRY(import_column(drn->import, &drn->import->chain->labels, name, &label, err));
        label[drn->seen - 1] = 1;
    }
    return MGRE_OK;
}

static bool is_near(double stated, double sum)
{
    return fabs(stated - sum) <= EXIT_RATE_SLACK * stated;
}

/* A reward for each jump is earned at the exit rate. */
static mgre_status end_state(struct drn *drn, mgre_error *err)
{
    if (drn->seen == 0)
        return MGRE_OK;
    double total = drn->leaving + drn->looping;
    if (!isnan(drn->stated) && !is_near(drn->stated, total) && !is_near(drn->stated, drn->leaving))
        return FAIL(err, MGRE_EINPUT,
                    "%s:%zu: the exit rate is %s, but the state's rates add up to %s; the file "
                    "may be truncated",
                    text_name(drn->text), drn->line, NUMBER(drn->stated), NUMBER(total));
    const struct columns *rewards = &drn->import->chain->rewards;
    for (uint32_t i = 0; drn->has_action && i < rewards->names.count; i++) {
        rewards->column[i][drn->seen - 1] += drn->per_jump[i] * total;
        drn->import->has_impulses |= drn->per_jump[i] != 0;
        drn->per_jump[i] = 0;
    }
    drn->import->has_loops |= drn->looping > 0 && drn->leaving > 0;
    return MGRE_OK;
}

static mgre_status read_state(struct drn *drn, char *at, mgre_error *err)
{
    uint32_t state;
    TRY(end_state(drn, err));
    TRY(next_state(drn->text, &at, drn->import->states, &state, err));
    if (state != drn->seen)
        return TEXT_FAIL(drn->text, err, "expected state %" PRIu32 ", not state %" PRIu32,
                         drn->seen, state);
    drn->seen++;
    drn->line = text_line_number(drn->text);
    drn->stated = NAN;
    drn->leaving = drn->looping = 0;
    drn->has_action = false;
    if (*at == '!') {
        at++;
        TRY(next_rate(drn->text, &at, &drn->stated, err));
    }
    TRY(read_rewards(drn, &at, false, err));
    return read_labels(drn, at, err);
}

static mgre_status read_action(struct drn *drn, char *at, mgre_error *err)
{
    if (drn->has_action)
        return TEXT_FAIL(drn->text, err,
                         "the state has a second action, as in an MDP, and mgre reads only a CTMC");
    drn->has_action = true;
    at += strcspn(at, "[");
    return read_rewards(drn, &at, true, err);
}

static mgre_status read_transition(struct drn *drn, char *at, mgre_error *err)
{
    uint32_t to;
    double rate;
    TRY(next_state(drn->text, &at, drn->import->states, &to, err));
    TRY(next_rate(drn->text, &at, &rate, err));
    TRY(expect_end(drn->text, at, err));
    *(to == drn->seen - 1 ? &drn->looping : &drn->leaving) += rate;
    return import_edge(drn->import, drn->seen - 1, to, rate, err);
}

static mgre_status read_model_line(struct drn *drn, char *line, mgre_error *err)
{
    char *at;
    if ((at = skip_prefix(line, "state")))
        return read_state(drn, at, err);
    if (drn->seen == 0)
        return TEXT_FAIL(drn->text, err, "expected 'state 0', not '%.80s'", line);
    if ((at = skip_prefix(line, "action")))
        return read_action(drn, at, err);
    return read_transition(drn, line, err);
}

static mgre_status read_model(struct drn *drn, mgre_error *err)
{
    struct import *import = drn->import;
    double *initial;
    TRY(read_header(drn, err));
    TRY(import_column(import, &import->chain->labels, INITIAL_LABEL, &initial, err));
    for (;;) {
        char *line;
        TRY(next_line(drn, &line, err));
        if (!line)
            break;
        if (*line)
            TRY(read_model_line(drn, line, err));
    }
    if (drn->leaving + drn->looping == 0 && !text_line_ended(drn->text))
        return TEXT_FAIL(drn->text, err, "the file is truncated within a line");
    if (drn->seen < import->states)
        return TEXT_FAIL(drn->text, err,
                         "the file is truncated: it has %" PRIu32 " of its %" PRIu32 " states",
                         drn->seen, import->states);
    TRY(end_state(drn, err));
    TRY(declare_rewards(drn, 0, err));
    TRY(import_build(import, err));
    return choose_by_labels(import, err);
}

mgre_status drn_read(struct import *import, mgre_error *err)
{
    struct drn drn = {.import = import, .text = import->text};
    mgre_status status = read_model(&drn, err);
    memory_free(drn.reward_line);
    memory_free(drn.per_jump);
    return status;
}
