/* What is refused in PRISM's models and properties, and where the caret points. */
#include "support/models.h"

#include <stdio.h>
#include <string.h>

static mgre_status try_model(const char *text, const char *property, const mgre_settings *settings)
{
    mgre_model *model = NULL;
    mgre_table *table = NULL;
    mgre_check_options how = {.properties = &property, .property_count = 1};
    mgre_status status = mgre_model_parse(text, "a.sm", NULL, settings, &model, &test_error);
    if (status == MGRE_OK)
        status = mgre_model_check(model, &how, &table, &test_error);
    mgre_table_free(table);
    mgre_model_free(model);
    return status;
}

/* The caret must stand under the @, which is taken out of the text. */
static void assert_blamed(const char *marked, bool is_property, const char *words)
{
    static const char model[] =
        "ctmc const N = 2; module m x : [0..N]; [a] x < N -> (x' = x + 1);\n"
        "endmodule label \"top\" = x = N; rewards \"r\" true : 1; endrewards";
    const char *mark = strchr(marked, '@');
    const char *line = marked;
    unsigned number = 1;
    for (const char *c = marked; c < mark; c++)
        if (*c == '\n') {
            number++;
            line = c + 1;
        }
    char text[512], place[64];
    snprintf(text, sizeof text, "%.*s%s", (int)(mark - marked), marked, mark + 1);
    snprintf(place, sizeof place, "%s:%u:%d: ", is_property ? "--property" : "a.sm", number,
             (int)(mark - line) + 1);
    assert_refused(is_property ? try_model(model, text, NULL)
                               : try_model(text, "S=? [ true ]", NULL),
                   MGRE_EINPUT, words);
    assert_contains(test_error.message, place);
    assert_contains(test_error.message, "^");
}

#define IN_MODULE(text) "ctmc\nmodule m x : [0..2]; b : bool;\n" text "\nendmodule\n"
#define MODULE IN_MODULE("[a] x = 0 -> (x' = 1);")

