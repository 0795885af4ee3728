/* What is refused in a fault tree, where the caret points, and what gets a note. */
#include "support/models.h"

#include <stdio.h>
#include <string.h>

#define EVENTS "\nA lambda=1 dorm=0; B lambda=1 dorm=0; C lambda=1 dorm=0; D lambda=1 dorm=0;\n"
#define TREE(text) "toplevel T;\n" text EVENTS
#define EVENT(attributes) "toplevel T;\nT " attributes ";\n"

static mgre_status try_tree(const char *text, const mgre_settings *settings)
{
    mgre_model *model = NULL;
    mgre_status status = mgre_model_parse(text, "a.dft", NULL, settings, &model, &test_error);
    if (status == MGRE_OK)
        status = mgre_model_reliability(model, &(double){1}, 1, &(mgre_point){0}, &test_error);
    mgre_model_free(model);
    return status;
}

TEST(trees_are_refused_with_a_caret)
{
    /* The caret must stand under the @, which is taken out of the text. */
    static const char *const cases[][2] = {
        {TREE("T or A @\"Pump\";\nPumps or B C;"), "'Pump' is not defined; did you mean 'Pumps'?"},
        {TREE("T or A B;\n@T and A B;"), "'T' is already defined, in line 2"},
        {TREE("T or A G;\nG and B H;\nH or C @T;"), "T -> G -> H -> T"},
        {TREE("T or A @T;"), "'T' is its own input: T -> T"},
        {TREE("T @2of3 A B C D;"), "'2of3', but has 4 inputs"},
        {TREE("T @vot0 A B;"), "at least 1 failed input"},
        {TREE("@T vot3 A B;"), "needs at least 3 inputs, but has 2"},
        {TREE("@T or;"), "at least 1 input"},
        {TREE("T or A; @S seq A;"), "at least 2 inputs"},
        {"\n@T or A B;" EVENTS, "no 'toplevel'; add a line such as: toplevel \"T\";"},
        {"toplevel @U;" EVENTS, "the top event 'U' is not defined"},
        {TREE("@toplevel A; T or A;"), "already has a 'toplevel', in line 1"},
        {"toplevel @F; F fdep A B;" EVENTS, "has no output"},
        {TREE("T or A; F fdep A B; S seq C @F;"), "has no output"},
        {TREE("T or A G; G and B C; F fdep D @G;"), "must be a basic event"},
        {TREE("T pand A @A;"), "has the input 'A' twice"},
        {TREE("T @pnad A B;"), "did you mean 'pand'?"},
        {TREE("T @sand A B;"), "an 'and' and a 'seq'"},
        {TREE("T or A; I @2insp4 A;"), "'2insp4' is an inspection"},
        {TREE("T or A; I @ru_f A;"), "'ru_f' is a repair unit"},
        {TREE("T or A B@"), "expected ';'"},
        {TREE("T or A G\nG @and B C;"), "is a ';' missing"},
        {TREE("T or A@, B;"), "put blanks between inputs"},
        {TREE("T or @\"\";"), "cannot be empty"},
        {TREE("T or A; F pdep @A B;"), "expected '='"},
        {TREE("T or A; F pdep=@1.5 B A;"), "'F' has pdep=1.5"},
        {"toplevel T; T lambda=1@", "expected ';'"},
        {EVENT("lambda=@-1e-3"), "lambda=-0.001; a rate must be finite and not negative"},
        {EVENT("lambda=@1/0"), "lambda=inf"},
        {EVENT("lambda=@1e999"), "not a finite number"},
        {EVENT("@lambda 1"), "expected '='"},
        {EVENT("prob=@2"), "between 0 and 1"},
        {EVENT("lambda=1 phases=@1.5"), "whole number"},
        {EVENT("lambda=1 @drom=1"), "did you mean 'dorm'?"},
        {EVENT("lambda=1 @lambda=2"), "twice"},
        {EVENT("lambda=1 prob=@0.5"), "both 'lambda' and 'prob'"},
        {EVENT("rate=@1"), "a failure rate is 'lambda'"},
        {EVENT("prob=0.1 res=@0.5"), "'res' needs 'lambda'"},
        {EVENT("lambda=1 repl=@2"), "'repl' can only be 1"},
        {EVENT("shape=2 rate=1 repair=@1"), "cannot have 'repair'"},
        {"toplevel T; @T dorm=1;", "needs 'lambda'"},
        {EVENT("lambda=2*@x"), "the param 'x' is not defined"},
        {"param x; " EVENT("lambda=2*@x"), "give --set x=VALUE"},
        {"param x @= 1; " EVENT("lambda=x"), "has no default"},
        {TREE("T pand A G; G or B R; R lambda=1 repair=@1;"), "under the dynamic element 'T'"},
        {TREE("T or R; F fdep A R; R lambda=1 repair=@1;"), "under the dynamic element 'F'"},
        {TREE("T wsp A W; @W shape=2 rate=1;"), "cannot be a spare"},
        {TREE("T or A W; S seq A W; @W mean=0 stddev=1;"), "under the restriction 'S'"},
        {TREE("T wsp G H; G or A B; @H or B C;"), "'G' and 'H' overlap"},
        {TREE("T or G H; G wsp A B; @H wsp A C;"), "only spares can be shared"},
        {TREE("T wsp G A; G or B P; P prob=@1;"), "has failed from the start"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *marked = cases[i][0];
        const char *mark = strchr(marked, '@');
        const char *line = marked;
        unsigned number = 1;
        for (const char *c = marked; c < mark; c++) {
            number += *c == '\n';
            line = *c == '\n' ? c + 1 : line;
        }
        char text[512], place[64];
        snprintf(text, sizeof text, "%.*s%s", (int)(mark - marked), marked, mark + 1);
        snprintf(place, sizeof place, "a.dft:%u:%d: ", number, (int)(mark - line) + 1);
        assert_refused(try_tree(text, NULL), MGRE_EINPUT, cases[i][1]);
        assert_contains(test_error.message, place);
        assert_contains(test_error.message, "^");
    }
}

TEST(doubtful_trees_get_a_note)
{
    static const char *const cases[][2] = {
        {TREE("T or G C D; G wsp A S; S lambda=1; F fdep B A;"),
         "'S' can be dormant but has no 'dorm'"},
        {TREE("T wsp A B C D S; S lambda=1 dorm=2;"), "'dorm' above 1"},
        {TREE("T csp A B C D S; S lambda=1 dorm=0.5;"), "does not suit its 'csp'"},
        {TREE("T wsp A B C D S; S lambda=1 dorm=0 phases=2;"), "in Storm"},
        {EVENT("lambda=1 cov=0.9"), "'cov', which is ignored"},
        {EVENT("lambda=1 interval=1"), "'interval', which is ignored"},
        {TREE("T or A B C D A;"), "'A' is given twice"},
        {TREE("T or A B;"), "a.dft:3: 'C', like 1 more, cannot affect the top"},
        {TREE("T or P D; P pand A B; F fdep C A B;"),
         "depends on the order of the failures that 'F'"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_ok(try_tree(cases[i][0], NULL));
        assert_refused(try_tree(cases[i][0], &(mgre_settings){.strict = true}), MGRE_EINPUT,
                       cases[i][1]);
    }
}

TEST(clean_trees_get_none)
{
    static const char *const cases[] = {
        TREE("T or G D; G csp A B; F fdep C A B;"),
        TREE("T and G H; G csp A C; H csp B C; F fdep D A B;"), /* either gate may get the spare */
        EVENT("lambda=1 cov=1 repl=1 res=0 dorm=0"),
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_ok(try_tree(cases[i], &(mgre_settings){.strict = true}));
}

TEST(only_trees_have_cut_sets)
{
    mgre_model *net = scheme_model(NULL, "sre", 2);
    mgre_table *table;
    assert_false(mgre_model_is_tree(net));
    assert_refused(mgre_model_cutsets(net, NULL, &table, &test_error), MGRE_EARGUMENT,
                   "needs a fault tree");
    assert_refused(mgre_model_importance(net, 1, &table, &test_error), MGRE_EARGUMENT,
                   "needs a fault tree");
    mgre_model *tree = model_named("a.dft", EVENT("prob=0.1"));
    assert_refused(mgre_model_importance(tree, -1, &table, &test_error), MGRE_EARGUMENT, "time");
    assert_refused(mgre_model_set(tree, "rate.T", 1, &test_error), MGRE_EARGUMENT, "no 'lambda'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(trees_are_refused_with_a_caret),
        cmocka_unit_test(doubtful_trees_get_a_note),
        cmocka_unit_test(clean_trees_get_none),
        cmocka_unit_test(only_trees_have_cut_sets),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
