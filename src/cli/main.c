/* Finds the command, runs it, and delivers its result. */
#include "cli/framework.h"
#include "cli/heap.h"

#include <stdlib.h>
#include <string.h>

enum {
    EXIT_BAD_INPUT = 1,
    EXIT_MISUSE = 2,
    EXIT_LIMIT = 3
};

const struct command *const commands[] = {
#define PURPOSE(title)
#define COMMAND(name) &name##_command,
#include "cli/commands.h"
    NULL,
};

mgre_status command_find(const char *name, const struct command **command, mgre_error *err)
{
    const char *names[sizeof commands / sizeof(const struct command *)];
    size_t count = 0;
    for (; commands[count]; count++) {
        *command = commands[count];
        names[count] = commands[count]->name;
        if (strcmp(name, names[count]) == 0)
            return MGRE_OK;
    }
    if (name[0] == '-')
        return FAIL(err, MGRE_EARGUMENT, "a command must come before '%.80s'", name);
    snprintf(err->message, sizeof err->message, "unknown command '%.80s'", name);
    mgre_message_suggest(err, name, names, count);
    return MGRE_EARGUMENT;
}

mgre_status call_write_rows(struct call *call, const mgre_table *table, mgre_error *err)
{
    size_t first = call->rows_written;
    if (call->format != MGRE_FORMAT_CSV || mgre_table_rows(table) <= first)
        return MGRE_OK;
    progress_erase();
    call->rows_written = mgre_table_rows(table);
    return mgre_table_write_rows(table, first, call->out, err);
}

static mgre_status write_table(struct call *call, mgre_error *err)
{
    if (call->rows_written > 0)
        return call_write_rows(call, call->table, err);
    if (call->bare_field && call->format == MGRE_FORMAT_TABLE)
        return mgre_table_write_field(call->table, call->bare_field, call->out, err);
    return mgre_table_write(call->table, call->format, call->out, err);
}

static mgre_status deliver(struct call *call, FILE *plot, mgre_error *err)
{
    if (!call->table && plot)
        return FAIL(err, MGRE_EARGUMENT, "--plot: this result has nothing to draw");
    if (plot) {
        mgre_status status = mgre_table_plot(call->table, &shared.plot, plot, err);
        if (status != MGRE_OK)
            return status == MGRE_EARGUMENT ? message_about("--plot", status, err) : status;
    }
    if (call->table)
        TRY(write_table(call, err));
    return outputs_commit(err);
}

/* A table has its model's notes among its own. */
static const char *note_of(const struct call *call, size_t index)
{
    if (call->table)
        return mgre_table_note(call->table, index);
    return call->model ? mgre_model_note(call->model, index) : NULL;
}

static void print_notes(const struct call *call)
{
    const char *note;
    for (size_t i = 0; (note = note_of(call, i)); i++) {
        fputs("mgre: note: ", stderr);
        mgre_message_write(note, stderr);
    }
}

/* The outputs are opened first, so that a bad path is found before the work is done. */
static mgre_status perform(const struct command *command, struct call *call, mgre_error *err)
{
    FILE *plot = NULL;
    TRY(output_open(call->out_path ? call->out_path : "-", &call->out, err));
    if (shared.plot_path)
        TRY(output_open(shared.plot_path, &plot, err));
    mgre_status status = command->run(call, err);
    progress_erase();
    bool is_partial = call->table && mgre_table_rows(call->table) > 0 && status != MGRE_EIO;
    mgre_error trouble;
    mgre_status delivery =
        status == MGRE_OK || is_partial ? deliver(call, plot, &trouble) : MGRE_OK;
    print_notes(call);
    if (delivery == MGRE_OK)
        return status;
    if (status != MGRE_OK)
        print_message(err->message);
    *err = trouble;
    return delivery;
}

static bool is_either(const char *word, const char *one, const char *other)
{
    return strcmp(word, one) == 0 || strcmp(word, other) == 0;
}

static bool asks_for_help(char **arguments)
{
    for (; *arguments && strcmp(*arguments, "--") != 0; arguments++)
        if (is_either(*arguments, "--help", "-h"))
            return true;
    return false;
}

/* `command` is NULL if there is none. */
static mgre_status point_to_help(const struct command *command, mgre_status status, mgre_error *err)
{
    size_t used = strlen(err->message);
    if (status == MGRE_EARGUMENT)
        snprintf(err->message + used, sizeof err->message - used, "\nSee 'mgre %s%s--help'.",
                 command ? command->name : "", command ? " " : "");
    return status;
}

static mgre_status dispatch(char **arguments, struct call *call, mgre_error *err)
{
    const struct command *command;
    mgre_status status = command_find(arguments[0], &command, err);
    bool version = is_either(arguments[0], "--version", "-V");
    if (version || asks_for_help(arguments)) {
        if (status != MGRE_OK && arguments[0][0] != '-')
            return point_to_help(NULL, status, err);
        TRY(output_open("-", &call->out, err));
        if (version)
            fprintf(call->out, "mgre %s\n", mgre_version());
        else if (status == MGRE_OK)
            help_for(command, call->out);
        else
            help_program(call->out);
        return outputs_commit(err);
    }
    if (status != MGRE_OK)
        return point_to_help(NULL, status, err);
    status = options_parse(command, arguments + 1, call, err);
    if (status == MGRE_OK)
        status = shared_apply(command, call, err);
    return status == MGRE_OK ? perform(command, call, err) : point_to_help(command, status, err);
}

static void call_release(struct call *call)
{
    for (size_t i = 0; i < call->assignment_count; i++)
        free(call->assignments[i].name);
    free(call->assignments);
    mgre_table_free(call->table);
    mgre_model_free(call->model);
}

static int exit_status(mgre_status status)
{
    switch (status) {
    case MGRE_OK:
        return EXIT_SUCCESS;
    case MGRE_EINPUT:
    case MGRE_EIO:
        return EXIT_BAD_INPUT;
    case MGRE_EARGUMENT:
        return EXIT_MISUSE;
    default:
        return EXIT_LIMIT;
    }
}

int main(int argc, char **argv)
{
    heap_prepare();
    outputs_begin();
    if (argc < 2) {
        help_program(stderr);
        return EXIT_MISUSE;
    }
    struct call call = {0};
    mgre_error err = {""};
    mgre_status status = dispatch(argv + 1, &call, &err);
    if (status == MGRE_EIO)
        outputs_blame(&err);
    outputs_release();
    if (status != MGRE_OK)
        print_message(err.message);
    call_release(&call);
    options_release();
    return exit_status(status);
}
