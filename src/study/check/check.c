/* mgre_model_check: the properties, the points of their constants, and the table. */
#include "study/check/report.h"

#include "base/settings.h"
#include "report/plot/plot.h"
#include "text/number.h"

#include <mgre/check.h>

#include <string.h>

/* Some of the constants. The last one changes fastest. */
struct constants {
    const mgre_axis **axis;
    size_t count, points;
};

struct checking {
    mgre_model *model; /* a clone, whose inputs may change */
    const mgre_check_options *options;
    struct prism_file file;
    const struct prism_definition **chosen;
    size_t chosen_count;

    /* The model's change slowest, so that it is generated once for all the others. */
    struct constants of_model, of_properties;
    struct values given; /* the latter, at the point in hand */
    double *point;
    size_t states;

    struct check_report report;
    struct pool pool;
};

static mgre_status parse(struct checking *k, const char *path, const char *property,
                         mgre_error *err)
{
    const mgre_settings *settings = &k->model->settings;
    struct text *text;
    TRY(path ? text_open(path, settings, &text, err)
             : text_open_memory(property, strlen(property), "--property", settings, &text, err));
    mgre_status status = prism_parse_properties(&k->file, text, err);
    text_close(text);
    return status;
}

static mgre_status choose_one(struct checking *k, const char *name, mgre_error *err)
{
    const struct prism_definitions *all = &k->file.properties;
    const struct prism_definition *named = prism_find(&k->file.quoted, name);
    uint64_t number = 0;
    const char *end = number_scan_count(name, &number);
    if (!named && end && !*end && number >= 1 && number <= all->count)
        named = all->item[number - 1];
    if (named) {
        k->chosen[k->chosen_count++] = named;
        return MGRE_OK;
    }
    error_set(err, "--only: '%.80s' is neither a property's name nor a number from 1 to %zu", name,
              all->count);
    name_suggest(err, name, k->file.quoted.names.text, k->file.quoted.names.count);
    return MGRE_EARGUMENT;
}

static mgre_status choose(struct checking *k, mgre_error *err)
{
    const struct prism_definitions *all = &k->file.properties;
    if (all->count == 0)
        return k->options->file ? FAIL(err, MGRE_EINPUT, "%s has no property", k->options->file)
                                : FAIL(err, MGRE_EARGUMENT,
                                       "no property: give a file of them, or --property TEXT");
    char *list = k->options->only ? pool_string(&k->pool, k->options->only) : NULL;
    k->chosen =
        POOL_NEW(&k->pool, const struct prism_definition *, list ? strlen(list) + 1 : all->count);
    if (k->pool.failed)
        return NO_MEMORY(err);
    for (size_t i = 0; !list && i < all->count; i++)
        k->chosen[k->chosen_count++] = all->item[i];
    for (char *name = list, *next; name; name = next) {
        if ((next = strchr(name, ',')))
            *next++ = '\0';
        TRY(choose_one(k, name + strspn(name, " "), err));
    }
    return MGRE_OK;
}

/* The properties may not define again what the model does. */
static mgre_status check_names(const struct checking *k, mgre_error *err)
{
    const struct document *document = k->model->document;
    if (!document || document->language != &prism_language)
        return MGRE_OK;
    const struct prism_file *model = (const struct prism_file *)document;
    for (size_t i = 0; i < k->file.definitions.count; i++) {
        const struct prism_definition *d = k->file.definitions.item[i];
        bool is_quoted = d->kind != DEFINES_CONSTANT;
        if (prism_find(is_quoted ? &k->file.quoted : &k->file.identifiers, d->name) == d &&
            prism_find(is_quoted ? &model->quoted : &model->identifiers, d->name))
            return BLAME(d->at, err, "'%.80s' is defined in the model already", d->name);
    }
    return MGRE_OK;
}

/* A name that the properties use and nothing declares is taken as a constant of theirs. */
static mgre_status find_owner(struct checking *k, const char *name, struct constants **owner,
                              mgre_error *err)
{
    struct input_name input;
    mgre_status status = model_find_input(k->model, name, &input, err);
    bool is_exact = status == MGRE_OK && strcmp(input.name, name) == 0;
    const struct names *declared = &k->file.identifiers.names;
    bool is_theirs = names_find(declared, name) != NO_NAME ||
                     (!is_exact && names_find(&k->file.mentioned, name) != NO_NAME);
    *owner = is_theirs ? &k->of_properties : &k->of_model;
    if (status == MGRE_EARGUMENT && !is_theirs && declared->count) {
        error_append(err, "\nnor have the properties");
        name_suggest(err, name, declared->text, declared->count);
    }
    return is_theirs && status == MGRE_EARGUMENT ? MGRE_OK : status;
}

