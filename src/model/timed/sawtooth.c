/* The curves of a plot, with both sides of each jump that an event makes. Of too many events it
 * takes an even sample, whose jumps fill the band between the true peaks and troughs. */
#include "model/timed/sawtooth.h"

#include "chain/calendar.h"
#include "report/plot/plot.h"
#include "report/table/contents.h"

#include <stdlib.h>

#define JUST_BEFORE (1 - 4 * TIME_ROUNDING)
#define PLOT_TOLERANCE 1e-4

enum {
    MOST_JUMPS = 400,
    MANY_JUMPS = 50, /* from here on, each gets half as many points */
    EVEN_POINTS = 200,
    POINTS_AFTER = 4 /* a jump, each a quarter as far from it, for what settles fast */
};

struct grid {
    double first, last;
    double *time;
    size_t count;
};

static int rising(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void add_time(struct grid *grid, double time)
{
    if (time >= grid->first * JUST_BEFORE && !time_before(grid->last, time))
        grid->time[grid->count++] = time;
}

static void add_jumps(struct grid *grid, struct event event, size_t most)
{
    double first = event_after(&event, grid->first * JUST_BEFORE);
    if (time_before(grid->last, first))
        return;
    double runs =
        isinf(event.period) ? 0 : round((event_until(&event, grid->last) - first) / event.period);
    size_t taken = runs < (double)most ? (size_t)runs + 1 : most;
    for (size_t k = 0; k < taken; k++) {
        double time =
            k ? first + round(runs * (double)k / (double)(taken - 1)) * event.period : first;
        add_time(grid, time * JUST_BEFORE);
        add_time(grid, time);
        double reach = fmin((grid->last - grid->first) / EVEN_POINTS, event.period / 4);
        for (int j = POINTS_AFTER; j > 0; j -= taken < MANY_JUMPS ? 1 : 2)
            add_time(grid, time + ldexp(reach, -2 * j));
    }
}

static bool make_grid(const struct net *net, struct curves *fine, struct grid *grid)
{
    size_t events = 0;
    for (size_t i = 0; i < net->transitions.count; i++)
        events += net->transitions.item[i].kind == TRANSITION_EVENT;
    size_t each = events ? MOST_JUMPS / events + 2 : 0;
    grid->time = POOL_NEW(&fine->pool, double,
                          2 * ((size_t)EVEN_POINTS + 1) + events * each * (2 + POINTS_AFTER));
    if (!grid->time)
        return false;
    for (const struct transition *t = net->transitions.item;
         t < net->transitions.item + net->transitions.count; t++)
        if (t->kind == TRANSITION_EVENT)
            add_jumps(grid, transition_event(t), each);
    for (int k = 0; k <= EVEN_POINTS; k++) {
        add_time(grid, grid->first + (grid->last - grid->first) * k / EVEN_POINTS);
        if (grid->first > 0 && grid->last > 20 * grid->first) /* the axis may be logarithmic */
            add_time(grid, grid->first * pow(grid->last / grid->first, (double)k / EVEN_POINTS));
    }
    qsort(grid->time, grid->count, sizeof *grid->time, rising);
    fine->times = grid->time;
    fine->count = grid->count;
    return true;
}

static mgre_status draw(mgre_model *model, const char *measures, struct curves *fine,
                        mgre_table *table, mgre_error *err)
{
    TRY(curves_choose(fine, model, measures, err));
    TRY(curves_solve(fine, model, err));
    struct point *points = POOL_NEW(&fine->pool, struct point, fine->count);
    if (!points)
        return NO_MEMORY(err);
    for (size_t j = 0; j < fine->wanted_count + 2; j++) {
        for (size_t t = 0; t < fine->count; t++) {
            struct cell cell = j == 0   ? cell_number(fine->points[t].reliability)
                               : j == 1 ? cell_number(fine->points[t].unreliability)
                                        : curves_cell(fine, j - 2, t);
            points[t] = (struct point){fine->times[t], cell_value(&cell)};
        }
        table_plot_curve(table,
                         j == 0   ? "reliability"
                         : j == 1 ? "unreliability"
                                  : fine->wanted[j - 2].title,
                         points, fine->count);
    }
    return MGRE_OK;
}

mgre_status sawtooth_add(mgre_model *model, const struct curves *curves, const char *measures,
                         mgre_table *table, mgre_error *err)
{
    if (model->settings.no_plot || !model->net || !(net_features(model->net) & NET_EVENT))
        return MGRE_OK;
    struct grid grid = {INFINITY, 0, NULL, 0};
    for (size_t t = 0; t < curves->count; t++) {
        grid.first = fmin(grid.first, curves->times[t]);
        grid.last = fmax(grid.last, curves->times[t]);
    }
    if (grid.last == 0)
        return MGRE_OK;
    grid.first = grid.first < grid.last ? grid.first : 0;

    bool was_given = model->tolerance_given;
    bool was_estimated = model->estimated;
    double tolerance = model->settings.tolerance;
    model->tolerance_given = false;
    model->settings.tolerance = fmax(tolerance, PLOT_TOLERANCE);
    struct curves fine = {0};
    mgre_status status = make_grid(model->net, &fine, &grid)
                             ? draw(model, measures, &fine, table, err)
                             : NO_MEMORY(err);
    pool_release(&fine.pool);
    model->tolerance_given = was_given;
    model->settings.tolerance = tolerance;
    model->estimated = was_estimated;
    if (status == MGRE_EACCURACY)
        table_plot_caption(table, "The curve between the times asked for could not be found.");
    return status == MGRE_EACCURACY ? MGRE_OK : status;
}
