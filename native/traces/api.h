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

/* ---- Captures (records.c, links.c, headers.c) ---- */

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

typedef struct {
    uint8_t bytes[16];
    uint32_t length; /* 4 for IPv4, 6 for a MAC address, 16 for IPv6, 0 for none */
} ab_address;

/* How far a packet's headers could be read. Each level includes those before it. */
enum { AB_UNKNOWN_LINK, AB_NOTHING, AB_LINK, AB_ADDRESSES, AB_PROTOCOL, AB_PORTS, AB_EVERYTHING };
/* What a link type records. AB_IP_PACKETS has a pseudo-header, or none, in place of the link's. */
enum { AB_ETHERNET_FRAMES, AB_OTHER_FRAMES, AB_IP_PACKETS, AB_PAYLOADS };
enum { AB_NONE = -1, AB_ETHERTYPE = 0x10000, AB_ETHERNET_HEADER = 14 };

/* The members up to `protocol` identify a flow, and are compared as bytes. */
typedef struct {
    ab_address source, destination;        /* IP addresses; MAC addresses in a frame without IP */
    int32_t source_port, destination_port; /* or AB_NONE */
    int32_t protocol;                      /* IP's number, AB_ETHERTYPE + a type, or AB_NONE */
    int32_t vlan;                          /* of the outer tag, or AB_NONE */
    int32_t interface;
    ab_address source_mac, destination_mac;
    uint32_t frame, ip, payload; /* sizes in bytes, as docs/traces.md defines them */
    uint16_t depth;              /* from the first list above */
    uint8_t records;             /* from the second */
    uint8_t more_fragments;      /* 1 if further fragments of the datagram follow */
} ab_headers;

typedef struct {
    uint16_t type; /* a LINKTYPE_ value of tcpdump.org */
    uint16_t fcs;  /* the bytes of check sequence that the file says each frame has */
} ab_link;

/* Fills in one entry of `out` for each packet. `links` is indexed by interface. */
void ab_read_headers(const uint8_t *bytes, const ab_packets *packets, const ab_link *links,
                     ab_headers *out);

/* ---- Numbering distinct values (labels.c) ---- */

/* A hash table of byte strings. It starts zeroed. String i ends at text[ends[i]]. */
typedef struct {
    uint64_t *slots, *ends;
    uint8_t *text;
    size_t count, capacity, text_room;
} ab_labels;

/* Numbers the strings text[begin[i]:end[i]] from 0, in order of first appearance over all calls.
 * Returns 0 if memory ran out. */
int ab_number(ab_labels *labels, const uint8_t *text, const int64_t *begin, const int64_t *end,
              size_t n, uint32_t *out);
void ab_free_labels(ab_labels *labels);

#endif
