/* A tree for Graphviz. Gates are boxes and events ellipses. Dependencies and restrictions have no
 * output, and are dashed. "a" + "b" is Graphviz's way to join strings. */
#include "io/output.h"
#include "model/trees/skeleton.h"
#include "text/escape.h"

#include <mgre/tree.h>

static void put_string(struct output *out, const char *before, const char *text)
{
    put_text(out, before);
    escape_dot(output_drain(out), text);
}

static void put_attributes(struct output *out, const struct element *e)
{
    for (enum attribute a = 0; a < ATTRIBUTES; a++) {
        if (!element_has(e, a) || (a == ATTRIBUTE_DORM && e->starts_active))
            continue;
        put_word(out, e->kind == ELEMENT_EVENT ? " + \"\\n" : " + \"",
                 e->kind == ELEMENT_EVENT ? attribute_names[a] : "");
        put_text(out, " = \"");
        put_string(out, " + ", e->attribute[a].text);
    }
}

static void put_element(struct output *out, const struct tree *tree, uint32_t v)
{
    static const char *const looks[] = {[ELEMENT_EVENT] = "shape=ellipse",
                                        [ELEMENT_VOTE] = "fillcolor=\"#dbe9f6\"",
                                        [ELEMENT_PAND] = "fillcolor=\"#fde3b0\"",
                                        [ELEMENT_POR] = "fillcolor=\"#fde3b0\"",
                                        [ELEMENT_SPARE] = "fillcolor=\"#fde3b0\"",
                                        [ELEMENT_DEPENDENCY] = "style=\"rounded,dashed\"",
                                        [ELEMENT_SEQ] = "style=\"rounded,dashed\"",
                                        [ELEMENT_MUTEX] = "style=\"rounded,dashed\""};
    const struct element *e = &tree->elements.item[v];
    put_count(out, "  ", v);
    put_string(out, " [label=", e->name);
    if (e->keyword)
        put_string(out, " + \"\\n\" + ", e->keyword);
    put_attributes(out, e);
    put_word(out, ", ", looks[e->kind]);
    put_text(out, v == tree->top ? ", peripheries=2];\n" : "];\n");
}

/* Where the order of inputs has a meaning, they are numbered. */
static void put_inputs(struct output *out, const struct tree *tree, uint32_t v)
{
    enum element_kind kind = tree->elements.item[v].kind;
    for (uint32_t i = 0; i < arcs_degree(&tree->inputs, v); i++) {
        put_count(out, "  ", v);
        put_count(out, " -> ", tree_inputs(tree, v)[i]);
        put_text(out, kind >= ELEMENT_DEPENDENCY ? " [style=dashed" : " [style=solid");
        if (kind == ELEMENT_DEPENDENCY) {
            put_text(out, i == 0 ? ", dir=back, label=\" trigger\"" : ", dir=forward");
        } else if (kind != ELEMENT_VOTE && kind != ELEMENT_MUTEX) {
            put_count(out, ", label=\" ", i + 1);
            put_char(out, '"');
        }
        put_text(out, "];\n");
    }
}

static mgre_status draw(const struct tree *tree, FILE *file, mgre_error *err)
{
    if (!tree)
        return FAIL(err, MGRE_EARGUMENT, "the model is no fault tree");
    struct output *out = memory_array(1, sizeof *out);
    if (!out)
        return NO_MEMORY(err);
    out->file = file;
    put_text(out, "digraph tree {\n  edge [dir=none];\n"
                  "  node [shape=box, style=\"rounded,filled\", fillcolor=white];\n");
    for (uint32_t v = 0; v < tree_size(tree); v++)
        put_element(out, tree, v);
    for (uint32_t v = 0; v < tree_size(tree); v++)
        put_inputs(out, tree, v);
    put_text(out, "}\n");
    mgre_status status = output_finish(out, err);
    memory_free(out);
    return status;
}

bool mgre_model_is_tree(const mgre_model *model)
{
    return tree_of(model->document);
}

mgre_status mgre_model_draw_tree(mgre_model *model, FILE *out, mgre_error *err)
{
    return MODEL_CALL(model, draw(tree_of(model->document), out, err));
}
