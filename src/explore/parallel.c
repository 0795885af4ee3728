/* Breadth-first search on several threads, with the same result as on one.
 *
 * Markings are fired in tasks of some thousand edges, which leave the successors' keys in a list.
 * The calling thread then numbers those and appends the rows, in order, with the slots of the next
 * keys already being fetched. While it does that for one batch of tasks, the other threads fire the
 * next. A marking that a task cannot fire, for an error or for a field that is too narrow, ends the
 * task, and is expanded again on its own. */
#include "base/settings.h"
#include "base/speed.h"
#include "base/threads.h"
#include "explore/space.h"

#include <string.h>

enum {
    MOST_WORKERS = 8,
    MOST_TASKS = 64, /* in a batch, which then takes long enough to repay starting threads */
    FEWEST_TASKS = 4,
    TASK_EDGES = 1024,
    TASK_MARKINGS = 256,
    MOST_TASK_EDGES = 1 << 16,
    CACHED_MARKINGS = 1 << 16, /* the table of so few needs no fetching ahead */
    SLOT_AHEAD = 32,           /* edges; and half as many for the key in that slot */
};

struct fired {
    size_t end; /* of its edges */
    struct failure failure;
};

struct fired_edge {
    struct rate rate;
    uint32_t hash;
};

struct task {
    uint32_t first, count, done; /* markings */
    uint64_t *sources, *keys;
    struct fired_edge *edges;
    size_t source_capacity, key_capacity, edge_capacity;
    struct fired fired[TASK_MARKINGS];
};

struct batch {
    struct task *task[MOST_TASKS];
    size_t count;
    struct counter claimed;
};

struct search {
    struct batch both[2];
    struct batch *firing, *numbering;
    struct cursor workers[MOST_WORKERS]; /* the first is unused: the caller has the space's */
    struct space *space;
    struct chain *chain;
    uint32_t next; /* the first marking that is in no task */
    size_t edges;
    bool out_of_memory, is_stuck;
};

SPECIALIZED bool list_edges(struct cursor *cursor, const struct exits *exits, struct task *task,
                            size_t first, size_t words)
{
    uint64_t *key = task->keys + first * words;
    struct fired_edge *edge = task->edges + first;
    bool fits = true;
    for (size_t i = 0; i < exits->count; i++, key += words) {
        fits &= cursor_pack(cursor, exits, &exits->successors[i], words, key);
        edge[i] = (struct fired_edge){exits->successors[i].rate, keys_hash(key, words)};
    }
    return fits;
}

static void fire_task(struct cursor *cursor, struct task *task)
{
    size_t words = cursor->markings->keys.words;
    size_t edges = 0;
    for (task->done = 0; task->done < task->count && edges < MOST_TASK_EDGES; task->done++) {
        struct exits exits = {0};
        if (!cursor_load(cursor, task->sources + task->done * words) ||
            machine_expand(cursor->machine, &exits, NULL) != MGRE_OK ||
            !RESERVE(task->keys, task->key_capacity, (edges + exits.count + 1) * words) ||
            !RESERVE(task->edges, task->edge_capacity, edges + exits.count + 1) ||
            !(words == 1 ? list_edges(cursor, &exits, task, edges, 1)
                         : list_edges(cursor, &exits, task, edges, words)))
            return;
        edges += exits.count;
        task->fired[task->done] = (struct fired){edges, exits.failure};
    }
}

static bool append_row(struct search *s, struct failure failure)
{
    const struct row_builder *row = &s->space->row;
    s->edges += row->count;
    return chain_append(s->chain, &(struct new_row){.count = row->count,
                                                    .target = row->target,
                                                    .rate = row->rate,
                                                    .failure = failure});
}

SPECIALIZED bool number_task(struct search *s, const struct task *task, size_t words)
{
    struct keys *keys = &s->space->markings.keys;
    struct row_builder *row = &s->space->row;
    const struct fired_edge *edges = task->edges;
    size_t count = task->done ? task->fired[task->done - 1].end : 0;
    if (!keys_reserve(keys, count))
        return false;
    size_t fetched = keys->count > CACHED_MARKINGS ? count : 0;
    for (size_t i = 0, e = 0; i < task->done; i++) {
        if (!row_begin(row, task->first + (uint32_t)i, task->fired[i].end - e))
            return false;
        for (; e < task->fired[i].end; e++) {
            if (e + SLOT_AHEAD < fetched) {
                __builtin_prefetch(&keys->slots[keys_home(keys, edges[e + SLOT_AHEAD].hash)]);
                uint32_t held = keys->slots[keys_home(keys, edges[e + SLOT_AHEAD / 2].hash)];
                __builtin_prefetch(keys->word + (held ? keys_number(keys, held) : 0) * words);
            }
            row_add(row, keys_insert(keys, task->keys + e * words, words, edges[e].hash),
                    edges[e].rate);
        }
        if (!append_row(s, task->fired[i].failure))
            return false;
    }
    return true;
}

