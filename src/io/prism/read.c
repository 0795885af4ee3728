/* Finding the files and sections of a PRISM model. */
#include "base/memory.h"
#include "io/formats.h"
#include "io/prism/prism.h"
#include "io/words.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char *const headings[PRISM_END] = {"Transitions", "States", "Labels", "State rewards",
                                                "Transition rewards"};

static mgre_status note_reward_name(struct prism *prism, char *rest, mgre_error *err)
{
    rest += strcspn(rest, "\"");
    const char *name = *rest ? cut_enclosed(&rest, '"') : NULL;
    memory_free(prism->reward_name);
    prism->reward_name = name && *name ? memory_string(name) : NULL;
    return name && *name && !prism->reward_name ? NO_MEMORY(err) : MGRE_OK;
}

/* Sets *is_heading if the comment announces a part. */
static mgre_status read_comment(struct prism *prism, char *comment, bool *is_heading,
                                mgre_error *err)
{
    char *rest;
    prism->is_declaration = strcmp(comment, "DECLARATION") == 0;
    if ((rest = skip_prefix(comment, "Reward structure"))) {
        *is_heading = prism->in_part;
        if (prism->in_part)
            prism->part = PRISM_STATE_REWARDS;
        return note_reward_name(prism, rest, err);
    }
    if (!prism->in_part && (rest = skip_prefix(comment, "Transitions ("))) {
        rest[strcspn(rest, ")")] = '\0';
        prism->is_ctmc = true;
        return import_check_type(prism->text, rest, err);
    }
    for (enum prism_part part = PRISM_STATES; part < PRISM_END; part++)
        if (strcmp(comment, headings[part]) == 0) {
            prism->part = part;
            *is_heading = true;
        }
    return MGRE_OK;
}

mgre_status prism_line(struct prism *prism, char **line, mgre_error *err)
{
    for (bool is_heading = false; !(is_heading && prism->in_part);) {
        is_heading = false;
        TRY(text_line(prism->text, line, err));
        if (!*line) {
            prism->part = PRISM_END;
            break;
        }
        *line = trim_blanks(*line);
        if (**line && prism->is_ctmc && !text_line_ended(prism->text)) /* a program wrote it */
            return TEXT_FAIL(prism->text, err, "the file is truncated: '%.80s' has no line ending",
                             *line);
        if (**line == '#') {
            TRY(read_comment(prism, skip_blanks(*line + 1), &is_heading, err));
        } else if (**line) {
            prism->in_part = true;
            return MGRE_OK;
        }
    }
    prism->in_part = false;
    *line = NULL;
    return MGRE_OK;
}

mgre_status prism_check_count(struct prism *prism, uint64_t found, uint64_t promised,
                              const char *things, mgre_error *err)
{
    if (found == promised)
        return MGRE_OK;
    return TEXT_FAIL(prism->text, err, "expected %" PRIu64 " %s but found %" PRIu64 "%s", promised,
                     things, found, found < promised ? "; the file may be truncated" : "");
}

static mgre_status read_part(struct prism *prism, char *line, mgre_error *err)
{
    if (prism->part == PRISM_TRANSITIONS)
        return prism_transitions(prism, line, err);
    if (!prism->import->chain->down)
        return TEXT_FAIL(prism->text, err, "'# %s' comes before the transitions",
                         headings[prism->part]);
    if (prism->part == PRISM_STATES)
        return prism_states(prism, line, err);
    return prism->part == PRISM_LABELS ? prism_labels(prism, line, err)
                                       : prism_rewards(prism, line, err);
}

/* `part` is what the file holds unless it says otherwise. */
static mgre_status read_file(struct prism *prism, struct text *text, enum prism_part part,
                             mgre_error *err)
{
    char *line;
    prism->text = text;
    prism->part = part;
    TRY(prism_line(prism, &line, err));
    if (!line)
        return TEXT_FAIL(text, err, "the file is empty, or truncated before its header");
    while (line) {
        TRY(read_part(prism, line, err));
        TRY(prism_line(prism, &line, err));
    }
    return MGRE_OK;
}

/* The name of the .tra file, with room for other endings from `suffix` on. */
struct path {
    char *text, *suffix;
};

enum {
    SUFFIX_SIZE = 24
};

/* Sets the path to the model's name, `number` unless that is 0, and the extension. */
static bool is_beside(const struct path *path, uint32_t number, const char *extension)
{
    snprintf(path->suffix, SUFFIX_SIZE, "%.0" PRIu32 ".%s", number, extension);
    return access(path->text, F_OK) == 0;
}

static mgre_status read_beside(struct prism *prism, const struct path *path, enum prism_part part,
                               mgre_error *err)
{
    struct text *text;
    memory_free(prism->reward_name);
    prism->reward_name = NULL;
    TRY(text_open(path->text, text_settings(prism->import->text), &text, err));
    mgre_status status = read_file(prism, text, part, err);
    text_close(text);
    return status;
}

/* NAME.srew, then NAME1.srew, NAME2.srew and so on, unless they belong to a NAME1.tra. The
 * spellings .rews and .rewt are older. */
static mgre_status read_reward_files(struct prism *prism, const struct path *path, mgre_error *err)
{
    for (uint32_t number = 0; number == 0 || !is_beside(path, number, "tra"); number++) {
        bool of_states = is_beside(path, number, "srew") || is_beside(path, number, "rews");
        prism->unnamed = number ? number : 1;
        if (of_states)
            TRY(read_beside(prism, path, PRISM_STATE_REWARDS, err));
        if (is_beside(path, number, "trew") || is_beside(path, number, "rewt"))
            TRY(read_beside(prism, path, PRISM_TRANSITION_REWARDS, err));
        else if (number > 0 && !of_states)
            break;
    }
    return MGRE_OK;
}

static mgre_status read_companions(struct prism *prism, const struct path *path, mgre_error *err)
{
    if (!is_beside(path, 0, "lab"))
        return FAIL(err, MGRE_EINPUT,
                    "%s needs the file '%s' beside it, whose labels say where the chain starts "
                    "and fails",
                    text_name(prism->import->text), path->text);
    TRY(read_beside(prism, path, PRISM_LABELS, err));
    if (is_beside(path, 0, "sta"))
        TRY(read_beside(prism, path, PRISM_STATES, err));
    return read_reward_files(prism, path, err);
}

static mgre_status find_companions(struct prism *prism, mgre_error *err)
{
    const char *name = text_name(prism->import->text);
    size_t extension = strlen(text_extension(prism->import->text));
    if (extension == 0)
        return FAIL(err, MGRE_EINPUT,
                    "%s holds PRISM transitions without labels; give a file NAME.tra with "
                    "NAME.lab beside it",
                    name);
    size_t stem = strlen(name) - extension - 1;
    char *text = memory_array(stem + SUFFIX_SIZE, 1);
    if (!text)
        return NO_MEMORY(err);
    snprintf(text, stem + 1, "%s", name);
    mgre_status status = read_companions(prism, &(struct path){text, text + stem}, err);
    memory_free(text);
    return status;
}

mgre_status prism_read(struct import *import, mgre_error *err)
{
    struct prism prism = {.import = import};
    mgre_status status = read_file(&prism, import->text, PRISM_TRANSITIONS, err);
    if (status == MGRE_OK && !prism.has_labels)
        status = find_companions(&prism, err);
    memory_free(prism.reward_name);
    memory_free(prism.loop);
    names_release(&prism.state_rewards);
    return status == MGRE_OK ? import_settle_by_labels(import, err) : status;
}
