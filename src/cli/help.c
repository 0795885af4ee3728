/* --help and the help command, both made from the tables of commands and options. */
#include "cli/framework.h"

#include <string.h>

enum {
    PAGE_WIDTH = 80,
    OPTION_INDENT = 2,
    HELP_INDENT = 29,
    SUMMARY_INDENT = 15
};

const char program_summary[] = "the reliability of fault-tolerant systems";

const char model_help[] =
    "MODEL is a net (.mspn), a fault tree (.dft), a generated chain (.ctmc), a table of "
    "from,to,rate or a matrix of "
    "rates (.csv, .tsv, .txt, .mtx), a CTMC in PRISM's language (.sm, .prism), a PRISM or Storm "
    "export (.tra, .drn), - for standard input, or --scheme NAME.";

const char list_help[] = "A LIST of numbers is A:B:STEP, A:B:xFACTOR or a single value, or several "
                         "of these joined by commas. A value may be a fraction such as 1/8760, and "
                         "where the model has a unit, 10y, 500FIT or 0.02/y.";

static void append(char *text, size_t size, const char *mark, const char *word)
{
    size_t used = strlen(text);
    snprintf(text + used, size - used, "%s%s", mark, word);
}

const char *option_label(const struct option *option, char label[LABEL_SIZE])
{
    label[0] = '\0';
    if (option->letter)
        snprintf(label, LABEL_SIZE, "-%c, ", option->letter);
    append(label, LABEL_SIZE, option_dashes(option), option->name);
    if (option->value)
        append(label, LABEL_SIZE, " ", option->value);
    for (size_t i = 0; !option->value && option->choices && option->choices[i]; i++)
        append(label, LABEL_SIZE, i == 0 ? " " : "|", option->choices[i]);
    return label;
}

const char *command_usage(const struct command *command, char line[USAGE_SIZE])
{
    snprintf(line, USAGE_SIZE, "mgre %s", command->name);
    if (command->operand)
        append(line, USAGE_SIZE, " ", command->operand);
    for (const struct option *option = command->options; option && option->name; option++) {
        char label[LABEL_SIZE];
        if (option->required)
            append(line, USAGE_SIZE, " ", option_label(option, label));
    }
    append(line, USAGE_SIZE, " ", "[options]");
    return line;
}

/* Fills lines from column `indent`, where the first one is taken to stand already. */
static void put_wrapped(const char *text, int indent, FILE *out)
{
    int column = indent;
    while (*text) {
        int length = (int)strcspn(text, " \n");
        if (column > indent && column + 1 + length >= PAGE_WIDTH)
            column = fprintf(out, "\n%*s", indent, "") - 1;
        column += fprintf(out, "%s%.*s", column > indent ? " " : "", length, text);
        text += length;
        if (*text == '\n')
            column = fprintf(out, "\n\n%*s", indent, "") - 2;
        text += *text != '\0';
    }
    putc('\n', out);
}

static void put_paragraph(const char *text, FILE *out)
{
    putc('\n', out);
    put_wrapped(text, 0, out);
}

static void put_item(const char *label, const char *text, int indent, FILE *out)
{
    int column = fprintf(out, "%*s%s", OPTION_INDENT, "", label);
    if (column + 2 > indent)
        fprintf(out, "\n%*s", indent, "");
    else
        fprintf(out, "%*s", indent - column, "");
    put_wrapped(text, indent, out);
}

static void put_example(const char *lines, FILE *out)
{
    fputs(strchr(lines, '\n') ? "\nExamples:\n  " : "\nExample:\n  ", out);
    for (const char *c = lines; *c; c++)
        fputs(*c == '\n' ? "\n  " : (char[]){*c, '\0'}, out);
    putc('\n', out);
}

void help_program(FILE *out)
{
    fprintf(out, "mgre: %s\n\nUsage: mgre COMMAND [MODEL] [options]\n", program_summary);
#define PURPOSE(title) fputs("\n" title ":\n", out);
#define COMMAND(id) put_item(id##_command.name, id##_command.summary, SUMMARY_INDENT, out);
#include "cli/commands.h"
    put_paragraph(model_help, out);
    put_paragraph("'mgre COMMAND --help' explains a command; 'mgre --version' gives the version.",
                  out);
    put_example("mgre solve --scheme arce -n 10 --times 0.1:0.5:0.1", out);
}

void help_for(const struct command *command, FILE *out)
{
    char usage[USAGE_SIZE];
    fprintf(out, "mgre %s: %s\n\nUsage: %s\n", command->name, command->summary,
            command_usage(command, usage));
    if (command->details)
        put_paragraph(command->details, out);
    struct option_set set;
    options_of(command, &set);
    const char *last_title = "";
    bool has_list = false;
    for (size_t i = 0; i < set.count; i++) {
        const struct option *option = set.entries[i].option;
        const char *title = set.entries[i].title ? set.entries[i].title : "Options";
        if (strcmp(title, last_title) != 0)
            fprintf(out, "\n%s:\n", title);
        last_title = title;
        char label[LABEL_SIZE];
        put_item(option_label(option, label), option->help, HELP_INDENT, out);
        has_list |= option->list != NULL;
    }
    if (command->shared & WITH_SOURCE)
        put_paragraph(model_help, out);
    if (has_list)
        put_paragraph(list_help, out);
    put_example(command->example, out);
}

static mgre_status run(struct call *call, mgre_error *err)
{
    if (!call->operand) {
        help_program(call->out);
        return MGRE_OK;
    }
    const struct command *command;
    TRY(command_find(call->operand, &command, err));
    help_for(command, call->out);
    return MGRE_OK;
}

const struct command help_command = {
    .name = "help",
    .operand = "[COMMAND]",
    .summary = "list the commands, or explain one",
    .example = "mgre help solve",
    .run = run,
};
