/* The loops of struct kernel. The including file first defines the type `lanes`, the lanes_
 * operations on it, TARGET for the functions that use them, and SQUARE_ROWS, a divisor of LANES. */

TARGET static inline lanes add_gathers(lanes sum, const struct gather *gather, size_t count,
                                       const double *x)
{
    for (const struct gather *end = gather + count; gather < end; gather++)
        sum = lanes_fma(lanes_load(gather->rate), lanes_gather(x, gather->source), sum);
    return sum;
}

TARGET static void add_long_rows(const struct sliced_matrix *matrix, const struct slots *block,
                                 double step, const double *x, double *y)
{
    const struct gather *gather = matrix->gathers + block->gather + block->lane_gathers;
    for (const struct long_row *long_row = matrix->long_rows + block->long_row;
         long_row < matrix->long_rows + block[1].long_row; long_row++) {
        y[long_row->lane] +=
            step * lanes_sum(add_gathers(lanes_all(0), gather, long_row->gathers, x));
        gather += long_row->gathers;
    }
}

TARGET static void advance(const struct sliced_matrix *matrix, double step, const double *x,
                           double *y, size_t first, size_t end, double *sums)
{
    const struct sliced_matrix m = *matrix;
    lanes alive = lanes_all(0);
    lanes fail = alive;
    lanes cut = alive;
    for (size_t b = first; b < end; b++) {
        const struct slots *block = &m.block[b];
        lanes inflow = lanes_all(0);
        for (size_t run = block->run; run < block[1].run; run++)
            inflow = lanes_fma(lanes_load(m.patterns + (size_t)m.runs[run].pattern * LANES),
                               lanes_load(x + m.runs[run].source), inflow);
        inflow = add_gathers(inflow, m.gathers + block->gather, block->lane_gathers, x);

        size_t at = b * LANES;
        lanes own = lanes_load(x + at);
        lanes stay = lanes_fma(lanes_load(m.exit + at), lanes_all(-step), lanes_all(1));
        lanes_store(y + at, lanes_fma(own, stay, lanes_multiply(inflow, lanes_all(step))));
        alive = lanes_fma(own, lanes_all(1), alive);
        fail = lanes_fma(own, lanes_load(m.fail + at), fail);
        if (m.cut)
            cut = lanes_fma(own, lanes_load(m.cut + at), cut);
    }
    for (size_t b = first; m.block[b].long_row < m.block[end].long_row; b++)
        if (m.block[b].long_row < m.block[b + 1].long_row)
            add_long_rows(matrix, &m.block[b], step, x, y + b * LANES);
    sums[SUM_ALIVE] += lanes_sum(alive);
    sums[SUM_FAIL] += lanes_sum(fail);
    sums[SUM_CUT] += lanes_sum(cut);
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

TARGET static void square(const double *matrix, size_t size, double *square, size_t first,
                          size_t end)
{
    for (size_t j = 0; j < size; j += LANES)
        for (size_t i = first * LANES; i < end * LANES; i += SQUARE_ROWS) {
            lanes sum[SQUARE_ROWS];
            for (size_t row = 0; row < SQUARE_ROWS; row++)
                sum[row] = lanes_all(0);
            for (size_t k = 0; k < size; k++) {
                lanes right = lanes_load(matrix + k * size + j);
#pragma GCC unroll 8
                for (size_t row = 0; row < SQUARE_ROWS; row++)
                    sum[row] = lanes_fma(lanes_all(matrix[(i + row) * size + k]), right, sum[row]);
            }
            for (size_t row = 0; row < SQUARE_ROWS; row++)
                lanes_store(square + (i + row) * size + j, sum[row]);
        }
}
