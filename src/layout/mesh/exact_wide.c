/* The transfer matrices of a mesh whose block takes at least half its columns. The method is our
 * own.
 *
 * Every placement covers the core, the middle 2n - N columns. The one that starts at column b also
 * covers the left side from b on, and the first b columns of the right side. So as b moves, two
 * sets of windows say all: `left`, those spoilt by what remains of the left side, and `right`,
 * those spoilt by the core and the right side so far. The first is about cells still to be read. It
 * is guessed, and checked as they are read, by layers that run backward.
 *
 * That makes sets^2 nodes, where a run for each window would make exponentially many. */
#include "base/memory.h"
#include "layout/mesh/mesh.h"

#include "base/error.h"
#include "base/keys.h"

#include <stdlib.h>

/* Node left * (sets + 1) + right, where right = sets means that a block was found. Set 0 is empty.
 */
struct sides {
    const struct mesh_column *column;
    struct keys sets;
    uint32_t *spoilt; /* [set * bands + band]: the set after a fault in that band */
    size_t capacity;
    uint32_t nodes;
};

enum kind {
    START,
    CHECK,
    FINISH,
    CORE, /* this and the next two have a branching for each band */
    LEFT,
    RIGHT
};

static size_t branching_of(const struct sides *s, enum kind kind, size_t band)
{
    return kind < CORE ? kind : CORE + (kind - CORE) * s->column->bands + band;
}

static bool find_sets(struct sides *s)
{
    const struct mesh_column *column = s->column;
    if (keys_add(&s->sets, &(uint64_t){0}) == NO_KEY)
        return false;
    for (size_t set = 0; set < s->sets.count; set++) {
        if (!RESERVE(s->spoilt, s->capacity, (set + 1) * column->bands))
            return false;
        for (size_t band = 0; band < column->bands; band++) {
            uint64_t windows = s->sets.word[set];
            for (size_t w = 0; w < column->windows; w++)
                windows |= (uint64_t)window_covers(column, w, band) << w;
            if ((s->spoilt[set * column->bands + band] = keys_add(&s->sets, &windows)) == NO_KEY)
                return false;
        }
    }
    return true;
}

static void link_node(const struct sides *s, enum kind kind, size_t band, uint32_t node,
                      uint32_t link[2])
{
    uint32_t found = s->sets.count;
    uint32_t left = node / (found + 1);
    uint32_t right = node % (found + 1);
    uint64_t every = UINT64_MAX >> (64 - s->column->windows);
    link[0] = link[1] = node;
    if (kind == START)
        link[0] = right == 0 ? 0 : NO_NODE;
    else if (kind == FINISH)
        link[0] = left == 0 ? right == found : NO_NODE;
    else if (kind == LEFT)
        link[1] = s->spoilt[left * s->column->bands + band] * (found + 1) + right;
    else if (right != found && kind != CHECK)
        link[1] = node - right + s->spoilt[right * s->column->bands + band];
    else if (right != found && (s->sets.word[left] | s->sets.word[right]) != every)
        link[0] = node - right + found;
}

static bool add_branchings(const struct sides *s, enum kind kind, size_t columns,
                           struct transfer *transfer)
{
    for (size_t band = 0; band < (kind < CORE ? 1 : s->column->bands); band++) {
        struct transfer_links *branching = &transfer->branching[branching_of(s, kind, band)];
        branching->cells = columns * s->column->band[band].rows;
        branching->backward = kind == START || kind == LEFT;
        if (!RESIZE(branching->link, s->nodes))
            return false;
        for (uint32_t node = 0; node < s->nodes; node++)
            link_node(s, kind, band, node, branching->link[node]);
    }
    return true;
}

static bool add_layers(const struct sides *s, enum kind kind, struct transfer *transfer)
{
    for (size_t band = 0; band < (kind < CORE ? 1 : s->column->bands); band++)
        if (!transfer_add_layer(transfer, branching_of(s, kind, band),
                                kind == FINISH ? 2 : s->nodes))
            return false;
    return true;
}

static bool add_all(const struct sides *s, struct transfer *transfer)
{
    const struct mesh *mesh = s->column->mesh;
    size_t side = mesh->size.columns - mesh->shape[0].columns;
    size_t core = mesh->size.columns - 2 * side;
    bool ok = transfer_open(transfer, branching_of(s, RIGHT, s->column->bands));
    for (enum kind kind = START; ok && kind <= RIGHT; kind++)
        ok = add_branchings(s, kind, kind == CORE ? core : kind > CORE, transfer);
    ok = ok && add_layers(s, START, transfer) && (core == 0 || add_layers(s, CORE, transfer)) &&
         add_layers(s, CHECK, transfer);
    for (size_t b = 0; ok && b < side; b++)
        ok = add_layers(s, LEFT, transfer) && add_layers(s, RIGHT, transfer) &&
             add_layers(s, CHECK, transfer);
    return ok && add_layers(s, FINISH, transfer);
}

mgre_status mesh_build_wide(const struct mesh_column *column, const struct transfer_limits *limits,
                            struct transfer *transfer, mgre_error *err)
{
    struct sides s = {.column = column, .sets.words = 1};
    mgre_status status = find_sets(&s) ? MGRE_OK : NO_MEMORY(err);
    double nodes = s.sets.count * (s.sets.count + 1.);
    if (status == MGRE_OK)
        status = transfer_check_size(limits, nodes * (double)column->bands, 0, 0, err);
    s.nodes = status == MGRE_OK ? (uint32_t)nodes : 0;
    if (status == MGRE_OK && !add_all(&s, transfer))
        status = NO_MEMORY(err);
    keys_release(&s.sets);
    memory_free(s.spoilt);
    return status;
}
