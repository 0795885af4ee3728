#include "text/survey.h"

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

static mgre_status read_ahead(struct survey *survey, mgre_error *err)
{
    while (survey->count < SURVEYED) {
        bool found;
        TRY(record_read(&survey->record, survey->text, &found, err));
        if (!found)
            break;
        const char *declared = declared_delimiter(survey->record.text);
        if (declared && survey->count == 0) {
            survey->delimiters = declared;
            continue;
        }
        survey->line_number[survey->count] = text_line_number(survey->text);
        survey->line[survey->count++] = pool_string(&survey->pool, survey->record.text);
    }
    if (survey->count == 0)
        return FAIL(err, MGRE_EINPUT, "%s: the file is empty", text_name(survey->text));
    return survey->pool.failed ? NO_MEMORY(err) : MGRE_OK;
}

mgre_status survey_take(struct survey *survey, struct text *text, mgre_error *err)
{
    *survey = (struct survey){.text = text, .delimiters = "\t;|, "};
    text_mark(text);
    mgre_status status = read_ahead(survey, err);
    text_rewind(text);
    return status;
}

void survey_release(struct survey *survey)
{
    record_release(&survey->record);
    pool_release(&survey->pool);
}

const struct record *survey_look(struct survey *survey, size_t at, char delimiter)
{
    struct record *record = &survey->record;
    if (!record_set(record, survey->line[at]) || !record_split(record, delimiter)) {
        survey->pool.failed = true;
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

int survey_title_fit(const char *cell, const char *titles)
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
