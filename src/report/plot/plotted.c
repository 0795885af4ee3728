#include "report/plot/plotted.h"

#include <math.h>
#include <string.h>

/* On a plot of y, a complement below a tenth is cramped and one below a thousandth is invisible. */
#define CRAMPED 0.1
#define INVISIBLE 1e-3
#define LOST_IN_ROUNDING 0x1p-50 /* 1 - y has no correct digit below this */

/* A name that ends in a colon or a dot is followed by one of the user's. */
static const struct {
    const char *name, *words;
} vocabulary[] = {
    {"mttf", "MTTF"},
    {"mut", "mean up time"},
    {"mdt", "mean down time"},
    {"frequency", "failure frequency"},
    {"failures", "mean number of failures"},
    {"rif", "reliability improvement factor"},
    {"hazard", "hazard rate"},
    {"reward", "mean reward"},
    {"cycle_reliability", "reliability in an up period"},
    {"cycle_unreliability", "unreliability in an up period"},
    {"cycle_reward", "mean reward in an up period"},
    {"reward:", "mean "},
    {"cumulative:", "cumulative "},
    {"mean:frequency", "time average of failure frequency"},
    {"mean:probability:", "share of time in "},
    {"mean:reward:", "time average of "},
    {"mean:", "time average of "},
    {"probability:", "probability of "},
    {"rate.", "rate of "},
};

static const struct column_drawing *drawing_of(struct plotted quantity)
{
    return &quantity.table->drawing.columns[quantity.column];
}

double plotted_value(struct plotted quantity, size_t row)
{
    if (quantity.column == NO_NAME)
        return NAN;
    const struct cell *cell = table_cell(quantity.table, row, quantity.column);
    double value = quantity.complemented ? 1 - cell_value(cell) : cell_value(cell);
    double error = quantity.complemented ? fmax(cell->error, LOST_IN_ROUNDING) : cell->error;
    bool is_probability = cell->kind == CELL_PROBABILITY || quantity.complemented;
    return is_probability && value <= error && error < INVISIBLE ? 0 : value;
}

int plotted_bound(struct plotted quantity, size_t row)
{
    const struct cell *cell = table_cell(quantity.table, row, quantity.column);
    if (!isfinite(cell_value(cell)) || !isinf(cell->error))
        return 0;
    return (cell->error > 0) != quantity.complemented ? 1 : -1;
}

size_t plotted_curve_length(struct plotted quantity)
{
    return drawing_of(quantity)->curve_length;
}

struct point plotted_curve_point(struct plotted quantity, size_t i)
{
    struct point point = drawing_of(quantity)->curve[i];
    return (struct point){point.x, quantity.complemented ? 1 - point.y : point.y};
}

/* Puts "un" before a last word "reliability" or "availability". */
static bool negate(const char *name, char *negated)
{
    const char *word = strstr(name, "reliability");
    word = word ? word : strstr(name, "availability");
    if (!word || (word > name && !strchr(" _:", word[-1])))
        return false;
    snprintf(negated, LABEL_LENGTH, "%.*sun%s", (int)(word - name), name, word);
    return true;
}

static bool stays_small(struct plotted quantity)
{
    size_t rows = mgre_table_rows(quantity.table);
    size_t count = rows + plotted_curve_length(quantity);
    size_t invisible = 0;
    double largest = 0;
    for (size_t i = 0; i < count; i++) {
        double value =
            i < rows ? plotted_value(quantity, i) : plotted_curve_point(quantity, i - rows).y;
        invisible += value > 0 && value < INVISIBLE;
        largest = fmax(largest, value);
    }
    return largest > 0 && (largest < CRAMPED || 2 * invisible > count);
}

static uint32_t complement_column(struct plotted quantity)
{
    const mgre_table *table = quantity.table;
    for (uint32_t c = 0; c < table->columns.count && drawing_of(quantity)->role == PLOT_Y; c++)
        if (table->drawing.columns[c].role == PLOT_COMPLEMENT)
            return c;
    return NO_NAME;
}

