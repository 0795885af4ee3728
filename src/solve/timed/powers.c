/* Repeated squaring of a step's matrix M. Row i is the step taken from state i, and only the rows
 * that can be reached are found: few, where a proof test leaves few states. Each row of a square is
 * scaled back to sum to 1, so rounding acts like a relative change in the chances of leaving a
 * state, and does not double with each squaring. */
#include "solve/timed/powers.h"

#include "base/flush.h"
#include "base/settings.h"
#include "solve/kernel/kernel.h"

#include <string.h>

#define DENSE_WORK 0.12 /* of one multiplication in a square */

static void drop_squares(struct powers *p)
{
    while (p->levels > 0)
        memory_free(p->square[--p->levels]);
}

void powers_release(struct powers *p)
{
    drop_squares(p);
    memory_free(p->square);
    memory_free(p->entries.item);
    pool_release(&p->pool);
}

/* The places after failure. */
static uint32_t extras(const struct powers *p)
{
    return p->system->width - p->system->states - 1;
}

static size_t padded(size_t size)
{
    return (size + LANES - 1) / LANES * LANES;
}

static void admit(struct powers *p, const double *x)
{
    for (uint32_t i = 0; i < p->states; i++)
        if (x[i] > 0 && !p->place[i]) {
            p->member[p->members++] = i;
            p->place[i] = p->members;
        }
}

static bool begin(struct powers *p)
{
    size_t width = (size_t)p->states + 1 + extras(p);
    p->member = POOL_NEW(&p->pool, uint32_t, (size_t)p->states + 1);
    p->place = POOL_NEW(&p->pool, uint32_t, (size_t)p->states + 1);
    p->vector = POOL_NEW(&p->pool, double, padded(width));
    p->compact = POOL_NEW(&p->pool, double, padded(width));
    if (p->pool.failed)
        return false;
    p->member[0] = p->states;
    p->place[p->states] = p->members = 1;
    return true;
}

static mgre_status add_row(struct powers *p, mgre_error *err)
{
    struct timed_system *s = p->system;
    uint32_t width = p->states + 1 + extras(p);
    uint32_t from = p->member[p->rows];
    double *x = memset(p->vector, 0, width * sizeof *x);
    x[from] = 1;
    double work = s->work;
    double rounding = s->rounding;
    s->rounding = 0;
    TRY(p->step(p->context, x, err));
    p->rounding = fmax(p->rounding, s->rounding);
    s->rounding = rounding;
    s->work += 3 * width;
    p->building_work += s->work - work;
    p->step_work = s->work - work;

    admit(p, x);
    for (uint32_t to = 0; to < width; to++) {
        if (x[to] == 0)
            continue;
        if (!RESERVE(p->entries.item, p->capacity, p->entries.count + 1))
            return NO_MEMORY(err);
        p->entries.item[p->entries.count++] = (struct entry){from, to, x[to]};
    }
    p->rows++;
    drop_squares(p);
    return system_afford(s, 0, err);
}

/* An endless count asks for one elimination instead of the squares. */
static double work_ahead(const struct powers *p, double count)
{
    double size = (double)padded(p->members + extras(p));
    double levels = isinf(count) ? 4 : ilogb(fmax(count, 1)) + 1;
    levels = fmax(levels - (p->rows == p->members ? (double)p->levels : 0), 0);
    double bytes = size * size * (sizeof(double) * levels + 2 * sizeof(struct entry));
    if (p->rows < p->members || levels > 0)
        if (bytes > memory_room() / 2)
            return INFINITY;
    return (p->members - p->rows) * p->step_work + levels * size * size * (DENSE_WORK * size + 3);
}

mgre_status powers_prepare(struct powers *p, const double *x, double count, double allowance,
                           bool *ready, mgre_error *err)
{
    if (!p->members && !begin(p))
        return NO_MEMORY(err);
    admit(p, x);
    for (;;) {
        double ahead = work_ahead(p, count);
        *ready = ahead == 0 || p->building_work + ahead <= allowance;
        if (!*ready || p->rows == p->members)
            return MGRE_OK;
        TRY(add_row(p, err));
    }
}

/* The members come first, then what was lost, then the totals. */
static size_t compact_place(const struct powers *p, uint32_t at)
{
    return at <= p->states ? p->place[at] - 1 : p->members + (at - p->states - 1);
}

static void normalize(double *row, size_t count)
{
    double total = vector_sum(row, count);
    for (size_t j = 0; j < count; j++)
        row[j] /= total;
}

static bool add_square(struct powers *p)
{
    size_t size = p->size = padded(p->members + extras(p));
    double *next = memory_array(size * size, sizeof *next);
    if (!next || !RESERVE(p->square, p->square_capacity, p->levels + 1)) {
        memory_free(next);
        return false;
    }
    if (p->levels > 0) {
        unsigned mode = flush_begin();
        const double *last = p->square[p->levels - 1];
        kernel_get(0)->multiply(last, last, size, next, 0, size / LANES);
        flush_end(mode);
    } else {
        for (const struct entry *e = p->entries.item; e < p->entries.item + p->entries.count; e++)
            next[compact_place(p, e->from) * size + compact_place(p, e->to)] = e->weight;
        for (size_t i = p->members; i < size; i++)
            next[i * size + i] = 1;
    }
    for (size_t i = 0; i < p->members; i++)
        normalize(next + i * size, p->members + 1);
    p->square[p->levels++] = next;
    p->system->work += (double)(size * size) * (DENSE_WORK * (double)size + 3);
    return true;
}

static void multiply(struct powers *p, const double *matrix)
{
    double *product = p->vector;
    unsigned mode = flush_begin();
    kernel_get(0)->combine(p->compact, p->members + extras(p), matrix, p->size, product);
    flush_end(mode);
    p->vector = p->compact;
    p->compact = product;
    p->system->work += (double)p->size * (0.3 * (double)p->size + 4) + 20;
}

mgre_status powers_apply(struct powers *p, double *x, double count, mgre_error *err)
{
    if (count < 1)
        return MGRE_OK;
    size_t levels = (size_t)ilogb(count) + 1;
    while (p->levels < levels)
        if (!add_square(p))
            return NO_MEMORY(err);
    memset(p->compact, 0, p->size * sizeof *x);
    for (uint32_t i = 0; i < p->members; i++)
        p->compact[i] = x[p->member[i]];
    memcpy(p->compact + p->members, x + p->states + 1, extras(p) * sizeof *x);
    for (size_t level = levels; count > 0; level--)
        if (count >= ldexp(1, (int)level - 1)) {
            count -= ldexp(1, (int)level - 1);
            multiply(p, p->square[level - 1]);
        }
    for (uint32_t i = 0; i < p->members; i++)
        x[p->member[i]] = p->compact[i];
    memcpy(x + p->states + 1, p->compact + p->members, extras(p) * sizeof *x);
    p->system->rounding += 2 * p->rounding + rounding_after(4 * (double)levels + p->members / 4.0);
    return MGRE_OK;
}
