/* The packet records of pcap and pcapng (IETF draft-ietf-opsawg-pcap and -pcapng). */
#include "api.h"

enum { OLD_PACKET_BLOCK = 2, ENHANCED_PACKET_BLOCK = 6 };
enum { PACKET_BLOCK_HEADER = 28, PACKET_BLOCK_OVERHEAD = 32 };

static uint32_t word(const uint8_t *p, int big_endian) {
    if (big_endian) return (uint32_t)p[0] << 24 | (uint32_t)p[1] << 16 | (uint32_t)p[2] << 8 | p[3];
    return (uint32_t)p[3] << 24 | (uint32_t)p[2] << 16 | (uint32_t)p[1] << 8 | p[0];
}

static void add(ab_packets *out, uint64_t ticks, uint32_t interface, uint32_t length,
                uint32_t captured, size_t data) {
    const size_t i = out->count++;
    out->ticks[i] = ticks;
    out->interface[i] = interface;
    out->length[i] = length;
    out->captured[i] = captured;
    out->data[i] = data;
}

size_t ab_walk_pcap(const uint8_t *bytes, size_t length, int big_endian, size_t header,
                    uint32_t per_second, uint64_t limit, ab_packets *out) {
    size_t at = 0;
    while (length - at >= header) {
        const uint8_t *record = bytes + at;
        const uint32_t fraction = word(record + 4, big_endian);
        const uint32_t captured = word(record + 8, big_endian);
        /* Writers that round can put a whole second in the fraction, but no more. */
        if (fraction > per_second || captured > limit || captured > length - at - header) break;
        const uint64_t ticks = (uint64_t)word(record, big_endian) * per_second + fraction;
        add(out, ticks, 0, word(record + 12, big_endian), captured, at + header);
        at += header + captured;
    }
    return at;
}

size_t ab_walk_pcapng(const uint8_t *bytes, size_t length, int big_endian, uint32_t interfaces,
                      uint64_t limit, ab_packets *out) {
    size_t at = 0;
    while (length - at >= PACKET_BLOCK_OVERHEAD) {
        const uint8_t *block = bytes + at;
        const uint32_t type = word(block, big_endian), size = word(block + 4, big_endian);
        if (type != ENHANCED_PACKET_BLOCK && type != OLD_PACKET_BLOCK) break;
        if (size < PACKET_BLOCK_OVERHEAD || size % 4 || size > limit || size > length - at) break;
        if (word(block + size - 4, big_endian) != size) break;

        uint32_t interface = word(block + 8, big_endian);
        /* The obsolete block has 16 bits of interface, then 16 that count drops. */
        if (type == OLD_PACKET_BLOCK) interface = (interface >> (big_endian ? 16 : 0)) & 0xffff;
        const uint32_t captured = word(block + 20, big_endian);
        if (interface >= interfaces || captured > size - PACKET_BLOCK_OVERHEAD) break;

        /* The upper half comes first in either byte order. */
        const uint64_t upper = word(block + 12, big_endian);
        const uint64_t ticks = upper << 32 | word(block + 16, big_endian);
        add(out, ticks, interface, word(block + 24, big_endian), captured,
            at + PACKET_BLOCK_HEADER);
        at += size;
    }
    return at;
}
