#include "solve/measure.h"

#include "math/distributions.h"

static bool is_down(const struct chain *chain, uint32_t state)
{
    return chain->down && chain->down[state];
}

static double rate_out(const struct chain *chain, const struct measure *measure, uint32_t state)
{
    struct chain_row row = chain_row(chain, state);
    double sum = row.failure.fatal;
    if (measure->kind == MEASURE_FAILURE_RATE) {
        sum += row.failure.exposed;
        for (size_t e = 0; e < row.count; e++)
            sum += row_rate(&row, e).plain;
        return sum;
    }
    bool is_flow = measure->kind == MEASURE_FLOW;
    const double *into =
        is_flow && measure->label != NO_NAME ? chain->labels.column[measure->label] : NULL;
    sum = into ? 0
               : sum + (row.failure.exposed != 0 ? row.failure.exposed * complement(chain->coverage)
                                                 : 0);
    for (size_t e = 0; e < row.count && (is_flow ? into != NULL : chain->down != NULL); e++)
        if (into ? into[row.target[e]] != 0 : is_down(chain, row.target[e]))
            sum += rate_at(row_rate(&row, e), chain->coverage);
    return sum;
}

double measure_in(const struct chain *chain, const struct measure *measure, uint32_t state)
{
    if (state == FAILURE_STATE)
        return measure->kind == MEASURE_DOWN;
    switch (measure->kind) {
    case MEASURE_VECTOR:
        return measure->vector[state];
    case MEASURE_REWARD:
        return chain->rewards.column[measure->column][state];
    case MEASURE_UP_REWARD:
        return is_down(chain, state) ? 0 : chain->rewards.column[measure->column][state];
    case MEASURE_REWARD_IN:
        return chain->labels.column[measure->label][state] *
               chain->rewards.column[measure->column][state];
    case MEASURE_LABEL:
        return chain->labels.column[measure->column][state];
    case MEASURE_FAILURES:
        return is_down(chain, state) ? 0 : rate_out(chain, measure, state);
    case MEASURE_FLOW:
        return chain->labels.column[measure->column][state] != 0 ? rate_out(chain, measure, state)
                                                                 : 0;
    case MEASURE_UP:
        return !is_down(chain, state);
    case MEASURE_DOWN:
        return is_down(chain, state);
    default:
        return rate_out(chain, measure, state);
    }
}
