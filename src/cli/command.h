/* What a command is, and what it can call on. To add one, define a `struct command` in a file of
 * its own and name it in commands.h:
 *
 *     static struct list targets;
 *
 *     static const struct option options[] = {
 *         {"target", "LIST", "the reliabilities to reach", .list = &targets, .required = true},
 *         {0},
 *     };
 *
 *     static mgre_status run(struct call *call, mgre_error *err)
 *     {
 *         TRY(model_open(call, err));
 *         return mgre_model_mission(call->model, targets.values, targets.count, &call->table, err);
 *     }
 */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include <mgre/mgre.h>

#include <stdint.h>

#define TRY(call)                                                                                  \
    do {                                                                                           \
        mgre_status try_status = (call);                                                           \
        if (try_status != MGRE_OK)                                                                 \
            return try_status;                                                                     \
    } while (0)

/* `return FAIL(err, MGRE_EARGUMENT, "format", ...)`. */
#define FAIL(err, status, ...)                                                                     \
    (snprintf((err)->message, sizeof(err)->message, __VA_ARGS__), (mgre_status)(status))
#define NO_MEMORY(err) FAIL(err, MGRE_ENOMEM, "out of memory")

struct list {
    double *values;
    size_t count;
};

struct texts {
    const char **items;
    size_t count;
};

/* One array of these, ending in {0}, drives parsing, help, the manual and completion. */
struct option {
    const char *name;  /* without dashes; a single letter makes a short option */
    const char *value; /* its name in the help; NULL for a flag or a choice. FILE completes paths */
    const char *help;

    /* Where the value goes: set one. It keeps its initial value if the option is absent. */
    bool *flag;
    const char **text;
    struct texts *texts; /* the only kind that may be repeated */
    double *number;      /* finite */
    size_t *count;       /* a whole number from 1 up, such as 1000 or 1e6 */
    size_t *bytes;       /* such as 512M */
    uint64_t *whole;     /* from 0 up */
    struct list *list;   /* with `choices`, of indices into them */
    int *choice;         /* an index into `choices` */

    const char *const *choices; /* ends in NULL */
    char letter;                /* a short form of a long option */
    bool required;
    bool is_time; /* a number or list that may have a unit; model_open converts it */
};

/* Options that commands share. All take -o, --quiet, --threads and the general limits. A command's
 * own option hides a shared one of the same name. */
enum {
    WITH_SOURCE = 1 << 0,     /* --scheme, and how to read a chain */
    WITH_PARAMETERS = 1 << 1, /* -n, --set, --rate, --coverage, and the limits on nets */
    WITH_PRUNING = 1 << 2,    /* --no-prune */
    WITH_TOLERANCE = 1 << 3,  /* --tolerance */
    WITH_FORMAT = 1 << 4,     /* --format table|csv|json|tsv */
    WITH_PLOT = 1 << 5,       /* --plot and its scales */

    WITH_MODEL = WITH_SOURCE | WITH_PARAMETERS,
    WITH_SOLVER = WITH_MODEL | WITH_PRUNING | WITH_TOLERANCE | WITH_FORMAT
};

/* A name for mgre_model_set, and its value. */
struct assignment {
    char *name;
    const char *value;  /* as typed, perhaps with a unit; it lies behind the name */
    const char *option; /* as typed, for messages */
};

/* One run of a command. Everything here is freed afterwards. */
struct call {
    const char *operand, *second_operand; /* NULL if absent */
    mgre_settings settings;
    struct assignment *assignments; /* from -n, --set, --const, --rate and --coverage */
    size_t assignment_count;
    mgre_format format;
    const char *out_path; /* NULL for standard output */
    FILE *out;

    bool stream, keep_failed; /* for model_open: see mgre_read_options */
    mgre_model *model;        /* set by model_open */

    /* Set by the command, and printed, plotted and saved for it. If the command also reports a
     * failure, any rows are kept as a partial result. */
    mgre_table *table;
    const char *bare_field; /* in the reading format, print this summary field alone */
    size_t rows_written;    /* counted by call_write_rows */
};

struct command {
    const char *name;
    const char *operand; /* "MODEL" or "GRAPH", "[NAME]" if optional, NULL if there is none. A
                            second comes after a blank */
    const char *summary; /* one line in lower case, without a full stop */
    const char *details; /* sentences, wrapped when shown; a newline starts a paragraph */
    const char *example; /* command lines, joined by newlines */
    unsigned shared;
    const struct option *options; /* may be NULL */
    mgre_status (*run)(struct call *call, mgre_error *err);
};

#define PURPOSE(title)
#define COMMAND(name) extern const struct command name##_command;
#include "cli/commands.h"

/* Whether the user gave an option, shared ones included. `name` has no dashes. */
bool option_given(const char *name);

/* Opens the operand or --scheme as call->model, makes the assignments, and converts the options
 * that are times to its unit. */
mgre_status model_open(struct call *call, mgre_error *err);

/* Only opens it, for a command that makes the assignments in a way of its own. */
mgre_status model_open_as_written(struct call *call, mgre_error *err);

/* Reads the options that are times again, now that the model's unit is known. It may be NULL. */
mgre_status options_convert_times(const char *unit, mgre_error *err);

/* For a table that is still growing: writes the rows that are new, if the format is CSV. */
mgre_status call_write_rows(struct call *call, const mgre_table *table, mgre_error *err);

/* One more file to write, which the caller never closes. Like -o, it takes its place only when the
 * command has a result and every file is complete. */
mgre_status output_open(const char *path, FILE **file, mgre_error *err);

/* In any letter case. `path` may be NULL, and `extension` has its dot. */
bool path_has_extension(const char *path, const char *extension);

/* A line on standard error. */
void print_message(const char *message);

#endif
