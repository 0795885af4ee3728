#include "base/memory.h"
#include "net/program.h"
#include "text/number.h"

#include <math.h>
#include <stdlib.h>

enum {
    MOST_PLACES_SHOWN = 16
};

static mgre_status set_up(struct machine *machine, const double *inputs, mgre_error *err)
{
    const struct symbols *all = machine->net->all;
    struct pool *pool = &machine->pool;
    machine->subroutines = POOL_NEW(pool, struct subroutine, 2 * all[SYMBOL_FORMULA].count);
    machine->body_starts =
        POOL_NEW(pool, uint32_t, all[SYMBOL_TRANSITION].count + all[SYMBOL_ACTION].count);
    machine->rewards = POOL_NEW(pool, struct routine, all[SYMBOL_REWARD].count);
    machine->labels = POOL_NEW(pool, struct routine, all[SYMBOL_LABEL].count);
    size_t input_count = all[SYMBOL_PARAM].count + machine->places;
    machine->given = POOL_NEW(pool, double, input_count);
    machine->inputs = POOL_NEW(pool, double, input_count);
    machine->initial = POOL_NEW(pool, int64_t, machine->places);
    machine->marking = POOL_NEW(pool, double, machine->places);
    machine->paths = paths_new(machine->places);
    if (pool->failed || !machine->paths)
        return NO_MEMORY(err);
    memcpy(machine->given, inputs, input_count * sizeof *inputs);
    return machine_compile(machine, inputs, err);
}

mgre_status machine_new(const struct net *net, const double *inputs, const mgre_settings *settings,
                        struct machine **machine, mgre_error *err)
{
    struct machine *fresh = memory_array(1, sizeof *fresh);
    if (!fresh)
        return NO_MEMORY(err);
    fresh->net = net;
    fresh->settings = settings;
    fresh->places = net_places(net);
    mgre_status status = set_up(fresh, inputs, err);
    if (status == MGRE_OK)
        *machine = fresh;
    else
        machine_free(fresh);
    return status;
}

mgre_status machine_copy(const struct machine *machine, struct machine **copy, mgre_error *err)
{
    return machine_new(machine->net, machine->given, machine->settings, copy, err);
}

void machine_free(struct machine *machine)
{
    if (!machine)
        return;
    for (size_t i = 0; machine->subroutines && i < 2 * machine->net->all[SYMBOL_FORMULA].count; i++)
        cache_release(&machine->subroutines[i].cache);
    paths_free(machine->paths);
    memory_free(machine->code);
    memory_free(machine->where);
    memory_free(machine->registers);
    memory_free(machine->operands);
    pool_release(&machine->pool);
    memory_free(machine);
}

const struct net *machine_net(const struct machine *machine)
{
    return machine->net;
}

double machine_input(const struct machine *machine, size_t input)
{
    return machine->inputs[input];
}

double machine_coverage(const struct machine *machine)
{
    return machine->coverage;
}

const int64_t *machine_initial(const struct machine *machine)
{
    return machine->initial;
}

bool machine_starts_failed(const struct machine *machine)
{
    return machine->starts_failed;
}

size_t machine_transitions(const struct machine *machine)
{
    return machine->net->all[SYMBOL_TRANSITION].count;
}

void machine_load(struct machine *machine, const int64_t *tokens)
{
    for (size_t p = 0; p < machine->places; p++)
        machine->registers[p] = machine->marking[p] = (double)tokens[p];
    machine->loaded = true;
    machine->transition = NULL;
    machine->work = 0;
}

void machine_blame(const struct machine *machine, struct position at, mgre_error *err)
{
    if (machine->transition)
        error_append(err, "\n  in transition '%s',", machine->transition->name);
    for (size_t p = 0; machine->loaded && p < machine->places && p < MOST_PLACES_SHOWN; p++) {
        if (p == 0)
            error_append(err, machine->transition ? " in the marking" : "\n  in the marking");
        error_append(err, " %s=%.0f", machine->net->all[SYMBOL_PLACE].item[p]->name,
                     machine->marking[p]);
    }
    if (machine->loaded && machine->places > MOST_PLACES_SHOWN)
        error_append(err, " ...");
    source_blame(&machine->net->source, at, err);
}

mgre_status machine_refuse_work(const struct machine *machine, const struct instruction *at,
                                mgre_error *err)
{
    return MACHINE_FAIL(machine, position_of(machine, at), err, MGRE_ELIMIT,
                        "this %s takes more than %zu steps, the limit of --max-work",
                        at->op == OP_FIRE ? "'fire' may never end: it" : "evaluation",
                        machine->settings->max_work);
}

