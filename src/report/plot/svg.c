#include "report/plot/svg.h"

#include "text/escape.h"
#include "text/number.h"

#include <math.h>
#include <string.h>

enum {
    LONGEST_TEXT = 400 /* bytes; more than fits across any picture */
};

#define ELLIPSIS "\xe2\x80\xa6"
#define EXPONENT_SCALE 0.75

/* A hundredth of a pixel is finer than any printer. */
static void put_length(FILE *out, const char *before, double length)
{
    fputs(before, out);
    fputs(NUMBER(round(length * 100) / 100 + 0.0), out);
}

static void put_attribute(FILE *out, const char *name, double length)
{
    fprintf(out, " %s=", name);
    put_length(out, "\"", length);
    putc('"', out);
}

static void end_shape(FILE *out, struct paint paint)
{
    fprintf(out, " fill=\"%s\"", paint.fill ? paint.fill : "none");
    if (paint.opacity > 0)
        put_attribute(out, "fill-opacity", paint.opacity);
    if (paint.stroke)
        fprintf(out, " stroke=\"%s\"", paint.stroke);
    if (paint.width > 0)
        put_attribute(out, "stroke-width", paint.width);
    if (paint.dashes)
        fprintf(out, " stroke-dasharray=\"%s\"", paint.dashes);
    fputs("/>\n", out);
}

void svg_begin(FILE *out, double width, double height, const char *title)
{
    width = ceil(width);
    height = ceil(height);
    fprintf(out,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%s\" height=\"%s\" "
            "viewBox=\"0 0 %s %s\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"%d\" "
            "stroke-linejoin=\"round\">\n",
            NUMBER(width), NUMBER(height), NUMBER(width), NUMBER(height), SVG_FONT_SIZE);
    if (title && *title) {
        fputs("<title>", out);
        escape_xml(out, title);
        fputs("</title>\n", out);
    }
    svg_rectangle(out, 0, 0, width, height, PAINT(.fill = "#ffffff"));
}

void svg_end(FILE *out)
{
    fputs("</svg>\n", out);
}

void svg_line(FILE *out, double x1, double y1, double x2, double y2, struct paint paint)
{
    fputs("<line", out);
    put_attribute(out, "x1", x1);
    put_attribute(out, "y1", y1);
    put_attribute(out, "x2", x2);
    put_attribute(out, "y2", y2);
    end_shape(out, paint);
}

void svg_rectangle(FILE *out, double x, double y, double width, double height, struct paint paint)
{
    fputs("<rect", out);
    put_attribute(out, "x", x);
    put_attribute(out, "y", y);
    put_attribute(out, "width", width);
    put_attribute(out, "height", height);
    end_shape(out, paint);
}

void svg_box(FILE *out, struct point corner, struct point opposite, struct paint paint)
{
    svg_rectangle(out, fmin(corner.x, opposite.x), fmin(corner.y, opposite.y),
                  fabs(corner.x - opposite.x), fabs(corner.y - opposite.y), paint);
}

void svg_circle(FILE *out, double x, double y, double radius, struct paint paint)
{
    fputs("<circle", out);
    put_attribute(out, "cx", x);
    put_attribute(out, "cy", y);
    put_attribute(out, "r", radius);
    end_shape(out, paint);
}

void svg_path(FILE *out, const struct point *points, size_t count, struct paint paint)
{
    fputs(paint.fill ? "<polygon points=\"" : "<polyline points=\"", out);
    for (size_t i = 0, drawn = 0; i < count; i++) {
        /* A million rows must not make a picture that no viewer opens. */
        double step = fabs(points[i].x - points[drawn].x) + fabs(points[i].y - points[drawn].y);
        if (i > 0 && i + 1 < count && step < 0.25)
            continue;
        put_length(out, i > 0 ? " " : "", points[i].x);
        put_length(out, ",", points[i].y);
        drawn = i;
    }
    putc('"', out);
    end_shape(out, paint);
}

