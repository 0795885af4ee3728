/* What the parts of the program offer each other. Commands need only command.h. */
#ifndef CLI_FRAMEWORK_H
#define CLI_FRAMEWORK_H

#include "cli/command.h"

/* main.c */

extern const struct command *const commands[]; /* ends in NULL */

mgre_status command_find(const char *name, const struct command **command, mgre_error *err);

/* shared.c */

struct option_group {
    const char *title;
    unsigned needs; /* the WITH_ flags of the commands that take it */
    const struct option *options;
};

extern const struct option_group shared_groups[]; /* ends in {0} */

/* The values of those shared options that are no part of a call. */
extern struct shared_values {
    mgre_settings settings;
    const char *scheme;
    mgre_read_options reading;
    const char *plot_path;
    mgre_plot_options plot;
} shared;

/* Checks the shared options against each other, and hands them to the call. */
mgre_status shared_apply(const struct command *command, struct call *call, mgre_error *err);

/* options.c */

enum {
    MOST_OPTIONS = 64
};

struct option_set {
    struct option_entry {
        const struct option *option;
        const char *title; /* of its group; NULL if it is the command's own */
        const char *given; /* the value as typed, "" for a flag, NULL if absent */
    } entries[MOST_OPTIONS];
    size_t count;
};

/* All that a command takes, its own first. */
void options_of(const struct command *command, struct option_set *set);

const char *option_dashes(const struct option *option);

/* `arguments` follow the command's name and end in NULL. */
mgre_status options_parse(const struct command *command, char **arguments, struct call *call,
                          mgre_error *err);

void options_release(void);

/* values.c */

/* Stores the value of an option in its place, a time in `unit`. */
mgre_status value_store(const struct option *option, const char *text, const char *unit,
                        mgre_error *err);

/* source.c */

/* Makes the call's assignments in the models that have their names, which one at least must, and
 * converts the options that are times. */
mgre_status models_prepare(const struct call *call, mgre_model *const *models, size_t count,
                           mgre_error *err);

/* The call's assignment that sets the same input as `name` in one of the models, or NULL. */
const struct assignment *assignment_of(const struct call *call, const char *name,
                                       mgre_model *const *models, size_t count);

/* The unit of the first model that has one, or NULL. */
const char *models_unit(mgre_model *const *models, size_t count);

/* output.c */

/* Prepares the standard streams and the signals that writing may raise. */
void outputs_begin(void);

/* For mgre_settings.on_read: refuses a file that is an output, and from now on an output that is
 * this file. */
mgre_status outputs_spare(void *context, const char *path, mgre_error *err);

/* Adds to a message about a failed write the name of the file. */
void outputs_blame(mgre_error *err);

/* Closes every output, and then moves them all into place. */
mgre_status outputs_commit(mgre_error *err);

/* Removes whatever was not committed. */
void outputs_release(void);

/* messages.c */

/* Lets the library report progress, if standard error is a terminal. */
void progress_begin(mgre_settings *settings);
void progress_erase(void);

/* Lets the library say what it does, each line after the time elapsed. */
void log_begin(mgre_settings *settings);

/* Puts "SUBJECT: " before the message, and returns `status`. */
mgre_status message_about(const char *subject, mgre_status status, mgre_error *err);

/* help.c */

extern const char program_summary[], model_help[], list_help[];

enum {
    LABEL_SIZE = 128,
    USAGE_SIZE = 256
};

/* Such as "-o, --output FILE" or "--format table|csv|json". Returns `label`. */
const char *option_label(const struct option *option, char label[LABEL_SIZE]);

/* Such as "mgre solve MODEL --times LIST [options]". Returns `line`. */
const char *command_usage(const struct command *command, char line[USAGE_SIZE]);

void help_program(FILE *out);
void help_for(const struct command *command, FILE *out);

#endif
