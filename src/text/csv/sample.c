#include "text/csv/sample.h"

#include <string.h>

/* Excel's first line "sep=;", which may be quoted. */
static const char *declared_delimiter(const char *line)
{
    static const char *const delimiters[] = {",", ";", "\t", "|", " ", ":"};
    line += *line == '"';
    if (strncmp(line, "sep=", 4) != 0 && strncmp(line, "SEP=", 4) != 0)
        return NULL;
    for (size_t i = 0; i < COUNT_OF(delimiters); i++)
        if (line[4] == *delimiters[i])
            return delimiters[i];
    return NULL;
}

static mgre_status read_ahead(struct csv_sample *sample, mgre_error *err)
{
    while (sample->count < SAMPLED_RECORDS) {
        bool found;
        TRY(record_read(&sample->record, sample->text, &found, err));
        if (!found)
            break;
        const char *declared = declared_delimiter(sample->record.text);
        if (declared && sample->count == 0) {
            sample->delimiters = declared;
            continue;
        }
        sample->line_number[sample->count] = text_line_number(sample->text);
        sample->line[sample->count++] = pool_string(&sample->pool, sample->record.text);
    }
    if (sample->count == 0)
        return FAIL(err, MGRE_EINPUT, "%s: the file is empty", text_name(sample->text));
    return sample->pool.failed ? NO_MEMORY(err) : MGRE_OK;
}

mgre_status csv_sample_take(struct csv_sample *sample, struct text *text, mgre_error *err)
{
    *sample = (struct csv_sample){.text = text, .delimiters = "\t;|, "};
    text_mark(text);
    mgre_status status = read_ahead(sample, err);
    text_rewind(text);
    return status;
}

void csv_sample_release(struct csv_sample *sample)
{
    record_release(&sample->record);
    pool_release(&sample->pool);
}

const struct record *csv_sample_record(struct csv_sample *sample, size_t at, char delimiter)
{
    struct record *record = &sample->record;
    if (!record_set(record, sample->line[at]) || !record_split(record, delimiter)) {
        sample->pool.failed = true;
        record->cells = 0;
    }
    return record;
}

static bool same_letters(const char *a, const char *b, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (a[i] != b[i] && !((a[i] ^ b[i]) == ' ' && (a[i] | ' ') >= 'a' && (a[i] | ' ') <= 'z'))
            return false;
    return true;
}

int csv_title_fit(const char *cell, const char *titles)
{
    static const char breaks[] = " _-.,/([";
    size_t whole = strcspn(cell, "([");
    while (whole > 0 && cell[whole - 1] == ' ')
        whole--;
    int best = 0;
    for (int rank = TITLE_WHOLE - 1; *titles; rank--) {
        size_t length = strcspn(titles, "|");
        if (length == whole && same_letters(cell, titles, length))
            return TITLE_WHOLE + rank;
        for (const char *word = cell; !best && word < cell + whole; word++) {
            size_t size = strcspn(word, breaks);
            if (size == length && same_letters(word, titles, length))
                best = rank;
            word += size;
        }
        titles += length + (titles[length] == '|');
    }
    return best;
}

bool csv_title_is(const char *cell, const char *title)
{
    size_t length = strlen(title);
    if (strlen(cell) < length || !same_letters(cell, title, length))
        return false;
    const char *rest = cell + length + strspn(cell + length, " _,");
    struct compound_unit unit;
    if (*rest == '(' || *rest == '[')
        return rest[strcspn(rest, ")]")] == '\0' || rest[strcspn(rest, ")]") + 1] == '\0';
    bool is_apart = rest > cell + length || *rest == '/';
    return !*rest || (is_apart && compound_unit_parse(rest, strlen(rest), &unit) &&
                      compound_unit_of_title(cell, &unit) && unit.unit);
}
