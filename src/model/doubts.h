/* The one place that checks a model for doubtful input: what is allowed, but more often a slip than
 * meant. Each rule adds a note that names the line or state, what was assumed, and the remedy. A
 * clean model must get none, so that notes are read.
 *
 * A rule is a function in the table of its kind of model. Readers only add the notes that concern
 * their own format. */
#ifndef MODEL_DOUBTS_H
#define MODEL_DOUBTS_H

#include "io/import.h"
#include "io/io.h"
#include "lang/language.h"

enum {
    MOST_NOTES = 5 /* of one rule */
};

/* A chain as its file has it, before import_finish. */
mgre_status doubts_of_import(const struct import *import, mgre_error *err);

/* A .ctmc file that was read row by row. */
mgre_status doubts_of_stored(const struct ctmc_reader *reader, struct notes *notes,
                             mgre_error *err);

/* What a question is about. Each topic has the doubts of those before it too. */
enum topic {
    TOPIC_NONE,
    TOPIC_ANY,
    TOPIC_AVAILABILITY, /* so something should be able to fail */
    TOPIC_RELIABILITY   /* so the start should be up */
};

struct doubted_net {
    const struct document *document;
    const struct values *given;
    const mgre_settings *settings;
    const struct net *net; /* of those */
    double coverage;
    enum topic from, to; /* the doubts up to the first were noted before */
};

mgre_status doubts_of_net(const struct doubted_net *subject, struct notes *notes, mgre_error *err);

/* For the rules themselves */

mgre_status doubts_of_rates(const struct doubted_net *subject, struct notes *notes,
                            mgre_error *err);
mgre_status note_no_failure(struct notes *notes, const char *name, const char *remedy,
                            mgre_error *err);

/* notes_add, after the file and the line. */
#define notes_add_at(notes, at, err, format, ...)                                                  \
    notes_add(notes, err, "%.400s%s%.0u: " format, (at).source ? (at).source->path : "the net",    \
              (at).line ? ":" : "", (at).line, __VA_ARGS__)

#endif
