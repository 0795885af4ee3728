/* An arithmetic circuit (Darwiche, 2003): each slot is an input, or a sum of products of two
 * earlier slots. One pass gives every value with a bound on its error, rounding included, and one
 * pass back gives the derivatives of a value by every input. */
#ifndef MATH_CIRCUIT_H
#define MATH_CIRCUIT_H

#include <mgre/solve.h>

#include <stdbool.h>
#include <stdint.h>

enum {
    SLOT_ZERO,
    SLOT_ONE
};

/* Begin with circuit_init. If memory runs out it is `failed`, and every new slot is SLOT_ZERO. */
struct circuit {
    mgre_estimate *slot;
    size_t count;
    bool failed;

    struct product {
        uint32_t a, b;
    } * products;
    uint32_t *end; /* of each slot's products */
    size_t product_count, slot_capacity, product_capacity, end_capacity;
};

void circuit_init(struct circuit *c);
void circuit_release(struct circuit *c);

/* A slot that keeps its value until the caller sets another. */
uint32_t circuit_input(struct circuit *c, double value);

/* Adds a b to the sum in progress, and circuit_sum gives that its slot. */
void circuit_add(struct circuit *c, uint32_t a, uint32_t b);
uint32_t circuit_sum(struct circuit *c);

void circuit_evaluate(struct circuit *c);

/* After circuit_evaluate. `weight` has an entry for each slot. It gives the weights of a sum of
 * slots, and gets the derivative of that sum by each input. */
void circuit_differentiate(const struct circuit *c, double *weight);

/* `needed` has an entry for each slot. Marks also those that the marked ones are made of. */
void circuit_mark_inputs(const struct circuit *c, bool *needed);

#endif
