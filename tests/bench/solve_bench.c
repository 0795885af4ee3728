/* The solve alone, of a chain that is already in memory.
 *
 *     solve_bench mgre MODEL TIMES THREADS
 *     solve_bench textbook MODEL TIMES
 *     solve_bench dump MODEL FILE
 *     solve_bench steady MODEL
 *
 * MODEL is a file, taken whole, or SCHEME:N, which stands for the states that pruning keeps. */
#include "base/flush.h"
#include "bench/bench.h"
#include "cli/heap.h"
#include "math/poisson.h"
#include "model/steady/long_run.h"

#include <mgre/mgre.h>

#include <math.h>
#include <string.h>

static mgre_error err;

/* Uniformization as books give it, written to be fast: one rate, rows that gather their inflow, one
 * pass for all times, a series cut at 1e-12, and no denormals. Only the loop is timed. */
static double textbook(const struct generator *g, const double *times, size_t count, double *alive)
{
    uint32_t n = g->states;
    uint32_t *row = must_allocate((size_t)n + 2, sizeof *row);
    uint32_t *source = must_allocate(g->edges.row[n], sizeof *source);
    double *chance = must_allocate(g->edges.row[n], sizeof *chance);
    double *stay = must_allocate(3 * (size_t)n, sizeof *stay);
    struct poisson *weights = must_allocate(count, sizeof *weights);
    double rate = 0;
    for (uint32_t i = 0; i < n; i++)
        rate = fmax(rate, g->exit[i]);
    for (size_t e = 0; e < g->edges.row[n]; e++)
        row[g->edges.target[e] + 2]++;
    for (uint32_t i = 0; i < n; i++)
        row[i + 2] += row[i + 1];
    for (uint32_t i = 0; i < n; i++) {
        stay[i] = 1 - g->exit[i] / rate;
        for (size_t e = g->edges.row[i]; e < g->edges.row[i + 1]; e++) {
            source[row[g->edges.target[e] + 1]] = i;
            chance[row[g->edges.target[e] + 1]++] = adjacency_rate(&g->edges, e) / rate;
        }
    }

    double start = seconds_now();
    unsigned mode = flush_begin();
    size_t steps = 0;
    for (size_t t = 0; t < count; t++) {
        if (!poisson_terms(&weights[t], rate * times[t], 1e-12))
            give_up("out of memory");
        steps = steps > weights[t].end ? steps : weights[t].end;
    }
    double *x = stay + n;
    double *y = x + n;
    x[0] = 1;
    for (size_t k = 0; k < steps; k++) {
        double total = 0;
        for (uint32_t i = 0; i < n; i++) {
            double sum = x[i] * stay[i];
            for (uint32_t e = row[i]; e < row[i + 1]; e++)
                sum += x[source[e]] * chance[e];
            y[i] = sum;
            total += x[i];
        }
        for (size_t t = 0; t < count; t++)
            if (k >= weights[t].first && k < weights[t].end)
                alive[t] += weights[t].weight[k - weights[t].first] * total;
        double *spare = x;
        x = y;
        y = spare;
    }
    flush_end(mode);
    double seconds = seconds_now() - start;

    for (size_t t = 0; t < count; t++)
        memory_free(weights[t].weight);
    free(weights);
    free(stay);
    free(chance);
    free(source);
    free(row);
    return seconds;
}

/* Everything after generation is timed: building the matrix too. */
static double ours(const struct chain *chain, const mgre_settings *settings, const double *times,
                   size_t count, double *alive)
{
    mgre_point *points = must_allocate(count, sizeof *points);
    struct transient problem = {.chain = chain, .times = times, .count = count, .points = points};
    double start = seconds_now();
    must(transient_solve(&problem, settings, &err), &err);
    double seconds = seconds_now() - start;
    for (size_t t = 0; t < count; t++)
        alive[t] = points[t].reliability;
    free(points);
    return seconds;
}

static void long_run(mgre_model *model)
{
    struct long_run steady = {0};
    double start = seconds_now();
    must(long_run_solve(&steady, model, NULL, &err), &err);
    pool_release(&steady.averages.pool);
    printf(", \"seconds\": %.9f, \"unavailability\": %.17g", seconds_now() - start,
           steady.figure[STEADY_UNAVAILABILITY].value);
}

/* The arrays of harness.Bench.generator, in this machine's layout. */
static void dump(const struct generator *g, const char *path)
{
    FILE *out = fopen(path, "wb");
    if (!out)
        give_up("cannot write the dump");
    fwrite(g->edges.row, sizeof *g->edges.row, (size_t)g->states + 1, out);
    fwrite(g->edges.target, sizeof *g->edges.target, g->edges.row[g->states], out);
    for (size_t e = 0; e < g->edges.row[g->states]; e++)
        fwrite(&(double){adjacency_rate(&g->edges, e)}, sizeof(double), 1, out);
    fwrite(g->exit, sizeof *g->exit, g->states, out);
    if (fclose(out) != 0)
        give_up("cannot write the dump");
}

static const struct chain *open_chain(char *name, unsigned threads, mgre_model **model)
{
    mgre_settings settings = {.threads = threads};
    const struct chain *chain;
    char *size = strchr(name, ':');
    if (size) {
        *size++ = '\0';
        must(mgre_model_scheme(name, &settings, model, &err), &err);
        must(mgre_model_set(*model, "n", strtod(size, NULL), &err), &err);
    } else {
        settings.no_prune = true;
        must(mgre_model_open(name, NULL, &settings, model, &err), &err);
    }
    must(model_first_chain(*model, DOWN_IS_FAILURE, &chain, &err), &err);
    return chain;
}

int main(int argc, char **argv)
{
    heap_prepare();
    bool steady = argc == 3 && strcmp(argv[1], "steady") == 0;
    if (argc < 4 && !steady)
        give_up("usage: solve_bench mgre|textbook|dump|steady MODEL [TIMES|FILE [THREADS]]");
    mgre_model *model;
    const struct chain *chain =
        open_chain(argv[2], argc > 4 ? (unsigned)strtoul(argv[4], NULL, 10) : 1, &model);
    struct generator g;
    must(generator_build(chain, DOWN_IS_FAILURE, NULL, 0, &g, &err), &err);
    printf("{\"states\": %u, \"edges\": %zu", g.states, g.edges.row[g.states]);
    if (steady) {
        long_run(model);
    } else if (strcmp(argv[1], "dump") == 0) {
        dump(&g, argv[3]);
    } else {
        double *times;
        size_t count;
        must(mgre_list_parse(argv[3], NULL, &times, &count, &err), &err);
        double *alive = must_allocate(count, sizeof *alive);
        bool by_textbook = strcmp(argv[1], "textbook") == 0;
        if (!by_textbook)
            generator_release(&g);
        printf(", \"seconds\": %.9f, \"reliability\": [",
               by_textbook ? textbook(&g, times, count, alive)
                           : ours(chain, &model->settings, times, count, alive));
        for (size_t t = 0; t < count; t++)
            printf("%.17g%s", alive[t], t + 1 < count ? ", " : "]");
        free(alive);
        free(times);
    }
    puts("}");
    generator_release(&g);
    mgre_model_free(model);
    return 0;
}
