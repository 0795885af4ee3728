#include "math/circuit.h"

#include "base/memory.h"
#include "base/settings.h"

#include <float.h>
#include <math.h>

/* Stands for what underflows. Its products with ordinary numbers are not yet denormal, and slow. */
#define LEAST_ERROR 1e-200

uint32_t circuit_input(struct circuit *c, double value)
{
    c->failed |= c->product_count >= UINT32_MAX ||
                 !RESERVE(c->slot, c->slot_capacity, c->count + 1) ||
                 !RESERVE(c->end, c->end_capacity, c->count + 1);
    if (c->failed)
        return SLOT_ZERO;
    c->slot[c->count] = (mgre_estimate){value, 0};
    c->end[c->count] = (uint32_t)c->product_count;
    return (uint32_t)c->count++;
}

void circuit_init(struct circuit *c)
{
    *c = (struct circuit){0};
    circuit_input(c, 0);
    circuit_input(c, 1);
}

void circuit_release(struct circuit *c)
{
    memory_free(c->slot);
    memory_free(c->products);
    memory_free(c->end);
    *c = (struct circuit){0};
}

void circuit_add(struct circuit *c, uint32_t a, uint32_t b)
{
    if (a == SLOT_ZERO || b == SLOT_ZERO)
        return;
    c->failed |= !RESERVE(c->products, c->product_capacity, c->product_count + 1);
    if (!c->failed)
        c->products[c->product_count++] = (struct product){a, b};
}

uint32_t circuit_sum(struct circuit *c)
{
    return c->failed || c->product_count == c->end[c->count - 1] ? SLOT_ZERO : circuit_input(c, 0);
}

/* A slot is exactly 0, with no error, only if each product has such a factor. */
void circuit_evaluate(struct circuit *c)
{
    for (size_t i = 1; i < c->count; i++) {
        uint32_t terms = c->end[i] - c->end[i - 1];
        if (terms == 0)
            continue;
        mgre_estimate sum = {0, 0};
        double size = 0;
        bool is_exact = true;
        for (const struct product *p = c->products + c->end[i - 1]; p < c->products + c->end[i];
             p++) {
            mgre_estimate a = c->slot[p->a];
            mgre_estimate b = c->slot[p->b];
            double most_a = fabs(a.value) + a.error;
            sum.value += a.value * b.value;
            sum.error += most_a * b.error + a.error * fabs(b.value);
            size += fabs(a.value * b.value);
            is_exact &= most_a == 0 || fabs(b.value) + b.error == 0;
        }
        sum.error += terms * UNIT_ROUNDOFF * size + (is_exact ? 0 : LEAST_ERROR);
        c->slot[i] = sum;
    }
}

void circuit_differentiate(const struct circuit *c, double *weight)
{
    for (size_t i = c->count - 1; i > 0; i--)
        for (const struct product *p = c->products + c->end[i - 1]; p < c->products + c->end[i];
             p++) {
            weight[p->a] += weight[i] * c->slot[p->b].value;
            weight[p->b] += weight[i] * c->slot[p->a].value;
        }
}

void circuit_mark_inputs(const struct circuit *c, bool *needed)
{
    for (size_t i = c->count - 1; i > 0; i--)
        for (uint32_t k = c->end[i - 1]; needed[i] && k < c->end[i]; k++)
            needed[c->products[k].a] = needed[c->products[k].b] = true;
}
