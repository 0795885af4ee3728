#include "cli/commands/positions.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct position_values positions = {.options.seed = 1};

/* In the order of mgre_method. */
const char *const method_names[] = {"auto", "exact", "bounds", "simulate", NULL};

/* Returns the end of the number and of any blanks around it, or NULL if there is none. */
static const char *scan_side(const char *text, size_t *side)
{
    text += strspn(text, " ");
    size_t digits = strspn(text, "0123456789");
    if (digits == 0 || digits > 9)
        return NULL;
    for (*side = 0; digits > 0; digits--)
        *side = 10 * *side + (size_t)(*text++ - '0');
    return text + strspn(text, " ");
}

mgre_status size_parse(const char *option, const char *form, const char *text, size_t length,
                       size_t *first, size_t *second, mgre_error *err)
{
    static const char *const signs[] = {"x", "X", "*", "\xc3\x97"};
    const char *sign = scan_side(text, first);
    for (size_t i = 0; sign && i < sizeof signs / sizeof *signs; i++)
        if (strncmp(sign, signs[i], strlen(signs[i])) == 0 &&
            scan_side(sign + strlen(signs[i]), second) == text + length && *first && *second)
            return MGRE_OK;
    return FAIL(err, MGRE_EARGUMENT,
                "%s: '%.*s' is not %s, two whole numbers from 1 to 999999999 such as 8x4", option,
                length < 80 ? (int)length : 80, text, form);
}

mgre_status counts_take(const char *option, struct list list, size_t **counts, mgre_error *err)
{
    for (size_t i = 0; i < list.count; i++)
        if (list.values[i] < 1 || list.values[i] != floor(list.values[i]))
            return FAIL(err, MGRE_EARGUMENT, "%s: '%g' is not a whole number from 1 up", option,
                        list.values[i]);
    if (!(*counts = calloc(list.count + 1, sizeof **counts)))
        return NO_MEMORY(err);
    for (size_t i = 0; i < list.count; i++)
        (*counts)[i] = (size_t)fmin(list.values[i], (double)(SIZE_MAX / 2));
    return MGRE_OK;
}

mgre_status positions_begin(struct call *call, mgre_error *err)
{
    static const char *const other_formats[] = {".csv", ".tsv", ".tra", ".drn", ".dot", ".mspn"};
    mgre_layout_options *options = &positions.options;
    if (option_given("times") && option_given("yield"))
        return FAIL(err, MGRE_EARGUMENT, "give either --times or --yield");
    if (option_given("lambda") && !(options->lambda > 0))
        return FAIL(err, MGRE_EARGUMENT, "--lambda must be positive");
    options->method = (mgre_method)positions.method;
    if ((option_given("runs") || option_given("seed")) && options->method != MGRE_METHOD_AUTO &&
        options->method != MGRE_METHOD_SIMULATE)
        return FAIL(err, MGRE_EARGUMENT, "--%s does not apply to --method %s",
                    option_given("runs") ? "runs" : "seed", method_names[options->method]);
    for (size_t i = 0; i < sizeof other_formats / sizeof *other_formats; i++)
        if (path_has_extension(positions.chain_path, other_formats[i]))
            return FAIL(err, MGRE_EARGUMENT,
                        "--chain writes a .ctmc file, not %s; 'mgre gen' can convert it",
                        other_formats[i]);
    options->yields = option_given("yield");
    struct list points = options->yields ? positions.yields : positions.times;
    options->points = points.values;
    options->count = points.count;
    options->has_coverage = option_given("coverage");
    options->chain = positions.chain_path ? &call->model : NULL;
    return MGRE_OK;
}

mgre_status positions_end(struct call *call, mgre_error *err)
{
    if (!positions.chain_path)
        return MGRE_OK;
    FILE *file;
    mgre_status status = output_open(positions.chain_path, &file, err);
    if (status == MGRE_OK)
        status = mgre_model_write(call->model, NULL, file, err);
    if (status != MGRE_OK) {
        mgre_table_free(call->table);
        call->table = NULL;
    }
    return status;
}
