#include "slots.h"

#include <algorithm>
#include <cstring>

#ifdef __linux__
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#endif

namespace arrivalbridge {
namespace {

constexpr size_t firstSlot = 4096; // the token comes before it
constexpr size_t slotDoubles = 2 * protocol::maxBlock;
[[maybe_unused]] constexpr size_t allBytes =
    firstSlot + protocol::slots * slotDoubles * sizeof(double);

} // namespace

std::shared_ptr<SharedSlots> SharedSlots::open([[maybe_unused]] std::string_view reply)
{
#ifdef __linux__
    protocol::SharedMemory address;
    if (reply.size() != sizeof address)
        return nullptr;
    std::memcpy(&address, reply.data(), sizeof address);
    const std::string path =
        "/proc/" + std::to_string(address.process) + "/fd/" + std::to_string(address.descriptor);
    // In another container the numbers may name any file, and opening a device can have effects.
    struct stat status;
    if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode) || status.st_size != allBytes)
        return nullptr;
    const int file = ::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file < 0)
        return nullptr;
    // Reading a mapped file that has been shortened would end the simulation with SIGBUS.
    const int seals = fcntl(file, F_GET_SEALS);
    const bool keepsItsSize = seals >= 0 && (seals & F_SEAL_SHRINK);
    void *memory =
        keepsItsSize ? mmap(nullptr, allBytes, PROT_READ, MAP_SHARED, file, 0) : MAP_FAILED;
    close(file);
    if (memory != MAP_FAILED) {
        auto slots = std::make_shared<SharedSlots>(static_cast<char *>(memory), address.token);
        if (std::memcmp(memory, &address.token, sizeof address.token) == 0)
            return slots;
    }
#endif
    return nullptr;
}

SharedSlots::~SharedSlots()
{
#ifdef __linux__
    munmap(const_cast<char *>(memory_), allBytes);
#endif
}

std::string_view SharedSlots::content(uint32_t slot, uint64_t count) const
{
    return {memory_ + firstSlot + slot * slotDoubles * sizeof(double),
            static_cast<size_t>(std::min<uint64_t>(count, slotDoubles)) * sizeof(double)};
}

} // namespace arrivalbridge
