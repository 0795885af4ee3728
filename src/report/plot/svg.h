/* The elements of an SVG picture. Lengths are in pixels, and y grows downwards. */
#ifndef REPORT_PLOT_SVG_H
#define REPORT_PLOT_SVG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

struct point {
    double x, y;
};

/* Colours are written like "#1b4f9c"; NULL means none. */
struct paint {
    const char *fill;
    const char *stroke;
    double width;       /* of the stroke; 0 means 1 */
    const char *dashes; /* such as "6 3" */
    double opacity;     /* of the fill; 0 means 1 */
};

struct lettering {
    double size; /* 0 means SVG_FONT_SIZE */
    enum {
        ALIGN_START,
        ALIGN_MIDDLE,
        ALIGN_END
    } align;
    const char *colour; /* NULL means black */
    bool bold;
    bool upright;         /* read from bottom to top */
    double room;          /* if positive, wider text loses its middle */
    bool wraps;           /* but is first broken into two lines, centred on y */
    const char *exponent; /* raised after the text */
};

#define PAINT(...) ((struct paint){__VA_ARGS__})
#define LETTERING(...) ((struct lettering){__VA_ARGS__})

enum {
    SVG_FONT_SIZE = 13
};

/* A white page. `title`, which may be NULL, is for viewers and screen readers and is not drawn. */
void svg_begin(FILE *out, double width, double height, const char *title);
void svg_end(FILE *out);

void svg_line(FILE *out, double x1, double y1, double x2, double y2, struct paint paint);
void svg_rectangle(FILE *out, double x, double y, double width, double height, struct paint paint);
void svg_box(FILE *out, struct point corner, struct point opposite, struct paint paint);
void svg_circle(FILE *out, double x, double y, double radius, struct paint paint);

/* Straight lines through the points, closed if the paint has a fill. */
void svg_path(FILE *out, const struct point *points, size_t count, struct paint paint);

/* Any text, which is escaped here. `y` is its middle. */
void svg_text(FILE *out, double x, double y, const char *text, struct lettering lettering);

/* A generous estimate, since the viewer picks the font. */
double svg_text_width(const char *text, double size);

#endif
