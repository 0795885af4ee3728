/* Drawing a diagram. */
#include "layout/diagram.h"

#include "base/error.h"
#include "base/keys.h"
#include "base/memory.h"
#include "base/settings.h"

#include <stdlib.h>
#include <string.h>

mgre_status effort_check(const struct effort *effort, double nodes, double steps, size_t words,
                         mgre_error *err)
{
    if (!(nodes * (1 + (double)words / 16) <= effort->nodes && steps <= effort->steps))
        return FAIL(err, MGRE_ELIMIT,
                    "an exact answer takes more states or steps than --max-states %zu allows",
                    effort->settings->max_states);
    double bytes_each = 24 + 12 * (double)words; /* links, slots and key, with room to grow */
    return settings_check_memory(effort->settings, nodes * bytes_each, "an exact answer", err);
}

bool diagram_open(struct diagram *diagram, size_t branchings)
{
    diagram->branching = memory_array(branchings, sizeof *diagram->branching);
    diagram->branchings = diagram->branching ? branchings : 0;
    return diagram->branching != NULL;
}

bool diagram_add_layer(struct diagram *diagram, size_t branching, uint32_t nodes)
{
    if (!RESERVE(diagram->layer, diagram->capacity, diagram->layers + 1))
        return false;
    diagram->layer[diagram->layers++] = (struct layer){(uint32_t)branching, nodes};
    diagram->steps += nodes;
    if (nodes > diagram->widest)
        diagram->widest = nodes;
    return true;
}

void diagram_release(struct diagram *diagram)
{
    for (size_t b = 0; b < diagram->branchings; b++)
        memory_free(diagram->branching[b].link);
    memory_free(diagram->branching);
    memory_free(diagram->layer);
    *diagram = (struct diagram){0};
}

/* States keep their numbers from round to round, so each is expanded once. */
struct phase {
    struct keys states; /* before the phase */
    uint32_t expanded;
};

struct drawing {
    const struct machine *machine;
    struct diagram *diagram;
    struct phase *phase;
    uint64_t *key;
    double nodes;
};

static bool expand(struct drawing *d, size_t at)
{
    const struct machine *machine = d->machine;
    struct phase *phase = &d->phase[at];
    struct keys *after = &d->phase[(at + 1) % machine->phases].states;
    struct branching *branching = &d->diagram->branching[at];
    uint32_t count = phase->states.count;
    branching->cells = machine->cells(machine->model, at);
    if (!RESERVE(branching->link, branching->capacity, count))
        return false;
    for (size_t s = phase->expanded; s < count; s++) {
        branching->link[s][1] = NO_NODE;
        for (int faulty = 0; faulty <= (branching->cells > 0); faulty++) {
            memcpy(d->key, phase->states.word + s * machine->words,
                   machine->words * sizeof *d->key);
            machine->step(machine->model, at, faulty, d->key);
            branching->link[s][faulty] = keys_add(after, d->key);
            if (branching->link[s][faulty] == NO_KEY)
                return false;
        }
    }
    d->nodes += count - phase->expanded;
    phase->expanded = count;
    return diagram_add_layer(d->diagram, at, after->count);
}

static bool add_levels(struct drawing *d)
{
    const struct machine *machine = d->machine;
    const struct keys *states = &d->phase[0].states;
    struct branching *last = &d->diagram->branching[machine->phases];
    last->cells = machine->idle;
    if (!RESERVE(last->link, last->capacity, states->count))
        return false;
    for (size_t s = 0; s < states->count; s++)
        last->link[s][0] = last->link[s][1] =
            machine->level(machine->model, states->word + s * machine->words);
    return diagram_add_layer(d->diagram, machine->phases, machine->top + 1);
}

/* Layers seldom shrink, so the present one foretells the cost, and a refusal comes early. */
static mgre_status draw_layers(struct drawing *d, const struct effort *effort, mgre_error *err)
{
    const struct machine *machine = d->machine;
    size_t layers = machine->rounds * machine->phases;
    for (size_t at = 0; at < machine->phases; at++)
        d->phase[at].states.words = machine->words;
    if (keys_add(&d->phase[0].states, d->key) == NO_KEY)
        return NO_MEMORY(err);
    for (size_t layer = 0; layer < layers; layer++) {
        size_t at = layer % machine->phases;
        double width = d->phase[at].states.count;
        double fresh = width - d->phase[at].expanded;
        double left = (double)(layers - layer);
        double soon = left < (double)machine->phases ? left : (double)machine->phases;
        TRY(effort_check(effort, d->nodes + fresh * soon / 2, d->diagram->steps + width * left / 2,
                         machine->words, err));
        if (!expand(d, at))
            return NO_MEMORY(err);
        if (fresh > 0)
            settings_progress(effort->settings, "finding states", d->nodes, 0);
    }
    return add_levels(d) ? MGRE_OK : NO_MEMORY(err);
}

mgre_status diagram_draw(const struct machine *machine, const struct effort *effort,
                         struct diagram *diagram, mgre_error *err)
{
    double phases = (double)machine->phases;
    double layers = phases * (double)machine->rounds;
    /* An empty phase takes the room of some nodes, and a layer the time. */
    TRY(effort_check(effort, 8 * phases + layers / 4, 4 * layers, machine->words, err));
    struct drawing d = {.machine = machine, .diagram = diagram};
    d.phase = memory_array(machine->phases, sizeof *d.phase);
    d.key = memory_array(machine->words, sizeof *d.key);
    mgre_status status = d.phase && d.key && diagram_open(diagram, machine->phases + 1)
                             ? draw_layers(&d, effort, err)
                             : NO_MEMORY(err);
    for (size_t at = 0; d.phase && at < machine->phases; at++)
        keys_release(&d.phase[at].states);
    memory_free(d.phase);
    memory_free(d.key);
    return status;
}
