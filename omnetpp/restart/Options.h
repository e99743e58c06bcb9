// The restart-* options of a run. docs/restart.md describes them.
#ifndef ARRIVAL_BRIDGE_RESTART_OPTIONS_H
#define ARRIVAL_BRIDGE_RESTART_OPTIONS_H

#include <optional>
#include <string>
#include <vector>

namespace arrivalbridge::restart {

// Times are seconds. A limit that is not given is infinite.
struct Options {
    std::string importance;
    std::string event;
    std::string per; // or empty
    double error;
    double budget;
    int workers;
    std::vector<double> thresholds; // or empty
    std::vector<double> retrials;   // one for each threshold, or empty
    std::optional<double> length;

    // OMNeT++'s own.
    double warmUp;
    double simTimeLimit;
    double cpuTimeLimit;
    double realTimeLimit;
};

// None if the run does not ask for RESTART. Throws if it does and cannot have it.
std::optional<Options> readOptions();

} // namespace arrivalbridge::restart

#endif
