#include "base/memory.h"
#include "support/check.h"

#include "base/memory.h"
#include "base/settings.h"
#include "math/random.h"
#include "text/text.h"

#include <stdlib.h>
#include <string.h>

#define BYTES(literal) literal, sizeof(literal) - 1

static mgre_settings settings;
static char joined[1 << 20];

/* Joins the lines with '|'. */
static mgre_status read_all(const char *bytes, size_t length)
{
    struct text *text;
    TRY(text_open_memory(bytes, length, "file", &settings, &text, &test_error));
    char *end = joined;
    char *line;
    mgre_status status;
    *end = '\0';
    while ((status = text_line(text, &line, &test_error)) == MGRE_OK && line)
        end = stpcpy(stpcpy(end, line), "|");
    text_close(text);
    return status;
}

static void check_lines(const char *bytes, size_t length, const char *expected)
{
    assert_ok(read_all(bytes, length));
    assert_string_equal(joined, expected);
}

TEST(line_endings)
{
    check_lines(BYTES(""), "");
    check_lines(BYTES("a"), "a|");
    check_lines(BYTES("a\n\nb\n"), "a||b|");
    check_lines(BYTES("a\r\n\r\nb\r\n"), "a||b|");
    check_lines(BYTES("a\r\rb\r"), "a||b|");
    check_lines(BYTES("a\tb\r\n\nc\rd\x1a"), "a\tb||c|d|");
}

TEST(encodings)
{
    check_lines(BYTES("\xef\xbb\xbfx\xc3\xa9\n"), "xé|");
    check_lines(BYTES("x\xe9\x80\nx\xc3\xa9"), "xé€|xé|");
    check_lines(BYTES("\xff\xfex\0\xe9\0\r\0\n\0\x3d\xd8\x00\xde"), "xé|😀|");
    check_lines(BYTES("\xfe\xff\0x\0\xe9\0\n"), "xé|");
    check_lines(BYTES("x\0y\0\n\0"), "xy|");
    check_lines(BYTES("\0x\0y\0\n"), "xy|");
    check_lines(BYTES("\xff\xfe\0\0x\0\0\0"), "x|");
    check_lines(BYTES("e\xcc\x81 C\xcc\xa7 q\xcc\x81"), "é Ç q\xcc\x81|");
    check_lines(BYTES("1\xc2\xa0\xe2\x88\x92x\xe2\x80\x8b"), "1 -x|");
}

TEST(what_is_not_text)
{
    assert_refused(read_all(BYTES("first\nsecond\0line\n")), MGRE_EINPUT, "file:2: found a NUL");
    assert_refused(read_all(BYTES("PK\3\4rest")), MGRE_EINPUT, "save the table as CSV");
    assert_refused(read_all(BYTES("\xff\xfex\0y")), MGRE_EINPUT, "truncated");
    struct text *text;
    assert_refused(text_open("/", &settings, &text, &test_error), MGRE_EIO, "directory");
    assert_refused(text_open("/no/such", &settings, &text, &test_error), MGRE_EIO, "'/no/such'");
}

TEST(line_limit)
{
    size_t usual = settings.max_line;
    settings.max_line = 5;
    check_lines(BYTES("12345\n"), "12345|");
    assert_refused(read_all(BYTES("1\n123456\n")), MGRE_ELIMIT, "--max-line");
    settings.max_line = usual;
}

/* Lines and their endings straddle the chunks in which text is read. */
TEST(long_text)
{
    static char bytes[400000];
    static char wide[2 * sizeof bytes];
    static char expected[sizeof bytes];
    struct random random = random_new(1, 0);
    for (int round = 0; round < 8; round++) {
        char *end = bytes;
        char *expected_end = expected;
        while (end < bytes + 200000) {
            size_t length = 1 + random_below(&random, round == 0 ? 150000 : 3);
            memset(end, 'a' + (int)(length % 26), length);
            memcpy(expected_end, end, length);
            end = stpcpy(end + length, (const char *[]){"\n", "\r", "\r\n"}[length % 3]);
            expected_end = stpcpy(expected_end + length, "|");
        }
        size_t length = (size_t)(end - bytes);
        check_lines(bytes, length, expected);
        for (size_t i = 0; i < length; i++)
            wide[2 * i] = bytes[i];
        check_lines(wide, 2 * length, expected);
    }
}

TEST(looking_ahead)
{
    struct text *text;
    char *line;
    assert_ok(text_open_memory(BYTES("a\r\nb\r\nc"), "x.y/z", &settings, &text, &test_error));
    assert_string_equal(text_extension(text), "");
    assert_ok(text_line(text, &line, &test_error));
    text_mark(text);
    assert_ok(text_line(text, &line, &test_error));
    *line = '?';
    assert_ok(text_line(text, &line, &test_error));
    assert_false(text_line_ended(text));
    text_rewind(text);
    assert_ok(text_line(text, &line, &test_error));
    assert_string_equal(line, "b");
    assert_int_equal(text_line_number(text), 2);
    assert_true(text_line_ended(text));
    text_close(text);
}

TEST(files_beside)
{
    static const char *const cases[][3] = {
        {"a/b.mspn", "t.csv", "a/t.csv"}, {"b.mspn", "t.csv", "t.csv"}, {"a/b", "/t", "/t"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *path;
        assert_ok(text_beside(cases[i][0], cases[i][1], &path, &test_error));
        assert_string_equal(path, cases[i][2]);
        memory_free(path);
    }
}

int main(void)
{
    settings_resolve(NULL, &settings, NULL);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(line_endings),     cmocka_unit_test(encodings),
        cmocka_unit_test(what_is_not_text), cmocka_unit_test(line_limit),
        cmocka_unit_test(long_text),        cmocka_unit_test(looking_ahead),
        cmocka_unit_test(files_beside),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
