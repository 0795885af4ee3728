/* How large a reward may be beyond the cut: interval arithmetic on its formula. A variable ranges
 * as it was declared to, or if that is no bound, as it does in the kept states. So a penalty that
 * no kept state pays still counts. */
#include "model/truncated/rounds.h"

#include "net/enclosure.h"

#include <math.h>

#define NARROW_RANGE 0x1p20

static bool is_leaf(const struct expr *e)
{
    bool is_logic = e->kind >= EXPR_AND && e->kind <= EXPR_NOT;
    return e->constant || !(is_logic || e->kind == EXPR_ARITHMETIC || e->kind == EXPR_CHECKED ||
                            (e->kind == EXPR_BUILTIN && e->count == 1));
}

static struct enclosure range_of(const struct truncation *t, const struct expr *leaf)
{
    if (leaf->kind != EXPR_VARIABLE)
        return leaf->constant ? enclosure_point(leaf->value)
                              : (struct enclosure){-INFINITY, INFINITY};
    const struct variable *v = &machine_net(t->space.machine)->variables.item[leaf->index];
    struct enclosure range = {(double)v->least, (double)v->most};
    if (range.high - range.low < NARROW_RANGE)
        return range;
    range = enclosure_point((double)v->initial);
    for (uint32_t i = 0; i < t->chain->states; i++) {
        double tokens = (double)markings_tokens(&t->space.markings, i, leaf->index);
        range = (struct enclosure){tokens < range.low ? tokens : range.low,
                                   tokens > range.high ? tokens : range.high};
    }
    return range;
}

mgre_status measures_beyond(const struct truncation *t, const struct measure *measures,
                            size_t count, struct measure **copies, mgre_error *err)
{
    bool done = (*copies = memory_array(count, sizeof **copies));
    for (size_t j = 0; done && j < count; j++) {
        (*copies)[j] = measures[j];
        if (!earns_reward(&measures[j]) || !t->chain->cut)
            continue;
        struct encloser e = {0};
        done = encloser_init(
            &e, machine_net(t->space.machine)->rewards.item[measures[j].column].value, is_leaf);
        for (size_t i = 0; done && i < e.leaves; i++)
            e.value[i] = range_of(t, e.part[i]);
        struct enclosure range = done ? encloser_run(&e) : enclosure_point(0);
        if (isfinite(range.high - range.low))
            (*copies)[j].beyond = fmax(range.high, -range.low);
        pool_release(&e.pool);
    }
    return done ? MGRE_OK : NO_MEMORY(err);
}
