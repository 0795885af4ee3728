/* What the commands for faults at positions share: mesh, pipeline and cells. */
#ifndef CLI_COMMANDS_POSITIONS_H
#define CLI_COMMANDS_POSITIONS_H

#include "cli/command.h"

extern struct position_values {
    mgre_layout_options options;
    struct list times, yields;
    int method;
    const char *chain_path;
} positions;

extern const char *const method_names[];

/* The entries that end each command's own options. */
// clang-format off
#define POSITION_OPTIONS                                                                           \
    {"times", "LIST", "a row for each of these times", .list = &positions.times},                  \
    {"yield", "LIST", "or for each of these chances that a cell works", .list = &positions.yields},\
    {"survival", NULL, "or for each number of faults", .flag = &positions.options.survival},       \
    {"lambda", "L", "the failure rate of a cell (default 1)", .number = &positions.options.lambda},\
    {"coverage", "C", "the chance of recovering from a fault (default 1)",                         \
     .number = &positions.options.coverage},                                                       \
    {"method", NULL, "auto is exact if that takes seconds, and otherwise simulates",               \
     .choice = &positions.method, .choices = method_names},                                        \
    {"runs", "N", "of a simulation (default 250000, or fewer if those would take long)",           \
     .count = &positions.options.runs},                                                            \
    {"seed", "S", "of a simulation (default 1)", .whole = &positions.options.seed},                \
    {"chain", "FILE.ctmc", "also write the equivalent Markov chain", .text = &positions.chain_path}
// clang-format on

/* Reads the `length` bytes at `text` as two whole numbers, as in 16x8. `form` is for messages. */
mgre_status size_parse(const char *option, const char *form, const char *text, size_t length,
                       size_t *first, size_t *second, mgre_error *err);

/* The list as whole numbers from 1 up, for free(). */
mgre_status counts_take(const char *option, struct list list, size_t **counts, mgre_error *err);

/* Completes positions.options from the command line. The chain is to go to call->model. */
mgre_status positions_begin(struct call *call, mgre_error *err);

/* Writes the chain, if one was asked for. */
mgre_status positions_end(struct call *call, mgre_error *err);

#endif
