#include "fuzz/parsers.h"

#include "base/error.h"
#include "base/memory.h"
#include "model/model.h"

#include <mgre/mgre.h>

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MOST_FILES = 5
};

/* Small, so that no input takes long. */
static const mgre_settings limits = {.threads = 1,
                                     .max_states = 200,
                                     .max_memory = 4 << 20,
                                     .max_list = 1000,
                                     .max_nesting = 50,
                                     .max_fire_depth = 50,
                                     .max_work = 2000};

static FILE *must_open(const char *path)
{
    FILE *file = fopen(path, "wb");
    if (!file)
        abort();
    return file;
}

static mgre_status show(mgre_status status, mgre_table **table)
{
    FILE *out = must_open("/dev/null");
    for (int format = MGRE_FORMAT_TABLE; status == MGRE_OK && format <= MGRE_FORMAT_JSON; format++)
        if (mgre_table_write(*table, (mgre_format)format, out, NULL) != MGRE_OK)
            abort();
    if (status == MGRE_OK)
        mgre_table_free(*table);
    fclose(out);
    return status;
}

/* What could be read can be stored, and reads back with as many states. */
static void store_and_reopen(mgre_model *model, const struct chain *chain)
{
    FILE *out = must_open("copy.ctmc");
    mgre_status status = mgre_model_write(model, NULL, out, NULL);
    fclose(out);
    mgre_model *copy = NULL;
    const struct chain *again;
    if (status != MGRE_OK || mgre_model_open("copy.ctmc", NULL, NULL, &copy, NULL) != MGRE_OK ||
        model_whole_chain(copy, &again, NULL) != MGRE_OK || again->states != chain->states)
        abort();
    mgre_model_free(copy);
}

static mgre_status use_model(mgre_model *model, mgre_error *err)
{
    const struct chain *chain;
    mgre_table *table;
    TRY(model_whole_chain(model, &chain, err));
    store_and_reopen(model, chain);
    TRY(show(mgre_model_info(model, &table, err), &table));
    return show(chain->states <= 6 ? mgre_model_solve(model, &(double){1}, 1, NULL, &table, err)
                                   : mgre_model_mttf_table(model, &table, err),
                &table);
}

static mgre_status read_model(const char *path, mgre_error *err)
{
    mgre_model *model = NULL;
    mgre_status status = mgre_model_open(path, NULL, &limits, &model, err);
    if (status == MGRE_OK)
        status = use_model(model, err);
    mgre_model_free(model);
    return status;
}

static mgre_status read_stored(const char *path, mgre_error *err)
{
    mgre_model *model = NULL;
    mgre_estimate mttf;
    if (mgre_model_open(path, &(mgre_read_options){.stream = true}, &limits, &model, err) ==
        MGRE_OK)
        mgre_model_mttf(model, &mttf, err);
    mgre_model_free(model);
    return read_model(path, err);
}

static mgre_status use_tree(mgre_model *model, mgre_error *err)
{
    mgre_table *table;
    mgre_model_set(model, "x", 0.5, NULL);
    FILE *out = must_open("/dev/null");
    mgre_status status = mgre_model_draw_tree(model, out, err);
    fclose(out);
    TRY(status);
    TRY(show(mgre_model_cutsets(model, NULL, &table, err), &table));
    TRY(use_model(model, err));
    return show(mgre_model_importance(model, 0.001, &table, err), &table);
}

static mgre_status read_tree(const char *path, mgre_error *err)
{
    mgre_model *model = NULL;
    mgre_status status = mgre_model_open(path, NULL, &limits, &model, err);
    if (status == MGRE_OK)
        status = use_tree(model, err);
    mgre_model_free(model);
    return status;
}

static mgre_status read_table(const char *path, mgre_error *err)
{
    FILE *net = must_open("table.mspn");
    fprintf(net,
            "place working = 7 rate 1\ntable p from \"%s\"\nlet lost = 1\n"
            "transition t on working { survive p(working, lost); working = 0 }\n",
            path);
    fclose(net);
    return read_model("table.mspn", err);
}

static mgre_status check_on(const char *text, const char *name, const char *path, mgre_error *err)
{
    const mgre_axis constants[] = {{"T", (double[]){0.5, 2}, .count = 2}};
    mgre_check_options how = {path, .constants = constants, .constant_count = 1};
    mgre_model *model;
    mgre_table *table;
    TRY(mgre_model_parse(text, name, NULL, &limits, &model, err));
    mgre_status status = mgre_model_check(model, &how, &table, err);
    if (status == MGRE_EARGUMENT && !table) { /* no property uses T */
        how.constant_count = 0;
        status = mgre_model_check(model, &how, &table, err);
    }
    if (table)
        show(MGRE_OK, &table);
    mgre_model_free(model);
    return status;
}

