/* The .tra part of a PRISM model. */
#include "base/settings.h"
#include "io/prism/prism.h"
#include "io/words.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define SUM_SLACK 1e-6

struct transitions {
    struct prism *prism;
    uint32_t bound; /* on the states' numbers */
    uint64_t count;
    bool has_fraction; /* a value lies strictly between 0 and 1 */

    /* The row being read stands in prism->parallel from here on. */
    size_t row_start;
    uint32_t from;
    bool is_rising;   /* its targets, so that none comes twice */
    bool is_unsorted; /* the file, whose rows then cannot be followed */
};

static mgre_status note_loop(struct prism *prism, uint32_t state, double rate, mgre_error *err)
{
    if (!RESERVE(prism->loop, prism->loop_capacity, (size_t)state + 1))
        return NO_MEMORY(err);
    while (prism->loops <= state)
        prism->loop[prism->loops++] = 0;
    prism->loop[state] += rate;
    return MGRE_OK;
}

static int by_target(const void *a, const void *b)
{
    const struct parallel_transition *x = a, *y = b;
    return x->to != y->to ? (x->to > y->to) - (x->to < y->to)
                          : (x->order > y->order) - (x->order < y->order);
}

/* Keeps of the row only the transitions that share their target. */
static void end_row(struct transitions *read)
{
    struct prism *prism = read->prism;
    size_t count = prism->parallels - read->row_start;
    prism->parallels = read->row_start;
    if (count > 1 && !read->is_rising) {
        struct parallel_transition *row = prism->parallel + read->row_start;
        qsort(row, count, sizeof *row, by_target);
        uint32_t before = NO_STATE;
        for (size_t i = 0; i < count; i++) {
            if (row[i].to == before || (i + 1 < count && row[i + 1].to == row[i].to))
                prism->parallel[prism->parallels++] = row[i];
            before = row[i].to;
        }
    }
    prism->parallels = read->row_start = read->is_unsorted ? 0 : prism->parallels;
    read->is_rising = true;
}

static mgre_status note_action(struct transitions *read, uint32_t from, uint32_t to, double rate,
                               const char *action, mgre_error *err)
{
    struct prism *prism = read->prism;
    read->is_unsorted |= from < read->from;
    if (from != read->from)
        end_row(read);
    read->from = from;
    size_t order = prism->parallels - read->row_start;
    uint32_t number = *action ? names_add(&prism->actions, action) : NO_NAME;
    if ((*action && number == NO_NAME) ||
        !RESERVE(prism->parallel, prism->parallel_capacity, prism->parallels + 1))
        return NO_MEMORY(err);
    read->is_rising &= order == 0 || prism->parallel[prism->parallels - 1].to < to;
    prism->parallel[prism->parallels++] =
        (struct parallel_transition){from, to, number, (uint32_t)order, rate};
    return MGRE_OK;
}

static mgre_status add(struct transitions *read, uint32_t from, uint32_t to, double rate,
                       const char *action, mgre_error *err)
{
    struct import *import = read->prism->import;
    uint32_t last = from > to ? from : to;
    if (last >= import->states) {
        TRY(settings_check_states(import->settings, last, text_name(import->text), err));
        import->states = last + 1;
    }
    TRY(note_action(read, from, to, rate, action, err));
    read->count++;
    read->has_fraction |= rate > 0 && rate < 1;
    return from == to ? note_loop(read->prism, from, rate, err)
                      : import_edge(import, from, to, rate, err);
}

char *prism_next_in_row(char **at)
{
    char *words = next_word(at);
    blank_out(words, ':');
    return words;
}

bool prism_is_row(const char *at)
{
    return !*at || at[strcspn(at, " \t:")] == ':';
}

/* The rest of "FROM RATE:TO RATE:TO:ACTION ...". */
static mgre_status read_row(struct transitions *read, uint32_t from, char *at, mgre_error *err)
{
    while (*at) {
        uint32_t to;
        double rate;
        char *pair = prism_next_in_row(&at);
        TRY(next_rate(read->prism->text, &pair, &rate, err));
        TRY(next_state(read->prism->text, &pair, read->bound, &to, err));
        TRY(add(read, from, to, rate, next_word(&pair), err));
    }
    return MGRE_OK;
}

/* "FROM TO RATE", perhaps with an action's name; or a whole row, which may be empty. */
static mgre_status read_line(struct transitions *read, char *at, mgre_error *err)
{
    struct text *text = read->prism->text;
    uint32_t from, to;
    double rate;
    TRY(next_state(text, &at, read->bound, &from, err));
    if (prism_is_row(at))
        return read_row(read, from, at, err);
    TRY(next_state(text, &at, read->bound, &to, err));
    TRY(next_rate(text, &at, &rate, err));
    const char *action = *at < '0' || *at > '9' ? next_word(&at) : "";
    TRY(expect_end(text, at, err));
    return add(read, from, to, rate, action, err);
}

/* "STATES TRANSITIONS". Storm's variant has the model's type here, and no counts. */
static mgre_status read_header(struct transitions *read, char *at, uint64_t *promised,
                               mgre_error *err)
{
    struct prism *prism = read->prism;
    if (skip_prefix(at, "STATES"))
        return TEXT_FAIL(prism->text, err, "this is MRMC's format; export in PRISM's own instead");
    if (*at >= 'A' && *at <= 'z' && !strpbrk(at, " \t,;")) {
        prism->is_ctmc = true;
        read->bound = NO_STATE;
        return import_check_type(prism->text, at, err);
    }
    TRY(next_state_count(prism->text, &at, &prism->import->states, err));
    TRY(next_count(prism->text, &at, "number of transitions", promised, err));
    read->bound = prism->import->states;
    if (*at)
        return TEXT_FAIL(prism->text, err,
                         "the header has a third number, '%.80s', as for an MDP, and mgre reads "
                         "only a CTMC, whose header is 'STATES TRANSITIONS'",
                         at);
    return MGRE_OK;
}

static bool has_rows_of_probabilities(const struct prism *prism)
{
    const struct chain *chain = prism->import->chain;
    for (uint32_t i = 0; i < chain->states; i++) {
        double sum = prism_loop(prism, i);
        for (size_t e = chain->row[i]; e < chain->row[i + 1]; e++)
            sum += chain->rate[e].plain;
        if (fabs(sum - 1) > SUM_SLACK)
            return false;
    }
    return true;
}

mgre_status prism_transitions(struct prism *prism, char *line, mgre_error *err)
{
    struct transitions read = {.prism = prism};
    uint64_t promised = 0;
    TRY(read_header(&read, line, &promised, err));
    for (;;) {
        TRY(prism_line(prism, &line, err));
        if (!line)
            break;
        TRY(read_line(&read, line, err));
    }
    end_row(&read);
    if (read.bound != NO_STATE)
        TRY(prism_check_count(prism, read.count, promised, "transitions", err));
    TRY(import_build(prism->import, err));
    for (uint32_t i = 0; i < prism->import->states; i++)
        prism->import->has_loops |=
            prism_loop(prism, i) > 0 && !import_is_dead_end(prism->import, i);
    if (!prism->is_ctmc && read.has_fraction && has_rows_of_probabilities(prism))
        return FAIL(err, MGRE_EINPUT,
                    "%s: every row adds up to 1, as in a DTMC, and mgre reads only a CTMC; if "
                    "these are rates, put the line '# Transitions (CTMC)' first",
                    text_name(prism->text));
    return MGRE_OK;
}
