/* The static skeleton of a tree: its top as a binary decision diagram over independent leaves. A
 * leaf is a basic event, the coin of a pdep, or a smallest module that has dynamic elements in it.
 */
#ifndef MODEL_TREES_SKELETON_H
#define MODEL_TREES_SKELETON_H

#include "lang/galileo/tree.h"
#include "math/diagram.h"
#include "model/model.h"

struct leaf {
    uint32_t element;
    bool is_module;
    mgre_estimate chance[2]; /* that it works, and that it has failed */
};

struct skeleton {
    mgre_model *model;
    const struct tree *tree;
    struct leaf *leaves; /* by level */
    uint32_t count;
    struct diagrams diagrams;
    uint32_t root;

    struct net *net; /* the tree without its condition. Label 2 i + 1 says that leaf i has failed,
                        and label 2 i that it works */
    struct pool pool;
};

/* Finds the leaves and the net. `question` is for the message if the model is no tree. Release the
 * skeleton even if this fails. */
mgre_status skeleton_init(struct skeleton *s, mgre_model *model, const char *question,
                          mgre_error *err);
void skeleton_release(struct skeleton *s);

/* A dummy is a dependent of rate 0, which only stands for its triggers. */
mgre_status skeleton_build_diagram(struct skeleton *s, bool with_dummies, mgre_error *err);

/* chances[(2 i + failed) * count + t] of leaf i. */
mgre_status skeleton_solve(struct skeleton *s, const double *times, size_t count,
                           mgre_estimate *chances, mgre_error *err);

/* The same for one time, into the leaves. */
mgre_status skeleton_solve_at(struct skeleton *s, double time, mgre_error *err);

/* For each node of the diagrams, the chance that it has this truth. For memory_free; NULL if memory
 * runs out. */
mgre_estimate *skeleton_chances(const struct skeleton *s, bool truth);

/* Says which leaves are modules, and what the probabilities of a tree with repair are. */
void skeleton_explain(const struct skeleton *s, mgre_table *table);

static inline const char *leaf_name(const struct skeleton *s, uint32_t level)
{
    return s->tree->elements.item[s->leaves[level].element].name;
}

/* sum + a b, where none is negative, with its rounding and underflow in the error. */
mgre_estimate estimate_add_product(mgre_estimate sum, mgre_estimate a, mgre_estimate b);

#endif
