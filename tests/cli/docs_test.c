/* The manual shows what the program prints.
 *
 * In a `console` block each line after "$ " is run, and what follows it must be its output, where
 * "..." stands for any lines. On some pages the `sh` blocks are run too, and a `text` block is the
 * output of the one before. */
#include "support/run.h"

#include <ctype.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Error bounds depend on the kernel, so they need only be of the same size. They are the tiny
 * figures that have two digits in a table, or all in CSV. */
static bool same_number(double shown, ptrdiff_t length, double printed)
{
    if (shown < 1e-11 && (length <= 7 || length > 18))
        return fmax(shown, printed) <= 30 * fmin(shown, printed);
    return fabs(shown - printed) <= 1e-9 * shown;
}

static bool same_line(const char *shown, const char *printed)
{
    for (;;) {
        shown += strspn(shown, " ");
        printed += strspn(printed, " ");
        if (isdigit((unsigned char)*shown) && isdigit((unsigned char)*printed)) {
            char *ends[2];
            double number = strtod(shown, &ends[0]);
            if (!same_number(number, ends[0] - shown, strtod(printed, &ends[1])))
                return false;
            shown = ends[0];
            printed = ends[1];
        } else if (*shown != *printed || *shown == '\n') {
            return *shown == *printed;
        } else {
            shown++;
            printed++;
        }
    }
}

static const char *next_line(const char *line)
{
    line += strcspn(line, "\n");
    return line + (*line == '\n');
}

static bool starts(const char *line, const char *words)
{
    return strncmp(line, words, strlen(words)) == 0;
}

static bool ends_output(const char *line)
{
    return starts(line, "$ ") || starts(line, "```");
}

static bool matches(const char *shown, const char *printed)
{
    if (ends_output(shown))
        return !*printed;
    if (starts(shown, "...\n"))
        return matches(next_line(shown), printed) ||
               (*printed && matches(shown, next_line(printed)));
    return *printed && same_line(shown, printed) && matches(next_line(shown), next_line(printed));
}

struct page {
    const char *name;
    char settings[256]; /* the latest block that set a variable */
    const char *output;
    size_t commands;
};

/* The program has been built, so `make` has nothing to do. */
static void run_lines(struct page *page, const char *first, const char *end)
{
    page->output = run_ok("set -e; make() { :; }; %s\n{ %.*s } 2>&1", page->settings,
                          (int)(end - first), first);
    page->commands++;
}

static void compare(const struct page *page, const char *shown)
{
    if (!matches(shown, page->output))
        fail_msg("%s shows\n%.*s\nbut the program prints\n%s", page->name,
                 (int)(strstr(shown, "```") - shown), shown, page->output);
}

static void check_console(struct page *page, const char *line, const char *end)
{
    while (line < end) {
        assert_true(starts(line, "$ "));
        const char *shown = next_line(line);
        while (shown[-2] == '\\')
            shown = next_line(shown);
        run_lines(page, line + 2, shown);
        compare(page, shown);
        for (line = shown; !ends_output(line);)
            line = next_line(line);
    }
}

static size_t check_page(const char *name, bool runs_sh)
{
    struct page page = {.name = name, .output = ""};
    const char *line = run_ok("cat \"$ROOT\"/%s", name);
    run_ok("mkdir -p build && ln -sf \"$MGRE\" build/mgre && ln -sfn \"$ROOT\"/examples examples");
    while ((line = strstr(line, "\n```"))) {
        const char *first = next_line(line + 1);
        const char *end = strstr(first, "```");
        if (starts(first, "$ "))
            check_console(&page, first, end);
        else if (runs_sh && starts(line, "\n```text"))
            compare(&page, first);
        else if (runs_sh && starts(line, "\n```sh") && first[strcspn(first, " =")] == '=')
            snprintf(page.settings, sizeof page.settings, "%.*s", (int)(end - first), first);
        else if (runs_sh && starts(line, "\n```sh"))
            run_lines(&page, first, end);
        line = end + 1;
    }
    return page.commands;
}

TEST(a_wrong_figure_or_a_missing_line_is_noticed)
{
    assert_true(matches("a  1.5\n...\nd 2e-16\n```", "a 1.5\nb\nc\nd 7e-16\n"));
    assert_false(matches("a 1.5\n```", "a 1.50001\n"));
    assert_false(matches("a 1.1071e-30\n```", "a 1.1072e-30\n"));
    assert_false(matches("a\n```", "a\nb\n"));
}

TEST(the_readme_and_the_tutorial_work_as_shown)
{
    assert_true(check_page("README.md", true) > 0);
    assert_true(check_page("docs/tutorial.md", true) > 0);
    assert_true(check_page("docs/tutorial-arrays.md", true) > 0);
}

TEST(every_other_page_works_as_shown)
{
    const char *names = run_ok("cd \"$ROOT\" && ls docs/*.md | grep -v tutorial");
    size_t commands = 0;
    for (char name[64]; sscanf(names, "%63s", name) == 1; names = next_line(names))
        commands += check_page(name, false);
    assert_true(commands > 0);
}

TEST(every_link_leads_to_a_file)
{
    assert_string_equal(
        run_ok(
            "cd \"$ROOT\" && for page in README.md docs/*.md; do\n"
            "  grep -o '](\\([^):#][^):#]*\\)[)#]' $page | tr -d ']()#' | while read -r link; do\n"
            "    test -e \"$(dirname $page)/$link\" || echo \"$page: $link\"\n"
            "done; done"),
        "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_wrong_figure_or_a_missing_line_is_noticed),
        cmocka_unit_test(the_readme_and_the_tutorial_work_as_shown),
        cmocka_unit_test(every_other_page_works_as_shown),
        cmocka_unit_test(every_link_leads_to_a_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
