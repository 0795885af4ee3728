#include "model/timed/delays.h"

#include <string.h>

size_t lattice_add(struct lattice *lattice, double time)
{
    double phase = fmod(time, lattice->step);
    double slack = TIME_ROUNDING * fmax(time, lattice->step);
    size_t at = 0;
    while (lattice->phase[at] < phase - slack)
        at++;
    if (lattice->phase[at] <= phase + slack)
        return at % lattice->phases;
    if (lattice->phases == MOST_PHASES)
        return MOST_PHASES;
    memmove(lattice->phase + at + 1, lattice->phase + at, (++lattice->phases - at) * sizeof phase);
    lattice->phase[at] = phase;
    return at;
}

double lattice_widest_gap(const struct lattice *lattice)
{
    double widest = 0;
    for (size_t p = 0; p < lattice->phases; p++)
        widest = fmax(widest, lattice->phase[p + 1] - lattice->phase[p]);
    return widest;
}

/* 0 if there is none. */
static double common_divisor(double a, double b)
{
    return a > 0 ? a / round(common_period(a, b) / b) : 0;
}

/* An event that `repeats` has a period that the step divides; of any other, each run is a phase. */
static void try_lattice(const struct timed_net *net, double horizon, bool repeats,
                        struct lattice *lattice)
{
    const struct calendar *calendar = &net->chain.calendar;
    const struct event *end = calendar->event + calendar->count;
    double step = net->clock[0].delay;
    for (uint32_t c = 1; c < net->clocks; c++)
        step = common_divisor(step, net->clock[c].delay);
    for (const struct event *e = calendar->event; e < end && repeats; e++)
        if (isfinite(e->period) && !time_before(horizon, e->first))
            step = common_divisor(step, e->period);
    *lattice = (struct lattice){step, {0, step}, step > 0, false};
    for (const struct event *e = calendar->event; e < end; e++)
        for (size_t run = 0; lattice->phases && (run == 0 || (!repeats && isfinite(e->period)));
             run++) {
            double time = run ? e->first + (double)run * e->period : e->first;
            if (time_before(horizon, time))
                break;
            if (run > MOST_PHASES || lattice_add(lattice, time) == MOST_PHASES)
                lattice->phases = 0;
        }
}

void lattice_find(const struct timed_net *net, double horizon, struct lattice *lattice)
{
    struct lattice other;
    try_lattice(net, horizon, true, lattice);
    try_lattice(net, horizon, false, &other);
    if (other.phases && (!lattice->phases || (double)other.phases / other.step <
                                                 (double)lattice->phases / lattice->step))
        *lattice = other;
}
