/* The values of A:B:STEP and A:B:xFACTOR. */
#ifndef TEXT_RANGE_H
#define TEXT_RANGE_H

#include <mgre/status.h>

#include <stdbool.h>
#include <stddef.h>

struct range {
    double first, last, step;
    bool geometric;
};

struct value_list {
    double *values;
    size_t count, capacity, limit;
};

/* Appends the values. `item` is the range as typed, for messages. */
mgre_status range_expand(struct value_list *list, const struct range *range, const char *item,
                         mgre_error *err);

#endif
