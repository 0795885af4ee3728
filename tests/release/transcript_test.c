/* Scripts written for a release keep working: each command of transcript.txt must still give the
 * same columns, keys and figures. Columns may be added at the end, and keys anywhere. */
#include "base/memory.h"
#include "support/run.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct span {
    const char *text;
    size_t length;
};

struct comparison {
    const char *command;
    double tolerance;
};

static bool span_is(struct span span, const char *text)
{
    return span.length == strlen(text) && memcmp(span.text, text, span.length) == 0;
}

/* Up to the first of `ends` that stands outside quotes. */
static struct span span_until(const char *text, const char *ends)
{
    size_t length = 0;
    for (bool quoted = false; text[length] && (quoted || !strchr(ends, text[length])); length++)
        quoted ^= text[length] == '"';
    return (struct span){text, length};
}

/* docs/library.md lets the errors and the number of states kept change. */
static bool may_change(struct span name, const char *command)
{
    bool is_size = span_is(name, "states") || span_is(name, "transitions");
    return span_is(name, "error") || span_is(name, "mttf_error") ||
           span_is(name, "conditional_error") ||
           ((is_size || span_is(name, "pruned")) && strncmp(command, "mgre solve", 10) == 0);
}

static void compare_values(const struct comparison *c, struct span name, struct span released,
                           struct span now)
{
    char *end;
    double number = strtod(released.text, &end);
    bool same = released.length == now.length && memcmp(released.text, now.text, now.length) == 0;
    if (!same && released.length && end == released.text + released.length)
        same = fabs(strtod(now.text, NULL) - number) <= c->tolerance * fabs(number);
    if (!same && !may_change(name, c->command))
        fail_msg("%s: '%.*s' was %.*s, and is now %.*s", c->command, (int)name.length, name.text,
                 (int)released.length, released.text, (int)now.length, now.text);
}

static struct span next_cell(struct span cell)
{
    return span_until(cell.text + cell.length + (cell.text[cell.length] == ','), ",\n");
}

static void compare_csv(const struct comparison *c, const char *released, const char *now)
{
    assert_int_equal(csv_rows(now), csv_rows(released));
    const char *header = released;
    for (; *released; released = strchr(released, '\n') + 1, now = strchr(now, '\n') + 1) {
        struct span name = span_until(header, ",\n");
        struct span old = span_until(released, ",\n");
        struct span new = span_until(now, ",\n");
        for (;; name = next_cell(name), old = next_cell(old), new = next_cell(new)) {
            compare_values(c, released == header ? (struct span){"", 0} : name, old, new);
            if (old.text[old.length] != ',')
                break;
        }
    }
}

/* The released keys must come in their order. Notes are prose, and may be reworded. */
static void compare_json(const struct comparison *c, const char *released, const char *now)
{
    while ((released = strchr(released, '"'))) {
        struct span key = span_until(released, ":");
        const char *value = key.text + key.length + 2;
        struct span name = {key.text + 1, key.length - 2};
        if (span_is(name, "notes")) {
            released = strstr(value, "\n  ]");
            continue;
        }
        char wanted[128];
        snprintf(wanted, sizeof wanted, "%.*s: ", (int)key.length, key.text);
        const char *found = strstr(now, wanted);
        if (!found) {
            fail_msg("%s: the key %s is missing", c->command, wanted);
            return;
        }
        now = found + strlen(wanted);
        struct span old = span_until(value, "{[,}\n");
        compare_values(c, name, old, span_until(now, "{[,}\n"));
        released = value + old.length;
    }
}

static const char *next_command(const char *text)
{
    const char *found = strstr(text, " mgre ");
    while (found && !(strchr("$~", found[-1]) && found[-2] == '\n'))
        found = strstr(found + 1, " mgre ");
    return found ? found - 1 : text + strlen(text);
}

TEST(every_command_prints_what_the_release_did)
{
    struct pool pool = {0};
    size_t commands = 0;
    const char *at = next_command(run_ok("cat \"$ROOT/tests/release/transcript.txt\""));
    for (; *at; commands++) {
        const char *output = strchr(at, '\n') + 1;
        const char *end = next_command(output);
        struct comparison c = {pool_text(&pool, at + 2, (size_t)(output - at - 3)),
                               *at == '~' ? 0.05 : 1e-8};
        const char *released = pool_text(&pool, output, (size_t)(end - output));
        const char *now = run_ok("cd \"$ROOT/tests/release/files\" && %s", c.command);
        (*released == '{' ? compare_json : compare_csv)(&c, released, now);
        at = end;
    }
    assert_int_equal(commands, 90);
    pool_release(&pool);
}

TEST(a_stored_chain_is_read_whole)
{
    static const char *const names[] = {"arce", "pair", "pruned", "repair", "words"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        run_ok("cp \"$ROOT/tests/release/files/%s.ctmc\" stored.ctmc", names[i]);
        assert_string_equal(run_ok("mgre gen stored.ctmc | grep -v '^[#+]'"),
                            run_ok("grep -v '^#' stored.ctmc"));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_command_prints_what_the_release_did),
        cmocka_unit_test(a_stored_chain_is_read_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
