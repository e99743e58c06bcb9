// The wire format, as in docs/protocol.md and bridge/server/protocol.py.
#ifndef ARRIVAL_BRIDGE_PROTOCOL_H
#define ARRIVAL_BRIDGE_PROTOCOL_H

#include <cstddef>
#include <cstdint>
#include <string>

namespace arrivalbridge::protocol {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the wire is little-endian");

constexpr uint32_t magic = 0x52425241; // "ARBR"
constexpr uint16_t version = 1;
constexpr size_t maxModel = 64 << 20;
constexpr size_t maxBlock = 131072; // samples
constexpr uint32_t slots = 8;       // of shared memory
constexpr size_t digestBytes = 32;
constexpr size_t maxText = 65536;
constexpr uint32_t antitheticFlag = 1, sizesFlag = 2; // of a Fetch
constexpr uint32_t clockFlag = 1;                     // of a process

enum Operation : uint16_t {
    Model = 1,
    Named = 2,
    Fetch = 3,
    Close = 4,
    Ping = 5,
    Describe = 7,
    Plan = 8,
    Share = 9,
    FetchInto = 10
};

// The outcomes that the client tells apart; any other is a failure with a message.
enum Outcome : uint16_t {
    Ok = 128,
    Malformed = 129,
    OtherVersion = 130,
    UnknownDigest = 132,
    BadModel = 133,
    BadTransform = 134,
    InSlot = 136
};

struct Header {
    uint32_t magic;
    uint16_t version;
    uint16_t code; // an operation or an outcome
    uint64_t number;
};

// What follows the digest in the reply to a Describe.
struct Properties {
    uint32_t sizeKind, flags;
};

// What follows the digest in the body of a Fetch. The clock's start may come after it.
struct Range {
    uint64_t seed, stream, source, offset;
    uint32_t count, flags;
};

// The reply to a Share.
struct SharedMemory {
    uint64_t token;
    uint32_t process, descriptor;
};

static_assert(sizeof(Header) == 16 && sizeof(Range) == 40, "no padding goes on the wire");

template <typename T>
std::string bytesOf(const T &value)
{
    return std::string(reinterpret_cast<const char *>(&value), sizeof value);
}

} // namespace arrivalbridge::protocol

#endif
