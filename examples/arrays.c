/* A chain from arrays, with no text to write or read: two pumps and one repair crew.
 *
 *     cc arrays.c $(pkg-config --cflags --libs mgre)
 */
#include <mgre/mgre.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    BOTH,
    ONE,
    NONE,
    STATES
};

static const char *const names[STATES] = {"both", "one", "none"};

static mgre_status print_probabilities(mgre_model *model, double time, mgre_error *err)
{
    mgre_estimate *chances;
    size_t count;
    mgre_status status = mgre_model_probabilities(model, time, &chances, &count, err);
    if (status != MGRE_OK)
        return status;
    printf("at %g h:", time);
    for (size_t i = 0; i < STATES; i++)
        printf("  %s %.9f", names[i], chances[i].value);
    putchar('\n');
    free(chances);
    return MGRE_OK;
}

/* Any result can be walked without knowing its columns. */
static mgre_status print_table(mgre_model *model, double time, mgre_error *err)
{
    mgre_table *table;
    mgre_status status = mgre_model_solve(model, &time, 1, "availability", &table, err);
    if (status != MGRE_OK)
        return status;
    for (size_t c = 0; c < mgre_table_columns(table); c++) {
        const char *column = mgre_table_column_name(table, c);
        double error = mgre_table_error(table, 0, column);
        if (error > 0)
            printf("%s %.9f, within %.0e\n", column, mgre_table_number(table, 0, column), error);
    }
    mgre_table_free(table);
    return MGRE_OK;
}

int main(void)
{
    const mgre_edges edges = {.states = STATES,
                              .count = 4,
                              .from = (const size_t[]){BOTH, ONE, ONE, NONE},
                              .to = (const size_t[]){ONE, BOTH, NONE, ONE},
                              .rate = (const double[]){0.002, 0.1, 0.001, 0.1},
                              .failed = (const bool[STATES]){[NONE] = true},
                              .names = names,
                              .unit = "h"};
    mgre_error err;
    mgre_model *model = NULL;
    bool done = mgre_model_from_edges(&edges, NULL, &model, &err) == MGRE_OK &&
                print_probabilities(model, 10, &err) == MGRE_OK &&
                print_probabilities(model, INFINITY, &err) == MGRE_OK &&
                print_table(model, 8760, &err) == MGRE_OK;
    if (!done)
        fprintf(stderr, "%s\n", err.message);
    mgre_model_free(model);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
