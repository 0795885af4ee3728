/* Building the transfer matrices of an automaton, by breadth-first search through its states. */
#include "layout/signature/transfer.h"

#include "base/error.h"
#include "base/keys.h"
#include "base/memory.h"
#include "base/settings.h"

#include <stdlib.h>
#include <string.h>

mgre_status transfer_check_size(const struct transfer_limits *limits, double nodes, double steps,
                                size_t words, mgre_error *err)
{
    if (!(nodes * (1 + (double)words / 16) <= limits->nodes && steps <= limits->steps))
        return FAIL(err, MGRE_ELIMIT,
                    "an exact answer takes more states or steps than --max-states %zu allows",
                    limits->settings->max_states);
    return MGRE_OK;
}

bool transfer_open(struct transfer *transfer, size_t branchings)
{
    transfer->branching = memory_array(branchings, sizeof *transfer->branching);
    transfer->branchings = transfer->branching ? branchings : 0;
    return transfer->branching != NULL;
}

bool transfer_add_layer(struct transfer *transfer, size_t branching, uint32_t nodes)
{
    if (!RESERVE(transfer->layer, transfer->capacity, transfer->layers + 1))
        return false;
    transfer->layer[transfer->layers++] = (struct transfer_layer){(uint32_t)branching, nodes};
    transfer->steps += nodes;
    if (nodes > transfer->widest)
        transfer->widest = nodes;
    return true;
}

void transfer_release(struct transfer *transfer)
{
    for (size_t b = 0; b < transfer->branchings; b++)
        memory_free(transfer->branching[b].link);
    memory_free(transfer->branching);
    memory_free(transfer->layer);
    *transfer = (struct transfer){0};
}

/* States keep their numbers from round to round, so each is expanded once. */
struct phase {
    struct keys states; /* before the phase */
    uint32_t expanded;
};

struct building {
    const struct transfer_automaton *automaton;
    struct transfer *transfer;
    struct phase *phase;
    uint64_t *key;
    double nodes;
};

static bool expand(struct building *d, size_t at)
{
    const struct transfer_automaton *automaton = d->automaton;
    struct phase *phase = &d->phase[at];
    struct keys *after = &d->phase[(at + 1) % automaton->phases].states;
    struct transfer_links *branching = &d->transfer->branching[at];
    uint32_t count = phase->states.count;
    branching->cells = automaton->cells(automaton->model, at);
    if (!RESERVE(branching->link, branching->capacity, count))
        return false;
    for (size_t s = phase->expanded; s < count; s++) {
        branching->link[s][1] = NO_NODE;
        for (int faulty = 0; faulty <= (branching->cells > 0); faulty++) {
            memcpy(d->key, keys_at(&phase->states, s), automaton->words * sizeof *d->key);
            automaton->step(automaton->model, at, faulty, d->key);
            branching->link[s][faulty] = keys_add(after, d->key);
            if (branching->link[s][faulty] == NO_KEY)
                return false;
        }
    }
    d->nodes += count - phase->expanded;
    phase->expanded = count;
    return transfer_add_layer(d->transfer, at, after->count);
}

static bool add_levels(struct building *d)
{
    const struct transfer_automaton *automaton = d->automaton;
    const struct keys *states = &d->phase[0].states;
    struct transfer_links *last = &d->transfer->branching[automaton->phases];
    last->cells = automaton->idle;
    if (!RESERVE(last->link, last->capacity, states->count))
        return false;
    for (size_t s = 0; s < states->count; s++)
        last->link[s][0] = last->link[s][1] =
            automaton->level(automaton->model, keys_at(states, s));
    return transfer_add_layer(d->transfer, automaton->phases, automaton->top + 1);
}

/* Layers seldom shrink, so the present one gives an early estimate of the cost. */
static mgre_status build_layers(struct building *d, const struct transfer_limits *limits,
                                mgre_error *err)
{
    const struct transfer_automaton *automaton = d->automaton;
    size_t layers = automaton->rounds * automaton->phases;
    for (size_t at = 0; at < automaton->phases; at++)
        d->phase[at].states.words = automaton->words;
    if (keys_add(&d->phase[0].states, d->key) == NO_KEY)
        return NO_MEMORY(err);
    for (size_t layer = 0; layer < layers; layer++) {
        size_t at = layer % automaton->phases;
        double width = d->phase[at].states.count;
        double fresh = width - d->phase[at].expanded;
        double left = (double)(layers - layer);
        double soon = left < (double)automaton->phases ? left : (double)automaton->phases;
        TRY(transfer_check_size(limits, d->nodes + fresh * soon / 2,
                                d->transfer->steps + width * left / 2, automaton->words, err));
        if (!expand(d, at))
            return NO_MEMORY(err);
        if (fresh > 0)
            settings_progress(limits->settings, "finding states", d->nodes, 0);
    }
    return add_levels(d) ? MGRE_OK : NO_MEMORY(err);
}

mgre_status transfer_build(const struct transfer_automaton *automaton,
                           const struct transfer_limits *limits, struct transfer *transfer,
                           mgre_error *err)
{
    double phases = (double)automaton->phases;
    double layers = phases * (double)automaton->rounds;
    /* An empty phase takes the room of some nodes, and a layer the time. */
    TRY(transfer_check_size(limits, 8 * phases + layers / 4, 4 * layers, automaton->words, err));
    struct building d = {.automaton = automaton, .transfer = transfer};
    d.phase = memory_array(automaton->phases, sizeof *d.phase);
    d.key = memory_array(automaton->words, sizeof *d.key);
    mgre_status status = d.phase && d.key && transfer_open(transfer, automaton->phases + 1)
                             ? build_layers(&d, limits, err)
                             : NO_MEMORY(err);
    for (size_t at = 0; d.phase && at < automaton->phases; at++)
        keys_release(&d.phase[at].states);
    memory_free(d.phase);
    memory_free(d.key);
    return status;
}
