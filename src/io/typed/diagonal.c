/* The diagonal of a generator is minus the sum of its row. It is never used, since a small rate
 * would be lost in it, but a wrong one shows that the matrix is not what it is taken for. */
#include "io/typed/typed.h"

#include "text/number.h"

#include <math.h>
#include <string.h>

#define SUMMING_SLACK 1e-13 /* relative; for the rounding in the sum itself */
#define GROSS_MISMATCH 0.01 /* relative; less may be the rounding to a few decimals */
#define OTHER_SLACK 1e-4    /* relative; for sums that show the matrix to be of another kind */

enum {
    FEWEST_DIGITS = 5 /* that a program saves, as MATLAB's dlmwrite does */
};

static int significant_digits(double value)
{
    const char *text = NUMBER(fabs(value));
    text += strspn(text, "0.");
    int digits = 0;
    for (; *text && *text != 'e'; text++)
        digits += *text != '.';
    return digits > FEWEST_DIGITS ? digits : FEWEST_DIGITS;
}

/* A little under half a unit in the last digit, so that -1.000001 does not pass for -1. */
static double rounding_of(double value, int digits)
{
    return 0.49 * pow(10, floor(log10(fabs(value))) + 1 - digits);
}

/* The rates out of each state, or into it. */
static void add_up(const struct import *import, bool by_columns, double *sums)
{
    const struct chain *chain = import->chain;
    memset(sums, 0, chain->states * sizeof *sums);
    for (uint32_t i = 0; i < chain->states; i++) {
        struct chain_row row = chain_row(chain, i);
        for (size_t e = 0; e < row.count; e++)
            sums[by_columns ? row.target[e] : i] += row_rate(&row, e).plain;
    }
}

/* Only a row that is off by more than the sum's own rounding is worth counting digits for. */
static bool row_agrees(const struct import *import, uint32_t state, double sum)
{
    double diagonal = import->typed[state].diagonal;
    double slack = SUMMING_SLACK * sum;
    if (diagonal == 0 || fabs(diagonal + sum) <= slack)
        return true;
    int digits = significant_digits(diagonal);
    struct chain_row row = chain_row(import->chain, state);
    for (size_t e = 0; e < row.count; e++)
        slack += rounding_of(row_rate(&row, e).plain, digits);
    return fabs(diagonal + sum) <= slack + rounding_of(diagonal, digits);
}

/* Whether each sum, with its diagonal, comes to `total`. */
static bool all_come_to(const struct import *import, const double *sums, double total, double slack)
{
    for (uint32_t i = 0; i < import->states; i++) {
        double diagonal = import->typed[i].diagonal;
        if (fabs(diagonal + sums[i] - total) > slack * fmax(total, -diagonal))
            return false;
    }
    return true;
}

static mgre_status doubt(const struct import *import, uint32_t state, double *sums, mgre_error *err)
{
    double diagonal = import->typed[state].diagonal;
    double sum = sums[state];
    if (all_come_to(import, sums, 1, OTHER_SLACK))
        return FAIL(err, MGRE_EINPUT,
                    "%s: every row adds up to 1, so these are the probabilities of a discrete-time "
                    "chain, and mgre needs rates",
                    import->name);
    bool is_transposed = import->options.form == MGRE_FORM_TRANSPOSED;
    add_up(import, true, sums);
    if (all_come_to(import, sums, 0, fmin(OTHER_SLACK, fabs(1 + sum / diagonal) / 2)))
        return FAIL(err, MGRE_EINPUT, "%s: the %s add up to 0, and the %s do not; %s", import->name,
                    is_transposed ? "rows" : "columns", is_transposed ? "columns" : "rows",
                    is_transposed       ? "leave out --as transposed"
                    : import->is_matrix ? "if the columns are the sources, give --as transposed"
                                        : "'from' and 'to' may be swapped");
    char shown[2][NUMBER_SIZE];
    number_format_digits(shown[0], diagonal, 12);
    number_format_digits(shown[1], sum, 12);
    mgre_error fault;
    error_set(&fault,
              "%s:%u: the diagonal of state '%.80s' is %s, but its other rates add up to %s",
              import->name, import->typed[state].diagonal_line,
              import->chain->state_names.text[state], shown[0], shown[1]);
    const char *remedy = -diagonal > sum ? "if the rest leads to failure, add a state for that"
                                         : "make it minus that sum, or 0";
    if (fabs(diagonal + sum) > GROSS_MISMATCH * sum)
        return FAIL(err, MGRE_EINPUT, "%s; %s", fault.message, remedy);
    return notes_add(import->notes, err, "%s, and only those count; %s", fault.message, remedy);
}

mgre_status typed_check_diagonal(const struct import *import, mgre_error *err)
{
    double *sums = memory_array(import->states, sizeof *sums);
    if (!sums)
        return NO_MEMORY(err);
    add_up(import, false, sums);
    uint32_t worst = NO_STATE;
    double most = 0;
    for (uint32_t i = 0; i < import->states; i++) {
        if (row_agrees(import, i, sums[i]))
            continue;
        double mismatch = fabs(1 + sums[i] / import->typed[i].diagonal);
        if (worst == NO_STATE || mismatch > most) {
            worst = i;
            most = mismatch;
        }
    }
    mgre_status status = worst == NO_STATE ? MGRE_OK : doubt(import, worst, sums, err);
    memory_free(sums);
    return status;
}