/* The three models have the same names. */
static mgre_status read_properties(const char *path, mgre_error *err)
{
    check_on("place x = 2\ntransition f at x when x > 0 { x -= 1 }\ntransition r at 2 when x == 1 "
             "{ x += 1 }\nfailed x == 0\nlabel a = x == 2\nreward r = x - 1.5\n",
             "a.mspn", path, err);
    check_on("ctmc module m x : [0..2]; [] x = 1 -> (x' = 0) + (x' = 2); endmodule\n"
             "init x > 0 endinit label \"a\" = x = 2; rewards \"r\" true : x; endrewards",
             "a.sm", path, err);
    return check_on(
        "ctmc const K = 2; module m x : [0..3]; [s] x < 3 -> K : (x' = x + 1);\n"
        "[] x = 1 | x = 2 -> (x' = x - 1) + 0.5 : true; endmodule label \"a\" = x = 2;\n"
        "rewards \"r\" x < 3 : x; [s] true : 1; endrewards",
        "b.sm", path, err);
}

static mgre_status read_list(const char *path, mgre_error *err)
{
    char text[256] = "";
    FILE *file = fopen(path, "rb");
    if (!file)
        abort();
    text[fread(text, 1, sizeof text - 1, file)] = '\0';
    fclose(file);
    double *values;
    size_t count;
    TRY(mgre_quantity_list_parse(text, MGRE_DIMENSION_ANY, "h", &limits, &values, &count, err));
    free(values);
    return MGRE_OK;
}

static mgre_status read_graph(const char *path, mgre_error *err)
{
    mgre_graph *graph;
    TRY(mgre_graph_open(path, &limits, &graph, err));
    mgre_propagate_options how = {.from = "1", .method = MGRE_PROPAGATE_SIMULATE, .runs = 20};
    mgre_table *table;
    mgre_status status = mgre_graph_propagate(graph, &how, &(double){1}, 1, &table, err);
    mgre_graph_free(graph);
    return show(status, &table);
}

static mgre_status read_sample(const char *path, mgre_error *err)
{
    double *times;
    size_t count;
    TRY(mgre_sample_read(path, &limits, &times, &count, err));
    mgre_table *table;
    mgre_status status = mgre_sample_fit(times, count, NULL, &table, err);
    free(times);
    return show(status, &table);
}

static mgre_status read_faults(const char *path, mgre_error *err)
{
    mgre_table *table;
    return show(mgre_pipeline_recover(&(mgre_pipeline){0}, path, &limits, &table, err), &table);
}

static const struct parser {
    const char *name;
    mgre_status (*read)(const char *path, mgre_error *err);
    const char *files[MOST_FILES];
} parsers[] = {
    {"net", read_model, {"input.mspn"}},
    {"ctmc", read_stored, {"input.ctmc"}},
    {"edges", read_model, {"input.csv"}},
    {"market", read_model, {"input.mtx"}},
    {"prism", read_model, {"input.tra", "input.lab", "input.sta", "input.srew", "input.trew"}},
    {"sm", read_model, {"input.sm"}},
    {"dft", read_tree, {"input.dft"}},
    {"properties", read_properties, {"input.props"}},
    {"drn", read_model, {"input.drn"}},
    {"table", read_table, {"input.tsv"}},
    {"list", read_list, {"input.txt"}},
    {"graph", read_graph, {"input.csv", "bus-delays.csv"}},
    {"sample", read_sample, {"input.csv"}},
    {"faults", read_faults, {"input.txt"}},
};

static void write_files(const char *const *files, const uint8_t *input, size_t size)
{
    for (size_t i = 0; i < MOST_FILES && files[i]; i++) {
        unlink(files[i]);
        if (i > 0 && size == 0)
            continue;
        const uint8_t *end = files[1] && size ? memchr(input, '\f', size) : NULL;
        size_t length = end ? (size_t)(end - input) : size;
        FILE *file = must_open(files[i]);
        fwrite(input, 1, length, file);
        fclose(file);
        input += length + (end != NULL);
        size -= length + (end != NULL);
    }
}

mgre_status parse_as(const char *parser, const uint8_t *input, size_t size, mgre_error *err)
{
    for (size_t i = 0; i < COUNT_OF(parsers); i++)
        if (strcmp(parsers[i].name, parser) == 0) {
            write_files(parsers[i].files, input, size);
            return parsers[i].read(parsers[i].files[0], err);
        }
    abort();
}
