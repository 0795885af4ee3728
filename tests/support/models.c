#include "support/models.h"

#include "base/settings.h"
#include "model/steady/long_run.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static struct held {
    mgre_model *model;
    mgre_table *table;
} * held;
static size_t held_count, held_capacity;
static struct pool pool;

static void release_all(void)
{
    for (size_t i = 0; i < held_count; i++) {
        mgre_model_free(held[i].model);
        mgre_table_free(held[i].table);
    }
    memory_free(held);
    pool_release(&pool);
}

static struct held *hold(void)
{
    if ((held_count == 0 && atexit(release_all) != 0) ||
        !RESERVE(held, held_capacity, held_count + 1))
        abort();
    held[held_count] = (struct held){0};
    return &held[held_count++];
}

mgre_model *net_model(const mgre_settings *settings, const char *format, ...)
{
    char text[8192];
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    assert_in_range(length, 1, sizeof text - 1);
    struct held *slot = hold();
    assert_ok(mgre_model_parse(text, "test.mspn", NULL, settings, &slot->model, &test_error));
    return slot->model;
}

mgre_model *model_named(const char *name, const char *format, ...)
{
    char text[8192];
    va_list arguments;
    va_start(arguments, format);
    assert_in_range(vsnprintf(text, sizeof text, format, arguments), 1, sizeof text - 1);
    va_end(arguments);
    struct held *slot = hold();
    assert_ok(mgre_model_parse(text, name, &(mgre_read_options){.keep_failed = true}, NULL,
                               &slot->model, &test_error));
    return slot->model;
}

mgre_table *checked(mgre_model *model, const char *format, ...)
{
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    assert_in_range(vsnprintf(text, sizeof text, format, arguments), 1, sizeof text - 1);
    va_end(arguments);
    mgre_check_options how = {.properties = (const char *[]){text}, .property_count = 1};
    struct held *slot = hold();
    assert_ok(mgre_model_check(model, &how, &slot->table, &test_error));
    return slot->table;
}

void check_property(mgre_model *model, const char *property, long double expected, const char *file,
                    int line)
{
    const mgre_table *table = checked(model, "%s", property);
    double value = mgre_table_number(table, 0, "value");
    double error = fmax(mgre_table_number(table, 0, "error"), 0);
    /* The rates of the expected value are rounded too. */
    if ((value == expected || fabsl(value - expected) <= error + 1e-14 * fabs(value)) &&
        !(error > 1e-9 * fabs(value)))
        return;
    print_error("%s gives %.17g with the error %g, not %.17Lg\n", property, value, error, expected);
    _fail(file, line);
}

mgre_model *scheme_model(const mgre_settings *settings, const char *name, double n)
{
    struct held *slot = hold();
    assert_ok(mgre_model_scheme(name, settings, &slot->model, &test_error));
    assert_ok(mgre_model_set(slot->model, "n", n, &test_error));
    return slot->model;
}

mgre_model *example_model(const char *name, const char *inputs)
{
    char path[256];
    snprintf(path, sizeof path, "examples/%s.mspn", name);
    struct held *slot = hold();
    assert_ok(mgre_model_open(path, NULL, NULL, &slot->model, &test_error));
    for (char *input = strtok(pool_string(&pool, inputs), "="); input; input = strtok(NULL, "="))
        assert_ok(mgre_model_set(slot->model, input, strtod(strtok(NULL, " "), NULL), &test_error));
    return slot->model;
}

mgre_estimate figure_at(mgre_model *model, double time, const char *column)
{
    mgre_table *table = solved(model, time, strstr(column, "reliability") ? NULL : column);
    return (mgre_estimate){mgre_table_number(table, 0, column), mgre_table_error(table, 0, column)};
}

mgre_estimate long_run_figure(mgre_model *model, const char *field)
{
    struct long_run run = {0};
    assert_ok(MODEL_CALL(model, long_run_solve(&run, model, NULL, &test_error)));
    pool_release(&run.averages.pool);
    size_t f = 0;
    while (strcmp(steady_names[f], field) != 0)
        f++;
    return run.figure[f];
}

/* The true value has rounding of its own. */
void check_figure(mgre_estimate x, double truth, double relative, const char *file, int line)
{
    check_distance(x.value, truth, 0, x.error + 2e-14 * fabs(truth), file, line);
    check_distance(x.error, 0, 0, truth == 0 ? relative : relative * fabs(truth), file, line);
}

