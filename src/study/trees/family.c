/* If f is "x then f1 else f0", its minimal solutions are those of f0, and x with each of f1 that
 * does not solve f0. Diagrams can be as deep as they have variables, so the stack is explicit. */
#include "study/trees/family.h"

#include "base/memory.h"

struct removal {
    uint32_t family, function;
    uint32_t done; /* of its two children */
    uint32_t result[2];
};

struct minimizer {
    struct families *f;
    const struct diagrams *d;
    struct keys asked;
    uint32_t *answers;
    struct removal *stack;
    size_t answer_capacity, capacity;
    bool failed;
};

static uint32_t make_node(struct minimizer *m, uint32_t level, uint32_t without, uint32_t with)
{
    if (with == FAMILY_NONE)
        return without;
    uint32_t node = keys_add(&m->f->nodes, (uint64_t[]){level, (uint64_t)with << 32 | without});
    m->failed |= node == NO_KEY;
    return m->failed ? FAMILY_NONE : node;
}

static uint64_t key_of(const struct removal *call)
{
    return (uint64_t)call->family << 32 | call->function;
}

/* NO_KEY if it takes work. No set has the variables above the family's, so those are false. */
static uint32_t known_result(const struct minimizer *m, struct removal *call)
{
    if (call->family <= FAMILY_UNIT) /* only a constant is solved by the empty set */
        return call->function == DIAGRAM_ONE ? FAMILY_NONE : call->family;
    while (diagram_level(m->d, call->function) < family_at(m->f, call->family).level)
        call->function = diagram_children(m->d, call->function)[0];
    if (call->function <= DIAGRAM_ONE)
        return call->function == DIAGRAM_ONE ? FAMILY_NONE : call->family;
    uint32_t number = keys_find(&m->asked, &(uint64_t){key_of(call)});
    return number == NO_KEY || !m->answers ? NO_KEY : m->answers[number];
}

static uint32_t finish(struct minimizer *m, const struct removal *call)
{
    uint32_t result =
        make_node(m, family_at(m->f, call->family).level, call->result[0], call->result[1]);
    uint32_t number = keys_add(&m->asked, &(uint64_t){key_of(call)});
    m->failed |= number == NO_KEY || !RESERVE(m->answers, m->answer_capacity, m->asked.count);
    return m->failed ? FAMILY_NONE : (m->answers[number] = result);
}

/* The sets of the family that do not solve the function. */
static uint32_t remove_solutions(struct minimizer *m, uint32_t family, uint32_t function)
{
    struct removal next = {family, function, .done = 0};
    for (size_t depth = 0; !m->failed;) {
        uint32_t result = known_result(m, &next);
        if (result == NO_KEY && (m->failed = !RESERVE(m->stack, m->capacity, depth + 1)))
            break;
        if (result == NO_KEY)
            m->stack[depth++] = next;
        while (result != NO_KEY) {
            if (depth == 0)
                return result;
            struct removal *call = &m->stack[depth - 1];
            call->result[call->done++] = result;
            result = call->done == 2 ? finish(m, &m->stack[--depth]) : NO_KEY;
        }
        const struct removal *call = &m->stack[depth - 1];
        struct family_node node = family_at(m->f, call->family);
        bool is_tested = diagram_level(m->d, call->function) == node.level;
        next = (struct removal){call->done ? node.with : node.without,
                                is_tested ? diagram_children(m->d, call->function)[call->done]
                                          : call->function,
                                .done = 0};
    }
    return FAMILY_NONE;
}

bool family_of_minimal_solutions(struct families *f, const struct diagrams *d, uint32_t root)
{
    struct minimizer m = {f, d, .asked.words = 1};
    *f = (struct families){.nodes.words = 2};
    size_t count = 0;
    uint32_t *nodes = diagram_nodes(d, &root, 1, &count);
    uint32_t *solutions = memory_array((size_t)root + 1, sizeof *solutions);
    m.failed = !nodes || !solutions;
    for (uint64_t terminal = FAMILY_NONE; terminal <= FAMILY_UNIT; terminal++)
        m.failed |= keys_add(&f->nodes, (uint64_t[]){TERMINAL_LEVEL, terminal}) == NO_KEY;
    for (size_t i = 0; i < count && !m.failed; i++) {
        const uint32_t *child = nodes[i] > DIAGRAM_ONE ? diagram_children(d, nodes[i]) : NULL;
        f->root = solutions[nodes[i]] =
            child ? make_node(&m, diagram_level(d, nodes[i]), solutions[child[0]],
                              remove_solutions(&m, solutions[child[1]], child[0]))
            : nodes[i] == DIAGRAM_ONE ? FAMILY_UNIT
                                      : FAMILY_NONE;
    }
    keys_release(&m.asked);
    void *arrays[] = {nodes, solutions, m.answers, m.stack};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        memory_free(arrays[i]);
    return !m.failed;
}
