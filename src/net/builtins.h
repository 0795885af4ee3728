/* The functions of the net language. */
#ifndef NET_BUILTINS_H
#define NET_BUILTINS_H

#include "math/distributions.h"
#include "net/opcode.h"

#include <stdbool.h>
#include <stddef.h>

enum {
    MOST_BUILTIN_ARGUMENTS = 5
};

struct builtin_call {
    double x[MOST_BUILTIN_ARGUMENTS];
    bool complemented; /* asks for 1 - f(x), which only a probability can give */
    struct hypergeom_tails tails, thinned; /* kept between calls */
};

struct builtin {
    const char *name;
    size_t arity;                                  /* 0 for a fold of `op` over two or more */
    double (*function)(struct builtin_call *call); /* for OP_BUILTIN */
    enum opcode op;
    bool has_complement, costly;
};

extern const struct builtin builtins[];
extern const size_t builtin_count;

/* NULL if there is none of this name. */
const struct builtin *builtin_find(const char *name);

#endif
