#include "text/escape.h"

#include "support/capture.h"
#include "support/check.h"

#include <mgre/message.h>

static const char *through(void (*escape)(FILE *, const char *), const char *text)
{
    escape(capture(), text);
    return captured();
}

TEST(csv_cells_cannot_run_as_formulas)
{
    assert_string_equal(through(escape_csv, "plain name"), "plain name");
    assert_string_equal(through(escape_csv, "=1+1"), "'=1+1");
    assert_string_equal(through(escape_csv, " @SUM(A1)"), "\"' @SUM(A1)\"");
    assert_string_equal(through(escape_csv, "-2+3"), "'-2+3");
    assert_string_equal(through(escape_csv, "-2.5"), "-2.5");
    assert_string_equal(through(escape_csv, "a \"b\";\nc"), "\"a \"\"b\"\";\nc\"");
    assert_string_equal(through(escape_csv, ""), "\"\"");
}

TEST(json_is_valid_utf8)
{
    assert_string_equal(through(escape_json, "\"é\\\n\xff\xe2\x82"),
                        "\"\\\"é\\\\\\u000a\xef\xbf\xbd\xef\xbf\xbd\xef\xbf\xbd\"");
}

TEST(markup_stays_text)
{
    assert_string_equal(through(escape_xml, "<a b='c'>&\"\x01"),
                        "&lt;a b=&apos;c&apos;&gt;&amp;&quot;\\x01");
    assert_string_equal(through(escape_dot, "\"\\N&\n\x01"), "\"\\\"\\\\N&amp;\\n\\\\x01\"");
}

TEST(terminals_get_no_commands)
{
    const char turn[] = {'\xe2', '\x80', '\xae', '\x1b', '[', '\xc2', '\x9b', '\n', 0};
    assert_int_equal(escape_terminal(capture(), turn), 19);
    assert_string_equal(captured(), "\\u202e\\x1b[\\x9b\\x0a");
    assert_int_equal(escape_terminal(NULL, "e\xcc\x81故障"), 5);
    mgre_message_write("two\nlines\r", capture());
    assert_string_equal(captured(), "two\nlines\\x0d\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(csv_cells_cannot_run_as_formulas),
        cmocka_unit_test(json_is_valid_utf8),
        cmocka_unit_test(markup_stays_text),
        cmocka_unit_test(terminals_get_no_commands),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
