#include "study/simulation/walk.h"
#include "base/memory.h"

#include "text/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define NEVER_DRAWN 1e-18 /* a chance below the spacing of the random numbers */

struct walker {
    const mgre_settings *settings;
    struct random *random;
    bool failed, cut;
    double exit; /* the total rate out of the present state */

    const struct generator *generator;
    uint32_t state;

    struct machine *machine;
    size_t places;
    double coverage;
    const double *rates;
    int64_t *tokens;
    double undrawn; /* the chance that is left until the outcome drawn; negative once it is found */
};

mgre_status walker_new(const mgre_model *model, const struct generator *generator,
                       struct walker **walker, mgre_error *err)
{
    struct walker *w = *walker = memory_array(1, sizeof *w);
    if (!w)
        return NO_MEMORY(err);
    *w = (struct walker){.settings = &model->settings, .generator = generator};
    if (generator)
        return MGRE_OK;
    w->places = net_places(model->net);
    w->tokens = memory_array(w->places, sizeof *w->tokens);
    mgre_status status = machine_new(model->net, model->inputs, w->settings, &w->machine, err);
    if (status == MGRE_OK && !w->tokens)
        status = NO_MEMORY(err);
    if (status != MGRE_OK) {
        walker_free(w);
        *walker = NULL;
        return status;
    }
    w->coverage = isnan(model->coverage) ? machine_coverage(w->machine) : model->coverage;
    return MGRE_OK;
}

void walker_free(struct walker *walker)
{
    if (!walker)
        return;
    machine_free(walker->machine);
    memory_free(walker->tokens);
    memory_free(walker);
}

/* The index of a rate, drawn in proportion; `count` if the draw falls in the rest of w->exit. */
static size_t draw(struct walker *w, const double *rates, size_t count)
{
    double drawn = random_uniform(w->random) * w->exit;
    double sum = 0;
    size_t i = 0;
    while (i < count && (sum += rates[i]) < drawn)
        i++;
    return i;
}

static void jump_in_chain(struct walker *w)
{
    const struct generator *g = w->generator;
    uint32_t from = w->state;
    double drawn = random_uniform(w->random) * w->exit;
    double sum = 0;
    size_t edge = g->edges.row[from];
    while (edge < g->edges.row[from + 1] && (sum += adjacency_rate(&g->edges, edge)) < drawn)
        edge++;
    w->failed = edge == g->edges.row[from + 1];
    if (w->failed) {
        w->cut = random_uniform(w->random) * (g->fail[from] + g->cut[from]) < g->cut[from];
    } else {
        w->state = g->edges.target[edge];
        w->exit = g->exit[w->state];
    }
}

static mgre_status enter_marking(struct walker *w, mgre_error *err)
{
    machine_load(w->machine, w->tokens);
    TRY(machine_is_down(w->machine, &w->failed, err));
    if (w->failed)
        return MGRE_OK;
    TRY(machine_rates(w->machine, &w->rates, err));
    w->exit = 0;
    for (size_t t = 0, count = machine_transitions(w->machine); t < count; t++)
        w->exit += w->rates[t];
    return MGRE_OK;
}

static mgre_status consider(void *context, const int64_t *tokens, struct rate rate, mgre_error *err)
{
    (void)err;
    struct walker *w = context;
    if (w->undrawn >= 0 && (w->undrawn -= rate_at(rate, w->coverage)) < 0)
        memcpy(w->tokens, tokens, w->places * sizeof *tokens);
    return MGRE_OK;
}

/* Failure takes the chance that the working outcomes leave over. */
static mgre_status jump_in_net(struct walker *w, mgre_error *err)
{
    size_t transition = draw(w, w->rates, machine_transitions(w->machine) - 1);
    struct exits exits = {.arrive = consider, .context = w, .negligible = NEVER_DRAWN};
    w->undrawn = random_uniform(w->random);
    TRY(machine_fire(w->machine, transition, &exits, err));
    w->failed = w->undrawn >= 0;
    return w->failed ? MGRE_OK : enter_marking(w, err);
}

static mgre_status begin(struct walker *w, mgre_error *err)
{
    w->cut = false;
    if (w->generator) {
        w->state = 0;
        w->failed = w->generator->states == 0;
        w->exit = w->failed ? 0 : w->generator->exit[0];
        return MGRE_OK;
    }
    w->failed = machine_starts_failed(w->machine);
    memcpy(w->tokens, machine_initial(w->machine), w->places * sizeof *w->tokens);
    return w->failed ? MGRE_OK : enter_marking(w, err);
}

mgre_status walker_live(struct walker *walker, struct random *random, double horizon,
                        size_t enough_jumps, struct life *life, mgre_error *err)
{
    walker->random = random;
    TRY(begin(walker, err));
    double time = 0;
    for (size_t jumps = 0; !walker->failed && (jumps < enough_jumps || time <= horizon); jumps++) {
        if (walker->exit == 0) {
            *life = (struct life){.time = INFINITY};
            return MGRE_OK;
        }
        if (jumps >= enough_jumps && jumps >= walker->settings->max_work)
            return FAIL(err, MGRE_ELIMIT,
                        "a run needs more than %zu jumps to reach time %s; raise --max-jumps, or "
                        "use 'mgre solve', which has no need to follow each jump",
                        jumps, NUMBER(horizon));
        time -= log(random_uniform(random)) / walker->exit;
        if (walker->generator)
            jump_in_chain(walker);
        else
            TRY(jump_in_net(walker, err));
    }
    *life = (struct life){time, !walker->failed, walker->cut};
    return MGRE_OK;
}
