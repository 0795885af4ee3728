/* Reading a .ctmc file row by row. */
#include "base/memory.h"
#include "base/settings.h"
#include "io/ctmc/ctmc.h"
#include "io/words.h"
#include "text/number.h"
#include "text/units.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define SUM_SLACK 1e-6 /* for a file that was typed */

static mgre_status prepare(struct ctmc_reader *reader, mgre_error *err)
{
    const struct chain *chain = reader->description = chain_new(0, 0);
    if (!chain)
        return NO_MEMORY(err);
    TRY(ctmc_read_header(reader, err));
    size_t values = (size_t)chain->rewards.names.count + chain->labels.names.count;
    reader->tokens = memory_array(chain->places.names.count, sizeof *reader->tokens);
    reader->values = memory_array(values, sizeof *reader->values);
    return reader->tokens && reader->values ? MGRE_OK : NO_MEMORY(err);
}

mgre_status ctmc_open(struct text *text, const mgre_settings *settings, struct ctmc_reader **reader,
                      mgre_error *err)
{
    struct ctmc_reader *opened = memory_array(1, sizeof *opened);
    if (!opened)
        return NO_MEMORY(err);
    *opened =
        (struct ctmc_reader){.text = text, .settings = settings, .header.file = text_name(text)};
    mgre_status status = prepare(opened, err);
    if (status == MGRE_OK)
        *reader = opened;
    else
        ctmc_close(opened);
    return status;
}

void ctmc_close(struct ctmc_reader *reader)
{
    if (!reader)
        return;
    chain_free(reader->description);
    memory_free(reader->target);
    memory_free(reader->rate);
    memory_free(reader->tokens);
    memory_free(reader->values);
    memory_free(reader);
}

mgre_status ctmc_take_options(struct ctmc_reader *reader, const mgre_read_options *options,
                              mgre_error *err)
{
    if (options->initial || options->failed || options->form)
        return FAIL(err, MGRE_EARGUMENT, "%s does not apply to a .ctmc file, which says so itself",
                    options->initial  ? "--initial"
                    : options->failed ? "--failed"
                                      : "--as");
    const struct unit *own = reader->description->unit, *given;
    TRY(unit_named(options->unit, &given, err));
    if (own && given && own != given)
        return FAIL(err, MGRE_EARGUMENT,
                    "--unit cannot change the unit of a .ctmc file, and %s is in %s",
                    reader->header.file, own->plural);
    reader->description->unit = own ? own : given;
    return MGRE_OK;
}

const struct ctmc_header *ctmc_header(const struct ctmc_reader *reader)
{
    return &reader->header;
}

const struct chain *ctmc_description(const struct ctmc_reader *reader)
{
    return reader->description;
}

/* Adds "2", "3c" or "2+3c" to the two terms. Returns the end, or NULL for anything else. */
static inline const char *scan_sum(const char *at, char factor, double *plain, double *scaled)
{
    double value;
    if (*at == '-' || !(at = number_scan(at, &value)))
        return NULL;
    if (*at != factor) {
        *plain += value;
        if (*at != '+')
            return at;
        if (at[1] == '-' || !(at = number_scan(at + 1, &value)) || *at != factor)
            return NULL;
    }
    *scaled += value;
    return at + 1;
}

/* Reads a word of a row that is not an edge. Returns its end, or NULL. */
static const char *scan_other(struct ctmc_reader *reader, char *word, struct chain_row *row)
{
    const struct ctmc_header *header = &reader->header;
    const char *at;
    if ((at = skip_prefix(word, "fail:")))
        return scan_sum(at, 'u', &row->failure.fatal, &row->failure.exposed);
    if (header->pruned && (at = skip_prefix(word, "cut:"))) {
        row->cut.life = INFINITY;
        return scan_sum(at, 'c', &row->cut.rate.plain, &row->cut.rate.covered);
    }
    if (header->pruned && (at = skip_prefix(word, "life:")))
        return *at == '-' ? NULL : number_scan(at, &row->cut.life);
    if (header->has_initial && (at = skip_prefix(word, "start:")))
        return *at == '-' ? NULL : number_scan(at, &reader->chance);
    row->down = true;
    return header->has_down ? skip_prefix(word, "down") : NULL;
}

static mgre_status refuse_target(struct ctmc_reader *reader, char *word, mgre_error *err)
{
    uint32_t target;
    TRY(next_state(reader->text, &word, reader->header.states, &target, err));
    return TEXT_FAIL(reader->text, err,
                     "state %" PRIu32 " leads back to state %" PRIu32
                     ", but the header says 'ordered'",
                     reader->next_state, target);
}

