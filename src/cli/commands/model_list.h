/* Several models named in one option, such as "sre,arce,mine.mspn". */
#ifndef CLI_COMMANDS_MODEL_LIST_H
#define CLI_COMMANDS_MODEL_LIST_H

#include "cli/command.h"

/* Start from {0}. A name that comes twice shares its model. */
struct model_list {
    char *text;
    const char **names;
    mgre_model **models;
    size_t count;
};

/* Cuts the list at its commas. The caller may then shorten the names, in `text`. */
mgre_status model_list_split(struct model_list *list, const char *option, const char *text,
                             mgre_error *err);

/* Opens each as a built-in net, or as a file if its name has a dot or a slash. Each assignment of
 * the call goes to the models that have its name, and must suit at least one. */
mgre_status model_list_open(struct model_list *list, const char *option, const struct call *call,
                            mgre_error *err);

void model_list_release(struct model_list *list);

#endif