mgre_model *typed_model(const char *rows, const char *failed)
{
    struct held *slot = hold();
    char *text = pool_string(&pool, rows);
    for (char *c = text; (c = strchr(c, ';'));)
        *c = '\n';
    assert_ok(mgre_model_parse(text, "test.txt", &(mgre_read_options){.failed = failed}, NULL,
                               &slot->model, &test_error));
    return slot->model;
}

const struct chain *whole_chain(mgre_model *model)
{
    const struct chain *chain = NULL;
    assert_ok(model_whole_chain(model, &chain, &test_error));
    return chain;
}

mgre_estimate mttf_of(mgre_model *model)
{
    mgre_estimate mttf = {0};
    assert_ok(mgre_model_mttf(model, &mttf, &test_error));
    return mttf;
}

mgre_point point_at(mgre_model *model, double time)
{
    mgre_point point = {0};
    assert_ok(mgre_model_reliability(model, &time, 1, &point, &test_error));
    return point;
}

mgre_table *solved(mgre_model *model, double time, const char *measures)
{
    struct held *slot = hold();
    assert_ok(mgre_model_solve(model, &time, 1, measures, &slot->table, &test_error));
    return slot->table;
}

static void multiply(const long double *a, const long double *b, long double *product, size_t size)
{
    memset(product, 0, size * size * sizeof *product);
    for (size_t i = 0; i < size; i++)
        for (size_t k = 0; k < size; k++)
            for (size_t j = 0; a[i * size + k] != 0 && j < size; j++)
                product[i * size + j] += a[i * size + k] * b[k * size + j];
}

/* Fills `shifted` with A + L I, which has no negative entry, and returns L. */
static long double shifted_generator(const struct chain *chain, long double *shifted, size_t size)
{
    long double fastest = 0;
    for (uint32_t i = 0; i < chain->states; i++) {
        long double *row = shifted + i * size;
        row[size - 1] = chain_row(chain, i).failure.fatal +
                        chain_row(chain, i).failure.exposed * (1.0L - chain->coverage);
        row[i] = -row[size - 1];
        for (size_t e = chain->row[i]; e < chain->row[i + 1]; e++)
            row[i] -= row[chain->target[e]] = rate_at(chain_rate(chain, e), chain->coverage);
        fastest = fmaxl(fastest, -row[i]);
    }
    for (size_t i = 0; i < size; i++)
        shifted[i * size + i] += fastest;
    return fastest;
}

/* Taylor's series for a short step, squared up to the time. Rows are kept summing to 1. */
const long double *dense_distribution(const struct chain *chain, double time)
{
    size_t size = (size_t)chain->states + 1;
    size_t cells = size * size;
    long double *shifted = memory_array(4 * cells, sizeof *shifted);
    long double *result = POOL_NEW(&pool, long double, size);
    if (!shifted || !result)
        abort();
    long double *sum = shifted + cells;
    long double *term = sum + cells;
    long double *next = term + cells;
    long double fastest = shifted_generator(chain, shifted, size);
    int halvings = fastest * time > 0.25L ? ilogbl(fastest * time) + 3 : 0;
    long double step = ldexpl(time, -halvings);
    for (size_t i = 0; i < size; i++)
        sum[i * size + i] = term[i * size + i] = expl(-fastest * step);
    for (size_t k = 1; k < size + 20; k++) {
        multiply(shifted, term, next, size);
        for (size_t i = 0; i < cells; i++)
            sum[i] += term[i] = next[i] * step / (long double)k;
    }
    for (int level = 0; level < halvings; level++) {
        multiply(sum, sum, next, size);
        for (size_t i = 0; i < size; i++) {
            long double total = 0;
            for (size_t j = 0; j < size; j++)
                total += next[i * size + j];
            for (size_t j = 0; j < size; j++)
                sum[i * size + j] = next[i * size + j] / total;
        }
    }
    memcpy(result, sum, size * sizeof *result);
    memory_free(shifted);
    return result;
}

void check_point(mgre_point point, long double reliability, long double unreliability,
                 const char *file, int line)
{
    bool is_failure = unreliability < reliability;
    double smaller = (double)(is_failure ? unreliability : reliability);
    check_distance(is_failure ? point.unreliability : point.reliability, smaller, 0,
                   point.error + 4 * UNIT_ROUNDOFF * smaller, file, line);
    check_distance(point.reliability + point.unreliability, 1, 0, 2 * UNIT_ROUNDOFF, file, line);
    check_distance(point.error, 0, 0, DEFAULT_TOLERANCE * fmax(smaller, SMALLEST_PROMISED), file,
                   line);
}
