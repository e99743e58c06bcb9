/* Link headers, and the pseudo-headers that capture tools put in front of them or in their place.
 * The numbers and layouts are those of tcpdump.org/linktypes.html. */
#include "cursor.h"

enum {
    LINK_NULL = 0,
    LINK_ETHERNET = 1,
    LINK_PPP = 9,
    LINK_FDDI = 10,
    LINK_RAW_OLD = 12,
    LINK_RAW_OPENBSD = 14,
    LINK_PPP_HDLC = 50,
    LINK_RAW = 101,
    LINK_CISCO_HDLC = 104,
    LINK_WIFI = 105,
    LINK_LOOP = 108,
    LINK_LINUX_COOKED = 113,
    LINK_PFLOG = 117,
    LINK_WIFI_PRISM = 119,
    LINK_WIFI_RADIOTAP = 127,
    LINK_PKTAP_APPLE = 149,
    LINK_WIFI_AVS = 163,
    LINK_USB_LINUX = 189,
    LINK_PPI = 192,
    LINK_WPAN_WITH_FCS = 195,
    LINK_BLUETOOTH_WITH_DIRECTION = 201,
    LINK_PPP_WITH_DIRECTION = 204,
    LINK_USB_LINUX_MAPPED = 220,
    LINK_SOCKETCAN = 227,
    LINK_IPV4 = 228,
    LINK_IPV6 = 229,
    LINK_NFLOG = 239,
    LINK_PKTAP = 258,
    LINK_ETHERNET_WITH_PREAMBLE = 274,
    LINK_LINUX_COOKED_2 = 276
};
enum { FCS = 4, LLC = 0, MAX_ETHERNET_LENGTH = 1500 };

static unsigned little_pair(cursor *c, size_t offset) {
    return byte(c, offset) | byte(c, offset + 1) << 8;
}

static void skip_pseudo_header(cursor *c, size_t length) { c->start = c->at += length; }

static void drop_fcs(cursor *c, size_t length) { c->end = minus(c->end, length); }

static content ppp(cursor *c) {
    if (pair(c, 0) == 0xff03) c->at += 2;
    const bool compressed = byte(c, 0) & 1;
    const unsigned protocol = compressed ? byte(c, 0) : pair(c, 0);
    c->at += compressed ? 1 : 2;
    return protocol == 0x21 || protocol == 0x57 ? MAY_BE_IP : NOT_IP;
}

/* What follows an EtherType or an 802.3 length: VLAN tags, SNAP, MPLS labels, PPPoE. */
static content after_type(cursor *c, unsigned type, ab_headers *out) {
    while (!c->cut) {
        if (type == 0x8100 || type == 0x88a8 || type == 0x9100) {
            if (out->vlan == AB_NONE) out->vlan = pair(c, 0) & 0xfff;
            type = pair(c, 2);
            c->at += 4;
        } else if (type <= MAX_ETHERNET_LENGTH && pair(c, 0) == 0xaaaa) {
            type = pair(c, 6);
            c->at += 8;
            if (type <= MAX_ETHERNET_LENGTH) break;
        } else {
            break;
        }
    }
    out->protocol = AB_ETHERTYPE + (type > MAX_ETHERNET_LENGTH ? (int32_t)type : LLC);
    if (type == 0x8847 || type == 0x8848) {
        for (bool bottom = false; !bottom && !c->cut; c->at += 4) bottom = byte(c, 2) & 1;
        return MAY_BE_IP;
    }
    if (type == 0x8864) {
        c->at += 6;
        return ppp(c);
    }
    return type == 0x0800 || type == 0x86dd ? MAY_BE_IP : NOT_IP;
}

static content typed(cursor *c, size_t type_at, size_t header, ab_headers *out) {
    const unsigned type = pair(c, type_at);
    c->at += header;
    return after_type(c, type, out);
}

static content ethernet(cursor *c, ab_headers *out) {
    out->records = AB_ETHERNET_FRAMES;
    read_address(c, 0, 6, &out->destination_mac);
    read_address(c, 6, 6, &out->source_mac);
    return typed(c, 12, AB_ETHERNET_HEADER, out);
}

/* IEEE 802.11. `padded` says that the capture aligned the body to four bytes. */
static content wifi(cursor *c, bool padded, ab_headers *out) {
    enum { MANAGEMENT, CONTROL, DATA };
    enum { TO_DS = 1, FROM_DS = 2, PROTECTED = 0x40, HT_CONTROL = 0x80, NO_DATA = 4, QOS = 8 };
    const unsigned type = byte(c, 0) >> 2 & 3, subtype = byte(c, 0) >> 4, flags = byte(c, 1);
    read_address(c, type == DATA && flags & TO_DS ? 16 : 4, 6, &out->destination_mac);
    if (type != MANAGEMENT && type != DATA) {
        if (c->end >= c->at + 16) read_address(c, 10, 6, &out->source_mac);
        c->at = c->end;
        return NOT_IP;
    }
    const bool four_addresses = type == DATA && flags & TO_DS && flags & FROM_DS;
    const bool qos = type == DATA && subtype & QOS;
    read_address(c, four_addresses ? 24 : type == DATA && flags & FROM_DS ? 16 : 10, 6,
                 &out->source_mac);
    const size_t header =
        24 + 6 * four_addresses + 2 * qos + 4 * (flags & HT_CONTROL && (qos || type != DATA));
    c->at += header;
    if (type != DATA || subtype & NO_DATA) return NOT_IP;
    if (padded) {
        c->at += -header & 3;
        c->start += -header & 3;
    }
    return flags & PROTECTED ? NOT_IP : after_type(c, LLC, out);
}