/* The complement's own column has more digits than a subtraction leaves. */
struct plotted plotted_best_view(struct plotted quantity)
{
    const mgre_table *table = quantity.table;
    char negated[LABEL_LENGTH];
    const char *name = table->columns.text[quantity.column];
    bool is_reward =
        strchr(name, ':') && table_cell(table, 0, quantity.column)->kind != CELL_PROBABILITY;
    bool can_negate = !is_reward && negate(name, negated);
    struct plotted other = {table, complement_column(quantity), false};
    if (other.column == NO_NAME && can_negate)
        other.column = names_find(&table->columns, negated);
    if (other.column != NO_NAME && drawing_of(other)->role == PLOT_APART)
        return quantity; /* it is drawn anyway */
    if (can_negate &&
        (other.column == NO_NAME || plotted_curve_length(other) < plotted_curve_length(quantity)))
        other = (struct plotted){table, quantity.column, true};
    return other.column != NO_NAME && stays_small(other) ? other : quantity;
}

const char *column_label(const mgre_table *table, uint32_t column)
{
    return table->drawing.columns[column].label;
}

static const char *put_in_words(const char *name, bool is_input, char *label)
{
    for (size_t i = 0; i < COUNT_OF(vocabulary); i++) {
        size_t length = strlen(vocabulary[i].name);
        bool is_prefix = strchr(":.", vocabulary[i].name[length - 1]);
        if ((is_prefix || !is_input) &&
            strncmp(name, vocabulary[i].name, length + !is_prefix) == 0) {
            snprintf(label, LABEL_LENGTH, "%s%s", vocabulary[i].words, name + length);
            return label;
        }
    }
    snprintf(label, LABEL_LENGTH, "%s", name);
    for (char *c = label; !is_input && (c = strchr(c, '_'));)
        *c = ' ';
    return label;
}

const char *input_in_words(const char *name, char *label)
{
    return put_in_words(name, true, label);
}

static const char *add_unit(const mgre_table *table, enum dimension dimension, char *label)
{
    const struct unit *unit = table->drawing.unit;
    size_t length = strlen(label);
    if (unit && dimension != DIMENSION_NONE)
        snprintf(label + length, LABEL_LENGTH - length,
                 dimension == DIMENSION_TIME ? " (%s)" : " (per %s)",
                 dimension == DIMENSION_TIME ? unit->plural : unit->symbol);
    return label;
}

static enum dimension dimension_of(const char *figure)
{
    static const char *const names[] = {"mttf",   "mut",       "mdt",
                                        "hazard", "frequency", "mean:frequency"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(figure, names[i]) == 0)
            return i < COUNT_OF(names) / 2 ? DIMENSION_TIME : DIMENSION_RATE;
    return DIMENSION_NONE;
}

const char *input_label(const mgre_table *table, uint32_t column, char *label)
{
    const char *given = column_label(table, column);
    input_in_words(given ? given : table->columns.text[column], label);
    return add_unit(table, table->drawing.columns[column].dimension, label);
}

/* How many finite values there are, and how many of them are lower and upper bounds. */
struct census {
    size_t values, lower, upper;
};

static struct census count_bounds(struct plotted quantity)
{
    struct census census = {0};
    for (size_t row = 0, rows = mgre_table_rows(quantity.table); row < rows; row++) {
        census.values += isfinite(plotted_value(quantity, row)) != 0;
        census.lower += plotted_bound(quantity, row) > 0;
        census.upper += plotted_bound(quantity, row) < 0;
    }
    return census;
}

bool plotted_is_mixed(struct plotted quantity)
{
    struct census census = count_bounds(quantity);
    return census.lower + census.upper > 0 && census.lower < census.values &&
           census.upper < census.values;
}

const char *plotted_label(struct plotted quantity, const char *given, char *label)
{
    char words[LABEL_LENGTH];
    char negated[LABEL_LENGTH];
    given = given ? given : column_label(quantity.table, quantity.column);
    if (!given) {
        const char *name = quantity.table->columns.text[quantity.column];
        put_in_words(name, false, words);
        given = add_unit(quantity.table, dimension_of(name), words);
    }
    if (quantity.complemented && negate(given, negated))
        given = negated;
    struct census census = count_bounds(quantity);
    const char *bound = census.values == 0              ? ""
                        : census.lower == census.values ? " (lower bound)"
                        : census.upper == census.values ? " (upper bound)"
                                                        : "";
    snprintf(label, LABEL_LENGTH, "%.200s%s", given, bound);
    return label;
}
