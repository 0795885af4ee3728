/* Making a machine, loading its marking, and the values in that marking. */
#include "net/machine/paths.h"

#include "text/number.h"

enum {
    MOST_VARIABLES_SHOWN = 16
};

static bool set_up(struct machine *machine)
{
    const struct net *net = machine->net;
    machine->tokens = POOL_NEW(&machine->pool, int64_t, machine->variables);
    if (!machine->tokens || !machine_compile(machine) || !machine_find_dependencies(machine))
        return false;
    for (size_t v = 0; v < machine->variables; v++) {
        machine->tokens[v] = net->variables.item[v].initial;
        machine->registers[v] = (double)machine->tokens[v];
    }
    machine->paths = paths_new(machine);
    return machine->paths;
}

mgre_status machine_new(const struct net *net, enum down_role role, const mgre_settings *settings,
                        struct machine **machine, mgre_error *err)
{
    struct machine *fresh = memory_array(1, sizeof *fresh);
    if (!fresh)
        return NO_MEMORY(err);
    *fresh = (struct machine){.net = net,
                              .settings = settings,
                              .role = role,
                              .variables = (uint32_t)net->variables.count,
                              .epoch = 1};
    if (!set_up(fresh)) {
        machine_free(fresh);
        return NO_MEMORY(err);
    }
    *machine = fresh;
    return MGRE_OK;
}

mgre_status machine_copy(const struct machine *machine, struct machine **copy, mgre_error *err)
{
    return machine_new(machine->net, machine->role, machine->settings, copy, err);
}

void machine_free(struct machine *machine)
{
    if (!machine)
        return;
    for (size_t i = 0; i < machine->memo_count; i++)
        cache_release(&machine->memos[i].cache);
    paths_free(machine->paths);
    void *arrays[] = {machine->code,     machine->where,       machine->registers,
                      machine->operands, machine->subroutines, machine->memos,
                      machine->tests,    machine->indices,     machine->updates};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        memory_free(arrays[i]);
    pool_release(&machine->pool);
    memory_free(machine);
}

const struct net *machine_net(const struct machine *machine)
{
    return machine->net;
}

enum down_role machine_role(const struct machine *machine)
{
    return machine->role;
}

mgre_status machine_constant(struct exprs *store, const struct expr *expr,
                             const mgre_settings *settings, double *value, mgre_error *err)
{
    TRY(exprs_check(store, err));
    *value = expr->value;
    if (expr->constant)
        return MGRE_OK;
    struct net net = {.store = store, .life = expr};
    struct machine *machine;
    TRY(machine_new(&net, DOWN_GOES_ON, settings, &machine, err));
    mgre_status status = machine_run(machine, machine->life, value, err);
    machine_free(machine);
    return status;
}

static inline void set_variable(struct machine *machine, uint32_t variable, int64_t tokens)
{
    machine->tokens[variable] = tokens;
    machine->registers[variable] = (double)tokens;
    const uint32_t *reader = machine->indices + machine->readers[variable].first;
    uint64_t *stale = machine->stale;
    uint64_t *stale_words = machine->stale_words;
    for (uint32_t left = machine->readers[variable].count; left > 0; left--, reader++) {
        stale[*reader / 64] |= UINT64_C(1) << *reader % 64;
        stale_words[*reader / 4096] |= UINT64_C(1) << *reader / 64 % 64;
    }
}

static void begin_marking(struct machine *machine)
{
    machine->moved = true;
    machine->epoch++;
    machine->transition = NULL;
    machine->work = 0;
}

void machine_change(struct machine *machine, const struct change *changes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        set_variable(machine, changes[i].variable, changes[i].tokens);
    begin_marking(machine);
}

void machine_load(struct machine *machine, const int64_t *tokens)
{
    for (uint32_t v = 0; v < machine->variables; v++)
        if (machine->tokens[v] != tokens[v])
            set_variable(machine, v, tokens[v]);
    begin_marking(machine);
}

const int64_t *machine_marking(const struct machine *machine)
{
    return machine->tokens;
}

void machine_set_time(struct machine *machine, double time)
{
    machine->registers[machine->time] = time;
    begin_marking(machine);
}

