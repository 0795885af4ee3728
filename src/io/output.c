#include "io/output.h"

#include "base/error.h"
#include "text/escape.h"

#include <errno.h>

FILE *output_drain(struct output *out)
{
    if (!out->failure && fwrite(out->buffer, 1, out->length, out->file) < out->length)
        out->failure = errno ? errno : EIO;
    out->length = 0;
    return out->file;
}

mgre_status output_finish(struct output *out, mgre_error *err)
{
    output_drain(out);
    if (!out->failure)
        return stream_flush(out->file, err);
    error_set(err, "cannot write");
    error_append_errno(err, out->failure);
    return MGRE_EIO;
}
