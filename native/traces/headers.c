/* Just enough of the link, IP and transport headers to filter by address and port. */
#include <stdbool.h>

#include "api.h"

enum {
    LINK_NULL = 0,
    LINK_ETHERNET = 1,
    LINK_PPP = 9,
    LINK_RAW_OLD = 12,
    LINK_RAW_OPENBSD = 14,
    LINK_PPP_HDLC = 50,
    LINK_RAW = 101,
    LINK_CISCO_HDLC = 104,
    LINK_LOOP = 108,
    LINK_LINUX_COOKED = 113,
    LINK_IPV4 = 228,
    LINK_IPV6 = 229,
    LINK_LINUX_COOKED_2 = 276
};
enum { TCP = 6, UDP = 17, DCCP = 33, SCTP = 132, UDPLITE = 136 };
enum { HOP_BY_HOP = 0, ROUTING = 43, FRAGMENT = 44, AUTHENTICATION = 51, DESTINATION = 60 };

/* A packet being read. Reading past its end gives zeros and sets `cut`. */
typedef struct {
    const uint8_t *data;
    size_t length, at;
    bool cut;
} cursor;

static unsigned byte(cursor *c, size_t offset) {
    if (c->at + offset < c->length) return c->data[c->at + offset];
    c->cut = true;
    return 0;
}

static unsigned pair(cursor *c, size_t offset) {
    return byte(c, offset) << 8 | byte(c, offset + 1);
}

/* Each `after_` function moves past its headers, and says whether IP may follow. */
static bool after_ppp(cursor *c) {
    if (pair(c, 0) == 0xff03) c->at += 2;
    const bool compressed = byte(c, 0) & 1;
    const unsigned protocol = compressed ? byte(c, 0) : pair(c, 0);
    c->at += compressed ? 1 : 2;
    return protocol == 0x21 || protocol == 0x57;
}

static bool after_ethertype(cursor *c, size_t type_at, size_t header) {
    unsigned type = pair(c, type_at);
    c->at += header;
    if (type <= 1500 && pair(c, 0) == 0xaaaa) { /* 802.3 with LLC and SNAP */
        type = pair(c, 6);
        c->at += 8;
    }
    for (; type == 0x8100 || type == 0x88a8 || type == 0x9100; c->at += 4) type = pair(c, 2);
    if (type == 0x8847 || type == 0x8848) { /* MPLS labels, to the bottom of the stack */
        for (bool bottom = false; !bottom && !c->cut; c->at += 4) bottom = byte(c, 2) & 1;
        return true;
    }
    if (type == 0x8864) { /* PPPoE */
        c->at += 6;
        return after_ppp(c);
    }
    return type == 0x0800 || type == 0x86dd;
}

static bool address_at(cursor *c, size_t offset, const ab_filter *filter) {
    for (int i = 0; i < filter->address_length; i++) {
        if ((byte(c, offset + (size_t)i) & filter->mask[i]) != filter->address[i]) return false;
    }
    return true;
}

static bool has_address(cursor *c, size_t source, size_t destination, const ab_filter *filter) {
    return (filter->address_sides & AB_SOURCE && address_at(c, source, filter)) ||
           (filter->address_sides & AB_DESTINATION && address_at(c, destination, filter));
}

/* Moves past the IP headers. Returns the protocol, or 0 for a later fragment: it has no ports. */
static unsigned transport(cursor *c, unsigned version) {
    if (version == 4) {
        const unsigned protocol = pair(c, 6) & 0x1fff ? 0 : byte(c, 9);
        c->at += 4 * (byte(c, 0) & 15);
        return protocol;
    }
    unsigned next = byte(c, 6);
    for (c->at += 40; !c->cut;) {
        const bool has_length = next == HOP_BY_HOP || next == ROUTING || next == DESTINATION;
        size_t size = 8;
        if (has_length) size = 8 * (byte(c, 1) + 1);
        else if (next == AUTHENTICATION) size = 4 * (byte(c, 1) + 2);
        else if (next != FRAGMENT) return next;
        else if (pair(c, 2) & 0xfff8) return 0;
        next = byte(c, 0);
        c->at += size;
    }
    return 0;
}

static bool ip_matches(cursor *c, const ab_filter *filter) {
    const unsigned version = byte(c, 0) >> 4;
    if (version != 4 && version != 6) return false;
    if (filter->address_sides && filter->address_length != 6) {
        if (filter->address_length != (version == 4 ? 4 : 16)) return false;
        if (!has_address(c, version == 4 ? 12 : 8, version == 4 ? 16 : 24, filter)) return false;
    }
    if (!filter->port_sides) return true;
    const unsigned kind = transport(c, version);
    if (kind != TCP && kind != UDP && kind != DCCP && kind != SCTP && kind != UDPLITE) return false;
    return (filter->port_sides & AB_SOURCE && pair(c, 0) == filter->port) ||
           (filter->port_sides & AB_DESTINATION && pair(c, 2) == filter->port);
}

static uint8_t verdict(const cursor *c, bool matched) {
    return c->cut ? AB_TOO_SHORT : matched ? AB_MATCHED : AB_REJECTED;
}

static uint8_t match(cursor c, uint16_t link_type, const ab_filter *filter) {
    if (filter->address_sides && filter->address_length == 6) {
        if (link_type != LINK_ETHERNET) return AB_UNKNOWN_LINK;
        const bool matched = has_address(&c, 6, 0, filter);
        if (!matched || !filter->port_sides) return verdict(&c, matched);
    }
    bool ip = true;
    switch (link_type) {
    case LINK_ETHERNET: ip = after_ethertype(&c, 12, 14); break;
    case LINK_LINUX_COOKED: ip = after_ethertype(&c, 14, 16); break;
    case LINK_LINUX_COOKED_2: ip = after_ethertype(&c, 0, 20); break;
    case LINK_CISCO_HDLC: ip = after_ethertype(&c, 2, 4); break;
    case LINK_PPP:
    case LINK_PPP_HDLC: ip = after_ppp(&c); break;
    case LINK_NULL:
    case LINK_LOOP: c.at = 4; break;
    case LINK_RAW:
    case LINK_RAW_OLD:
    case LINK_RAW_OPENBSD:
    case LINK_IPV4:
    case LINK_IPV6: break;
    default: return AB_UNKNOWN_LINK;
    }
    const bool matched = ip && ip_matches(&c, filter);
    return verdict(&c, matched);
}

void ab_match(const uint8_t *bytes, const ab_packets *packets, const uint16_t *link_types,
              const ab_filter *filter, uint8_t *verdicts) {
    for (size_t i = 0; i < packets->count; i++) {
        const cursor packet = {bytes + packets->data[i], packets->captured[i], 0, false};
        verdicts[i] = match(packet, link_types[packets->interface[i]], filter);
    }
}
