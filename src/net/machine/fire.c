/* Firing transitions. A simple body is a list of updates, which are applied at once. Any other is
 * followed path by path (paths.c), and the chances that this finds are then turned into rates. */
#include "net/machine/paths.h"

#include "base/speed.h"
#include "net/symmetry/symmetry.h"

#include <string.h>

/* The lists always have room for every simple transition, so that those need not check. */
struct paths *paths_new(const struct machine *machine)
{
    struct paths *paths = memory_array(1, sizeof *paths);
    if (paths && RESIZE(paths->weights, machine->immediates.count) &&
        RESIZE(paths->sorted, machine->net->swaps.count ? machine->variables : 0) &&
        RESERVE(paths->successors.item, paths->successors.capacity,
                machine->net->transitions.count + 1) &&
        RESERVE(paths->losses.item, paths->losses.capacity, 1) &&
        RESERVE(paths->changes.item, paths->changes.capacity, machine->update_count + 1))
        return paths;
    paths_free(paths);
    return NULL;
}

void paths_free(struct paths *paths)
{
    if (!paths)
        return;
    void *arrays[] = {paths->successors.item, paths->changes.item, paths->losses.item,
                      paths->earnings.item,   paths->points.item,  paths->passes.item,
                      paths->data.item,       paths->slots,        paths->branches.item,
                      paths->saved.item,      paths->weights,      paths->sorted};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        memory_free(arrays[i]);
    memory_free(paths);
}

static void begin(struct paths *paths, struct exits *exits)
{
    paths->successors.count = paths->changes.count = 0;
    paths->losses.count = paths->earnings.count = 0;
    paths->points.count = 0;
    exits->failure = (struct failure){0, 0};
    exits->skipped = (struct rate){0, 0};
    exits->least_chance = INFINITY;
}

static mgre_status add_point(struct machine *machine, size_t transition, struct rate rate,
                             mgre_error *err)
{
    struct paths *paths = machine->paths;
    if (paths->points.count == 0) {
        paths->passes.count = paths->data.count = 0;
        paths->leads_back = false;
        paths->stamp++;
    }
    struct vanishing *point = vanishing_reserve(paths, 0);
    if (!point)
        return NO_MEMORY(err);
    const struct net *net = machine->net;
    point->body = machine->transitions[transition].body;
    point->scope = machine->transitions[transition].scope;
    point->transition =
        transition < net->transitions.count ? &net->transitions.item[transition] : NULL;
    point->assigns = point->transition && (point->transition->body->traits & ASSIGNS);
    point->depth = point->frames_length = point->variables = 0;
    point->rate = rate;
    point->chance = 1;
    paths->points.count++;
    return MGRE_OK;
}

static mgre_status test_changes(struct machine *machine, const struct compiled_transition *t,
                                const struct change *changes, bool *fails, mgre_error *err)
{
    for (uint32_t i = 0; i < t->updates; i++)
        machine->registers[changes[i].variable] = (double)changes[i].tokens;
    machine->transition = &machine->net->transitions.item[t - machine->transitions];
    const struct instruction *failure;
    mgre_status status = paths_test(machine, machine->scopes[t->scope].tests, &failure, err);
    for (uint32_t i = 0; i < t->updates; i++)
        machine->registers[changes[i].variable] = (double)machine->tokens[changes[i].variable];
    machine->epoch++;
    *fails = status == MGRE_OK && failure;
    return status;
}

SPECIALIZED mgre_status fire(struct machine *machine, size_t transition, double value,
                             struct exits *exits, mgre_error *err)
{
    const struct compiled_transition *t = &machine->transitions[transition];
    struct rate rate = {t->covered ? 0 : value, t->covered ? value : 0};
    if (!t->is_simple || exits->itemizes)
        return add_point(machine, transition, rate, err);

    struct paths *paths = machine->paths;
    struct change *changes = paths->changes.item + paths->changes.count;
    const struct update *update = machine->updates + t->first_update;
    for (uint32_t i = 0; i < t->updates; i++) {
        int64_t tokens = (machine->tokens[update[i].variable] & update[i].keep) + update[i].add;
        if ((uint64_t)(tokens - update[i].least) > update[i].span)
            return add_point(machine, transition, rate, err);
        changes[i] = (struct change){update[i].variable, tokens};
    }
    bool fails = false;
    if (machine->scopes[t->scope].tests.count)
        TRY(test_changes(machine, t, changes, &fails, err));
    if (fails) {
        exits->failure.fatal += value;
        return MGRE_OK;
    }
    exits->failure.exposed += rate.covered;
    paths->successors.item[paths->successors.count++] =
        (struct successor){rate, (uint32_t)paths->changes.count, t->updates};
    paths->changes.count += t->updates;
    return MGRE_OK;
}

static struct rate times(struct rate rate, double chance)
{
    return (struct rate){rate.plain * chance, rate.covered * chance};
}

