#include "support/run.h"

#include <mgre/status.h>

#include <string.h>

static const char *const command_names[] = {
#define PURPOSE(title)
#define COMMAND(name) #name,
#include "cli/commands.h"
    NULL,
};

TEST(the_program_introduces_itself)
{
    assert_string_equal(run_ok("mgre --version"), "mgre " MGRE_VERSION "\n");
    assert_string_equal(run_ok("mgre -h"), run_ok("mgre help"));
    assert_fails("mgre", 2, "Usage: mgre COMMAND");
    assert_fails("mgre help slove", 2, "did you mean 'solve'?");
    assert_fails("mgre slove --help", 2, "did you mean 'solve'?");
    assert_fails("mgre --help > /dev/full", 1, "No space left");
}

TEST(every_command_has_help_with_an_example)
{
    const char *list = run_ok("mgre --help");
    const char *manual = run_ok("mgre manual");
    for (const char *const *name = command_names; *name; name++) {
        assert_contains(list, *name);
        assert_contains(manual, *name);
        const char *help = run_ok("mgre %s --nonsense --help", *name);
        assert_string_equal(help, run_ok("mgre help %s", *name));
        assert_contains(help, "\nExample");
        assert_contains(strstr(help, "\nExample"), *name);
    }
}

TEST(the_manual_page_is_sound_roff)
{
    if (run("command -v groff").status != 0)
        skip();
    struct outcome page = run("mgre manual | groff -man -ww -Tascii -P-cbou");
    assert_string_equal(page.err, "");
    assert_contains(page.out, "mgre solve MODEL --times LIST");
    assert_contains(page.out, "--max-fire-depth N");
}

/* The last of `words` is the one being typed. */
static const char *completions(const char *words)
{
    return run_ok("bash -c 'eval \"$(mgre completion)\"; COMP_WORDS=(mgre %s); "
                  "COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _mgre; echo \"${COMPREPLY[*]}\"'",
                  words);
}

TEST(bash_completes_commands_options_and_values)
{
    assert_string_equal(completions("sol"), "solve\n");
    assert_string_equal(completions("help mt"), "mttf\n");
    assert_string_equal(completions("solve m.mspn --tim"), "--times\n");
    assert_string_equal(completions("solve --scheme ar"), "arce\n");
    assert_string_equal(completions("solve --format = j"), "json\n");
    assert_string_equal(completions("gen --format d"), "drn dot\n");
    assert_string_equal(completions("mttf --plo"), "\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_program_introduces_itself),
        cmocka_unit_test(every_command_has_help_with_an_example),
        cmocka_unit_test(the_manual_page_is_sound_roff),
        cmocka_unit_test(bash_completes_commands_options_and_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