double svg_text_width(const char *text, double size)
{
    double ems = 0.64 * (double)escape_terminal(NULL, text);
    for (const char *c = text; *c; c++) {
        if (strchr("mwMW@%", *c))
            ems += 0.35;
        else if (*c >= 'A' && *c <= 'Z')
            ems += 0.1;
        else if (strchr(" .,:;'()fijlrt", *c))
            ems -= 0.25;
    }
    return ems * size;
}

static bool continues_character(char byte)
{
    return ((unsigned char)byte & 0xc0) == 0x80;
}

/* Names often differ only at one end, so both ends stay. `shorter` has LONGEST_TEXT bytes. */
static const char *shorten(const char *text, double size, double room, char *shorter)
{
    if (svg_text_width(text, size) <= room)
        return text;
    size_t length = strlen(text);
    for (size_t kept = (length < LONGEST_TEXT - 8 ? length : LONGEST_TEXT - 8) / 2;; kept--) {
        size_t head = kept;
        size_t tail = length - kept;
        while (head > 0 && continues_character(text[head]))
            head--;
        while (continues_character(text[tail]))
            tail++;
        snprintf(shorter, LONGEST_TEXT, "%.*s" ELLIPSIS "%s", (int)head, text, text + tail);
        if (kept == 0 || svg_text_width(shorter, size) <= room)
            return shorter;
    }
}

/* Breaks at the blank nearest to the middle, and by preference after a comma or a colon. */
static bool put_two_lines(FILE *out, struct point at, const char *text, double size,
                          struct lettering lettering)
{
    double length = (double)strlen(text);
    const char *best = NULL;
    double least = INFINITY;
    for (const char *blank = text; *blank && (blank = strchr(blank + 1, ' '));) {
        double cost =
            fabs((double)(blank - text) - length / 2) + (strchr(",:;", blank[-1]) ? 0 : length / 8);
        if (cost < least && blank - text < LONGEST_TEXT) {
            least = cost;
            best = blank;
        }
    }
    if (!best)
        return false;
    char first[LONGEST_TEXT];
    snprintf(first, sizeof first, "%.*s", (int)(best - text), text);
    struct point step =
        lettering.upright ? (struct point){0.6 * size, 0} : (struct point){0, 0.6 * size};
    lettering.wraps = false;
    svg_text(out, at.x - step.x, at.y - step.y, first, lettering);
    svg_text(out, at.x + step.x, at.y + step.y, best + 1, lettering);
    return true;
}

void svg_text(FILE *out, double x, double y, const char *text, struct lettering lettering)
{
    double size = lettering.size > 0 ? lettering.size : SVG_FONT_SIZE;
    if (lettering.wraps && svg_text_width(text, size) > lettering.room &&
        put_two_lines(out, (struct point){x, y}, text, size, lettering))
        return;
    fputs("<text", out);
    put_attribute(out, "x", x);
    put_attribute(out, "y", y + 0.35 * size); /* converters to PDF ignore dominant-baseline */
    if (lettering.size > 0)
        put_attribute(out, "font-size", size);
    if (lettering.align != ALIGN_START)
        fprintf(out, " text-anchor=\"%s\"", lettering.align == ALIGN_END ? "end" : "middle");
    if (lettering.colour)
        fprintf(out, " fill=\"%s\"", lettering.colour);
    if (lettering.bold)
        fputs(" font-weight=\"bold\"", out);
    if (lettering.upright) {
        put_length(out, " transform=\"rotate(-90 ", x);
        put_length(out, " ", y);
        fputs(")\"", out);
    }
    putc('>', out);
    char shorter[LONGEST_TEXT];
    escape_xml(out, lettering.room > 0 ? shorten(text, size, lettering.room, shorter) : text);
    if (lettering.exponent) {
        fputs("<tspan", out);
        put_attribute(out, "dy", -0.42 * size);
        put_attribute(out, "font-size", EXPONENT_SCALE * size);
        putc('>', out);
        escape_xml(out, lettering.exponent);
        fputs("</tspan>", out);
    }
    fputs("</text>\n", out);
}
