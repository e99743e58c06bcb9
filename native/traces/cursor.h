/* A position in a captured packet, shared by links.c and headers.c. */
#ifndef AB_TRACES_CURSOR_H
#define AB_TRACES_CURSOR_H

#include <stdbool.h>
#include <string.h>

#include "api.h"

/* Reading past the captured bytes gives zeros and sets `cut`. */
typedef struct {
    const uint8_t *data;
    size_t captured, at;
    size_t start, end; /* of the frame as it was on the wire, without its check sequence */
    bool cut;
} cursor;

static inline unsigned byte(cursor *c, size_t offset) {
    if (c->at + offset < c->captured) return c->data[c->at + offset];
    c->cut = true;
    return 0;
}

/* In network byte order. */
static inline unsigned pair(cursor *c, size_t offset) {
    const size_t at = c->at + offset;
    if (at + 1 < c->captured) return (unsigned)c->data[at] << 8 | c->data[at + 1];
    c->cut = true;
    return 0;
}

static inline void read_address(cursor *c, size_t offset, uint32_t length, ab_address *out) {
    if (c->at + offset + length > c->captured) {
        c->cut = true;
        return;
    }
    *out = (ab_address){.length = length};
    memcpy(out->bytes, c->data + c->at + offset, length);
}

static inline size_t minus(size_t whole, size_t part) { return whole > part ? whole - part : 0; }

typedef enum { NOT_IP, MAY_BE_IP, UNKNOWN } content;

/* Moves past the pseudo-header and the link's headers, and notes what they say. */
content ab_read_link(cursor *c, unsigned link_type, ab_headers *out);

#endif