static content radiotap(cursor *c, ab_headers *out) {
    enum { HAS_TSFT = 1, HAS_FLAGS = 2, MORE_BITMAPS = 0x80, HAS_FCS = 0x10, PADDED = 0x20 };
    size_t field = 8;
    while (byte(c, field - 1) & MORE_BITMAPS) field += 4;
    if (byte(c, 4) & HAS_TSFT) field += (-field & 7) + 8;
    const unsigned flags = byte(c, 4) & HAS_FLAGS ? byte(c, field) : 0;
    if (flags & HAS_FCS) drop_fcs(c, FCS);
    skip_pseudo_header(c, little_pair(c, 2));
    return wifi(c, flags & PADDED, out);
}

/* A pseudo-header that names the link type inside it. */
static content wrapped(cursor *c, size_t length, unsigned inner, ab_headers *out) {
    if (inner == LINK_PPI || inner == LINK_PKTAP || inner == LINK_PKTAP_APPLE) return UNKNOWN;
    skip_pseudo_header(c, length);
    return ab_read_link(c, inner, out);
}

static content ppi(cursor *c, ab_headers *out) {
    enum { WIFI_COMMON = 2 };
    const size_t length = little_pair(c, 2);
    if (length >= 32 && little_pair(c, 8) == WIFI_COMMON && byte(c, 20) & 1) drop_fcs(c, FCS);
    return wrapped(c, length, little_pair(c, 4), out);
}

/* Its attributes are in the byte order of the machine that captured; the packet is the last. */
static content nflog(cursor *c) {
    enum { PACKET = 9 };
    for (c->at += 4; !c->cut;) {
        const bool big = byte(c, 2) == 0;
        const unsigned length = big ? pair(c, 0) : little_pair(c, 0), type = byte(c, big ? 3 : 2);
        if (type == PACKET) {
            c->at += 4;
            return MAY_BE_IP;
        }
        c->at += length < 4 ? 4 : length + (-length & 3);
    }
    return NOT_IP;
}

static content without_link_header(cursor *c, unsigned link_type, ab_headers *out) {
    switch (link_type) {
    case LINK_LINUX_COOKED:
        if (pair(c, 4) == 6) read_address(c, 6, 6, &out->source_mac);
        return typed(c, 14, 16, out);
    case LINK_LINUX_COOKED_2:
        if (byte(c, 11) == 6) read_address(c, 12, 6, &out->source_mac);
        return typed(c, 0, 20, out);
    case LINK_NFLOG: return nflog(c);
    case LINK_PFLOG: c->at += (byte(c, 0) + 3) & ~3u; return MAY_BE_IP;
    case LINK_NULL:
    case LINK_LOOP: c->at += 4; return MAY_BE_IP;
    case LINK_RAW:
    case LINK_RAW_OLD:
    case LINK_RAW_OPENBSD:
    case LINK_IPV4:
    case LINK_IPV6: return MAY_BE_IP;
    default: return UNKNOWN;
    }
}

content ab_read_link(cursor *c, unsigned link_type, ab_headers *out) {
    switch (link_type) {
    case LINK_ETHERNET: return ethernet(c, out);
    case LINK_ETHERNET_WITH_PREAMBLE:
        skip_pseudo_header(c, 8);
        drop_fcs(c, FCS);
        return ethernet(c, out);
    case LINK_FDDI:
        read_address(c, 1, 6, &out->destination_mac);
        read_address(c, 7, 6, &out->source_mac);
        c->at += 13;
        return after_type(c, LLC, out);
    case LINK_CISCO_HDLC: return typed(c, 2, 4, out);
    case LINK_PPP_WITH_DIRECTION: skip_pseudo_header(c, 1); return ppp(c);
    case LINK_PPP:
    case LINK_PPP_HDLC: return ppp(c);
    case LINK_WIFI: return wifi(c, false, out);
    case LINK_WIFI_RADIOTAP: return radiotap(c, out);
    case LINK_WIFI_PRISM: /* some drivers put an AVS header under this link type */
        return wrapped(c, pair(c, 0) == 0x8021 ? pair(c, 6) : 144, LINK_WIFI, out);
    case LINK_WIFI_AVS: return wrapped(c, pair(c, 6), LINK_WIFI, out);
    case LINK_PPI: return ppi(c, out);
    case LINK_PKTAP:
    case LINK_PKTAP_APPLE: return wrapped(c, little_pair(c, 0), little_pair(c, 8), out);
    case LINK_SOCKETCAN:
        out->records = AB_PAYLOADS;
        c->end = c->at + 8 + byte(c, 4);
        skip_pseudo_header(c, 8);
        return NOT_IP;
    /* Of these, only the length on the wire is known. */
    case LINK_WPAN_WITH_FCS: drop_fcs(c, 2); return UNKNOWN;
    case LINK_BLUETOOTH_WITH_DIRECTION: skip_pseudo_header(c, 4); return UNKNOWN;
    case LINK_USB_LINUX: skip_pseudo_header(c, 48); return UNKNOWN;
    case LINK_USB_LINUX_MAPPED: skip_pseudo_header(c, 64); return UNKNOWN;
    default: break;
    }
    const content found = without_link_header(c, link_type, out);
    if (found != UNKNOWN) out->records = AB_IP_PACKETS;
    return found;
}
