/* Choosing the drawing that a table asks for. */
#include "report/plot/figure.h"

#include "text/escape.h"

static bool has(const struct figure *figure, enum plot_role role)
{
    return figure_column(figure, role, 0) != NO_NAME;
}

/* One value for each of some names makes no line. */
static bool is_better_as_bars(const struct figure *figure)
{
    return table_cell(figure->table, 0, figure_column(figure, PLOT_X, 0))->kind == CELL_TEXT &&
           figure_column(figure, PLOT_Y, figure_column(figure, PLOT_Y, 0) + 1) == NO_NAME &&
           !has(figure, PLOT_GROUP) && !has(figure, PLOT_APART) && !has(figure, PLOT_LOW);
}

static mgre_status draw(struct figure *figure, mgre_error *err)
{
    enum plot_kind kind = figure->table->drawing.kind;
    bool has_band = has(figure, PLOT_LOW) && has(figure, PLOT_HIGH);
    bool has_places = kind == PLOT_HISTOGRAM ? has_band : has(figure, PLOT_X);
    if (kind == PLOT_NONE || mgre_table_rows(figure->table) == 0 || !has_places ||
        !has(figure, PLOT_Y))
        return FAIL(err, MGRE_EARGUMENT, "this result has nothing to draw");
    if (figure->table->drawing.caption)
        figure_footnote(figure, "%s", figure->table->drawing.caption);
    if (kind == PLOT_LINES && !is_better_as_bars(figure))
        return draw_lines(figure, err);
    (kind == PLOT_HISTOGRAM ? draw_histogram : draw_bars)(figure);
    return MGRE_OK;
}

mgre_status mgre_table_plot(const mgre_table *table, const mgre_plot_options *options, FILE *out,
                            mgre_error *err)
{
    const struct drawing *drawing = &table->drawing;
    struct figure figure = {table, options ? *options : (mgre_plot_options){0}, .out = out};
    mgre_plot_options *how = &figure.options;
    if (drawing->kind == PLOT_PICTURE) {
        if (how->title || how->x_label || how->y_label || how->x_scale != MGRE_SCALE_AUTO ||
            how->y_scale != MGRE_SCALE_AUTO)
            return FAIL(err, MGRE_EARGUMENT, "this picture has no scales, labels or title to set");
        drawing->draw(out, drawing->data);
    } else {
        if (!how->title)
            how->title = drawing->title ? drawing->title : "";
        TRY(draw(&figure, err));
    }
    return stream_flush(out, err);
}
