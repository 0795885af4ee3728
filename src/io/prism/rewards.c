/* The .srew and .trew parts of a PRISM model. Both become rates of reward in the states. */
#include "base/memory.h"
#include "io/prism/prism.h"
#include "io/words.h"
#include "text/number.h"

#include <inttypes.h>
#include <string.h>

/* The reward that the file has given to one of several transitions between two states. */
struct claim {
    enum {
        UNCLAIMED,
        BY_ORDER,
        BY_ACTION
    } how;
    double reward;
    size_t line;
};

struct rewards {
    struct prism *prism;
    double *column;
    double *rate_to; /* from the state `from`, where still unrewarded; NULL for state rewards */
    uint32_t from;
    struct claim *claims; /* for each of prism->parallel */
};

static void spread_row(struct rewards *read, bool clears)
{
    struct chain_row row = chain_row(read->prism->import->chain, read->from);
    for (size_t e = 0; e < row.count; e++)
        read->rate_to[row.target[e]] = clears ? 0 : row_rate(&row, e).plain;
    read->rate_to[read->from] = clears ? 0 : prism_loop(read->prism, read->from);
}

static mgre_status refuse_entry(const struct rewards *read, uint32_t from, uint32_t to,
                                mgre_error *err)
{
    return TEXT_FAIL(read->prism->text, err,
                     "the reward from %" PRIu32 " to %" PRIu32
                     " is repeated, out of order, or for a transition that does not exist",
                     from, to);
}

/* The rate at which the one transition between two states earns its reward. */
static mgre_status take_rate(struct rewards *read, uint32_t from, uint32_t to, double *rate,
                             mgre_error *err)
{
    if (read->from == NO_STATE || from > read->from) {
        if (read->from != NO_STATE)
            spread_row(read, true);
        read->from = from;
        spread_row(read, false);
    }
    *rate = from == read->from ? read->rate_to[to] : 0;
    if (*rate == 0)
        return refuse_entry(read, from, to, err);
    read->rate_to[to] = 0;
    return MGRE_OK;
}

static bool joins(const struct prism *prism, size_t i, uint32_t from, uint32_t to)
{
    return i < prism->parallels && prism->parallel[i].from == from && prism->parallel[i].to == to;
}

