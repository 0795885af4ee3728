/* Finding the files and sections of a PRISM model. */
#include "base/memory.h"
#include "io/choices.h"
#include "io/formats.h"
#include "io/prism/prism.h"
#include "io/words.h"
#include "text/number.h"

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

/* The number of states that the file at the path claims, or 0. */
static mgre_status peek_states(const struct prism *prism, const struct path *path, uint64_t *states,
                               mgre_error *err)
{
    struct text *text;
    char *line;
    TRY(text_open(path->text, prism->import->settings, &text, err));
    mgre_status status;
    do
        status = text_line(text, &line, err);
    while (status == MGRE_OK && line && strchr("#", *(line = skip_blanks(line))));
    if (status != MGRE_OK || !line || !number_scan_count(line, states))
        *states = 0;
    text_close(text);
    return status;
}

/* The spellings .rews and .rewt are older. */
static bool has_rewards(const struct path *path, uint32_t number, enum prism_part part)
{
    bool of_states = part == PRISM_STATE_REWARDS;
    return is_beside(path, number, of_states ? "srew" : "trew") ||
           is_beside(path, number, of_states ? "rews" : "rewt");
}

/* NAME2.srew is the second reward of NAME.tra, or the only one of NAME2.tra. Where both exist, the
 * numbers of states may tell. The path is left at the rewards. */
static mgre_status is_own(struct prism *prism, const struct path *path, uint32_t number,
                          enum prism_part part, bool *own, mgre_error *err)
{
    const struct import *import = prism->import;
    uint64_t of_sibling, of_rewards;
    bool has_sibling = number > 0 && is_beside(path, number, "tra");
    if (has_sibling)
        TRY(peek_states(prism, path, &of_sibling, err));
    *own = has_rewards(path, number, part);
    if (!*own || !has_sibling)
        return MGRE_OK;
    TRY(peek_states(prism, path, &of_rewards, err));
    *own = of_rewards == import->states && of_sibling != import->states;
    if (of_rewards != import->states)
        return MGRE_OK;
    return notes_add(import->notes, err,
                     "%s may belong to %s or to %.*s%" PRIu32 ".tra, and is %s; rename one model",
                     path->text, import->name, (int)(path->suffix - path->text), path->text, number,
                     *own ? "read, since it has as many states as the first" : "left out");
}

/* NAME.srew and NAME.trew, then NAME1.srew and so on. */
static mgre_status read_reward_files(struct prism *prism, const struct path *path, mgre_error *err)
{
    for (uint32_t number = 0; number == 0 || has_rewards(path, number, PRISM_STATE_REWARDS) ||
                              has_rewards(path, number, PRISM_TRANSITION_REWARDS);
         number++) {
        prism->unnamed = number ? number : 1;
        for (enum prism_part part = PRISM_STATE_REWARDS; part < PRISM_END; part++) {
            bool own;
            TRY(is_own(prism, path, number, part, &own, err));
            if (own)
                TRY(read_beside(prism, path, part, err));
        }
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
    memory_free(prism.parallel);
    names_release(&prism.actions);
    names_release(&prism.state_rewards);
    return status == MGRE_OK ? choose_by_labels(import, err) : status;
}
