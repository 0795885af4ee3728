/* Several models named in one option, such as "sre,arce,mine.mspn". */
#ifndef CLI_COMMANDS_ROSTER_H
#define CLI_COMMANDS_ROSTER_H

#include "cli/command.h"

/* Start from {0}. A name that comes twice shares its model. */
struct roster {
    char *text;
    const char **names;
    mgre_model **models;
    size_t count;
};

/* Cuts the list at its commas. The caller may then shorten the names, in `text`. */
mgre_status roster_split(struct roster *roster, const char *option, const char *list,
                         mgre_error *err);

/* Opens each as a built-in net, or as a file if its name has a dot or a slash. Each assignment of
 * the call goes to the models that have its name, and must suit at least one. */
mgre_status roster_open(struct roster *roster, const char *option, const struct call *call,
                        mgre_error *err);

void roster_release(struct roster *roster);

#endif