mgre_status machine_rates(struct machine *machine, const double **rates, mgre_error *err)
{
    const struct symbols *transitions = &machine->net->all[SYMBOL_TRANSITION];
    const struct instruction *at = machine->code + machine->rates.start;
    const double *rate = machine->registers + machine->rates.result;
    double total = 0;
    for (size_t t = 0; t < transitions->count; t++, at++) {
        machine->transition = transitions->item[t];
        TRY(machine_evaluate(machine, &at, err));
        total += rate[t];
        if (!(rate[t] >= 0 && total < INFINITY))
            return MACHINE_FAIL(machine, position_of(machine, at), err, MGRE_EINPUT,
                                "the rate is %s; it must be finite and not negative",
                                NUMBER(rate[t] >= 0 ? total : rate[t]));
    }
    machine->transition = NULL;
    *rates = rate;
    return MGRE_OK;
}

mgre_status machine_is_down(struct machine *machine, bool *down, mgre_error *err)
{
    double value;
    TRY(machine_run(machine, machine->down, &value, err));
    *down = value != 0;
    return MGRE_OK;
}

mgre_status machine_life(struct machine *machine, double *life, mgre_error *err)
{
    TRY(machine_run(machine, machine->life, life, err));
    if (*life >= 0)
        return MGRE_OK;
    return MACHINE_FAIL(machine, machine->net->clauses[CLAUSE_LIFE]->at, err, MGRE_EINPUT,
                        "the life is %s; it must be a time or inf", NUMBER(*life));
}

static bool describe_inputs(const struct machine *machine, struct chain *chain)
{
    const struct net *net = machine->net;
    chain->coverage = machine->coverage;
    chain->baseline = machine->baseline;
    if (net->name && !(chain->name = memory_string(net->name)))
        return false;
    for (size_t i = 0; i < net_params(net) + machine->places; i++)
        if (!values_set(i < net_params(net) ? &chain->parameters : &chain->places,
                        net_input_name(net, i), machine->inputs[i]))
            return false;
    return true;
}

static bool add_columns(struct columns *columns, const struct symbols *symbols, size_t states)
{
    for (size_t i = 0; i < symbols->count; i++)
        if (!columns_add(columns, symbols->item[i]->name, states))
            return false;
    return true;
}

static mgre_status fill_columns(struct machine *machine, enum symbol_kind kind,
                                struct columns *columns, uint32_t state, mgre_error *err)
{
    const struct routine *routines = kind == SYMBOL_REWARD ? machine->rewards : machine->labels;
    for (uint32_t i = 0; i < columns->names.count; i++) {
        const struct symbol *symbol = machine->net->all[kind].item[i];
        double value;
        TRY(machine_run(machine, routines[i], &value, err));
        if (!isfinite(value))
            return MACHINE_FAIL(machine, symbol->value->at, err, MGRE_EINPUT,
                                "'%s' is %s; it must be finite", symbol->name, NUMBER(value));
        columns->column[i][state] = kind == SYMBOL_REWARD ? value : value != 0;
    }
    return MGRE_OK;
}

mgre_status machine_describe(struct machine *machine, struct chain *chain, mgre_error *err)
{
    const struct net *net = machine->net;
    int64_t *tokens = memory_array(machine->places, sizeof *tokens);
    bool ready = tokens && describe_inputs(machine, chain) &&
                 add_columns(&chain->rewards, &net->all[SYMBOL_REWARD], chain->states) &&
                 add_columns(&chain->labels, &net->all[SYMBOL_LABEL], chain->states);
    mgre_status status = ready ? MGRE_OK : NO_MEMORY(err);
    for (uint32_t i = 0; status == MGRE_OK && i < chain->states; i++) {
        markings_get(&chain->markings, i, tokens);
        machine_load(machine, tokens);
        bool down = false;
        status = machine_is_down(machine, &down, err);
        if (down && !chain->down && !(chain->down = memory_array(chain->states, sizeof(bool))))
            status = NO_MEMORY(err);
        else if (down)
            chain->down[i] = true;
        if (status == MGRE_OK)
            status = fill_columns(machine, SYMBOL_REWARD, &chain->rewards, i, err);
        if (status == MGRE_OK)
            status = fill_columns(machine, SYMBOL_LABEL, &chain->labels, i, err);
    }
    memory_free(tokens);
    return status;
}
