/* The inner loops of the trace readers. Python decides what a file means; these only walk it. */
#ifndef AB_TRACES_API_H
#define AB_TRACES_API_H

#include <stddef.h>
#include <stdint.h>

/* ---- Text (fields.c, decimals.c) ---- */

/* The rows of a block of text. Each array needs room for the block's length plus two. */
typedef struct {
    int64_t *begin, *end; /* of each field, without its quotes and surrounding blanks */
    int64_t *first;       /* the first field of each row, then the number of fields */
    int64_t *line;        /* the line on which each row starts; negated for a comment */
    int64_t rows;
    int64_t next_line; /* in: the number of the first line; out: of the first one not consumed */
    int64_t folded;    /* quoted fields that hold a line break */
    int bad_quote;     /* a quote on `next_line` is not closed where a field ends */
} ab_rows;

/* Splits text whose lines all end in '\n'. The delimiter ' ' means any run of blanks, and '\n'
 * keeps lines whole. Empty rows are left out, and a comment is a row of one field.
 * Returns the bytes consumed, which stop short of a row whose quoted field is still open. */
size_t ab_split(const char *text, size_t length, char delimiter, ab_rows *out);

/* Reads each field as sign * digits * 10^exponent, to 19 significant digits. The sign is 0 where
 * the field is not a plain number with the decimal mark `mark`. Returns how many are not. */
size_t ab_parse_decimals(const char *text, const int64_t *begin, const int64_t *end, size_t n,
                         char mark, int8_t *sign, uint64_t *digits, int16_t *exponent);

/* The doubles nearest to sign * digits * 10^(exponent + shift). */
void ab_round_decimals(const int8_t *sign, const uint64_t *digits, const int16_t *exponent,
                       size_t n, int shift, double *out);

/* ---- Captures (records.c, headers.c) ---- */

/* The packets of a block of a capture. Each array needs room for a sixteenth of its length. */
typedef struct {
    uint64_t *ticks; /* in the interface's resolution */
    uint32_t *interface, *length, *captured;
    uint64_t *data; /* where the captured bytes start */
    size_t count;
} ab_packets;

/* Both walks return the bytes consumed. They stop at a record that is incomplete, longer than
 * `limit` or damaged, and at a pcapng block that is not a packet with a time stamp. */
size_t ab_walk_pcap(const uint8_t *bytes, size_t length, int big_endian, size_t header,
                    uint32_t per_second, uint64_t limit, ab_packets *out);
size_t ab_walk_pcapng(const uint8_t *bytes, size_t length, int big_endian, uint32_t interfaces,
                      uint64_t limit, ab_packets *out);

enum { AB_SOURCE = 1, AB_DESTINATION = 2 };
enum { AB_REJECTED, AB_MATCHED, AB_TOO_SHORT, AB_UNKNOWN_LINK };

typedef struct {
    int address_sides, port_sides; /* AB_SOURCE | AB_DESTINATION; 0 lets every packet pass */
    int address_length;            /* 4 for IPv4, 6 for Ethernet, 16 for IPv6 */
    uint8_t address[16], mask[16];
    uint16_t port;
} ab_filter;

/* One verdict for each packet. `link_types` is indexed by interface. */
void ab_match(const uint8_t *bytes, const ab_packets *packets, const uint16_t *link_types,
              const ab_filter *filter, uint8_t *verdicts);

#endif
