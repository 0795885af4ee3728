/* Telling the format of a model's file. */
#include "io/ctmc/ctmc.h"
#include "io/formats.h"
#include "io/words.h"

#include <string.h>

enum {
    TELLING_LINES = 200
};

static const struct {
    const char *extension;
    enum io_format format;
} known[] = {{"ctmc", IO_CTMC},  {"csv", IO_TABLE}, {"tsv", IO_TABLE}, {"tra", IO_PRISM},
             {"pexp", IO_PRISM}, {"drn", IO_DRN},   {"mtx", IO_MARKET}};

static bool is_one_of(const char *word, const char *const *choices)
{
    while (*choices && !name_equals_loosely(word, *choices))
        choices++;
    return *choices;
}

static mgre_status refuse_foreign(struct text *text, mgre_error *err)
{
    const char *extension = text_extension(text);
    if (is_one_of(extension, (const char *[]){"lab", "sta", "srew", "trew", NULL}))
        return TEXT_FAIL(text, err, "this file goes with a .tra file; give that one as the model");
    if (is_one_of(extension, (const char *[]){"dot", "gv", NULL}))
        return TEXT_FAIL(text, err, "a Graphviz drawing can be written but not read");
    return MGRE_OK;
}

/* A state of a typed chain may be called "place", but no row goes on "NAME =" or "NAME on". */
static bool declares(char *at)
{
    const char *keyword = next_word(&at);
    char *rest = at + strcspn(at, " \t=,;\"");
    if (rest == at)
        return false;
    rest = skip_blanks(rest);
    if (strcmp(keyword, "transition") == 0)
        return is_one_of(next_word(&rest), (const char *[]){"on", "at", NULL});
    if (strcmp(keyword, "net") == 0)
        return *rest == '\0' || *rest == '#';
    return *rest == '=' && is_one_of(keyword, (const char *[]){"place", "param", "let", NULL});
}

/* A transition in the language of NASA's SURE: "1,2 = 3*LAMBDA;". A state may have a comment. */
static bool is_sure_transition(char *at)
{
    for (int state = 0; state < 2; state++) {
        size_t digits = strspn(at, "0123456789");
        at = skip_blanks(at + digits);
        char *end = skip_prefix(at, "(*") ? strstr(at, "*)") : NULL;
        at = end ? skip_blanks(end + 2) : at;
        if (digits == 0 || *at != ",="[state])
            return false;
        at = skip_blanks(at + 1);
    }
    return strchr(at, ';');
}

static bool tells_format(char *line, enum io_format *format)
{
    const char *type = skip_prefix(line, "# Transitions (");
    if (skip_prefix(line, "@type"))
        *format = IO_DRN;
    else if (type && is_one_of(type, (const char *[]){"CTMC)", "DTMC)", "MDP)", "POMDP)", NULL}))
        *format = IO_PRISM;
    else if (declares(line))
        *format = IO_NET;
    else
        return false;
    return true;
}

/* A .ctmc is known by its signature under any name, even if it is cut off within it. */
static bool is_signature(const struct text *text, char *line)
{
    return skip_prefix(line, CTMC_SIGNATURE " ") ||
           (!text_line_ended(text) && strncmp(line, CTMC_SIGNATURE, strlen(line)) == 0);
}

static mgre_status look(struct text *text, enum io_format *format, const struct language **language,
                        mgre_error *err)
{
    char *line;
    do
        TRY(text_line(text, &line, err));
    while (line && *(line = skip_blanks(line)) == '\0');
    if (!line)
        return FAIL(err, MGRE_EINPUT, "%s is empty", text_name(text));
    *format = IO_CTMC;
    if (is_signature(text, line))
        return MGRE_OK;
    *format = IO_MARKET;
    if (skip_prefix(line, MARKET_SIGNATURE))
        return MGRE_OK;
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        *format = known[i].format;
        if (name_equals_loosely(text_extension(text), known[i].extension))
            return MGRE_OK;
    }
    *format = IO_TABLE;
    for (size_t seen = 0; line && seen < TELLING_LINES;) {
        line = skip_blanks(line);
        seen += *line && *line != '#' && !skip_prefix(line, "//");
        const struct language *own = *line == '#' ? NULL : language_of_line(line);
        if (own) {
            *language = own;
            *format = IO_NET;
            break;
        }
        if (is_sure_transition(line))
            return TEXT_FAIL(text, err,
                             "the file is a model for SURE, which mgre does not read; write its "
                             "transitions as a table of from, to and rate");
        if (tells_format(line, format))
            break;
        TRY(text_line(text, &line, err));
    }
    return MGRE_OK;
}

mgre_status io_detect(struct text *text, enum io_format *format, const struct language **language,
                      mgre_error *err)
{
    *format = IO_NET;
    if ((*language = language_of(text)))
        return MGRE_OK;
    *language = &mspn_language;
    TRY(refuse_foreign(text, err));
    text_mark(text);
    mgre_status status = look(text, format, language, err);
    text_rewind(text);
    return status;
}
