/* The signature from transfer matrices. After k cells a node holds, for each f, the share of the
 * patterns of f faults among them that lead to it. The k-th cell is faulty in f/k of those
 * patterns, so
 *
 *     share(f) = (k - f)/k working(f) + f/k faulty(f - 1).
 *
 * Unlike counts, shares cannot overflow. Each is right to 4k roundings. */
#include "layout/signature/transfer.h"

#include "base/error.h"
#include "base/flush.h"
#include "base/memory.h"
#include "base/settings.h"

#include <string.h>

enum {
    CHUNK = 4 /* loops of this fixed length become vector instructions */
};

struct counting {
    size_t length;       /* of the signature */
    size_t seen;         /* the cells before this layer */
    size_t held;         /* the entries of a node before this layer */
    size_t width;        /* and after it */
    double *stay, *rise; /* for the entry f: (k - f)/k and (f + 1)/k */
    double *clean, *dirty;
};

static size_t width_after(size_t cells, size_t length)
{
    return ((cells < length ? cells : length - 1) / CHUNK + 1) * CHUNK;
}

static void add_product(double *restrict to, const double *restrict from,
                        const double *restrict factor, size_t count)
{
    for (size_t f = 0; f < count; f += CHUNK)
        for (size_t i = 0; i < CHUNK; i++)
            to[f + i] += from[f + i] * factor[f + i];
}

/* Splits a node's shares by whether the bundle is clean, taking in its cells one by one. */
static void split(const struct counting *c, const double *from, size_t cells)
{
    double *clean = c->clean;
    double *dirty = c->dirty;
    memset(clean, 0, c->width * sizeof *clean);
    memset(dirty, 0, c->width * sizeof *dirty);
    memcpy(clean, from, c->held * sizeof *clean);
    for (size_t k = c->seen + 1; k <= c->seen + cells; k++) {
        double each = 1 / (double)k;
        size_t f = k < c->width ? k : c->width - 1;
        for (double faults = (double)f; f > 0; f--) {
            double stay = ((double)k - faults) * each;
            dirty[f] = stay * dirty[f] + faults * each * (dirty[f - 1] + clean[f - 1]);
            clean[f] *= stay;
            faults -= 1;
        }
    }
}

/* Adds what goes along one link. `is_split` tells that `split` has just seen this node. */
static void follow(const struct counting *c, const double *from, size_t cells, int faulty,
                   bool is_split, double *to)
{
    if (cells == 1) {
        /* If the shifted entries overrun the node, the last has the factor 0. */
        add_product(to + faulty, from, faulty ? c->rise : c->stay, c->held);
        return;
    }
    if (!is_split)
        split(c, from, cells);
    for (size_t f = 0; f < c->width; f++)
        to[f] += faulty ? c->dirty[f] : c->clean[f];
}

static void pass_layer(struct counting *c, const struct transfer_links *branching,
                       const double *from, size_t before, double *to, size_t after)
{
    size_t cells = branching->cells;
    bool backward = branching->backward;
    c->width = width_after(c->seen + cells, c->length);
    double k = (double)c->seen + 1;
    for (size_t f = 0; f < c->held; f++) {
        c->stay[f] = f <= c->seen ? (k - (double)f) / k : 0;
        c->rise[f] = f + 1 < c->width ? (double)(f + 1) / k : 0;
    }
    memset(to, 0, after * c->width * sizeof *to);
    for (size_t s = 0; s < (backward ? after : before); s++) {
        const uint32_t *link = branching->link[s];
        for (int faulty = 0; faulty <= (cells > 0); faulty++) {
            if (link[faulty] == NO_NODE)
                continue;
            bool is_split = faulty && link[0] != NO_NODE && (!backward || link[0] == link[1]);
            follow(c, from + (backward ? link[faulty] : s) * c->held, cells, faulty, is_split,
                   to + (backward ? s : link[faulty]) * c->width);
        }
    }
    c->seen += cells;
    c->held = c->width;
}

double transfer_count_work(const struct transfer *transfer, size_t length)
{
    double work = 0;
    size_t seen = 0;
    for (size_t l = 0; l < transfer->layers; l++) {
        size_t cells = transfer->branching[transfer->layer[l].branching].cells;
        seen += cells;
        double passes = cells == 1 ? 1 : 1 + 1.5 * (double)cells;
        work += transfer->layer[l].nodes * passes * (double)width_after(seen, length);
    }
    return work;
}

double transfer_count_bytes(const struct transfer *transfer, size_t length)
{
    return (2. * transfer->widest + 4) * (double)width_after(length, length) * sizeof(double);
}

mgre_status transfer_count(const struct transfer *transfer, const mgre_settings *settings,
                           struct signature *signature, mgre_error *err)
{
    size_t length = signature->length;
    TRY(memory_check(transfer_count_bytes(transfer, length), "an exact answer", err));
    size_t most = width_after(length, length);
    struct pool pool = {0};
    struct counting c = {.length = length, .held = CHUNK};
    double **vectors[] = {&c.stay, &c.rise, &c.clean, &c.dirty};
    for (size_t v = 0; v < COUNT_OF(vectors); v++)
        *vectors[v] = POOL_NEW(&pool, double, most);
    size_t room = transfer->widest * most + 1;
    double *from = POOL_NEW(&pool, double, room);
    double *to = POOL_NEW(&pool, double, room);
    if (pool.failed) {
        pool_release(&pool);
        return NO_MEMORY(err);
    }
    size_t nodes = 1;
    from[0] = 1;
    unsigned mode = flush_begin();
    for (size_t l = 0; l < transfer->layers; l++) {
        struct transfer_layer layer = transfer->layer[l];
        pass_layer(&c, &transfer->branching[layer.branching], from, nodes, to, layer.nodes);
        nodes = layer.nodes;
        double *spare = from;
        from = to;
        to = spare;
        settings_progress(settings, "counting patterns", (double)l, (double)transfer->layers);
    }
    flush_end(mode);
    for (size_t level = 0; level < nodes; level++)
        memcpy(signature->share + level * length, from + level * c.held, length * sizeof *from);
    signature->rounding = (double)(4 * c.seen) * UNIT_ROUNDOFF;
    pool_release(&pool);
    return MGRE_OK;
}
