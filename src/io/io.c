#include "base/settings.h"
#include "io/export.h"
#include "io/formats.h"
#include "io/typed/typed.h"

static mgre_status read_table(struct import *import, mgre_error *err)
{
    struct csv_sample sample;
    struct matrix_layout layout = {0};
    mgre_status status = csv_sample_take(&sample, import->text, err);
    if (status == MGRE_OK && import->options.form != MGRE_FORM_EDGES)
        status = matrix_detect(import, &sample, &layout, err);
    if (status == MGRE_OK)
        status = layout.size ? matrix_read(import, &sample, &layout, err)
                             : edges_read(import, &sample, err);
    csv_sample_release(&sample);
    return status;
}

mgre_status io_read(struct import *import, enum io_format format, mgre_error *err)
{
    mgre_form form = import->options.form;
    if (form > MGRE_FORM_TRANSPOSED)
        return FAIL(err, MGRE_EARGUMENT, "%d is not a form of a typed chain", (int)form);
    if (form && format != IO_TABLE && (format != IO_MARKET || form == MGRE_FORM_EDGES))
        return FAIL(err, MGRE_EARGUMENT, "--as does not apply to %s, which says what it is",
                    import->name);
    TRY(import_begin(import, err));
    TRY(format == IO_PRISM    ? prism_read(import, err)
        : format == IO_DRN    ? drn_read(import, err)
        : format == IO_MARKET ? market_read(import, err)
                              : read_table(import, err));
    settings_log(import->settings, "read %s%s: %u states", import->name,
                 !import->typed      ? ""
                 : import->is_matrix ? " as a matrix"
                                     : " as a list of edges",
                 import->states);
    return import_search(import, err);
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
    bool holds_all = format == MGRE_CHAIN_CTMC || format == MGRE_CHAIN_DOT;
    if (!holds_all && has_initial_distribution(chain))
        return FAIL(err, MGRE_EARGUMENT,
                    "this format has one initial state, and cannot hold the chain's initial "
                    "distribution; use --format ctmc or dot");
    if (!holds_all && is_cut(chain))
        return FAIL(err, MGRE_EARGUMENT,
                    "this format cannot mark the states that --prune left out; write the whole "
                    "chain, or use --format ctmc or dot");
    struct output output = {.file = out};
    switch (format) {
    case MGRE_CHAIN_CTMC:
        ctmc_write(chain, &output);
        break;
    case MGRE_CHAIN_CSV:
    case MGRE_CHAIN_TSV:
        edges_write(chain, format == MGRE_CHAIN_CSV ? ',' : '\t', &output);
        break;
    case MGRE_CHAIN_PRISM:
        TRY(prism_write(chain, options, &output, err));
        break;
    case MGRE_CHAIN_DRN:
        TRY(drn_write(chain, &output, err));
        break;
    case MGRE_CHAIN_DOT:
        dot_write(chain, &output);
        break;
    default:
        return FAIL(err, MGRE_EARGUMENT, "%d is not a format for chains", (int)format);
    }
    return output_finish(&output, err);
}
