#include "io/words.h"

#include "base/settings.h"
#include "text/number.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

char *trim_blanks(char *text)
{
    text = skip_blanks(text);
    for (char *end = text + strlen(text); end > text && is_blank(end[-1]);)
        *--end = '\0';
    return text;
}

void blank_out(char *text, char separator)
{
    for (; *text; text++)
        if (*text == separator)
            *text = ' ';
}

char *cut_enclosed(char **at, char closing)
{
    char *inside = *at + 1;
    char *end = strchr(inside, closing);
    if (!end)
        return NULL;
    *end = '\0';
    *at = skip_blanks(end + 1);
    return inside;
}

char *skip_prefix(char *text, const char *prefix)
{
    size_t length = strlen(prefix);
    return strncmp(text, prefix, length) == 0 ? text + length : NULL;
}

char *next_word(char **at)
{
    char *word = skip_blanks(*at);
    char *end = word;
    while (*end && !is_blank(*end))
        end++;
    *at = skip_blanks(end);
    *end = '\0';
    return word;
}

static mgre_status refuse_word(struct text *text, const char *word, const char *what,
                               const char *wanted, mgre_error *err)
{
    if (!*word)
        return TEXT_FAIL(text, err, "the %s is missing", what);
    return TEXT_FAIL(text, err, "the %s '%.80s' is not %s", what, word, wanted);
}

mgre_status next_count(struct text *text, char **at, const char *what, uint64_t *count,
                       mgre_error *err)
{
    const char *word = next_word(at);
    const char *end = number_scan_count(word, count);
    return end && !*end ? MGRE_OK : refuse_word(text, word, what, "a whole number", err);
}

mgre_status next_integer(struct text *text, char **at, const char *what, int64_t *value,
                         mgre_error *err)
{
    uint64_t size;
    const char *word = next_word(at);
    const char *end = number_scan_count(word + (*word == '-'), &size);
    if (!end || *end || size > INT64_MAX)
        return refuse_word(text, word, what, "a whole number", err);
    *value = *word == '-' ? -(int64_t)size : (int64_t)size;
    return MGRE_OK;
}

mgre_status next_number(struct text *text, char **at, const char *what, double *value,
                        mgre_error *err)
{
    const char *word = next_word(at);
    const char *end = number_scan_fraction(word, value);
    if (!end || *end)
        *value = NAN;
    return isfinite(*value) ? MGRE_OK : refuse_word(text, word, what, "a finite number", err);
}

mgre_status next_rate(struct text *text, char **at, double *rate, mgre_error *err)
{
    const char *word = skip_blanks(*at);
    TRY(next_number(text, at, "rate", rate, err));
    return *rate >= 0 ? MGRE_OK : TEXT_FAIL(text, err, "the rate '%.80s' is negative", word);
}

mgre_status next_state_count(struct text *text, char **at, uint32_t *states, mgre_error *err)
{
    uint64_t count;
    TRY(next_count(text, at, "number of states", &count, err));
    TRY(settings_check_states(text_settings(text), (double)count, text_name(text), err));
    *states = (uint32_t)count;
    return MGRE_OK;
}

mgre_status next_state(struct text *text, char **at, uint32_t states, uint32_t *state,
                       mgre_error *err)
{
    uint64_t index;
    char *word = skip_blanks(*at);
    const char *end = number_scan_count(word, &index);
    if (!end || (*end && *end != ':' && !is_blank(*end)))
        return refuse_word(text, next_word(at), "state", "a whole number", err);
    if (index >= states)
        return TEXT_FAIL(text, err,
                         "state %.*s is beyond the header's count of %" PRIu32
                         " states, which are numbered from 0",
                         end - word < 80 ? (int)(end - word) : 80, word, states);
    *state = (uint32_t)index;
    *at = skip_blanks(word + (end - word));
    *at += **at == ':';
    return MGRE_OK;
}

mgre_status expect_end(struct text *text, char *at, mgre_error *err)
{
    at = skip_blanks(at);
    return *at ? TEXT_FAIL(text, err, "'%.80s' is left over at the end of the line", at) : MGRE_OK;
}
