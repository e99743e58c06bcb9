// What the modules and the NED functions share within one run: its options, seed and streams.
#ifndef ARRIVAL_BRIDGE_RUN_H
#define ARRIVAL_BRIDGE_RUN_H

#include <cstdint>
#include <memory>
#include <string>

#include <omnetpp.h>

#include "client/client.h"

namespace arrivalbridge {

// Calls `step`, and turns the client's Error into OMNeT++'s.
template <class Step> auto asRuntimeError(Step step)
{
    try {
        return step();
    }
    catch (const Error &error) {
        throw omnetpp::cRuntimeError("%s", error.what());
    }
}

// The run's seed set.
uint64_t runSeed();

// The same, as the seed of a stream of `user`. Warns if the run seeds OMNeT++'s generators one by
// one, which does not reach the stream.
uint64_t streamSeed(const omnetpp::cComponent *user);

// What a model's clock shows at simulation time 0, in seconds, for this component's streams.
double clockStart(const omnetpp::cComponent *component);

// The stream of a path. A path that is claimed again in the same run, as when a module is deleted
// and made anew, counts as "path#2", "path#3" and so on, so that it does not repeat its gaps.
uint64_t claimStream(const std::string &path);

// Adds what the ini file's arrival-bridge-* options say, unless the origin names its own place.
void applyRunOptions(Origin &origin);

// Process::open, kept until the run ends: modules that come and go do not read the model anew.
std::shared_ptr<Process> openForRun(const Origin &origin);

// `path` as seen from `folder`, which is how xmldoc() reads it.
std::string pathFrom(const char *folder, const std::string &path);

// Shown in Cmdenv's express mode too, which hides the log.
void warn(const omnetpp::cComponent *component, const std::string &message);

// The same, unless the run has had this message already, as from another module of a vector.
void warnOnce(const omnetpp::cComponent *component, const std::string &message);

// Calls `listener` at each step in the life of every run. For EXECUTE_ON_STARTUP.
void onLifecycle(void (*listener)(omnetpp::SimulationLifecycleEventType));

} // namespace arrivalbridge

#endif