/* Reads up to the description. This loop is most of the time that reading takes. */
static mgre_status read_exits(struct ctmc_reader *reader, char **at, struct chain_row *row,
                              mgre_error *err)
{
    const uint32_t state = reader->next_state;
    const uint32_t least = reader->header.ordered ? state : 0;
    size_t count = 0;
    double total = 0;
    char *word = skip_blanks(*at);
    while (*word && *word != '|' && *word != CTMC_EXTENSION) {
        uint64_t target;
        const char *end = number_scan_count(word, &target);
        if (end && *end == ':') {
            if (target < least || target >= reader->header.states)
                return refuse_target(reader, word, err);
            if (!RESERVE(reader->target, reader->target_capacity, count + 1) ||
                !RESERVE(reader->rate, reader->rate_capacity, count + 1))
                return NO_MEMORY(err);
            struct rate rate = {0, 0};
            end = scan_sum(end + 1, 'c', &rate.plain, &rate.covered);
            total += rate.plain + rate.covered;
            reader->target[count] = (uint32_t)target;
            reader->rate[count] = rate;
            count += target != state && rate.plain + rate.covered > 0;
        } else {
            end = scan_other(reader, word, row);
        }
        if (!end || (*end && !is_blank(*end)))
            return TEXT_FAIL(reader->text, err,
                             "'%.80s' is neither TARGET:RATE, with a rate that is not negative, "
                             "nor another item that the header allows",
                             next_word(&word));
        word = skip_blanks(word + (end - word));
    }
    if (!isfinite(total + row->failure.fatal + row->cut.rate.plain + row->cut.rate.covered) ||
        !isfinite(row->failure.exposed))
        return TEXT_FAIL(reader->text, err, "the rates of this state add up to infinity");
    row->count = count;
    row->target = reader->target;
    row->rate = reader->rate;
    *at = word;
    return MGRE_OK;
}

static mgre_status read_description(struct ctmc_reader *reader, char *at, mgre_error *err)
{
    const struct chain *chain = reader->description;
    at = skip_blanks(at + (*at == '|'));
    if (reader->has_names)
        TRY(ctmc_name(reader, &at, &reader->name, err));
    for (uint32_t p = 0; reader->has_markings && p < chain->places.names.count; p++)
        TRY(next_integer(reader->text, &at, "token count", &reader->tokens[p], err));
    double *value = reader->values;
    for (uint32_t i = 0; i < chain->rewards.names.count; i++)
        TRY(next_number(reader->text, &at, "reward", value++, err));
    for (uint32_t i = 0; i < chain->labels.names.count; i++, value++) {
        TRY(next_number(reader->text, &at, "label", value, err));
        if (*value != 0 && *value != 1)
            return TEXT_FAIL(reader->text, err, "a label is 0 or 1, not %s", NUMBER(*value));
    }
    return *at == CTMC_EXTENSION ? MGRE_OK : expect_end(reader->text, at, err);
}

mgre_status ctmc_next_row(struct ctmc_reader *reader, struct chain_row *row, mgre_error *err)
{
    char *at;
    uint64_t state;
    TRY(ctmc_line(reader, &at, err));
    const char *word = next_word(&at);
    const char *end = number_scan_count(word, &state);
    if (!end || *end || state != reader->next_state)
        return TEXT_FAIL(reader->text, err,
                         "expected the row of state %" PRIu32 " of %" PRIu32 ", not '%.80s'",
                         reader->next_state, reader->header.states, word);
    *row = (struct chain_row){0};
    reader->chance = !reader->header.has_initial && state == 0;
    TRY(read_exits(reader, &at, row, err));
    TRY(read_description(reader, at, err));
    reader->chances += reader->chance;
    reader->header.starts_working |= reader->chance > 0 && !row->down;
    reader->header.can_fail |=
        row->down || row->failure.fatal > 0 || row->failure.exposed > 0 || reader->header.pruned;
    text_progress(reader->text, ++reader->next_state, reader->header.states);
    return MGRE_OK;
}

mgre_status ctmc_finish(struct ctmc_reader *reader, mgre_error *err)
{
    char *at;
    do
        TRY(ctmc_line(reader, &at, err));
    while (*at == CTMC_EXTENSION);
    const char *word = next_word(&at);
    if (strcmp(word, "end") != 0)
        return TEXT_FAIL(reader->text, err,
                         "expected 'end' after the header's %" PRIu32 " states, not '%.80s'",
                         reader->header.states, word);
    double chances = reader->chances + reader->description->initially_failed;
    if (reader->header.has_initial && !(fabs(chances - 1) <= SUM_SLACK))
        return TEXT_FAIL(reader->text, err, "the chances of the start add up to %s, not to 1",
                         NUMBER(chances));
    while (at) {
        at = skip_blanks(at);
        if (*at && *at != '#')
            return TEXT_FAIL(reader->text, err, "'%.80s' stands after the end of the chain", at);
        TRY(text_line(reader->text, &at, err));
    }
    return MGRE_OK;
}
