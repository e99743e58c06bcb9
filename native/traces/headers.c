/* Just enough of the IP and transport headers for a packet's flow and its sizes. */
#include "cursor.h"

enum { ETHERNET = 1, TCP = 6, UDP = 17, DCCP = 33, SCTP = 132, UDPLITE = 136 };
enum { HOP_BY_HOP = 0, ROUTING = 43, FRAGMENT = 44, AUTHENTICATION = 51, DESTINATION = 60 };
enum { NO_NEXT_HEADER = 59, IPV6_HEADER = 40, TCP_HEADER = 20, UDP_HEADER = 8 };

/* Notes that the headers were read this far, unless the captured bytes ran out. */
static bool reached(const cursor *c, unsigned depth, ab_headers *out) {
    if (!c->cut) out->depth = (uint16_t)depth;
    return !c->cut;
}

/* Moves past extension headers to the transport header, which a later fragment does not have. */
static unsigned skip_extensions(cursor *c, unsigned next, bool ipv6, bool *later_fragment,
                                ab_headers *out) {
    while (!c->cut && !*later_fragment) {
        size_t size = 8;
        if (next == AUTHENTICATION) size = 4 * (byte(c, 1) + 2);
        else if (!ipv6) break;
        else if (next == FRAGMENT) {
            *later_fragment = pair(c, 2) & 0xfff8;
            out->more_fragments = pair(c, 2) & 1;
        } else if (next != HOP_BY_HOP && next != ROUTING && next != DESTINATION) break;
        else size = 8 * (byte(c, 1) + 1);
        next = byte(c, 0);
        c->at += size;
    }
    return next;
}

static void read_transport(cursor *c, unsigned protocol, ab_headers *out) {
    const bool datagram = protocol == UDP || protocol == UDPLITE;
    size_t header = protocol == TCP ? TCP_HEADER : datagram ? UDP_HEADER : 0;
    if (header || protocol == DCCP || protocol == SCTP) {
        const unsigned source = pair(c, 0), destination = pair(c, 2);
        if (reached(c, AB_PORTS, out)) {
            out->source_port = (int32_t)source;
            out->destination_port = (int32_t)destination;
        }
    }
    if (protocol == TCP && byte(c, 12) >> 4 > 5) header = 4 * (byte(c, 12) >> 4);
    c->at += header;
}

/* Leaves the cursor at the payload. */
static void read_ip(cursor *c, bool ipv6, ab_headers *out) {
    if (ipv6) {
        read_address(c, 8, 16, &out->source);
        read_address(c, 24, 16, &out->destination);
    } else {
        read_address(c, 12, 4, &out->source);
        read_address(c, 16, 4, &out->destination);
    }
    unsigned protocol = byte(c, ipv6 ? 6 : 9);
    /* A length of 0 is left for the network card to fill in, when it is to cut the segment up. */
    const unsigned stated = pair(c, ipv6 ? 4 : 2);
    if (stated || protocol == NO_NEXT_HEADER) out->ip = stated + (ipv6 ? IPV6_HEADER : 0);
    bool later_fragment = !ipv6 && pair(c, 6) & 0x1fff;
    out->more_fragments = !ipv6 && pair(c, 6) & 0x2000;
    c->at += ipv6 ? IPV6_HEADER : 4 * (byte(c, 0) & 15);
    out->protocol = AB_NONE;
    if (!reached(c, AB_ADDRESSES, out)) {
        out->source = out->destination = (ab_address){0};
        return;
    }
    protocol = skip_extensions(c, protocol, ipv6, &later_fragment, out);
    if (!reached(c, AB_PROTOCOL, out)) return;
    out->protocol = (int32_t)protocol;
    if (!later_fragment) read_transport(c, protocol, out);
}

static void read_packet(cursor *c, unsigned link_type, ab_headers *out) {
    const content found = ab_read_link(c, link_type, out);
    const size_t network = c->at;
    out->frame = (uint32_t)minus(c->end, c->start);
    out->ip = (uint32_t)minus(c->end, network);
    if (found == UNKNOWN) return;
    out->depth = AB_NOTHING;
    reached(c, AB_LINK, out);
    const unsigned version = found == MAY_BE_IP ? byte(c, 0) >> 4 : 0;
    if (c->cut) {
        out->protocol = AB_NONE;
    } else if (version == 4 || version == 6) {
        read_ip(c, version == 6, out);
    } else {
        out->source = out->source_mac;
        out->destination = out->destination_mac;
    }
    reached(c, AB_EVERYTHING, out);
    out->payload = (uint32_t)minus(out->ip, c->at - network);
    if (out->records == AB_IP_PACKETS) out->frame = out->ip + AB_ETHERNET_HEADER;
}

/* A short cut for most packets: TCP or UDP over Ethernet and IPv4, without options or fragments.
 * Every header then has a fixed place. Returns false for any other packet. */
static bool read_usual_packet(const uint8_t *frame, size_t captured, size_t end, ab_headers *out) {
    enum { IPV4_HEADER = 20, ALL_HEADERS = AB_ETHERNET_HEADER + IPV4_HEADER + TCP_HEADER };
    if (captured < ALL_HEADERS) return false;
    const uint8_t *ip = frame + AB_ETHERNET_HEADER, *transport = ip + IPV4_HEADER;
    const unsigned length = (unsigned)ip[2] << 8 | ip[3], protocol = ip[9];
    const bool is_ipv4 = frame[12] == 8 && frame[13] == 0 && ip[0] == 0x45;
    const bool is_fragment = ip[6] & 0x3f || ip[7];
    if (!is_ipv4 || is_fragment || !length || (protocol != TCP && protocol != UDP)) return false;
    const size_t tcp_header = transport[12] >> 4 > 5 ? 4 * (transport[12] >> 4) : TCP_HEADER;
    memcpy(out->destination_mac.bytes, frame, 6);
    memcpy(out->source_mac.bytes, frame + 6, 6);
    memcpy(out->source.bytes, ip + 12, 4);
    memcpy(out->destination.bytes, ip + 16, 4);
    out->source_mac.length = out->destination_mac.length = 6;
    out->source.length = out->destination.length = 4;
    out->source_port = transport[0] << 8 | transport[1];
    out->destination_port = transport[2] << 8 | transport[3];
    out->protocol = (int32_t)protocol;
    out->frame = (uint32_t)end;
    out->ip = length;
    out->payload =
        (uint32_t)minus(length, IPV4_HEADER + (protocol == TCP ? tcp_header : UDP_HEADER));
    out->depth = AB_EVERYTHING;
    out->records = AB_ETHERNET_FRAMES;
    return true;
}

void ab_read_headers(const uint8_t *bytes, const ab_packets *packets, const ab_link *links,
                     ab_headers *out) {
    static const ab_headers blank = {.source_port = AB_NONE,
                                     .destination_port = AB_NONE,
                                     .protocol = AB_NONE,
                                     .vlan = AB_NONE,
                                     .depth = AB_UNKNOWN_LINK,
                                     .records = AB_OTHER_FRAMES};
    for (size_t i = 0; i < packets->count; i++) {
        const ab_link link = links[packets->interface[i]];
        cursor packet = {.data = bytes + packets->data[i],
                         .captured = packets->captured[i],
                         .end = minus(packets->length[i], link.fcs)};
        out[i] = blank;
        out[i].interface = (int32_t)packets->interface[i];
        if (link.type != ETHERNET ||
            !read_usual_packet(packet.data, packet.captured, packet.end, &out[i]))
            read_packet(&packet, link.type, &out[i]);
    }
}
