/* The loops of struct kernel. The including file first defines the type `lanes`, the lanes_
 * operations on it, TARGET for the functions that use them, and DENSE_ROWS, a divisor of LANES. */

TARGET static inline lanes add_gathers(lanes sum, const double *patterns,
                                       const struct gather *gather, size_t count, const double *x)
{
    for (const struct gather *end = gather + count; gather < end; gather++)
        sum = lanes_fma(lanes_load(patterns + (size_t)gather->pattern * LANES),
                        lanes_gather(x, gather->source), sum);
    return sum;
}

TARGET static inline void add_long_rows(const struct sliced_matrix *m, const struct slots *block,
                                        double step, const double *x, double *y)
{
    const struct gather *gather = m->gathers + block->gather + block->lane_gathers;
    for (const struct long_row *row = m->long_rows + block->long_row;
         row < m->long_rows + block[1].long_row; gather += row++->gathers)
        y[row->lane] +=
            step * lanes_sum(add_gathers(lanes_all(0), m->patterns, gather, row->gathers, x));
}

TARGET static void advance(const struct sliced_matrix *matrix, double step, const double *x,
                           double *y, size_t first, size_t end, double *sums)
{
    const struct sliced_matrix m = *matrix;
    lanes alive = lanes_all(0);
    lanes fail = alive;
    lanes cut = alive;
    const struct run_slot *run = m.runs + m.block[first].run;
    for (size_t b = first; b < end; b++) {
        const struct slots *block = &m.block[b];
        lanes inflow = lanes_all(0);
        for (const struct run_slot *last = m.runs + block[1].run; run < last; run++)
            inflow = lanes_fma(lanes_load(m.patterns + (size_t)run->pattern * LANES),
                               lanes_load(x + run->source), inflow);
        inflow = add_gathers(inflow, m.patterns, m.gathers + block->gather, block->lane_gathers, x);

        size_t at = b * LANES;
        lanes own = lanes_load(x + at);
        lanes stay = lanes_fma(lanes_load(m.exit + at), lanes_all(-step), lanes_all(1));
        lanes_store(y + at, lanes_fma(own, stay, lanes_multiply(inflow, lanes_all(step))));
        alive = lanes_fma(own, lanes_all(1), alive);
        if (m.fail)
            fail = lanes_fma(own, lanes_load(m.fail + at), fail);
        if (m.cut)
            cut = lanes_fma(own, lanes_load(m.cut + at), cut);
        if (block->long_row < block[1].long_row)
            add_long_rows(&m, block, step, x, y + at);
    }
    sums[SUM_ALIVE] = lanes_sum(alive);
    sums[SUM_FAIL] = lanes_sum(fail);
    sums[SUM_CUT] = lanes_sum(cut);
}

TARGET static double dot(const double *x, const double *y, size_t first, size_t end)
{
    lanes sum = lanes_all(0);
    for (size_t at = first * LANES; at < end * LANES; at += LANES)
        sum = lanes_fma(lanes_load(x + at), lanes_load(y + at), sum);
    return lanes_sum(sum);
}

TARGET static void add_scaled(double factor, const double *x, double *y, size_t first, size_t end)
{
    for (size_t at = first * LANES; at < end * LANES; at += LANES)
        lanes_store(y + at, lanes_fma(lanes_all(factor), lanes_load(x + at), lanes_load(y + at)));
}

TARGET static void combine(const double *x, size_t rows, const double *matrix, size_t size,
                           double *y)
{
    for (size_t j = 0; j < size; j += LANES) {
        lanes sum = lanes_all(0);
        for (size_t k = 0; k < rows; k++)
            sum = lanes_fma(lanes_all(x[k]), lanes_load(matrix + k * size + j), sum);
        lanes_store(y + j, sum);
    }
}

TARGET static void multiply(const double *left, const double *right, size_t size, double *sum,
                            size_t first, size_t end)
{
    for (size_t j = 0; j < size; j += LANES)
        for (size_t i = first * LANES; i < end * LANES; i += DENSE_ROWS) {
            lanes tile[DENSE_ROWS];
#pragma GCC unroll 8
            for (size_t row = 0; row < DENSE_ROWS; row++)
                tile[row] = lanes_load(sum + (i + row) * size + j);
            for (size_t k = 0; k < size; k++) {
                lanes column = lanes_load(right + k * size + j);
#pragma GCC unroll 8
                for (size_t row = 0; row < DENSE_ROWS; row++)
                    tile[row] = lanes_fma(lanes_all(left[(i + row) * size + k]), column, tile[row]);
            }
#pragma GCC unroll 8
            for (size_t row = 0; row < DENSE_ROWS; row++)
                lanes_store(sum + (i + row) * size + j, tile[row]);
        }
}