mgre_status machine_start(struct machine *machine, struct exits *exits, mgre_error *err)
{
    for (uint32_t v = 0; v < machine->variables; v++)
        set_variable(machine, v, machine->net->variables.item[v].initial);
    begin_marking(machine);
    return machine_fire(machine, machine->start, exits, err);
}

/* Of a long marking, only what differs from the initial one is shown. */
void machine_blame(const struct machine *machine, struct position at, mgre_error *err)
{
    if (machine->transition)
        error_append(err, "\n  in transition '%s',", machine->transition->name);
    if (machine->variables)
        error_append(err, "%s in the %s", machine->transition ? "" : "\n ",
                     net_has_places(machine->net) ? "marking" : "state");
    bool is_long = machine->variables > MOST_VARIABLES_SHOWN;
    for (size_t v = 0, shown = 0; v < machine->variables && shown < MOST_VARIABLES_SHOWN; v++) {
        const struct variable *variable = &machine->net->variables.item[v];
        if (!*variable->name || (is_long && v > 0 && machine->tokens[v] == variable->initial))
            continue;
        error_append(err, " %s=%lld", variable->name, (long long)machine->tokens[v]);
        shown++;
    }
    if (is_long)
        error_append(err, " ...");
    source_blame(at, err);
}

mgre_status machine_refuse_work(const struct machine *machine, const struct instruction *at,
                                mgre_error *err)
{
    bool fires = machine->transition && (machine->transition->body->traits & FIRES);
    return MACHINE_FAIL(machine, position_of(machine, at), err, MGRE_ELIMIT,
                        "this %s takes more than %zu steps, the limit of --max-work",
                        fires ? "'fire' may never end: it" : "evaluation",
                        machine->settings->max_work);
}

/* Leaves *at on the end of the rate's code. */
static inline mgre_status evaluate_rate(struct machine *machine, size_t transition,
                                        const struct instruction **at, double *rate,
                                        mgre_error *err)
{
    const struct transition *t = machine->transition = &machine->net->transitions.item[transition];
    *at = machine->code + machine->transitions[transition].rate;
    TRY(machine_evaluate(machine, at, err));
    *rate = machine->registers[(*at)->a];
    if (*rate >= 0 && *rate < INFINITY)
        return MGRE_OK;
    return MACHINE_FAIL(machine, t->at, err, MGRE_EINPUT,
                        "the %s is %s; it must be finite and not negative",
                        t->kind == TRANSITION_IMMEDIATE ? "weight" : "rate", NUMBER(*rate));
}

mgre_status machine_rate(struct machine *machine, size_t transition, double *rate, mgre_error *err)
{
    const struct instruction *at;
    return evaluate_rate(machine, transition, &at, rate, err);
}

static mgre_status refresh_word(struct machine *machine, size_t w, uint64_t stale, mgre_error *err)
{
    uint64_t enabled = machine->enabled[w] & ~stale;
    uint64_t unguarded = machine->dormant[w] & ~stale;
    for (; stale; stale &= stale - 1) {
        const struct instruction *at;
        double rate;
        TRY(evaluate_rate(machine, 64 * w + (size_t)__builtin_ctzll(stale), &at, &rate, err));
        enabled |= rate > 0 ? stale & -stale : 0;
        unguarded |= at->b ? stale & -stale : 0;
    }
    machine->enabled[w] = enabled;
    machine->dormant[w] = unguarded & machine->guarded[w];
    machine->stale[w] = 0;
    machine->unsummed_words[w / 64] |= UINT64_C(1) << w % 64;
    return MGRE_OK;
}

mgre_status machine_rates(struct machine *machine, const double **rates, mgre_error *err)
{
    uint64_t moved = machine->moved ? UINT64_MAX : 0;
    for (size_t k = 0; k <= machine->set_words / 64; k++) {
        for (uint64_t words = machine->stale_words[k] | (machine->wide_words[k] & moved); words;
             words &= words - 1) {
            size_t w = 64 * k + (size_t)__builtin_ctzll(words);
            uint64_t stale = machine->stale[w] | (machine->wide[w] & ~machine->dormant[w] & moved);
            if (stale)
                TRY(refresh_word(machine, w, stale, err));
        }
        machine->stale_words[k] = 0;
    }
    machine->moved = false;
    machine->transition = NULL;
    *rates = machine->registers + machine->rates;
    return MGRE_OK;
}

