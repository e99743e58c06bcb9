// The whole of RESTART for one run: the pilot, the replications that count, and the checks.
#ifndef ARRIVAL_BRIDGE_RESTART_STUDY_H
#define ARRIVAL_BRIDGE_RESTART_STUDY_H

#include <optional>
#include <string>
#include <vector>

#include "restart/Estimate.h"
#include "restart/Options.h"
#include "restart/Probe.h"

namespace arrivalbridge::restart {

struct Result {
    Estimate estimate;
    std::optional<Span> span; // none if it was stopped before the pilot had chosen one
    std::vector<Threshold> thresholds;
    std::string stoppedBy; // or empty
    bool reached = false;  // the error that was asked for
    bool interrupted = false;
    std::vector<std::string> caveats;
    double excessVariance = NAN; // the replications' variance over Stages::expectedVariance()
    double events = 0;
    double forks = 0;
};

// The network is initialised, and this process's copy of it stays at time 0.
Result study(const Options &options, Probes &probes);

} // namespace arrivalbridge::restart

#endif
