/* The legend of a line plot. */
#include "report/plot/chart.h"

#include <math.h>

enum {
    NAME_SIZE = 2 * LABEL_LENGTH
};

static size_t count_lines(const struct chart *chart)
{
    return chart->grouping.names.count * chart->panels[0].line_count;
}

/* Of too many lines, the legend names the first, the last, and some evenly between. */
static size_t count_named(const struct chart *chart)
{
    size_t lines = count_lines(chart);
    size_t room = FRAME_HEIGHT / LEGEND_ROW + 1;
    return lines <= room ? lines : room - 4;
}

static const char *line_name(const struct chart *chart, size_t line, char *name)
{
    const struct panel *panel = &chart->panels[0];
    const char *group = chart->grouping.groups[line / panel->line_count].name;
    if (*group && panel->line_count == 1)
        return group;
    char label[LABEL_LENGTH];
    plotted_label(panel->lines[line % panel->line_count], NULL, label);
    snprintf(name, NAME_SIZE, "%s%s%s", group, *group ? ", " : "", label);
    return name;
}

static void name_band(const mgre_table *table, const struct panel *panel, char *name)
{
    const char *label = column_label(table, panel->low.column);
    if (label)
        snprintf(name, NAME_SIZE, "%s", label);
    else
        snprintf(name, NAME_SIZE, "%s to %s", table->columns.text[panel->low.column],
                 table->columns.text[panel->high.column]);
}

double chart_legend(const struct chart *chart, FILE *out)
{
    const struct panel *panel = &chart->panels[0];
    size_t lines = count_lines(chart);
    size_t named = count_named(chart);
    bool has_band = panel->low.column != NO_NAME && panel->high.column != NO_NAME;
    if (lines == 1 && !has_band && !*chart->grouping.groups[0].name)
        return 0;
    char room[NAME_SIZE];
    double width = 0;
    for (size_t row = 0; row < named; row++) {
        size_t line = named == lines ? row : row * (lines - 1) / (named - 1);
        const char *name = line_name(chart, line, room);
        width = fmax(width, legend_width(name));
        if (!out)
            continue;
        struct look look = look_of(&chart->grouping, line / panel->line_count,
                                   line % panel->line_count, panel->line_count);
        struct point key = legend_entry(out, panel->frame, row, name);
        if (chart->grouping.categories.count == 0)
            look_line(out, &look, (struct point[]){key, {key.x + LEGEND_KEY, key.y}}, 2);
        look_marker(out, &look, (struct point){key.x + LEGEND_KEY / 2.0, key.y});
    }
    if (named < lines)
        snprintf(room, sizeof room, "(%zu of %zu lines)", named, lines);
    else if (has_band)
        name_band(chart->figure->table, panel, room);
    else
        return width;
    if (out) {
        struct point key = legend_entry(out, panel->frame, named, room);
        if (named == lines)
            legend_box(out, key, PAINT(.fill = FIRST_COLOUR, .opacity = BAND_OPACITY));
    }
    return fmax(width, legend_width(room));
}