static void number_batch(struct search *s)
{
    size_t words = s->space->markings.keys.words;
    for (size_t i = 0; i < s->numbering->count && !s->is_stuck && !s->out_of_memory; i++) {
        const struct task *task = s->numbering->task[i];
        s->out_of_memory = !(words == 1 ? number_task(s, task, 1) : number_task(s, task, words));
        s->is_stuck = task->done < task->count;
    }
    s->numbering->count = 0;
}

static void take_part(void *context, unsigned member, unsigned size)
{
    (void)size;
    struct search *s = context;
    if (member == 0)
        number_batch(s);
    for (size_t i; (i = atomic_fetch_add(&s->firing->claimed.value, 1)) < s->firing->count;)
        fire_task(member ? &s->workers[member] : &s->space->cursor, s->firing->task[i]);
}

/* Tasks get copies of their markings, since the list may move while they run. */
static bool plan_batch(struct search *s, size_t most_tasks)
{
    const struct keys *keys = &s->space->markings.keys;
    struct batch *batch = s->firing;
    size_t size = TASK_EDGES * ((size_t)s->chain->states + 1) / (s->edges + 64) + 1;
    size = size < TASK_MARKINGS ? size : TASK_MARKINGS;
    atomic_store(&batch->claimed.value, 0);
    for (batch->count = 0; batch->count < most_tasks && s->next < keys->count; batch->count++) {
        struct task **task = &batch->task[batch->count];
        size_t count = keys->count - s->next < size ? keys->count - s->next : size;
        if ((!*task && !(*task = memory_array(1, sizeof **task))) ||
            !RESERVE((*task)->sources, (*task)->source_capacity, count * keys->words))
            return false;
        memcpy((*task)->sources, keys_at(keys, s->next), count * keys->words * sizeof(uint64_t));
        (*task)->first = s->next;
        (*task)->count = (uint32_t)count;
        s->next += (uint32_t)count;
    }
    return true;
}

static mgre_status hire(struct search *s, unsigned threads, mgre_error *err)
{
    for (unsigned i = 1; i < threads; i++) {
        s->workers[i].markings = &s->space->markings;
        if (!s->workers[i].machine)
            TRY(machine_copy(s->space->machine, &s->workers[i].machine, err));
    }
    return MGRE_OK;
}

/* Whatever was fired beyond that marking may have the old layout, and is fired again. */
static mgre_status expand_alone(struct search *s, mgre_error *err)
{
    struct exits exits = {0};
    TRY(space_expand(s->space, s->chain->states, &exits, err));
    if (!append_row(s, exits.failure))
        return NO_MEMORY(err);
    for (unsigned i = 1; i < MOST_WORKERS; i++)
        cursor_forget(&s->workers[i]);
    s->next = s->chain->states;
    s->numbering->count = 0;
    s->is_stuck = false;
    return MGRE_OK;
}

static mgre_status run_batch(struct search *s, mgre_error *err)
{
    unsigned threads = s->space->settings->threads;
    threads = threads < MOST_WORKERS ? threads : MOST_WORKERS;
    if (!plan_batch(s, threads > 1 ? MOST_TASKS : 1))
        return NO_MEMORY(err);
    if (s->firing->count < FEWEST_TASKS ||
        s->edges < (size_t)FEWEST_TASKS * FEWEST_TASKS * TASK_EDGES)
        threads = 1;
    TRY(hire(s, threads, err));
    threads_run(threads, take_part, s);
    struct batch *fired = s->firing;
    s->firing = s->numbering;
    s->numbering = fired;
    if (s->out_of_memory)
        return NO_MEMORY(err);
    return s->is_stuck ? expand_alone(s, err) : MGRE_OK;
}

mgre_status space_expand_all(struct space *space, struct chain *chain, search_check *goes_on,
                             void *context, mgre_error *err)
{
    struct search s = {
        .space = space, .chain = chain, .next = chain->states, .edges = chain->row[chain->states]};
    s.firing = &s.both[0];
    s.numbering = &s.both[1];
    mgre_status status = MGRE_OK;
    for (bool enough = false;
         status == MGRE_OK && !enough && chain->states < space->markings.keys.count;) {
        status = run_batch(&s, err);
        if (status == MGRE_OK)
            status = goes_on(context, &enough, err);
    }
    for (size_t i = 0; i < COUNT_OF(s.both) * MOST_TASKS; i++) {
        struct task *task = s.both[i / MOST_TASKS].task[i % MOST_TASKS];
        void *arrays[] = {task ? task->sources : NULL, task ? task->keys : NULL,
                          task ? task->edges : NULL, task};
        for (size_t k = 0; k < COUNT_OF(arrays); k++)
            memory_free(arrays[k]);
    }
    for (unsigned i = 1; i < MOST_WORKERS; i++) {
        cursor_release(&s.workers[i]);
        machine_free(s.workers[i].machine);
    }
    return status;
}
