#ifndef CLI_HEAP_H
#define CLI_HEAP_H

/* Tunes malloc for short runs, where the system allows. Call it before the first allocation. */
void heap_prepare(void);

/* For a run whose memory is limited: each thread's own heap would keep what it has freed. Call it
 * before any thread starts. */
void heap_share(void);

#endif