/* The first parallel transition that does not come before the pair. */
static size_t find_parallel(const struct prism *prism, uint32_t from, uint32_t to)
{
    size_t low = 0;
    for (size_t high = prism->parallels; low < high;) {
        size_t middle = low + (high - low) / 2;
        const struct parallel_transition *t = &prism->parallel[middle];
        if (t->from < from || (t->from == from && t->to < to))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static mgre_status add_transition_reward(struct rewards *read, uint32_t from, uint32_t to,
                                         double reward, const char *action, mgre_error *err)
{
    const struct prism *prism = read->prism;
    size_t i = find_parallel(prism, from, to);
    if (!joins(prism, i, from, to)) {
        double rate;
        TRY(take_rate(read, from, to, &rate, err));
        read->column[from] += rate * reward;
        return MGRE_OK;
    }
    uint32_t wanted = names_find(&prism->actions, action);
    for (; joins(prism, i, from, to); i++)
        if (read->claims[i].how == UNCLAIMED &&
            (wanted == NO_NAME || prism->parallel[i].action == wanted)) {
            read->claims[i] = (struct claim){wanted == NO_NAME ? BY_ORDER : BY_ACTION, reward,
                                             text_line_number(prism->text)};
            return MGRE_OK;
        }
    return refuse_entry(read, from, to, err);
}

/* Rewards without actions go to the transitions parallel[first .. end-1] in order, if there is one
 * for each. PRISM leaves out those that are 0, and then the file cannot tell. */
static mgre_status settle_claims(struct rewards *read, size_t first, size_t end, bool *has_noted,
                                 mgre_error *err)
{
    const struct prism *prism = read->prism;
    const struct parallel_transition *pair = &prism->parallel[first];
    size_t count[BY_ACTION + 1] = {0};
    double rate = 0, earned = 0;
    for (size_t i = first; i < end; i++) {
        count[read->claims[i].how]++;
        rate += prism->parallel[i].rate;
        earned += prism->parallel[i].rate * read->claims[i].reward;
    }
    bool is_clear = count[BY_ORDER] == 0 || count[UNCLAIMED] == 0;
    bool is_shared = count[BY_ORDER] == 1 && count[BY_ACTION] == 0;
    read->column[pair->from] += is_clear ? earned : rate * read->claims[first].reward;
    if (is_clear || (is_shared && *has_noted))
        return MGRE_OK;
    mgre_error doubt;
    error_set(&doubt,
              "%s:%zu: %zu transitions lead from %" PRIu32 " to %" PRIu32
              ", and the file does not say which of them earn",
              text_name(prism->text), read->claims[first].line, end - first, pair->from, pair->to);
    const char *remedy = "put the action's name after the reward";
    if (!is_shared)
        return FAIL(err, MGRE_EINPUT, "%s; %s", doubt.message, remedy);
    *has_noted = true;
    return notes_add(prism->import->notes, err, "%s, so all are taken to; %s", doubt.message,
                     remedy);
}

static mgre_status settle_all_claims(struct rewards *read, mgre_error *err)
{
    const struct prism *prism = read->prism;
    bool has_noted = false;
    for (size_t first = 0, end = 0; read->claims && first < prism->parallels; first = end) {
        while (joins(prism, end, prism->parallel[first].from, prism->parallel[first].to))
            end++;
        TRY(settle_claims(read, first, end, &has_noted, err));
    }
    return MGRE_OK;
}

/* The rest of "FROM TO REWARD [ACTION]", or of "FROM REWARD:TO[:ACTION] ...". */
static mgre_status read_transitions(struct rewards *read, uint32_t from, char *at, uint64_t *count,
                                    mgre_error *err)
{
    struct text *text = read->prism->text;
    uint32_t states = read->prism->import->states;
    for (bool is_row = prism_is_row(at); *at; ++*count) {
        uint32_t to;
        double reward;
        char *words = is_row ? prism_next_in_row(&at) : at;
        if (!is_row) {
            at += strlen(at);
            TRY(next_state(text, &words, states, &to, err));
        }
        TRY(next_number(text, &words, "reward", &reward, err));
        if (is_row)
            TRY(next_state(text, &words, states, &to, err));
        TRY(add_transition_reward(read, from, to, reward, next_word(&words), err));
    }
    return MGRE_OK;
}

static mgre_status read_entries(struct rewards *read, uint64_t promised, mgre_error *err)
{
    struct prism *prism = read->prism;
    for (uint64_t count = 0;;) {
        char *at;
        TRY(prism_line(prism, &at, err));
        if (!at) {
            TRY(prism_check_count(prism, count, promised, "rewards", err));
            return settle_all_claims(read, err);
        }
        uint32_t state;
        TRY(next_state(prism->text, &at, prism->import->states, &state, err));
        if (read->rate_to) {
            TRY(read_transitions(read, state, at, &count, err));
            continue;
        }
        double reward;
        TRY(next_number(prism->text, &at, "reward", &reward, err));
        TRY(expect_end(prism->text, at, err));
        read->column[state] += reward;
        count++;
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
    bool of_transitions = prism->part == PRISM_TRANSITION_REWARDS;
    if (of_transitions) {
        prism->import->has_impulses |= promised > 0;
        read.rate_to = memory_array(states, sizeof *read.rate_to);
        read.claims = memory_array(prism->parallels, sizeof *read.claims);
    }
    mgre_status status = of_transitions && !(read.rate_to && read.claims)
                             ? NO_MEMORY(err)
                             : read_entries(&read, promised, err);
    memory_free(read.rate_to);
    memory_free(read.claims);
    return status;
}
