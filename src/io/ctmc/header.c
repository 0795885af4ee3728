/* The lines of a .ctmc file before its rows. */
#include "base/memory.h"
#include "io/ctmc/ctmc.h"
#include "io/words.h"
#include "text/units.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

mgre_status ctmc_line(struct ctmc_reader *reader, char **line, mgre_error *err)
{
    do {
        TRY(text_line(reader->text, line, err));
        if (!*line || (!text_line_ended(reader->text) && strcmp(*line, "end") != 0))
            return TEXT_FAIL(reader->text, err, "the file is truncated: it has no line 'end'");
        *line = skip_blanks(*line);
    } while (**line == '\0' || **line == '#');
    return MGRE_OK;
}

/* The byte that "\xNN" stands for, or 0. */
static int escaped_byte(const char *escape)
{
    if (escape[1] != 'x' || !escape[2] || !escape[3])
        return 0;
    const char digits[] = {escape[2], escape[3], '\0'};
    return strspn(digits, "0123456789abcdefABCDEF") == 2 ? (int)strtol(digits, NULL, 16) : 0;
}

mgre_status ctmc_name(struct ctmc_reader *reader, char **at, const char **name, mgre_error *err)
{
    char *start = **at == '"' ? cut_enclosed(at, '"') : NULL;
    if (!start)
        return TEXT_FAIL(reader->text, err, "expected a name in quotes at '%.80s'", *at);
    char *end = start;
    for (const char *c = start; *c;) {
        int byte = *c == '\\' ? escaped_byte(c) : *c;
        if (byte == 0)
            return TEXT_FAIL(reader->text, err, "'%.4s' in a name is not of the form \\x5c", c);
        c += *c == '\\' ? 4 : 1;
        *end++ = (char)byte;
    }
    *end = '\0';
    *name = start;
    return MGRE_OK;
}

static mgre_status read_signature(struct ctmc_reader *reader, mgre_error *err)
{
    char *at;
    TRY(ctmc_line(reader, &at, err));
    const char *word = next_word(&at);
    if (strcmp(word, CTMC_SIGNATURE) != 0)
        return TEXT_FAIL(reader->text, err,
                         "a .ctmc file starts with '" CTMC_SIGNATURE "', not with '%.80s'", word);
    word = next_word(&at);
    if (strcmp(word, CTMC_VERSION) != 0)
        return TEXT_FAIL(reader->text, err,
                         "the file has format version '%.80s', and this mgre reads only "
                         "version " CTMC_VERSION,
                         word);
    return expect_end(reader->text, at, err);
}

static mgre_status read_new_name(struct ctmc_reader *reader, char **at, const struct names *known,
                                 const char **name, mgre_error *err)
{
    TRY(ctmc_name(reader, at, name, err));
    if (names_find(known, *name) != NO_NAME)
        return TEXT_FAIL(reader->text, err, "'%.80s' is declared twice", *name);
    return MGRE_OK;
}

static mgre_status read_value(struct ctmc_reader *reader, char **at, struct values *values,
                              mgre_error *err)
{
    const char *name;
    double value = NAN;
    TRY(read_new_name(reader, at, &values->names, &name, err));
    if (**at)
        TRY(next_number(reader->text, at, "value", &value, err));
    return values_set(values, name, value) ? MGRE_OK : NO_MEMORY(err);
}

static mgre_status read_column(struct ctmc_reader *reader, char **at, struct columns *columns,
                               mgre_error *err)
{
    const char *name;
    TRY(read_new_name(reader, at, &columns->names, &name, err));
    return columns_add(columns, name, 0) ? MGRE_OK : NO_MEMORY(err);
}

static mgre_status read_title(struct ctmc_reader *reader, char **at, mgre_error *err)
{
    const char *name;
    TRY(ctmc_name(reader, at, &name, err));
    memory_free(reader->description->name);
    reader->description->name = memory_string(name);
    return reader->description->name ? MGRE_OK : NO_MEMORY(err);
}

