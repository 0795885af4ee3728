#include "text/quantity.h"

#include "base/memory.h"
#include "text/number.h"

#include <stdio.h>
#include <string.h>

#define LETTERS "abcdefghijklmnopqrstuvwxyz\xc2\xb5\xce\xbc" /* with both forms of micro */
#define WIDE_OPENING "\xef\xbc\x88" /* the brackets of East Asian keyboards */
#define WIDE_CLOSING "\xef\xbc\x89"

enum {
    LONGEST_UNIT = 47
};

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool is_letter(char c)
{
    return (c | ' ') >= 'a' && (c | ' ') <= 'z';
}

/* Moves *at past one of the words in "a|b|c" and any blanks after it. */
static bool take(const char **at, const char *words)
{
    for (size_t length; (length = strcspn(words, "|")) > 0; words += length + !!words[length]) {
        if (strncmp(*at, words, length) != 0 || (is_letter(**at) && is_letter((*at)[length])))
            continue;
        *at += length + strspn(*at + length, " ");
        return true;
    }
    return false;
}

/* "1000", "1e-6", "10^-6" or "million"; 1 if there is none. */
static double take_factor(const char **at)
{
    static const struct {
        const char *word;
        double value;
    } words[] = {{"%", 0.01}, {"thousand", 1e3}, {"million", 1e6}, {"billion", 1e9}};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (take(at, words[i].word))
            return words[i].value;
    char plain[LONGEST_UNIT + 1];
    bool is_power = strncmp(*at, "10^", 3) == 0;
    snprintf(plain, sizeof plain, "%s%s", is_power ? "1e" : "", *at + (is_power ? 3 : 0));
    double factor;
    const char *end = is_digit(**at) ? number_scan(plain, &factor) : NULL;
    if (!end)
        return 1;
    *at += end - plain + is_power;
    *at += strspn(*at, " ");
    return factor;
}

static const struct unit *take_unit(const char **at)
{
    size_t length = strspn(*at, LETTERS);
    const struct unit *unit = unit_find(*at, length);
    *at += length + strspn(*at + length, " .");
    return unit;
}

static bool parse_lower_case(const char *at, struct compound_unit *unit)
{
    at += strspn(at, " ");
    take(&at, "in|x|*|\xc3\x97");
    *unit = (struct compound_unit){DIMENSION_RATE, unit_find("h", 1), take_factor(&at), 1};
    take(&at, "failures|faults|repairs|events|f");
    if (take(&at, "fit|fits")) {
        unit->per = HOURS_PER_FIT;
    } else if (take(&at, "fpmh")) {
        unit->per = 1e6; /* failures per million hours */
    } else if (take(&at, "/|per")) {
        unit->per = take_factor(&at);
        unit->unit = take(&at, "a|annum") ? unit_find("y", 1) : take_unit(&at);
    } else {
        unit->unit = take_unit(&at);
        if (!take(&at, "^-1|-1|^(-1)|^{-1}|\xe2\x81\xbb\xc2\xb9"))
            unit->dimension = DIMENSION_TIME;
    }
    return !*at && unit->unit && unit->times > 0 && unit->per > 0 &&
           unit->times / unit->per < 1e100;
}

/* A capital that stands alone is a name, as in "lambda (D)". */
bool compound_unit_parse(const char *text, size_t length, struct compound_unit *unit)
{
    char lower[LONGEST_UNIT + 1] = "";
    for (size_t i = 0; i < length && length <= LONGEST_UNIT; i++)
        lower[i] = (char)(text[i] == '_'                     ? ' '
                          : is_letter(text[i]) && length > 1 ? text[i] | ' '
                                                             : text[i]);
    if (parse_lower_case(lower, unit))
        return true;
    *unit = (struct compound_unit){0};
    return false;
}

bool resembles_rate_unit(const char *text)
{
    text += *text == '1';
    return take(&text, "/|per|Per|PER");
}

/* In lambda_d and lambda_s the letters stand for dangerous and safe. */
static bool is_subscript(const char *word)
{
    return (*word == 'd' || *word == 's') && !word[1];
}

bool compound_unit_of_title(const char *title, struct compound_unit *unit)
{
    bool is_doubtful = false;
    for (const char *at = title; *at; at++) {
        if (*at == '(' || *at == '[') {
            size_t length = strcspn(at + 1, *at == '(' ? ")" : "]");
            if (compound_unit_parse(at + 1, length, unit))
                return true;
            is_doubtful |= strcspn(at + 1, "%^/") < length || strstr(at, "e-") || strstr(at, "E-");
        } else if (strncmp(at, WIDE_OPENING, 3) == 0 && strstr(at, WIDE_CLOSING)) {
            if (compound_unit_parse(at + 3, (size_t)(strstr(at, WIDE_CLOSING) - at - 3), unit))
                return true;
        } else if (at == title || *at == '/' || strchr(" _,([", at[-1])) {
            bool is_divisor = is_doubtful && *at != '/'; /* the hours of "per 8,760 hours" */
            if (!is_divisor && !is_subscript(at) &&
                compound_unit_parse(at, strcspn(at, "(["), unit))
                return true;
            is_doubtful |= *at != '/' && resembles_rate_unit(at);
        }
    }
    *unit = (struct compound_unit){0};
    return !is_doubtful;
}

size_t quantity_split(const char *text, size_t length, enum dimension wanted,
                      struct compound_unit *unit)
{
    size_t split = length;
    *unit = (struct compound_unit){0};
    for (size_t i = length > LONGEST_UNIT ? length - LONGEST_UNIT : 1; i < length; i++) {
        const char *rest = text + i + strspn(text + i, " ");
        bool follows_number = is_digit(text[i - 1]) || text[i - 1] == '.';
        bool is_reciprocal = text[i] == ' ' && strncmp(rest, "1/", 2) == 0;
        struct compound_unit found;
        if (!follows_number || (is_digit(*rest) && !is_reciprocal) ||
            !compound_unit_parse(text + i, length - i, &found))
            continue;
        *unit = found;
        split = i;
        if (wanted == DIMENSION_RATE || *rest != '/')
            break;
    }
    return split;
}
