#include "cli/commands/positions.h"

#include <stdlib.h>

static struct list sides;

static const struct option options[] = {
    {"n", "N", "the side of the array, without its spares; or a list to compare", .list = &sides,
     .required = true},
    POSITION_OPTIONS,
    {0},
};

static mgre_status run(struct call *call, mgre_error *err)
{
    TRY(positions_begin(call, err));
    size_t *n;
    TRY(counts_take("-n", sides, &n, err));
    mgre_status status = sides.count > 1 ? mgre_cells_compare(n, sides.count, &positions.options,
                                                              &call->settings, &call->table, err)
                                         : mgre_cells_solve(*n, &positions.options, &call->settings,
                                                            &call->table, err);
    free(n);
    TRY(status);
    return positions_end(call, err);
}

const struct command cells_command = {
    .name = "cells",
    .summary = "direct reconfiguration, solved on the cells themselves",
    .details = "An N x N array has a spare row and a spare column. The first fault of each column "
               "is mended vertically and all others horizontally, and the array fails when a row "
               "holds two horizontal faults. The net 'dr' approximates this; here it is exact up "
               "to N = 1000, and simulated beyond. Only cells fail. With --survival, "
               "'approximation' is the formula that the net uses.",
    .example = "mgre cells -n 16 --times 0:0.1:0.02\n"
               "mgre cells -n 1000 --yield 0.9999,0.99999\n"
               "mgre cells -n 10 --survival --plot survival.svg",
    .shared = WITH_FORMAT | WITH_PLOT,
    .options = options,
    .run = run,
};
