// The kinds of process, one file each. Process::open chooses among them.
#ifndef ARRIVAL_BRIDGE_PROCESSES_H
#define ARRIVAL_BRIDGE_PROCESSES_H

#include "client.h"

namespace arrivalbridge {

std::shared_ptr<Process> openServed(const Origin &origin);
std::shared_ptr<Process> openExported(const Origin &origin);
std::shared_ptr<Process> openTrace(const std::string &path);

// A server transforms its own samples; this does it for the others.
std::shared_ptr<Process> openTransformed(std::shared_ptr<Process> process, const std::string &text);

// Samples in a block that is made in this process: enough to fill the vector units, and 2 KiB.
constexpr size_t localBlock = 256;

} // namespace arrivalbridge

#endif
