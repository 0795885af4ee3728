/* Threads that share out many short rounds of tasks, of some microseconds each.
 *
 * The caller does every task that no helper has claimed, so it never needs one. Whoever waits
 * sleeps after a moment. While other processes leave the helpers too little time to be of use, the
 * caller works alone. */
#ifndef BASE_TEAM_H
#define BASE_TEAM_H

#include <stddef.h>

struct team;

/* Of at most so many threads, the caller included. NULL is a team too: that of the caller alone,
 * which is also what a lack of memory or threads gives. */
struct team *team_open(unsigned threads);
void team_close(struct team *team);

/* Calls task(context, i) for each i below `count`, in any order, and returns when all are done.
 * Each thread keeps to the same part of the range from round to round, as far as it can. Helpers
 * flush denormals to zero, and must not allocate. */
void team_run(struct team *team, size_t count, void (*task)(void *context, size_t i),
              void *context);

#endif
