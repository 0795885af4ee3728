#include "math/quadrature.h"

#include <math.h>

enum {
    NEWTON_STEPS = 6, /* each doubles the digits of a guess that starts with one or two */
    MAX_SPLITS = 200
};

double legendre(int n, double x, double *slope)
{
    double p = 1;
    double below = 0;
    for (int k = 1; k <= n; k++) {
        double next = ((2 * k - 1) * x * p - (k - 1) * below) / k;
        below = p;
        p = next;
    }
    *slope = n * (below - x * p) / ((1 - x) * (1 + x));
    return p;
}

void gauss_legendre(int count, double *nodes, double *weights)
{
    for (int i = 0; i < count; i++) {
        double x = -cos(acos(-1) * (i + 0.75) / (count + 0.5));
        double slope = 0;
        for (int step = 0; step < NEWTON_STEPS; step++) {
            double p = legendre(count, x, &slope);
            x -= p / slope;
        }
        nodes[i] = (1 + x) / 2;
        weights[i] = 1 / ((1 - x) * (1 + x) * slope * slope);
    }
}

void quadrature_init(struct quadrature *rule)
{
    chebyshev_grid_init(&rule->grid);
    gauss_legendre(NODES, rule->node, rule->weight);
}

struct integration {
    const struct quadrature *rule;
    stieltjes_pair *pair;
    void *context;
    double tolerance, value, error;
};

struct point {
    double x, g, f;
};

static bool look_at(const struct integration *job, double x, struct point *point)
{
    point->x = x;
    return job->pair(job->context, x, &point->g, &point->f);
}

static double integrate_fits(const struct quadrature *rule, const struct chebyshev *g,
                             const struct chebyshev *f)
{
    struct chebyshev slope = chebyshev_derivative(f);
    double heights[NODES];
    double slopes[NODES];
    chebyshev_at_each(g, rule->node, heights);
    chebyshev_at_each(&slope, rule->node, slopes);
    double sum = 0;
    for (int j = 0; j < NODES; j++)
        sum += rule->weight[j] * heights[j] * slopes[j];
    return sum;
}

static bool integrate_part(struct integration *job, struct point a, struct point b, int splits)
{
    /* Monotony alone bounds the error of the trapezoid, whatever lies between the ends. */
    double g_change = fabs(b.g - a.g);
    double f_change = fabs(b.f - a.f);
    double middle = a.x + (b.x - a.x) / 2;
    if (g_change * f_change / 2 <= job->tolerance || splits == MAX_SPLITS || middle == a.x ||
        middle == b.x) {
        job->value += (a.g + b.g) / 2 * (b.f - a.f);
        job->error += g_change * f_change / 2;
        return true;
    }

    double g[NODES] = {a.g, [NODES - 1] = b.g};
    double f[NODES] = {a.f, [NODES - 1] = b.f};
    for (int j = 1; j < NODES - 1; j++)
        if (!job->pair(job->context, a.x + (b.x - a.x) * job->rule->grid.node[j], &g[j], &f[j]))
            return false;
    struct chebyshev g_fit = chebyshev_fit(&job->rule->grid, g);
    struct chebyshev f_fit = chebyshev_fit(&job->rule->grid, f);
    double error = chebyshev_error(&g_fit) * f_change + chebyshev_error(&f_fit) * g_change;
    if (error <= job->tolerance) {
        job->value += integrate_fits(job->rule, &g_fit, &f_fit);
        job->error += error;
        return true;
    }

    struct point m;
    return look_at(job, middle, &m) && integrate_part(job, a, m, splits + 1) &&
           integrate_part(job, m, b, splits + 1);
}

bool stieltjes(const struct quadrature *rule, stieltjes_pair *pair, void *context, double low,
               double high, double tolerance, double *value, double *error)
{
    struct integration job = {rule, pair, context, tolerance, 0, 0};
    struct point a;
    struct point b;
    bool done = look_at(&job, low, &a) && look_at(&job, high, &b) && integrate_part(&job, a, b, 0);
    *value = job.value;
    *error = job.error;
    return done;
}