static mgre_status sort_constants(struct checking *k, mgre_error *err)
{
    size_t count = k->options->constant_count;
    k->of_model = (struct constants){POOL_NEW(&k->pool, const mgre_axis *, count), 0, 1};
    k->of_properties = (struct constants){POOL_NEW(&k->pool, const mgre_axis *, count), 0, 1};
    k->report.point = k->point = POOL_NEW(&k->pool, double, count);
    if (k->pool.failed)
        return NO_MEMORY(err);
    double rows = (double)k->chosen_count;
    for (const mgre_axis *axis = k->options->constants; count-- > 0; axis++) {
        if (!axis->name || !axis->values || axis->count == 0)
            return FAIL(err, MGRE_EARGUMENT, "a constant needs a name and at least one value");
        for (const mgre_axis *other = k->options->constants; other < axis; other++)
            if (strcmp(other->name, axis->name) == 0)
                return FAIL(err, MGRE_EARGUMENT, "'%.80s' is given twice", axis->name);
        if ((rows *= (double)axis->count) > (double)k->model->settings.max_list)
            return FAIL(err, MGRE_ELIMIT, "that makes more than %zu rows, the limit of --max-list",
                        k->model->settings.max_list);
        struct constants *owner;
        TRY(find_owner(k, axis->name, &owner, err));
        owner->axis[owner->count++] = axis;
        owner->points *= axis->count;
    }
    return MGRE_OK;
}

static double value_at(const struct constants *constants, size_t point, size_t which)
{
    for (size_t i = constants->count - 1; i > which; i--)
        point /= constants->axis[i]->count;
    return constants->axis[which]->values[point % constants->axis[which]->count];
}

/* A constant may be called like a column. */
static void add_constant_columns(struct checking *k, const struct constants *constants,
                                 const mgre_axis *horizontal)
{
    static const char *const taken[] = {"property", "value", "error", "error_kind"};
    for (size_t i = 0; i < constants->count; i++) {
        const mgre_axis *axis = constants->axis[i];
        mgre_error title;
        error_set(&title, "%s", axis->name);
        for (size_t t = 0; t < COUNT_OF(taken); t++)
            error_append(&title, "%s", strcmp(axis->name, taken[t]) == 0 ? "_" : "");
        if (axis->count > 1) {
            table_column_as(k->report.table, title.message,
                            axis == horizontal ? PLOT_X : PLOT_GROUP);
            k->report.varied++;
        } else {
            error_set(&title, "%s = %s", axis->name, NUMBER(axis->values[0]));
            table_plot_extend_title(k->report.table, title.message);
        }
    }
}

static void add_columns(struct checking *k)
{
    const mgre_axis *horizontal = NULL;
    for (size_t i = 0; i < k->options->constant_count; i++)
        if (k->options->constants[i].count > 1)
            horizontal = &k->options->constants[i];
    mgre_table *table = k->report.table = table_new();
    bool is_alone = k->chosen_count == 1 && horizontal;
    table_plot(table, horizontal ? PLOT_LINES : PLOT_BARS, model_name(k->model), NULL,
               is_alone ? k->chosen[0]->name : NULL);
    add_constant_columns(k, &k->of_model, horizontal);
    add_constant_columns(k, &k->of_properties, horizontal);
    table_column_as(table, "property", is_alone ? PLOT_UNUSED : horizontal ? PLOT_GROUP : PLOT_X);
    table_column_as(table, "value", PLOT_Y);
    table_column(table, "error");
}

static double *fill_point(const struct constants *constants, size_t point, double *cell)
{
    for (size_t i = 0; i < constants->count; i++)
        if (constants->axis[i]->count > 1)
            *cell++ = value_at(constants, point, i);
    return cell;
}

