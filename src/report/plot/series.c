#include "report/plot/series.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct growing_text {
    char *text;
    size_t length, capacity;
};

static bool append(struct growing_text *phrase, const char *text)
{
    size_t length = strlen(text);
    if (!RESERVE(phrase->text, phrase->capacity, phrase->length + length + 1))
        return false;
    memcpy(phrase->text + phrase->length, text, length + 1);
    phrase->length += length;
    return true;
}

/* Text speaks for itself, and a number needs the name of its column. Sets *first to the length of
 * the part that the first column gave. */
static bool name_group(const struct figure *figure, size_t row, struct growing_text *name,
                       size_t *first)
{
    name->length = *first = 0;
    bool fits = append(name, "");
    for (uint32_t c = figure_column(figure, PLOT_GROUP, 0); c != NO_NAME;
         c = figure_column(figure, PLOT_GROUP, c + 1)) {
        const struct cell *cell = table_cell(figure->table, row, c);
        if (cell->kind == CELL_EMPTY)
            continue;
        fits = fits && append(name, name->length ? ", " : "");
        char digits[NUMBER_SIZE];
        const char *value = cell->kind == CELL_TEXT ? cell->text : number_text(digits, cell->value);
        char label[LABEL_LENGTH];
        double number;
        if (cell->kind != CELL_TEXT || number_parse(value, &number))
            fits =
                fits && append(name, input_label(figure->table, c, label)) && append(name, " = ");
        fits = fits && append(name, value);
        *first = *first ? *first : name->length;
    }
    return fits;
}

static bool add_group(struct grouping *grouping, size_t *capacity, char *name, size_t first)
{
    size_t index = grouping->names.count - 1;
    if (!RESERVE(grouping->groups, *capacity, index + 1))
        return false;
    struct plot_group *group = &grouping->groups[index];
    *group = (struct plot_group){.name = grouping->names.text[index]};
    group->member = names_add(&grouping->members, name + first);
    name[first] = '\0';
    group->family = names_add(&grouping->families, name);
    return group->member != NO_NAME && group->family != NO_NAME;
}

static bool assign_groups(const struct figure *figure, struct grouping *grouping,
                          struct plot_sample *samples, size_t rows)
{
    struct growing_text name = {0};
    size_t capacity = 0;
    size_t row = 0;
    for (size_t first; row < rows && name_group(figure, row, &name, &first); row++) {
        uint32_t known = grouping->names.count;
        uint32_t group = names_add(&grouping->names, name.text);
        if (group == NO_NAME ||
            (group == known && !add_group(grouping, &capacity, name.text, first)))
            break;
        samples[row] = (struct plot_sample){.group = group, .row = row};
        grouping->groups[group].count++;
    }
    memory_free(name.text);
    return row == rows;
}

static bool assign_x(const struct figure *figure, struct grouping *grouping,
                     struct plot_sample *samples, size_t rows)
{
    uint32_t column = figure_column(figure, PLOT_X, 0);
    bool is_text = false;
    for (size_t row = 0; row < rows; row++)
        is_text |= table_cell(figure->table, row, column)->kind == CELL_TEXT;
    for (size_t row = 0; row < rows; row++) {
        const struct cell *cell = table_cell(figure->table, row, column);
        char room[NUMBER_SIZE];
        uint32_t category =
            is_text ? names_add(&grouping->categories, cell_reading(cell, room)) : 0;
        if (category == NO_NAME)
            return false;
        samples[row].x = is_text ? category : cell->kind == CELL_EMPTY ? INFINITY : cell->value;
    }
    return true;
}

static int compare_samples(const void *left, const void *right)
{
    const struct plot_sample *a = left;
    const struct plot_sample *b = right;
    if (a->group != b->group)
        return a->group < b->group ? -1 : 1;
    if (a->x != b->x)
        return a->x < b->x ? -1 : 1;
    return (a->row > b->row) - (a->row < b->row);
}