static mgre_status read_coverage(struct ctmc_reader *reader, char **at, mgre_error *err)
{
    const char *word = *at;
    double *coverage = &reader->description->coverage;
    TRY(next_number(reader->text, at, "coverage", coverage, err));
    if (*coverage < 0 || *coverage > 1)
        return TEXT_FAIL(reader->text, err, "the coverage '%.80s' is not between 0 and 1", word);
    return MGRE_OK;
}

static mgre_status read_initial(struct ctmc_reader *reader, char **at, mgre_error *err)
{
    double *failed = &reader->description->initially_failed;
    reader->header.has_initial = true;
    TRY(next_rate(reader->text, at, failed, err));
    reader->header.can_fail |= *failed > 0;
    return MGRE_OK;
}

/* Without its unit a chain still gives the right numbers, so older readers may skip that. */
static mgre_status read_extension(struct ctmc_reader *reader, char *at, mgre_error *err)
{
    if (strcmp(next_word(&at), "+unit") != 0 ||
        unit_named(next_word(&at), &reader->description->unit, err) == MGRE_OK)
        return MGRE_OK;
    text_blame(reader->text, err);
    return MGRE_EINPUT;
}

static bool *flag_named(struct ctmc_reader *reader, const char *key)
{
    const struct {
        const char *key;
        bool *flag;
    } flags[] = {{"ordered", &reader->header.ordered},
                 {"pruned", &reader->header.pruned},
                 {"down", &reader->header.has_down},
                 {"names", &reader->has_names},
                 {"markings", &reader->has_markings}};
    for (size_t i = 0; i < COUNT_OF(flags); i++)
        if (strcmp(key, flags[i].key) == 0)
            return flags[i].flag;
    return NULL;
}

static mgre_status read_entry(struct ctmc_reader *reader, const char *key, char **at,
                              mgre_error *err)
{
    struct chain *chain = reader->description;
    if (strcmp(key, "name") == 0)
        return read_title(reader, at, err);
    if (strcmp(key, "states") == 0)
        return next_state_count(reader->text, at, &reader->header.states, err);
    if (strcmp(key, "coverage") == 0)
        return read_coverage(reader, at, err);
    if (strcmp(key, "initial") == 0)
        return read_initial(reader, at, err);
    if (strcmp(key, "baseline") == 0)
        return next_rate(reader->text, at, &chain->baseline, err);
    if (strcmp(key, "param") == 0)
        return read_value(reader, at, &chain->parameters, err);
    if (strcmp(key, "place") == 0)
        return read_value(reader, at, &chain->places, err);
    if (strcmp(key, "reward") == 0)
        return read_column(reader, at, &chain->rewards, err);
    if (strcmp(key, "label") == 0)
        return read_column(reader, at, &chain->labels, err);
    bool *flag = flag_named(reader, key);
    if (!flag)
        return TEXT_FAIL(reader->text, err,
                         "'%.80s' is unknown in the header; the file is damaged or needs a "
                         "newer mgre",
                         key);
    *flag = true;
    return MGRE_OK;
}

mgre_status ctmc_read_header(struct ctmc_reader *reader, mgre_error *err)
{
    TRY(read_signature(reader, err));
    reader->header.states = NO_STATE;
    for (;;) {
        char *at;
        TRY(ctmc_line(reader, &at, err));
        if (*at == CTMC_EXTENSION) {
            TRY(read_extension(reader, at, err));
            continue;
        }
        const char *key = next_word(&at);
        bool is_last = strcmp(key, "rows") == 0;
        if (!is_last)
            TRY(read_entry(reader, key, &at, err));
        TRY(expect_end(reader->text, at, err));
        if (is_last)
            break;
    }
    if (reader->header.states == NO_STATE)
        return TEXT_FAIL(reader->text, err, "the header has no line 'states'");
    reader->header.coverage = reader->description->coverage;
    return MGRE_OK;
}
