// One replication: an unsplit path through the model, and the retrials that branch off it.
#ifndef ARRIVAL_BRIDGE_RESTART_REPLICATION_H
#define ARRIVAL_BRIDGE_RESTART_REPLICATION_H

#include <atomic>
#include <cstdint>

#include "restart/Probe.h"
#include "restart/Tally.h"

namespace arrivalbridge::restart {

// Runs in a forked worker, and ends that process. It gives up, with the tally not complete, once
// its work exceeds `workLeft`. That and `tally` are shared memory.
[[noreturn]] void replicate(const Plan &plan, Probes &probes, uint64_t key, Tally &tally,
                            const std::atomic<double> &workLeft);

} // namespace arrivalbridge::restart

#endif