static void scale_shares(struct share *shares, size_t *next, size_t end, struct rate rate)
{
    for (; *next < end; ++*next)
        shares[*next].rate = times(rate, shares[*next].rate.plain);
}

/* A successor whose rate has underflowed is dropped. */
static void turn_chances_into_rates(struct paths *paths, size_t earning, struct exits *exits)
{
    struct successor *successors = paths->successors.item;
    size_t next = paths->first_walked;
    size_t kept = next;
    size_t loss = 0;
    for (size_t i = 0; i < paths->points.count; i++) {
        const struct vanishing *point = &paths->points.item[i];
        struct rate rate = point->rate;
        double arriving = point->skipped;
        for (; next < point->successors; next++) {
            arriving += successors[next].rate.plain;
            successors[kept] = successors[next];
            successors[kept].rate = times(rate, successors[next].rate.plain);
            kept += successors[kept].rate.plain + successors[kept].rate.covered > 0;
        }
        exits->failure.fatal += (rate.plain + rate.covered) * point->lost;
        exits->failure.exposed += rate.covered * arriving;
        exits->skipped.plain += rate.plain * point->skipped;
        exits->skipped.covered += rate.covered * point->skipped;
        scale_shares(paths->losses.item, &loss, point->losses, rate);
        scale_shares(paths->earnings.item, &earning, point->earnings, rate);
    }
    paths->successors.count = kept;
}

/* Each successor becomes the marking that stands for all like it. */
static mgre_status sort_successors(struct machine *machine, mgre_error *err)
{
    struct paths *paths = machine->paths;
    int64_t *tokens = paths->sorted;
    for (struct successor *s = paths->successors.item;
         s < paths->successors.item + paths->successors.count; s++) {
        memcpy(tokens, machine->tokens, machine->variables * sizeof *tokens);
        for (const struct change *c = paths->changes.item + s->first;
             c < paths->changes.item + s->first + s->count; c++)
            tokens[c->variable] = c->tokens;
        if (!net_sort_marking(machine->net, tokens))
            continue;
        if (!RESERVE(paths->changes.item, paths->changes.capacity,
                     paths->changes.count + machine->variables))
            return NO_MEMORY(err);
        s->first = (uint32_t)paths->changes.count;
        for (uint32_t v = 0; v < machine->variables; v++)
            if (tokens[v] != machine->tokens[v])
                paths->changes.item[paths->changes.count++] = (struct change){v, tokens[v]};
        s->count = (uint32_t)paths->changes.count - s->first;
    }
    return MGRE_OK;
}

static mgre_status finish(struct machine *machine, struct exits *exits, mgre_error *err)
{
    struct paths *paths = machine->paths;
    if (paths->points.count) {
        size_t earnings = paths->earnings.count;
        paths->first_walked = paths->successors.count;
        for (uint32_t i = 0; i < paths->points.count; i++)
            TRY(paths_follow(machine, i, exits, err));
        TRY(vanishing_eliminate(machine, err));
        turn_chances_into_rates(paths, earnings, exits);
    }
    if (machine->net->swaps.count)
        TRY(sort_successors(machine, err));
    machine->transition = NULL;
    exits->successors = paths->successors.item;
    exits->count = paths->successors.count;
    exits->changes = paths->changes.item;
    exits->losses = paths->losses.item;
    exits->loss_count = paths->losses.count;
    exits->earnings = paths->earnings.item;
    exits->earning_count = paths->earnings.count;
    return MGRE_OK;
}

mgre_status machine_expand(struct machine *machine, struct exits *exits, mgre_error *err)
{
    const double *rates;
    TRY(machine_rates(machine, &rates, err));
    begin(machine->paths, exits);
    double total = 0;
    for (size_t w = 0; w < machine->set_words; w++)
        for (uint64_t set = machine->enabled[w] & machine->timed[w]; set; set &= set - 1) {
            size_t t = 64 * w + (size_t)__builtin_ctzll(set);
            total += rates[t];
            TRY(fire(machine, t, rates[t], exits, err));
        }
    if (isinf(total))
        return MACHINE_FAIL(machine, machine->net->transitions.item[0].at, err, MGRE_EINPUT,
                            "the rates add up to infinity");
    return finish(machine, exits, err);
}

bool machine_is_simple(const struct machine *machine, size_t transition)
{
    return machine->transitions[transition].is_simple;
}

mgre_status machine_fire(struct machine *machine, size_t transition, struct exits *exits,
                         mgre_error *err)
{
    begin(machine->paths, exits);
    const struct net *net = machine->net;
    if (exits->itemizes && transition < net->transitions.count &&
        net->transitions.item[transition].kind != TRANSITION_TIMED)
        TRY(paths_earn(machine, transition, 1, err));
    TRY(fire(machine, transition, 1, exits, err));
    return finish(machine, exits, err);
}
