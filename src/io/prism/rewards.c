/* The .srew and .trew parts of a PRISM model. Both become rates of reward in the states. */
#include "base/memory.h"
#include "io/prism/prism.h"
#include "io/words.h"
#include "text/number.h"

#include <inttypes.h>
#include <stdlib.h>

struct rewards {
    struct prism *prism;
    double *column;
    double *rate_to; /* from the state `from`, where still unrewarded; NULL for state rewards */
    uint32_t from;
};

static void spread_row(struct rewards *read, bool clears)
{
    struct chain_row row = chain_row(read->prism->import->chain, read->from);
    for (size_t e = 0; e < row.count; e++)
        read->rate_to[row.target[e]] = clears ? 0 : row_rate(&row, e).plain;
    read->rate_to[read->from] = clears ? 0 : prism_loop(read->prism, read->from);
}

/* The rate at which the transition from `from` to the state at *at earns its reward. */
static mgre_status take_rate(struct rewards *read, uint32_t from, char **at, double *rate,
                             mgre_error *err)
{
    struct text *text = read->prism->text;
    uint32_t to;
    TRY(next_state(text, at, read->prism->import->states, &to, err));
    if (read->from == NO_STATE || from > read->from) {
        if (read->from != NO_STATE)
            spread_row(read, true);
        read->from = from;
        spread_row(read, false);
    }
    *rate = from == read->from ? read->rate_to[to] : 0;
    if (*rate == 0)
        return TEXT_FAIL(text, err,
                         "the reward from %" PRIu32 " to %" PRIu32
                         " is repeated, out of order, or for a transition that does not exist",
                         from, to);
    read->rate_to[to] = 0;
    return MGRE_OK;
}

static mgre_status read_entries(struct rewards *read, uint64_t promised, mgre_error *err)
{
    struct prism *prism = read->prism;
    for (uint64_t count = 0;; count++) {
        char *at;
        TRY(prism_line(prism, &at, err));
        if (!at)
            return prism_check_count(prism, count, promised, "rewards", err);
        uint32_t state;
        double reward, rate = 1;
        TRY(next_state(prism->text, &at, prism->import->states, &state, err));
        if (read->rate_to)
            TRY(take_rate(read, state, &at, &rate, err));
        TRY(next_number(prism->text, &at, "reward", &reward, err));
        if (!read->rate_to) /* a transition may go on with its action */
            TRY(expect_end(prism->text, at, err));
        read->column[state] += rate * reward;
    }
}

/* A reward without a name goes by its number. */
static mgre_status find_column(struct prism *prism, double **column, mgre_error *err)
{
    bool of_states = prism->part == PRISM_STATE_REWARDS;
    if (of_states && prism->text == prism->import->text)
        prism->unnamed++;
    char number[NUMBER_SIZE];
    number_format_count(number, prism->unnamed);
    const char *name = prism->reward_name ? prism->reward_name : number;
    if (of_states && names_find(&prism->state_rewards, name) != NO_NAME)
        return TEXT_FAIL(prism->text, err,
                         "the reward '%.80s' was read already; one file may be left from an "
                         "earlier export",
                         name);
    if (of_states && names_add(&prism->state_rewards, name) == NO_NAME)
        return NO_MEMORY(err);
    return import_column(prism->import, &prism->import->chain->rewards, name, column, err);
}

mgre_status prism_rewards(struct prism *prism, char *line, mgre_error *err)
{
    uint64_t states, promised;
    TRY(next_count(prism->text, &line, "number of states", &states, err));
    TRY(next_count(prism->text, &line, "number of rewards", &promised, err));
    TRY(expect_end(prism->text, line, err));
    if (states != prism->import->states)
        return TEXT_FAIL(prism->text, err,
                         "these rewards are for %" PRIu64 " states, but %s has %" PRIu32, states,
                         text_name(prism->import->text), prism->import->states);
    struct rewards read = {.prism = prism, .from = NO_STATE};
    TRY(find_column(prism, &read.column, err));
    if (prism->part == PRISM_TRANSITION_REWARDS &&
        !(read.rate_to = memory_array(states, sizeof *read.rate_to)))
        return NO_MEMORY(err);
    mgre_status status = read_entries(&read, promised, err);
    memory_free(read.rate_to);
    return status;
}
