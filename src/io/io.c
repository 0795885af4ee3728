#include "base/settings.h"
#include "io/formats.h"
#include "io/import.h"

enum {
    ROWS_PER_REPORT = 4096
};

mgre_status io_check_memory(const struct text *text, const struct chain *chain, size_t states,
                            size_t edges, mgre_error *err)
{
    double columns = (double)chain->rewards.names.count + chain->labels.names.count;
    double per_state = sizeof *chain->row + sizeof *chain->failure + columns * sizeof(double) +
                       (double)chain->markings.keys.words * sizeof(uint64_t);
    double per_edge = sizeof *chain->target + sizeof *chain->rate;
    return settings_check_memory(text_settings(text),
                                 (double)states * per_state + (double)edges * per_edge,
                                 text_name(text), err);
}

void io_progress(const struct text *text, uint64_t done, uint64_t total)
{
    if (done % ROWS_PER_REPORT == 0)
        settings_progress(text_settings(text), "reading", (double)done, (double)total);
}

static mgre_status read_foreign(struct import *import, enum io_format format, mgre_error *err)
{
    import->chain = chain_new(0, 0);
    if (!import->chain)
        return NO_MEMORY(err);
    if (format == IO_PRISM)
        return prism_read(import, err);
    return format == IO_DRN ? drn_read(import, err) : edges_read(import, err);
}

mgre_status io_read(struct text *text, enum io_format format, const mgre_read_options *options,
                    const mgre_settings *settings, struct chain **chain, mgre_error *err)
{
    const mgre_read_options chosen = options ? *options : (mgre_read_options){0};
    if (format == IO_CTMC && (chosen.initial || chosen.failed))
        return FAIL(err, MGRE_EARGUMENT, "%s does not apply to a .ctmc file, which says so itself",
                    chosen.initial ? "--initial" : "--failed");
    if (format == IO_CTMC)
        return ctmc_read(text, settings, chain, err);
    struct import import = {.text = text, .options = &chosen, .builder = {.settings = settings}};
    mgre_status status = read_foreign(&import, format, err);
    builder_release(&import.builder);
    if (status == MGRE_OK)
        *chain = import.chain;
    else
        chain_free(import.chain);
    return status;
}

static bool is_cut(const struct chain *chain)
{
    for (uint32_t i = 0; chain->cut && i < chain->states; i++)
        if (rate_at(chain->cut[i].rate, chain->coverage) > 0)
            return true;
    return false;
}

mgre_status io_write(const struct chain *chain, const mgre_write_options *options, FILE *out,
                     mgre_error *err)
{
    mgre_chain_format format = options ? options->format : MGRE_CHAIN_CTMC;
    if (format != MGRE_CHAIN_CTMC && format != MGRE_CHAIN_DOT && is_cut(chain))
        return FAIL(err, MGRE_EARGUMENT,
                    "this format cannot mark the states that --prune left out; write the whole "
                    "chain, or use --format ctmc or dot");
    struct output output = {.file = out};
    switch (format) {
    case MGRE_CHAIN_CTMC:
        ctmc_write(chain, &output);
        break;
    case MGRE_CHAIN_CSV:
        edges_write(chain, &output);
        break;
    case MGRE_CHAIN_PRISM:
        TRY(prism_write(chain, options, &output, err));
        break;
    case MGRE_CHAIN_DRN:
        drn_write(chain, &output);
        break;
    case MGRE_CHAIN_DOT:
        dot_write(chain, &output);
        break;
    default:
        return FAIL(err, MGRE_EARGUMENT, "%d is not a format for chains", (int)format);
    }
    return output_finish(&output, err);
}
