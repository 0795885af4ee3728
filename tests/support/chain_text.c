#include "support/chain_text.h"

#include "base/settings.h"
#include "chain/builder.h"
#include "math/random.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static mgre_status read_text(struct import *import, struct chain **chain)
{
    enum io_format format;
    TRY(io_detect(import->text, &format, &(const struct language *){0}, &test_error));
    if (format != IO_CTMC) {
        TRY(io_read(import, format, &test_error));
        return import_finish(import, chain, &test_error);
    }
    struct ctmc_reader *reader;
    TRY(ctmc_open(import->text, import->settings, &reader, &test_error));
    mgre_status status = ctmc_take_options(reader, &import->options, &test_error);
    if (status == MGRE_OK)
        status = ctmc_read_rest(reader, chain, &test_error);
    ctmc_close(reader);
    return status;
}

mgre_status read_chain(const char *bytes, size_t length, const char *name,
                       const mgre_read_options *options, const mgre_settings *settings,
                       struct chain **chain)
{
    mgre_settings resolved;
    struct text *text;
    struct notes notes = {0};
    TRY(settings_resolve(settings, &resolved, &test_error));
    TRY(bytes ? text_open_memory(bytes, length, name, &resolved, &text, &test_error)
              : text_open(name, &resolved, &text, &test_error));
    struct import import = {text_name(text), text, &resolved, .notes = &notes};
    if (options)
        import.options = *options;
    struct account *account = account_open(resolved.max_memory);
    account_switch(account);
    mgre_status status = read_text(&import, chain);
    account_switch(NULL);
    account_close(account);
    import_release(&import);
    names_release(&notes.said);
    text_close(text);
    return status;
}

static mgre_status read_string(const char *text, const char *name, const char *failed,
                               struct chain **chain)
{
    return read_chain(text, text ? strlen(text) : 0, name, &(mgre_read_options){.failed = failed},
                      NULL, chain);
}

struct chain *chain_of(const char *text, const char *name, const char *failed)
{
    struct chain *chain = NULL;
    assert_ok(read_string(text, name, failed, &chain));
    return chain;
}

mgre_status try_chain(const char *text, const char *name, const char *failed)
{
    struct chain *chain = NULL;
    mgre_status status = read_string(text, name, failed, &chain);
    chain_free(chain);
    return status;
}

char *text_of(const struct chain *chain, mgre_chain_format format)
{
    char *text;
    size_t length;
    FILE *out = open_memstream(&text, &length);
    assert_ok(io_write(chain, &(mgre_write_options){.format = format}, out, &test_error));
    fclose(out);
    return text;
}

static bool one_in(struct random *random, uint32_t count)
{
    return random_below(random, count) == 0;
}

static double some_rate(struct random *random)
{
    if (one_in(random, 3))
        return random_below(random, 3);
    return ldexp(random_uniform(random), 30 - (int)random_below(random, 90));
}

static struct chain *some_edges(struct random *random, uint32_t states)
{
    mgre_settings settings;
    assert_ok(settings_resolve(NULL, &settings, &test_error));
    struct builder builder = {.settings = &settings};
    bool has_cycles = one_in(random, 2);
    for (uint32_t i = 0; i < states; i++)
        for (uint32_t left = i && one_in(random, 12) ? 0 : 5; left > 0; left--) {
            uint32_t to = has_cycles ? random_below(random, states + 1)
                                     : i + 1 + random_below(random, states - i);
            struct rate rate = {some_rate(random), one_in(random, 2) ? some_rate(random) : 0};
            assert_ok(
                builder_add(&builder, i, to == states ? FAILURE_STATE : to, rate, &test_error));
        }
    struct chain *chain = NULL;
    assert_ok(builder_finish(&builder, states, &chain, &test_error));
    builder_release(&builder);
    return chain;
}

static void describe(struct random *random, struct chain *chain)
{
    bool has_names = one_in(random, 2);
    bool has_markings = one_in(random, 2);
    chain->name = memory_string("a \"net\" \\ \xc3\xa9\n\xff");
    chain->baseline = some_rate(random);
    assert_true(values_set(&chain->parameters, "n", -some_rate(random)));
    assert_true(values_set(&chain->places, "UP", some_rate(random)));
    assert_true(values_set(&chain->places, "SPARE", NAN));
    assert_true(!has_markings || markings_init(&chain->markings, 2));
    double *reward = columns_add(&chain->rewards, "gain", chain->states);
    double *label = columns_add(&chain->labels, "busy", chain->states);
    for (uint32_t i = 0; i < chain->states; i++) {
        char name[40];
        snprintf(name, sizeof name, "=s | %u #+\t", (unsigned)i);
        int64_t tokens[] = {(int64_t)i - 2, (int64_t)(random_bits(random) >> (1 + i % 63))};
        assert_true(!has_names || names_add(&chain->state_names, name) == i);
        assert_true(!has_markings || markings_append(&chain->markings, tokens));
        reward[i] = some_rate(random) - some_rate(random);
        label[i] = one_in(random, 2);
    }
}

struct chain *varied_chain(uint64_t seed, uint32_t states, bool may_be_pruned)
{
    struct random random = random_new(seed, 0);
    struct chain *chain = some_edges(&random, states);
    chain->coverage = one_in(&random, 4) ? 1 : random_uniform(&random);
    if (!one_in(&random, 4))
        describe(&random, chain);
    if (one_in(&random, 2))
        chain->down = memory_array(states, sizeof *chain->down);
    if (may_be_pruned && one_in(&random, 2))
        chain->cut = memory_array(states, sizeof *chain->cut);
    for (uint32_t i = 0; i < states; i++) {
        if (chain->down)
            chain->down[i] = one_in(&random, 4);
        if (chain->cut && one_in(&random, 2))
            chain->cut[i] = (struct cut){{some_rate(&random), some_rate(&random)},
                                         one_in(&random, 3) ? INFINITY : some_rate(&random)};
    }
    assert_ok(chain_order(chain, 0, &test_error));
    return chain;
}
