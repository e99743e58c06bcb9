/* Rows and fields of delimited text. The closing '\n' is the sentinel of every scan. */
#include <stdbool.h>
#include <string.h>

#include "api.h"

typedef struct {
    const char *begin, *end; /* the content */
    const char *next;        /* the delimiter or line end that follows */
    int64_t breaks;
} field;

typedef enum { QUOTED, LITERAL, STILL_OPEN, BROKEN } quoting;

static bool is_blank(char c) { return c == ' ' || c == '\t'; }

static bool is_padding(char c, char delimiter) {
    return is_blank(c) && (delimiter != '\t' || c == ' ');
}

static const char *skip_padding(const char *p, char delimiter) {
    while (is_padding(*p, delimiter)) p++;
    return p;
}

/* #N/A, #DIV/0! and ##### are what a spreadsheet leaves in place of a value. */
static bool is_spreadsheet_error(const char *p, char delimiter) {
    const char *q = p + 1;
    while ((*q >= 'A' && *q <= 'Z') || *q == '/' || *q == '0') q++;
    if (q - p > 3 && (*q == '!' || *q == '?')) return true;
    if (q - p == 4 && memcmp(p, "#N/A", 4) == 0) return true;
    if (q - p == 3 && memcmp(p, "#NV", 3) == 0) return true;
    for (q = p; *q == '#';) q++;
    return q - p > 3 && *q == delimiter && delimiter != ' ' && delimiter != '\n';
}

static bool is_comment(const char *p, char delimiter) {
    if (*p == '#') return !is_spreadsheet_error(p, delimiter);
    if (p[0] == '`') return p[1] == '`';
    const char *after = p[0] == '%' ? p + 1 : p[0] == '/' && p[1] == '/' ? p + 2 : NULL;
    if (after == NULL) return false;
    if (delimiter == ' ' || delimiter == '\n' || is_blank(*after)) return true;
    while (*after != '\n' && *after != delimiter) after++;
    return *after == '\n'; /* %20a,1.5 and //host/a,1.5 are rows */
}

/* A stray quote inside a field is forgiven within one line, since exporters write such.
 * Across lines it is not: a quote left open would swallow the rows that follow. */
static quoting quoted_field(const char *p, const char *stop, char delimiter, field *out) {
    bool stray = false;
    int64_t breaks = 0;
    for (const char *q = p + 1; q < stop; q++) {
        if (*q == '\n') {
            if (stray || delimiter == ' ' || delimiter == '\n') return LITERAL;
            breaks++;
        } else if (*q == '"') {
            const char *next = skip_padding(q + 1, delimiter);
            if (*next == '\n' || (delimiter == ' ' ? next > q + 1 : *next == delimiter)) {
                *out = (field){p + 1, q, next, breaks};
                while (out->begin < out->end && is_blank(*out->begin)) out->begin++;
                while (out->begin < out->end && is_blank(out->end[-1])) out->end--;
                return QUOTED;
            }
            if (q[1] == '"') q++;
            else if (breaks) return BROKEN;
            else stray = true;
        }
    }
    return STILL_OPEN;
}

static field plain_field(const char *p, char delimiter) {
    const char *q = p;
    if (delimiter == ' ') {
        while (*q != '\n' && !is_blank(*q)) q++;
        return (field){p, q, skip_padding(q, delimiter), 0};
    }
    if (delimiter == '\n') {
        while (*q != '\n' && !(*q == '#' && q > p && is_blank(q[-1]))) q++;
    } else {
        while (*q != '\n' && *q != delimiter) q++;
    }
    field result = {p, q, q, 0};
    while (result.end > p && is_blank(result.end[-1])) result.end--;
    while (delimiter == '\n' && *result.next != '\n') result.next++;
    return result;
}

size_t ab_split(const char *text, size_t length, char delimiter, ab_rows *out) {
    const char *row = text, *stop = text + length;
    int64_t fields = 0;
    out->rows = out->folded = out->bad_quote = out->first[0] = 0;
    while (row < stop) {
        const char *p = skip_padding(row, delimiter);
        int64_t n = fields, filled = fields, breaks = 0, folded = 0;
        bool quotes_count = true; /* until one is never closed: then no later one is either */
        const bool comment = is_comment(p, delimiter);
        if (comment) {
            out->begin[n] = p - text;
            p = memchr(p, '\n', (size_t)(stop - p));
            out->end[n] = p - text;
            filled++;
        }
        while (*p != '\n') {
            field found;
            quoting state = LITERAL;
            if (*p == '"' && quotes_count) {
                state = quoted_field(p, stop, delimiter, &found);
                quotes_count = state != LITERAL;
            }
            if (state == LITERAL) found = plain_field(p, delimiter);
            if (state == STILL_OPEN || state == BROKEN) {
                out->bad_quote = state == BROKEN;
                return (size_t)(row - text);
            }
            out->begin[n] = found.begin - text;
            out->end[n++] = found.end - text;
            /* A lone "" is how a file of one column marks a missing value. */
            const bool missing = state == QUOTED && n == fields + 1 && *found.next == '\n';
            if (found.begin < found.end || missing) filled = n;
            breaks += found.breaks;
            folded += found.breaks > 0;
            p = found.next;
            if (delimiter == ' ' && p[0] == '#' && is_blank(p[1])) {
                p = memchr(p, '\n', (size_t)(stop - p));
            } else if (delimiter != ' ' && *p != '\n') {
                p = skip_padding(p + 1, delimiter);
            }
        }
        if (filled > fields) { /* empty fields at a row's end do not count */
            out->line[out->rows++] = comment ? -out->next_line : out->next_line;
            out->first[out->rows] = fields = filled;
        }
        out->next_line += breaks + 1;
        out->folded += folded;
        row = p + 1;
    }
    return length;
}
