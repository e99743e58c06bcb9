// Memory that a server on this machine writes large blocks into, so that they bypass the socket.
// bridge/server/shared_memory.py is the other side.
#ifndef ARRIVAL_BRIDGE_SLOTS_H
#define ARRIVAL_BRIDGE_SLOTS_H

#include "protocol.h"

#include <memory>
#include <string_view>

namespace arrivalbridge {

class SharedSlots {
  public:
    // From the reply to a Share. Null if the memory is out of reach, as from another container.
    static std::shared_ptr<SharedSlots> open(std::string_view reply);

    SharedSlots(const char *memory, uint64_t token) : token(token), memory_(memory) {}
    SharedSlots(const SharedSlots &) = delete;
    SharedSlots &operator=(const SharedSlots &) = delete;
    ~SharedSlots();

    // The first `count` doubles of a slot, or all that it has.
    std::string_view content(uint32_t slot, uint64_t count) const;

    const uint64_t token;

  private:
    const char *const memory_;
};

} // namespace arrivalbridge

#endif
