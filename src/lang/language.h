/* A language reads a text once, and then elaborates it into a flat net for each set of inputs.
 * Nothing outside this folder knows its syntax. */
#ifndef LANG_LANGUAGE_H
#define LANG_LANGUAGE_H

#include "base/notes.h"
#include "net/net.h"
#include "text/text.h"

#include <mgre/model.h>

/* A text that has been read. A language makes this the first member of its own, larger struct.
 * Nothing changes it afterwards, so threads may share it. */
struct document {
    const struct language *language;
    struct source source;
    const char *name;        /* NULL if it gives none */
    const struct unit *unit; /* of time; NULL if it names none */
    bool has_coverage;       /* some transition is covered */
    struct pool pool;
};

/* An input as the user named it. */
struct input_name {
    char name[256]; /* as in struct input, whatever letter case was typed */
    enum dimension dimension;
};

struct language {
    const char *extensions[4]; /* without the dot */
    size_t size;               /* of its document */

    /* Fills in a zeroed document whose source is in place. */
    mgre_status (*read)(struct document *document, const mgre_settings *settings,
                        struct notes *notes, mgre_error *err);

    /* Frees what `read` took from outside the pool, even if that failed. May be NULL. */
    void (*release)(struct document *document);

    /* `name` is that of --set, or RATE_PREFIX and that of --rate. MGRE_EARGUMENT, with a
     * suggestion, if there is no such input. */
    mgre_status (*find_input)(const struct document *document, const char *name,
                              struct input_name *found, mgre_error *err);

    /* Fills an empty net. `given` holds the inputs that were set, under the names that find_input
     * gave; struct values is in chain/chain.h. The order and number of the variables and
     * transitions may depend on decisive inputs only (see expr_decide). */
    mgre_status (*elaborate)(const struct document *document, const struct values *given,
                             const mgre_settings *settings, struct net *net, mgre_error *err);

    /* How to say what failure is, for the note on a model that does not. May be NULL. */
    const char *failure_remedy;

    /* After `read`: takes --failed, --initial and --unit. NULL if its texts say all that. */
    mgre_status (*take_options)(struct document *document, const mgre_read_options *options,
                                const mgre_settings *settings, mgre_error *err);

    /* Whether a line, without its leading blanks, can only be of this language. May be NULL. */
    bool (*recognises)(const char *line);
};

extern const struct language mspn_language, prism_language, galileo_language;

/* The language that the extension names, or that recognises the line; or else NULL. */
const struct language *language_of(const struct text *text);
const struct language *language_of_line(const char *line);

mgre_status document_read(const struct language *language, struct text *text,
                          const mgre_settings *settings, struct notes *notes,
                          struct document **document, mgre_error *err);
void document_free(struct document *document);

/* The net borrows the document. With `keeps_inputs` it can tell their influence. */
mgre_status document_elaborate(const struct document *document, const struct values *given,
                               bool keeps_inputs, const mgre_settings *settings, struct net **net,
                               mgre_error *err);

/* For find_input: the number of a name in any letter case. `what` is "param" or "place". */
mgre_status language_find_name(const struct names *names, const char *name, const char *what,
                               uint32_t *number, mgre_error *err);

#endif
