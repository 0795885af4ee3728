/* A short search of a net's markings, for the doubts that its form leaves open. It ends when all
 * its questions are answered, or after a fixed amount of work. */
#ifndef MODEL_DOUBTS_PROBE_H
#define MODEL_DOUBTS_PROBE_H

#include "net/net.h"

#include <mgre/settings.h>

/* Where a reward or a label was seen to be other than 0. */
enum {
    SEEN_WORKING = 1,
    SEEN_FAILED = 2
};

struct probed_marking {
    const int64_t *tokens;
    bool is_initial, failed, down;
};

struct probe {
    const struct net *net;

    /* The questions */
    const bool *suspect; /* by transition: it may take a variable below its range */
    size_t suspects;
    bool seeks_failure;
    uint8_t *seen; /* by reward, then by label: those that start as 0 are looked for. May be NULL */
    void (*visit)(void *context, struct probed_marking marking); /* asks for all; may be NULL */
    void *context;

    /* The answers */
    bool may_start_working, may_start_up; /* also true if that is not known */
    bool can_fail;                        /* or go down */
    bool fails_in_body;                   /* without coming to a marking */
    bool complete;                        /* every marking was visited */
    const struct transition *guilty;      /* a suspect that does so, or NULL, */
    int64_t *witness;                     /* in this marking */
};

/* `witness` comes from the pool. A fault in the net only ends the search: the solver reports it if
 * it meets it. */
mgre_status probe_run(struct probe *probe, const mgre_settings *settings, struct pool *pool,
                      mgre_error *err);

#endif