static void sum_word(struct machine *machine, size_t w)
{
    const double *rates = machine->registers + machine->rates + 64 * w;
    double *sums = machine->sums;
    double sum = 0;
    for (uint64_t set = machine->enabled[w] & machine->timed[w]; set; set &= set - 1)
        sum += rates[__builtin_ctzll(set)];
    size_t node = machine->first_leaf + w;
    for (sums[node] = sum; (node /= 2) > 0;)
        sums[node] = sums[2 * node] + sums[2 * node + 1];
}

double machine_total_rate(struct machine *machine)
{
    for (size_t k = 0; k <= machine->set_words / 64; k++)
        for (uint64_t *words = &machine->unsummed_words[k]; *words; *words &= *words - 1)
            sum_word(machine, 64 * k + (size_t)__builtin_ctzll(*words));
    return machine->sums[1];
}

/* Whatever rounding leaves over goes to the last one. */
size_t machine_pick(const struct machine *machine, double rate)
{
    const double *sums = machine->sums;
    size_t node = 1;
    while (node < machine->first_leaf) {
        node *= 2;
        if (sums[node] == 0 || (sums[node] < rate && sums[node + 1] > 0))
            rate -= sums[node++];
    }
    size_t w = node - machine->first_leaf;
    for (uint64_t set = machine->enabled[w] & machine->timed[w];; set &= set - 1) {
        size_t transition = 64 * w + (size_t)__builtin_ctzll(set);
        rate -= machine->registers[machine->rates + transition];
        if (rate <= 0 || !(set & (set - 1)))
            return transition;
    }
}

mgre_status machine_is_down(struct machine *machine, bool *down, mgre_error *err)
{
    const struct instruction *holds;
    TRY(paths_test(machine, machine->down_testers[machine->variables + 1], &holds, err));
    *down = holds;
    return MGRE_OK;
}

mgre_status machine_leads_down(struct machine *machine, const struct change *changes, size_t count,
                               bool *down, mgre_error *err)
{
    const struct instruction *holds = NULL;
    mgre_status status = MGRE_OK;
    for (size_t i = 0; i < count; i++)
        machine->registers[changes[i].variable] = (double)changes[i].tokens;
    for (size_t i = 0; i <= count && !holds && machine->down_count; i++) {
        struct slice tests =
            machine->down_testers[i < count ? changes[i].variable : machine->variables];
        mgre_status own = paths_test(machine, tests, &holds, err);
        status = status == MGRE_OK || (holds && own == MGRE_OK) ? own : status;
    }
    for (size_t i = 0; i < count; i++)
        machine->registers[changes[i].variable] = (double)machine->tokens[changes[i].variable];
    machine->epoch++;
    *down = holds;
    return status;
}

static mgre_status observe(struct machine *machine, const struct observable *observable,
                           struct routine routine, double *value, mgre_error *err)
{
    TRY(machine_run(machine, routine, value, err));
    if (isfinite(*value))
        return MGRE_OK;
    return MACHINE_FAIL(machine, observable->at, err, MGRE_EINPUT, "'%s' is %s; it must be finite",
                        observable->name, NUMBER(*value));
}

mgre_status machine_reward(struct machine *machine, size_t reward, double *value, mgre_error *err)
{
    return observe(machine, &machine->net->rewards.item[reward], machine->rewards[reward], value,
                   err);
}

mgre_status machine_raw_reward(struct machine *machine, size_t reward, double *value,
                               mgre_error *err)
{
    return machine_run(machine, machine->rewards[reward], value, err);
}

mgre_status machine_label(struct machine *machine, size_t label, bool *holds, mgre_error *err)
{
    double value;
    TRY(observe(machine, &machine->net->labels.item[label], machine->labels[label], &value, err));
    *holds = value != 0;
    return MGRE_OK;
}

mgre_status machine_life(struct machine *machine, double *life, mgre_error *err)
{
    TRY(machine_run(machine, machine->life, life, err));
    if (*life >= 0)
        return MGRE_OK;
    return MACHINE_FAIL(machine, machine->net->life->at, err, MGRE_EINPUT,
                        "the life is %s; it must be a time or inf", NUMBER(*life));
}