mgre_status grouping_make(const struct figure *figure, struct grouping *grouping, mgre_error *err)
{
    *grouping = (struct grouping){0};
    size_t rows = mgre_table_rows(figure->table);
    struct plot_sample *samples = POOL_NEW(&grouping->pool, struct plot_sample, rows);
    if (!samples || !assign_groups(figure, grouping, samples, rows) ||
        !assign_x(figure, grouping, samples, rows))
        return NO_MEMORY(err);
    qsort(samples, rows, sizeof *samples, compare_samples);
    for (size_t start = 0; start < rows;) {
        struct plot_group *group = &grouping->groups[samples[start].group];
        group->samples = samples + start;
        start += group->count;
    }
    return MGRE_OK;
}

void grouping_release(struct grouping *grouping)
{
    memory_free(grouping->groups);
    names_release(&grouping->names);
    names_release(&grouping->families);
    names_release(&grouping->members);
    names_release(&grouping->categories);
    pool_release(&grouping->pool);
}

/* A few lines get colours that differ in lightness too. More get shades from dark to light. */
static void choose_colour(char *colour, size_t index, size_t count)
{
    static const char *const few[] = {FIRST_COLOUR, SECOND_COLOUR, "#00795c",
                                      "#6cb8e6",    "#7a1f6e",     "#858585"};
    static const double shades[][3] = {{30, 15, 80}, {20, 125, 150}, {240, 175, 30}};
    if (count <= COUNT_OF(few)) {
        memcpy(colour, few[index], sizeof FIRST_COLOUR);
        return;
    }
    double along = 2 * (double)index / (double)(count - 1);
    size_t from = along >= 1;
    unsigned rgb = 0;
    for (int i = 0; i < 3; i++) {
        double change = shades[from + 1][i] - shades[from][i];
        rgb = rgb << 8 | (unsigned)(shades[from][i] + (along - (double)from) * change);
    }
    snprintf(colour, sizeof FIRST_COLOUR, "#%06x", rgb & 0xffffffU);
}

/* Colour tells families apart, and dashes the lines within one. Markers and, where each family is
 * one line, dashes repeat the colour for those who print in black. */
struct look look_of(const struct grouping *grouping, size_t group, size_t column, size_t columns)
{
    static const char *const dashes[] = {NULL, "8 4", "2 3", "10 3 2 3", "4 2"};
    size_t family = grouping->groups[group].family;
    size_t families = grouping->families.count;
    size_t member = grouping->groups[group].member * columns + column;
    size_t members = grouping->members.count * columns;
    if (families == 1) {
        family = member;
        families = members;
    }
    size_t pattern = members > 1 ? member : family;
    struct look look = {.dashes = dashes[pattern % COUNT_OF(dashes)],
                        .marker = members > COUNT_OF(dashes) ? member : family};
    choose_colour(look.colour, family, families);
    return look;
}

void look_line(FILE *out, const struct look *look, const struct point *points, size_t count)
{
    svg_path(out, points, count,
             PAINT(.stroke = look->colour, .width = 1.8, .dashes = look->dashes));
}

/* A circle, square, triangle and diamond; then the same again, hollow. */
void look_marker(FILE *out, const struct look *look, struct point at)
{
    static const struct {
        size_t corners;
        struct point offsets[4];
    } shapes[] = {{0, {{0, 0}}},
                  {4, {{-2.8, -2.8}, {2.8, -2.8}, {2.8, 2.8}, {-2.8, 2.8}}},
                  {3, {{0, -4}, {3.6, 2.6}, {-3.6, 2.6}}},
                  {4, {{0, -4}, {3.6, 0}, {0, 4}, {-3.6, 0}}}};
    size_t shape = look->marker % COUNT_OF(shapes);
    bool hollow = look->marker / COUNT_OF(shapes) % 2 == 1;
    struct paint paint = PAINT(.fill = hollow ? "#ffffff" : look->colour, .stroke = look->colour);
    struct point corners[4];
    for (size_t i = 0; i < shapes[shape].corners; i++)
        corners[i] =
            (struct point){at.x + shapes[shape].offsets[i].x, at.y + shapes[shape].offsets[i].y};
    if (shape == 0)
        svg_circle(out, at.x, at.y, 3, paint);
    else
        svg_path(out, corners, shapes[shape].corners, paint);
}