/* What a stored chain has lost, and where a net's places mean nothing. */
static mgre_status note_doubts(struct checking *k, const struct checker *c,
                               const struct csl_property *properties, mgre_error *err)
{
    struct notes *notes = &k->model->notes;
    const struct source_states *source = &k->model->original->source;
    for (size_t i = 0; i < k->chosen_count && c->may_fail; i++)
        if (properties[i].reads_places)
            TRY(notes_add(notes, err,
                          "no condition on places holds in the failure state, which has no "
                          "marking; the label \"failed\" names it"));
    for (uint32_t i = 0; i < c->operators.keys.count; i++) {
        enum csl_kind kind = c->operators.item[i].kind;
        if ((kind == CSL_NEXT && source->has_loops) ||
            (kind == CSL_REWARD_AT && source->has_impulses))
            TRY(notes_add(notes, err, "%s; check the model that the file came from",
                          kind == CSL_NEXT
                              ? "the file's self-loops are not kept, so X is the next other state"
                              : "the file's transition rewards are kept as rates in their states, "
                                "so I=t counts them too"));
    }
    return MGRE_OK;
}

/* All are elaborated first, so that one solution can serve many times. */
static mgre_status elaborate_all(struct checking *k, struct checker *c,
                                 struct csl_property *properties, mgre_error *err)
{
    const struct constants *constants = &k->of_properties;
    c->scope.constants = &k->given;
    for (size_t point = 0; point < constants->points; point++) {
        for (size_t i = 0; i < constants->count; i++)
            if (!values_set(&k->given, constants->axis[i]->name, value_at(constants, point, i)))
                return NO_MEMORY(err);
        for (size_t i = 0; i < k->chosen_count; i++)
            TRY(csl_elaborate(&c->scope, &k->file, k->chosen[i], &c->operators,
                              &properties[point * k->chosen_count + i], err));
    }
    c->findings = POOL_NEW(&c->pool, struct finding, c->operators.keys.count);
    return c->findings ? note_doubts(k, c, properties, err) : NO_MEMORY(err);
}

static mgre_status check_model(struct checking *k, size_t model_point, struct checker *c,
                               mgre_error *err)
{
    for (size_t i = 0; i < k->of_model.count; i++)
        TRY(mgre_model_set(k->model, k->of_model.axis[i]->name,
                           value_at(&k->of_model, model_point, i), err));
    TRY(checker_begin(c, k->model, err));
    size_t count = k->of_properties.points * k->chosen_count;
    struct csl_property *properties = POOL_NEW(&c->pool, struct csl_property, count);
    if (!properties)
        return NO_MEMORY(err);
    TRY(elaborate_all(k, c, properties, err));
    double *rest = fill_point(&k->of_model, model_point, k->point);
    for (size_t i = 0; i < count; i++) {
        fill_point(&k->of_properties, i / k->chosen_count, rest);
        TRY(report_property(&k->report, c, k->chosen[i % k->chosen_count]->name, &properties[i],
                            err));
    }
    k->states = c->states > k->states ? c->states : k->states;
    return MGRE_OK;
}

static mgre_status check_all(struct checking *k, mgre_error *err)
{
    if (k->options->file)
        TRY(parse(k, k->options->file, NULL, err));
    for (size_t i = 0; i < k->options->property_count; i++)
        TRY(parse(k, NULL, k->options->properties[i], err));
    TRY(check_names(k, err));
    TRY(choose(k, err));
    TRY(sort_constants(k, err));
    add_columns(k);
    for (size_t point = 0; point < k->of_model.points; point++) {
        struct checker c = {0};
        mgre_status status = check_model(k, point, &c, err);
        checker_release(&c);
        TRY(status);
    }
    table_summary(k->report.table, "states", cell_count(k->states));
    return k->report.answered ? MGRE_OK
                              : FAIL(err, k->report.failure, "%s", k->report.reason.message);
}

static mgre_status check(mgre_model *model, struct checking *k, mgre_table **table, mgre_error *err)
{
    TRY(model_clone(model, &k->model, err));
    k->model->settings = model->settings;
    mgre_status status = check_all(k, err);
    mgre_model_free(k->model);
    prism_file_release(&k->file);
    values_release(&k->given);
    names_release(&k->report.notes);
    pool_release(&k->pool);
    if (status == MGRE_OK)
        return table_finish(k->report.table, table, err);
    mgre_table_free(k->report.table);
    return status;
}

mgre_status mgre_model_check(mgre_model *model, const mgre_check_options *options,
                             mgre_table **table, mgre_error *err)
{
    struct checking k = {.options = options ? options : &(mgre_check_options){0}};
    *table = NULL;
    TRY(MODEL_RESULT(model, check(model, &k, table, err), table, err));
    return k.report.failure ? FAIL(err, k.report.failure, "%s", k.report.reason.message) : MGRE_OK;
}
