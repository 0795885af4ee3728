/* Thinning (Lewis and Shedler, 1979): jumps are proposed at a rate that bounds the true one over a
 * step, and each is kept with the ratio of the two. The bound comes from interval arithmetic, so no
 * pulse is too narrow to be seen, and there is no error of integration. */
#include "study/simulation/thinning.h"

#include "explore/timed/ageing.h"
#include "text/number.h"

#define LOOSEST 2.0 /* proposals in a step, or the bound over the rate at its start */
#define SLACK 1e-9  /* for rounding */
#define LATEST_TIME 1e300

enum {
    MOST_STEPS = 10000000 /* in one sojourn */
};

struct thinning {
    struct ageing ageing;
    struct net net; /* with the parts of the rates among its rewards */
};

mgre_status thinning_open(struct process *p, mgre_error *err)
{
    const struct dynamics *s = p->system;
    struct thinning *t = p->thinning = POOL_NEW(&p->pool, struct thinning, 1);
    if (!t || !ageing_init(&t->ageing, &s->net))
        return NO_MEMORY(err);
    t->net = s->net;
    t->net.transitions.item = POOL_NEW(&p->pool, struct transition, s->net.transitions.count);
    t->net.rewards.item =
        POOL_NEW(&p->pool, struct observable, s->net.rewards.count + t->ageing.parts.count);
    if (p->pool.failed)
        return NO_MEMORY(err);
    for (size_t i = 0; i < s->net.rewards.count; i++)
        t->net.rewards.item[i] = s->net.rewards.item[i];
    ageing_add_to(&t->ageing, &t->net);
    t->net.transitions = s->net.transitions;
    TRY(machine_new(&t->net, s->role, s->settings, &p->machine, err));
    t->ageing.machine = p->machine;
    return MGRE_OK;
}

void thinning_free(struct thinning *thinning)
{
    if (thinning)
        ageing_release(&thinning->ageing);
}

/* The sum of the rates that read no time. */
static double steady_rate(const struct process *p)
{
    const struct net *net = &p->system->net;
    double sum = 0;
    for (uint32_t t = 0; t < net->transitions.count; t++) {
        const struct expr *rate = net->transitions.item[t].rate;
        sum += rate && !(rate->traits & READS_TIME) ? process_rate(p, t) : 0;
    }
    return sum;
}

static double ageing_bound(struct process *p, struct enclosure times)
{
    struct ageing *a = &p->thinning->ageing;
    double bound = 0;
    for (size_t i = 0; i < a->transition_count; i++) {
        const struct transition *t = &a->net->transitions.item[a->transition[i]];
        bool breaks;
        struct enclosure guard = ageing_enclose(a, t->guard, times, &breaks);
        if (guard.low != 0 || guard.high != 0)
            bound += fmax(ageing_enclose(a, t->rate, times, &breaks).high, 0);
    }
    return bound;
}

static mgre_status refuse(const struct process *p, mgre_error *err)
{
    const struct ageing *a = &p->thinning->ageing;
    return BLAME(a->net->transitions.item[a->transition[0]].at, err,
                 "the rates that read 'time' cannot be bounded near the time %s; write them with "
                 "arithmetic, 'if' and functions of one argument",
                 NUMBER(p->time));
}

mgre_status thinning_wait(struct process *p, struct random *random, double end, double *length,
                          mgre_error *err)
{
    double start = p->time;
    double steady = steady_rate(p);
    double time = fmax(start, EARLIEST_TIME);
    double step = fmax(start, 1);
    *length = INFINITY;
    end = fmin(end, LATEST_TIME);
    for (size_t steps = 0; time < end; steps++) {
        double last = fmin(fmax(time + step, nextafter(time, INFINITY)), end);
        double bound = steady + ageing_bound(p, (struct enclosure){time, last});
        bool is_shortest = last <= nextafter(time, INFINITY);
        if (steps >= MOST_STEPS || (is_shortest && isinf(bound)))
            return refuse(p, err);
        if (bound * (last - time) > LOOSEST && bound > LOOSEST * p->exit && !is_shortest) {
            step = (last - time) / 4;
            continue;
        }
        double proposed = time - log(random_uniform(random)) / bound;
        step *= proposed < last ? 1 : 4;
        TRY(process_advance(p, time = fmin(proposed, last), err));
        if (proposed < last && p->exit > bound * (1 + SLACK))
            return refuse(p, err);
        if (proposed < last && random_uniform(random) * bound < p->exit) {
            *length = time - start;
            break;
        }
    }
    return MGRE_OK;
}
