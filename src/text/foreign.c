#include "text/foreign.h"

#include "base/memory.h"
#include "base/names.h"

#include <string.h>

#define AS_CSV "; save the table as CSV"
#define AS_NET ", which mgre does not read; write the model as a net (.mspn)"
#define JANI "a JANI model, which mgre does not read; Storm can export its chain as .drn"
#define PNML "a Petri net in PNML" AS_NET
#define NUMPY "a NumPy array; save it with numpy.savetxt or scipy.io.mmwrite"
#define MATLAB "a MATLAB workspace; save the matrix with writematrix"

struct sign {
    const char *text, *kind;
};

const char *foreign_by_extension(const char *extension)
{
    static const struct sign signs[] = {
        {"xlsx", "an Excel workbook (.xlsx)" AS_CSV},
        {"xlsm", "an Excel workbook (.xlsm)" AS_CSV},
        {"ods", "an OpenDocument spreadsheet (.ods)" AS_CSV},
        {"npz", NUMPY},
        {"rds", "an R object; save it with write.csv or Matrix::writeMM"},
        {"rdata", "an R workspace; save the matrix with write.csv or Matrix::writeMM"},
        {"jani", JANI},
        {"pnml", PNML},
    };
    for (size_t i = 0; i < COUNT_OF(signs); i++)
        if (name_equals_loosely(extension, signs[i].text))
            return signs[i].kind;
    return NULL;
}

const char *foreign_by_magic(const unsigned char *bytes, size_t length)
{
    static const struct sign signs[] = {
        {"PK\3\4", "a spreadsheet workbook, such as .xlsx, or a zip archive" AS_CSV},
        {"\xd0\xcf\x11\xe0", "a spreadsheet workbook, such as .xls, or an office document" AS_CSV},
        {"\x1f\x8b", "compressed; pipe it in through zcat"},
        {"\xfd\x37zX", "compressed; pipe it in through xzcat"},
        {"\x28\xb5\x2f\xfd", "compressed; pipe it in through zstdcat"},
        {"%PDF", "a PDF document, not plain text"},
        {"{\\rtf", "rich text; save it as plain text"},
        {"\x93NUMPY", NUMPY},
        {"MATLAB 5.0 MAT", MATLAB},
        {"MATLAB 7.3 MAT", MATLAB},
    };
    for (size_t i = 0; i < COUNT_OF(signs); i++) {
        size_t needed = strlen(signs[i].text);
        if (length >= needed && memcmp(bytes, signs[i].text, needed) == 0)
            return signs[i].kind;
    }
    return NULL;
}

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

const char *foreign_by_markup(const char *start)
{
    static const char blanks[] = " \t\r\n";
    start += starts_with(start, "\xef\xbb\xbf") ? 3 : 0;
    start += strspn(start, blanks);
    if (*start == '{' && start[1 + strspn(start + 1, blanks)] == '"')
        return strstr(start, "\"jani-version\"") ? JANI : "JSON, which mgre writes but cannot read";
    if (*start != '<')
        return NULL;
    if (strstr(start, "<pnml"))
        return PNML;
    if (strstr(start, "<opsa-mef") || strstr(start, "<open-psa"))
        return "a model in Open-PSA XML" AS_NET;
    bool is_markup = starts_with(start, "<?xml") || starts_with(start, "<!DOCTYPE") ||
                     starts_with(start, "<html");
    return is_markup ? "XML or HTML, which mgre does not read" : NULL;
}
