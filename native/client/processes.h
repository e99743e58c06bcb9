// The kinds of process, one file each. Process::open chooses among them.
#ifndef ARRIVAL_BRIDGE_PROCESSES_H
#define ARRIVAL_BRIDGE_PROCESSES_H

#include "client.h"

#include <algorithm>
#include <string_view>

namespace arrivalbridge {

std::shared_ptr<Process> openServed(const Origin &origin);
std::shared_ptr<Process> openExported(const Origin &origin);
std::shared_ptr<Process> openTrace(const std::string &path);
std::shared_ptr<Process> openPlanned(const std::string &name, std::string_view image);

// A server transforms its own samples; this does it for the others.
std::shared_ptr<Process> openTransformed(std::shared_ptr<Process> process, const std::string &gaps,
                                         const std::string &sizes);

// "frame", "ip", "payload" or "seconds", as Python names them; anything else is a number.
SizeKind sizeKindNamed(const std::string &name);

// The message for asking a model without sizes for them.
std::string modelLacksSizes(const std::string &name);

// The most samples in a block that is made in this process: enough to fill the vector units.
constexpr size_t localBlock = 256;

// Removes the first `count` samples from the block, or all that it has, and returns them.
inline Block takeFrom(Block &block, size_t count)
{
    count = std::min(count, static_cast<size_t>(block.end - block.begin));
    const Block front{block.begin, block.begin + count, block.sizes};
    block = {front.end, block.end, block.sizes ? block.sizes + count : nullptr};
    return front;
}

} // namespace arrivalbridge

#endif
