#include "model/states/state_list.h"

#include "model/doubts/probe.h"
#include "text/number.h"

#include <string.h>

enum {
    MOST_LISTED = 8,
    LONGEST_LIST = 600 /* bytes; the rest of a message is kept for the count */
};

#define FAILURE_NAME "(the failure state)"

bool state_list_next(struct state_list *list)
{
    if (list->count++ >= MOST_LISTED || strlen(list->text.message) > LONGEST_LIST)
        return false;
    error_append(&list->text, "%s", list->listed++ ? ", " : "");
    return true;
}

const char *state_list_end(struct state_list *list)
{
    if (list->is_open)
        error_append(&list->text, "%s...", list->count ? ", " : "");
    else if (list->listed < list->count)
        error_append(&list->text, ", ... (%u states)", list->count);
    return list->count || list->is_open ? list->text.message : NULL;
}

/* A marking goes by the places that hold tokens, and by all variables, which have no rate. It is
 * `tokens`, or else that of the state. */
static void append_marking(mgre_error *text, const struct chain *chain, uint32_t state,
                           const int64_t *tokens)
{
    size_t shown = 0;
    error_append(text, "(");
    for (uint32_t p = 0; p < chain->places.names.count; p++) {
        double count = (double)(tokens ? tokens[p] : markings_tokens(&chain->markings, state, p));
        if ((count != 0 || isnan(chain->places.value[p])) && shown++ < MOST_LISTED)
            error_append(text, "%s%.20s=%s", shown > 1 ? " " : "", chain->places.names.text[p],
                         NUMBER(count));
    }
    error_append(text, "%s)", shown > MOST_LISTED ? " ..." : shown ? "" : "no tokens");
}

static void append_state(mgre_error *text, const struct chain *chain, uint32_t state)
{
    if (chain->state_names.count)
        error_append(text, "%.80s", chain->state_names.text[state]);
    else if (chain->markings.keys.count)
        append_marking(text, chain, state, NULL);
    else
        error_append(text, "%u", state);
}

/* Returns whether the failure state can be entered. */
static bool list_chain(const struct chain *chain, struct state_lists *lists)
{
    bool can_fail = chain->states == 0 || chain->initially_failed > 0;
    for (uint32_t i = 0; i < chain->states; i++) {
        struct chain_row row = chain_row(chain, i);
        double chance = chain_initial(chain, i);
        if (chance > 0 && state_list_next(&lists->start)) {
            append_state(&lists->start.text, chain, i);
            if (chance < 1)
                error_append(&lists->start.text, "=%s", NUMBER(chance));
        }
        if (row.down && state_list_next(&lists->down))
            append_state(&lists->down.text, chain, i);
        can_fail |= row.failure.fatal > 0 || row.failure.exposed > 0;
    }
    if (chain->states == 0 && state_list_next(&lists->start))
        error_append(&lists->start.text, FAILURE_NAME);
    else if (chain->initially_failed > 0 && state_list_next(&lists->start))
        error_append(&lists->start.text, FAILURE_NAME "=%s", NUMBER(chain->initially_failed));
    return can_fail;
}

struct listing {
    const struct chain *chain;
    bool is_whole;
    struct state_lists *lists;
};

static void list_marking(void *context, struct probed_marking marking)
{
    const struct listing *l = context;
    struct state_list *list = marking.failed ? &l->lists->failed : &l->lists->down;
    if ((marking.failed || (marking.down && !l->is_whole)) && state_list_next(list))
        append_marking(&list->text, l->chain, 0, marking.tokens);
    if (marking.is_initial && !l->is_whole && state_list_next(&l->lists->start))
        append_marking(&l->lists->start.text, l->chain, 0, marking.tokens);
}

/* The chain has merged the failed markings, so a probe finds some. They are shown if they are the
 * only way to fail. */
mgre_status state_lists_find(const mgre_model *model, const struct chain *chain, bool is_whole,
                             struct state_lists *lists, mgre_error *err)
{
    bool fails_unseen = is_whole && list_chain(chain, lists);
    unsigned features = model->net ? net_features(model->net) : 0;
    if (!is_whole || (features & NET_FAILED)) {
        struct pool pool = {0};
        struct probe probe = {model->net, .visit = list_marking,
                              .context = &(struct listing){chain, is_whole, lists}};
        mgre_status status = probe_run(&probe, &model->settings, &pool, err);
        pool_release(&pool);
        TRY(status);
        fails_unseen = probe.fails_in_body || (fails_unseen && !lists->failed.count);
        lists->failed.is_open = !probe.complete && (features & NET_FAILED);
        lists->down.is_open = !is_whole && (features & NET_DOWN);
    }
    if (fails_unseen) {
        lists->failed = (struct state_list){.count = 1, .listed = 1};
        error_set(&lists->failed.text, "%s",
                  model->source.failed ? model->source.failed : FAILURE_NAME);
    }
    return MGRE_OK;
}
