/* Elimination of vanishing states, as in any GSPN (Ajmone Marsan, Balbo and Conte, 1984).
 *
 * With P the chances of passing from point to point and r the rates of the transitions, the rates
 * of entering the points are x = r + x P. Without loops that is one pass. With loops it is the
 * occupancy of a chain, which is found without subtraction however near 1 their chance is. */
#include "net/machine/paths.h"

#include "chain/builder.h"
#include "solve/linear/linear.h"

#include <string.h>

enum {
    FIRST_SLOTS = 64
};

/* It is empty unless its stamp is the current one. */
struct stamped_slot {
    uint64_t stamp;
    uint32_t point;
};

/* The slot of the point equal to `point`, or else the empty one where it belongs. */
static inline struct stamped_slot *find_twin(const struct paths *paths,
                                             const struct vanishing *point)
{
    const void *data = paths->data.item + point->at;
    for (size_t at = (size_t)point->hash;; at++) {
        struct stamped_slot *slot = &paths->slots[at & (paths->slot_count - 1)];
        if (slot->stamp != paths->stamp)
            return slot;
        const struct vanishing *other = &paths->points.item[slot->point];
        const void *other_data = paths->data.item + other->at;
        if (other->hash == point->hash && other->body == point->body &&
            other->length == point->length && other->variables == point->variables &&
            memcmp(other_data, data, point->length * sizeof(double)) == 0)
            return slot;
    }
}

static bool enlarge_slots(struct paths *paths)
{
    size_t count = paths->slot_count ? 4 * paths->slot_count : FIRST_SLOTS;
    struct stamped_slot *slots = memory_array(count, sizeof *slots);
    if (!slots)
        return false;
    memory_free(paths->slots);
    paths->slots = slots;
    paths->slot_count = count;
    for (uint32_t i = 0; i < paths->points.count; i++)
        if (paths->points.item[i].depth > 0)
            *find_twin(paths, &paths->points.item[i]) = (struct stamped_slot){paths->stamp, i};
    return true;
}

struct vanishing *vanishing_reserve(struct paths *paths, size_t length)
{
    if (!RESERVE(paths->data.item, paths->data.capacity, paths->data.count + length + 1) ||
        !RESERVE(paths->points.item, paths->points.capacity, paths->points.count + 1) ||
        (paths->points.count >= paths->slot_count / 4 && !enlarge_slots(paths)))
        return NULL;
    struct vanishing *point = &paths->points.item[paths->points.count];
    point->at = paths->data.count;
    point->length = length;
    point->rate = (struct rate){0, 0};
    point->chance = 0;
    return point;
}

uint32_t vanishing_merge(struct paths *paths, struct vanishing *point)
{
    point->hash = hash_numbers(point->body, paths->data.item + point->at, point->length);
    struct stamped_slot *slot = find_twin(paths, point);
    if (slot->stamp != paths->stamp) {
        *slot = (struct stamped_slot){paths->stamp, (uint32_t)paths->points.count++};
        paths->data.count += point->length;
    }
    return slot->point;
}

static void pass_forward(struct paths *paths)
{
    struct vanishing *points = paths->points.item;
    const struct pass *pass = paths->passes.item;
    for (size_t i = 0, k = 0; i < paths->points.count; i++)
        for (; k < points[i].passes; k++) {
            points[pass[k].to].rate.plain += points[i].rate.plain * pass[k].chance;
            points[pass[k].to].rate.covered += points[i].rate.covered * pass[k].chance;
        }
}

/* Whatever ends a path leaves the chain. */
static mgre_status build_chain(const struct paths *paths, struct builder *builder,
                               struct chain **chain, mgre_error *err)
{
    size_t pass = 0;
    size_t successor = paths->first_walked;
    for (uint32_t i = 0; i < paths->points.count; i++) {
        const struct vanishing *point = &paths->points.item[i];
        struct rate ending = {point->lost + point->skipped, 0};
        for (; successor < point->successors; successor++)
            ending.plain += paths->successors.item[successor].rate.plain;
        TRY(builder_add(builder, i, FAILURE_STATE, ending, err));
        for (; pass < point->passes; pass++)
            TRY(builder_add(builder, i, paths->passes.item[pass].to,
                            (struct rate){paths->passes.item[pass].chance, 0}, err));
    }
    return builder_finish(builder, (uint32_t)paths->points.count, chain, err);
}

static double *term_of(struct vanishing *point, bool covered)
{
    return covered ? &point->rate.covered : &point->rate.plain;
}

static mgre_status refuse_loop(struct machine *machine, const struct vanishing *point,
                               mgre_error *err)
{
    machine->transition = point->transition;
    struct position at =
        point->body == IMMEDIATES ? point->transition->at : machine->where[point->body];
    return MACHINE_FAIL(machine, at, err, MGRE_EINPUT, "%s in a loop with no way out",
                        point->body == IMMEDIATES ? "immediate transitions fire"
                                                  : "'fire' goes on");
}

/* `visits` has two entries for each point. */
static mgre_status sum_loops(struct machine *machine, const struct chain *chain, bool covered,
                             double *visits, mgre_error *err)
{
    struct vanishing *points = machine->paths->points.item;
    double *start = visits + chain->states;
    double total = 0;
    for (uint32_t i = 0; i < chain->states; i++)
        total += visits[i] = *term_of(&points[i], covered);
    if (total == 0)
        return MGRE_OK;
    struct generator g;
    mgre_settings exact = *machine->settings;
    exact.progress = NULL;
    exact.log = NULL;
    exact.threads = 1;
    TRY(generator_build(chain, DOWN_GOES_ON, visits, 0, &g, err));
    for (uint32_t i = 0; i < g.states; i++)
        start[i] = visits[g.origin[i]];
    double error;
    mgre_status status = linear_occupancy(&g, start, &exact, visits, &error, err);
    for (uint32_t i = g.states; status == MGRE_OK && i-- > 0;) {
        *term_of(&points[g.origin[i]], covered) = visits[i];
        if (isinf(visits[i]))
            status = refuse_loop(machine, &points[g.origin[i]], err);
    }
    generator_release(&g);
    return status;
}

mgre_status vanishing_eliminate(struct machine *machine, mgre_error *err)
{
    struct paths *paths = machine->paths;
    if (!paths->leads_back) {
        pass_forward(paths);
        return MGRE_OK;
    }
    struct builder builder = {.settings = machine->settings};
    struct chain *chain = NULL;
    double *visits = memory_array(2 * paths->points.count, sizeof *visits);
    mgre_status status = visits ? build_chain(paths, &builder, &chain, err) : NO_MEMORY(err);
    for (int covered = 0; covered <= 1 && status == MGRE_OK; covered++)
        status = sum_loops(machine, chain, covered, visits, err);
    builder_release(&builder);
    chain_free(chain);
    memory_free(visits);
    return status;
}