TEST(models_are_refused_with_a_caret)
{
    static const char *const cases[][2] = {
        {"@dtmc module m x : bool; endmodule", "this model is a DTMC"},
        {"const N = 1;\n@mdp module m x : bool; endmodule", "this model is an MDP"},
        {"@pta module m x : clock; invariant true endinvariant endmodule", "a PTA"},
        {"@module m x : bool; endmodule", "does not state its type is an MDP"},
        {"ctmc const @N; module m x : [0..N]; endmodule", "the constant 'N' is undefined"},
        {"ctmc const @S = 1;", "'S' is a keyword"},
        {"ctmc const N = @0.5;" MODULE, "must be an int, but this is a double"},
        {"ctmc const N = @x;" MODULE, "cannot depend on a variable"},
        {"ctmc formula @f = g; formula g = f;" MODULE, "'f' is defined in terms of itself"},
        {MODULE "const @x = 1;", "'x' is defined twice"},
        {IN_MODULE("[] @x -> true;"), "type error: a guard must be a bool"},
        {IN_MODULE("[] x + @b > 0 -> true;"), "an operand of '+' must be a number"},
        {IN_MODULE("[] b = @1 -> true;"), "an operand of '=' must be a bool"},
        {IN_MODULE("[] b -> @b : true;"), "a rate must be a number"},
        {IN_MODULE("[] b -> (x' = @x / 2);"), "the new value of 'x' must be an int"},
        {IN_MODULE("[] b -> (x' = mod(@0.5, 2));"), "an operand of 'mod' must be an int"},
        {IN_MODULE("[] b -> (x' = @sin(x));"), "there is no function 'sin'"},
        {IN_MODULE("[] b -> (x' = @mod(x));"), "takes two arguments"},
        {IN_MODULE("[] @xx = 0 -> true;"), "did you mean 'x'"},
        {IN_MODULE("[] x @== 0 -> true;"), "write ="},
        {IN_MODULE("[] b @|| b -> true;"), "write |"},
        {IN_MODULE("[] b -> @x' = 1;"), "an update in brackets"},
        {IN_MODULE("[] b -> 1 : (x @= 1);"), "a prime"},
        {IN_MODULE("[] b -> (x' = 1) & (@x' = 2);"), "updated twice"},
        {IN_MODULE("[] @\"init\" -> true;"), "only a property can use a label"},
        {IN_MODULE("[] @P>0 [ F b ] -> true;"), "can only stand in a property"},
        {IN_MODULE("[] b -> (x' = x + 1);\n[] !b -> (@x' = x + 1);"),
         "'x' would become 3, outside its range 0..2\n  in transition 'm.2', in the state x=2 b=0"},
        {IN_MODULE("[] true -> @x - 1 : true;"), "the rate is -1"},
        {IN_MODULE("[] true -> (x' = @mod(1, x));"), "the divisor of mod is 0"},
        {IN_MODULE("y : [@2..1];"), "the range 2..1 of 'y' is empty"},
        {IN_MODULE("y : [0..1] init @2;"), "'y' starts at 2"},
        {MODULE "module n [] true -> (@x' = 0); endmodule", "'x' belongs to module 'm'"},
        {MODULE "module @n = m [x = y] endmodule", "must rename the variable 'b'"},
        {MODULE "module n = @k [x = y] endmodule", "there is no module 'k'"},
        {MODULE "module n = m [x = y, @x = z] endmodule", "renamed twice"},
        {MODULE "init @x > 2 endinit", "there is no initial state"},
        {IN_MODULE("y : bool init @true;") "init true endinit", "cannot have an initial value"},
        {MODULE "system m || @m endsystem", "stands in the system twice"},
        {MODULE "module @n endmodule system m endsystem", "missing from the system"},
        {MODULE "rewards [@c] true : 1; endrewards", "there is no action 'c'"},
        {MODULE "label @\"init\" = b;", "is built in"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_blamed(cases[i][0], false, cases[i][1]);
}

TEST(properties_are_refused_with_a_caret)
{
    static const char *const cases[][2] = {
        {"P=? [ F @G \"top\" ]", "LTL"},
        {"P=? [ (@F x = 1) & (F x = 2) ]", "LTL"},
        {"P=? [ F@{\"r\"}<=3 x = 1 ]", "bound on a reward"},
        {"@multi(P=? [ F x = 1 ], P>0 [ F x = 2 ])", "multi-objective"},
        {"1 + (x = 1 ?@", "before the end"},
        {"R=? [ x = 0 @U x = 1 ]", "LTL"},
        {"@A [ F \"top\" ]", "CTL"},
        {"const double @T; P=? [ F<=T \"top\" ]", "the constant 'T' is undefined"},
        {"P=? [ F<=@x \"top\" ]", "a time bound cannot depend on a variable"},
        {"P=? [ F<=@-1 \"top\" ]", "must be finite and not negative"},
        {"P=? [ F[2,@1] \"top\" ]", "no time lies between"},
        {"P>@1.5 [ F \"top\" ]", "outside [0, 1]"},
        {"P=? [ F @x ]", "type error"},
        {"P=? [ F @\"tpo\" ]", "there is no label 'tpo'"},
        {"P=? [ F @top ]", "needs double quotes"},
        {"R{@\"s\"}=? [ S ]", "there is no reward 's'"},
        {"R{@2}=? [ S ]", "no reward number 2"},
        {"filter(@mean, x)", "there is no filter 'mean'"},
        {"filter(count, @x)", "must be a bool"},
        {"1 + filter(@range, x)", "this is a range"},
        {"filter(state, x, @x > 0)", "2 states satisfy"},
        {"filter(min, x, @x > 2)", "no state satisfies"},
        {"S=? [ x = 0 ] @S=? [ x = 1 ]", "expected ';'"},
        {"@\"p\": !\"p\"", "in terms of itself"},
        {"const @N = 3; true", "defined in the model already"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_blamed(cases[i][0], true, cases[i][1]);
}

TEST(the_limits_hold)
{
    mgre_settings tight = {.max_nesting = 8, .max_list = 50, .max_states = 100, .max_work = 5000};
    assert_refused(try_model(MODULE, "((((((((((x))))))))))", &tight), MGRE_ELIMIT,
                   "--max-nesting");
    assert_refused(try_model(MODULE "system \"s\" \"s\" endsystem", "true", &tight), MGRE_ELIMIT,
                   "--max-nesting");
    assert_refused(
        try_model("ctmc module a x : bool; [s] true -> true + true + true + true;\n"
                  "endmodule module b = a [x = y] endmodule module c = a [x = z] endmodule",
                  "true", &tight),
        MGRE_ELIMIT, "--max-list");
    assert_refused(try_model(IN_MODULE("y : int;") "init true endinit", "true", &tight),
                   MGRE_ELIMIT, "--max-states");
    assert_refused(try_model(IN_MODULE("y : int;") "init mod(y, 2) = 2 endinit", "true", &tight),
                   MGRE_ELIMIT, "--max-work");
    assert_refused(
        try_model(IN_MODULE("y : int; [] true -> (y' = y + 1);"), "filter(max, y)", &tight),
        MGRE_ELIMIT, "infinitely many states");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(models_are_refused_with_a_caret),
        cmocka_unit_test(properties_are_refused_with_a_caret),
        cmocka_unit_test(the_limits_hold),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
