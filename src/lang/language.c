#include "lang/language.h"

static const struct language *const languages[] = {&mspn_language, &prism_language,
                                                   &galileo_language};

const struct language *language_of(const struct text *text)
{
    for (size_t i = 0; i < COUNT_OF(languages); i++)
        for (size_t k = 0; k < COUNT_OF(languages[i]->extensions); k++)
            if (languages[i]->extensions[k] &&
                name_equals_loosely(text_extension(text), languages[i]->extensions[k]))
                return languages[i];
    return NULL;
}

const struct language *language_of_line(const char *line)
{
    for (size_t i = 0; i < COUNT_OF(languages); i++)
        if (languages[i]->recognises && languages[i]->recognises(line))
            return languages[i];
    return NULL;
}

mgre_status document_read(const struct language *language, struct text *text,
                          const mgre_settings *settings, struct notes *notes,
                          struct document **document, mgre_error *err)
{
    struct document *fresh = memory_array(1, language->size);
    if (!fresh)
        return NO_MEMORY(err);
    fresh->language = language;
    mgre_status status = source_read(&fresh->source, text, err);
    if (status == MGRE_OK)
        status = language->read(fresh, settings, notes, err);
    if (status == MGRE_OK)
        *document = fresh;
    else
        document_free(fresh);
    return status;
}

void document_free(struct document *document)
{
    if (!document)
        return;
    if (document->language->release)
        document->language->release(document);
    source_release(&document->source);
    pool_release(&document->pool);
    memory_free(document);
}

mgre_status document_elaborate(const struct document *document, const struct values *given,
                               bool keeps_inputs, const mgre_settings *settings, struct net **net,
                               mgre_error *err)
{
    struct net *fresh = net_new(NULL);
    if (!fresh)
        return NO_MEMORY(err);
    fresh->store->keeps_inputs = keeps_inputs;
    fresh->name = document->name;
    fresh->unit = document->unit;
    mgre_status status = document->language->elaborate(document, given, settings, fresh, err);
    if (status == MGRE_OK || net_check(fresh, err) != MGRE_OK)
        status = net_check(fresh, err);
    if (status == MGRE_OK)
        *net = fresh;
    else
        net_free(fresh);
    return status;
}

mgre_status language_find_name(const struct names *names, const char *name, const char *what,
                               uint32_t *number, mgre_error *err)
{
    *number = names_find_loosely(names, name);
    if (*number != NO_NAME)
        return MGRE_OK;
    error_set(err, "the net has no %s '%s'", what, name);
    name_suggest(err, name, names->text, names->count);
    return MGRE_EARGUMENT;
}
