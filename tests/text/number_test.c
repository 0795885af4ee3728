/* The C library is the reference: these tests run in the "C" locale. */
#include "support/check.h"

#include "base/memory.h"
#include "math/random.h"
#include "text/number.h"
#include "text/powers.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifndef ROUNDS
#define ROUNDS 40000
#endif

static uint64_t bits_of(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* Any finite double, or a short decimal, or a whole number. */
static double random_double(struct random *random)
{
    uint64_t bits = random_bits(random);
    double value;
    memcpy(&value, &bits, sizeof value);
    switch (random_below(random, 4)) {
    case 0:
        return random_below(random, 100000) / pow(10, random_below(random, 12));
    case 1:
        return (double)(bits >> random_below(random, 64));
    default:
        return isfinite(value) ? value : 1;
    }
}

static void check_scan(const char *text)
{
    char *expected_end;
    double expected = strtod(text, &expected_end);
    double value = NAN;
    const char *end = number_scan(text, &value);
    if (end != expected_end || bits_of(value) != bits_of(expected))
        fail_msg("'%s' is read as %.17g", text, value);
}

static int significant_digits(const char *text)
{
    int count = 0;
    int seen = 0;
    for (text += strspn(text, "-0."); *text && *text != 'e'; text++) {
        seen += *text != '.';
        if (*text > '0')
            count = seen;
    }
    return count;
}

/* It reads back, no shorter text does, and it is the nearest of its length if that reads back. */
static void check_shortest(double value)
{
    char text[NUMBER_SIZE];
    char other[320];
    size_t length = number_format(text, value);
    assert_int_equal(length, strlen(text));
    if (bits_of(strtod(text, NULL)) != bits_of(value))
        fail_msg("%.17g is printed as %s", value, text);
    check_scan(text);
    int digits = significant_digits(text);
    snprintf(other, sizeof other, "%.*g", digits - 1, value);
    if (digits > 1 && strtod(other, NULL) == value)
        fail_msg("%s is longer than %s", text, other);
    snprintf(other, sizeof other, "%.*g", digits, value);
    if (strtod(other, NULL) == value && strtold(other, NULL) != strtold(text, NULL))
        fail_msg("%s is farther than %s", text, other);
}

TEST(layout)
{
    static const char *const texts[] = {"0",
                                        "-0",
                                        "1",
                                        "0.1",
                                        "-2.5",
                                        "0.0001",
                                        "1e-05",
                                        "100",
                                        "123.25",
                                        "1e+16",
                                        "1.5e+300",
                                        "5e-324",
                                        "1000000000000000",
                                        "inf",
                                        "-inf",
                                        "nan",
                                        "1e+23",
                                        "100000000",
                                        "99999999",
                                        "0.30000000000000004",
                                        "1.2e-10",
                                        "1e-100",
                                        "-1.7976931348623157e+308"};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_string_equal(NUMBER(strtod(texts[i], NULL)), texts[i]);
}

TEST(shortest_at_every_power)
{
    for (int exponent = -1074; exponent < 1024; exponent++) {
        double two = ldexp(1, exponent);
        check_shortest(two);
        check_shortest(nextafter(two, 0));
        check_shortest(nextafter(two, INFINITY));
    }
    for (int exponent = -400; exponent < 400; exponent++) {
        char text[32];
        snprintf(text, sizeof text, "1e%d", exponent);
        check_scan(text);
        if (exponent <= DBL_MAX_10_EXP)
            check_shortest(strtod(text, NULL));
    }
}

TEST(shortest_at_random)
{
    struct random random = random_new(1, 0);
    for (int i = 0; i < ROUNDS; i++)
        check_shortest(random_double(&random));
}

TEST(digits_as_printf)
{
    struct random random = random_new(2, 0);
    for (int i = 0; i < ROUNDS; i++) {
        double value = random_double(&random);
        int digits = 1 + (int)random_below(&random, 17);
        char text[NUMBER_SIZE];
        char expected[64];
        number_format_digits(text, value, digits);
        snprintf(expected, sizeof expected, "%.*g", digits, value);
        assert_string_equal(text, expected);
    }
}

TEST(counts)
{
    struct random random = random_new(3, 0);
    for (int i = 0; i < ROUNDS; i++) {
        uint64_t count = random_bits(&random) >> 1 >> random_below(&random, 64);
        char text[NUMBER_SIZE];
        char expected[64];
        size_t length = number_format_count(text, count);
        snprintf(expected, sizeof expected, "%llu", (unsigned long long)count);
        assert_string_equal(text, expected);
        uint64_t read;
        assert_ptr_equal(number_scan_count(text, &read), text + length);
        assert_int_equal(read, count);
    }
    uint64_t read;
    assert_non_null(number_scan_count("18446744073709551617", &read));
    assert_int_equal(read, UINT64_MAX);
    assert_null(number_scan_count("-1", &read));
}

TEST(scan_at_random)
{
    struct random random = random_new(4, 0);
    for (int i = 0; i < ROUNDS; i++) {
        char text[64];
        snprintf(text, sizeof text, "%llu.%ue%d",
                 (unsigned long long)(random_bits(&random) >> random_below(&random, 64)),
                 random_below(&random, 1000), (int)random_below(&random, 680) - 350);
        check_scan(text);
    }
}

/* Points halfway between doubles, in full, cut short, and with a far-off 1 that tips them. */
TEST(scan_near_ties)
{
    struct random random = random_new(5, 0);
    for (int i = 0; i < ROUNDS / 20; i++) {
        double value = fabs(random_double(&random));
        long double middle = ((long double)value + nextafter(value, 0)) / 2;
        char text[1024];
        snprintf(text, sizeof text, "%.900Le", middle);
        check_scan(text);
        text[890] = '1';
        check_scan(text);
        snprintf(text, sizeof text, "%.*Le", 15 + i % 5, middle);
        check_scan(text);
    }
}

TEST(syntax)
{
    static const char *const accepted[] = {"1.",
                                           ".5",
                                           "+1",
                                           "-0",
                                           "1E3",
                                           "1e",
                                           "1e+",
                                           "1.5.2",
                                           "007",
                                           "0.000000000000000000000000125",
                                           "0000000000000000000000.0",
                                           "1e99999999999999999999999",
                                           "1e-99999999999999999999999",
                                           "0e999",
                                           "18446744073709551616",
                                           "9007199254740993",
                                           "1.7976931348623159e308"};
    for (size_t i = 0; i < COUNT_OF(accepted); i++)
        check_scan(accepted[i]);
    static const char *const refused[] = {"",    ".",    "-",     "e5",   " 1",  "nan",
                                          "inf", "0x10", "1e999", "0.5x", "1,5", "1 "};
    double value;
    for (size_t i = 0; i < COUNT_OF(refused); i++)
        assert_false(number_parse(refused[i], &value));
}

enum {
    LIMBS = 64 /* of 32 bits */
};

/* 2^1024 x 5^k by long multiplication or division. */
static struct wide power_by_hand(int k)
{
    uint64_t limb[LIMBS] = {[LIMBS / 2] = 1};
    for (int turn = 0; turn < abs(k); turn++) {
        uint64_t carry = 0;
        for (int i = 0; i < LIMBS; i++) {
            uint64_t *at = &limb[k > 0 ? i : LIMBS - 1 - i];
            uint64_t sum = k > 0 ? *at * 5 + carry : (carry << 32) + *at;
            *at = k > 0 ? sum & UINT32_MAX : sum / 5;
            carry = k > 0 ? sum >> 32 : sum % 5;
        }
    }
    struct wide top = {0, 0};
    for (int bit = 32 * LIMBS - 1; top.high >> 63 == 0; bit--)
        top = (struct wide){top.high << 1 | top.low >> 63,
                            top.low << 1 | (limb[bit / 32] >> bit % 32 & 1)};
    return top;
}

TEST(powers_are_exact)
{
    for (int k = LEAST_POWER; k <= GREATEST_POWER; k++) {
        struct wide expected = power_by_hand(k);
        assert_int_equal(power_of_ten(k).high, expected.high);
        assert_int_equal(power_of_ten(k).low, expected.low);
        assert_int_not_equal(expected.low, UINT64_MAX);
        assert_int_equal(power_binary_exponent(k), (int)floor(k * log2(10)));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(layout),
        cmocka_unit_test(shortest_at_every_power),
        cmocka_unit_test(shortest_at_random),
        cmocka_unit_test(digits_as_printf),
        cmocka_unit_test(counts),
        cmocka_unit_test(scan_at_random),
        cmocka_unit_test(scan_near_ties),
        cmocka_unit_test(syntax),
        cmocka_unit_test(powers_are_exact),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
