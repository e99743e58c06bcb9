#include "Run.h"

#include <cmath>
#include <filesystem>
#include <iostream>
#include <optional>
#include <set>
#include <unordered_map>

using namespace omnetpp;

namespace arrivalbridge {

Register_PerRunConfigOption(CFGID_LIBRARY, "arrival-bridge-library", CFG_FILENAME, "",
    "An exported library, or its folder, from which `arrival()`, `arrivalValue()` and "
    "`ArrivalProcess` draw their models. A model file's stem names the model in it.");
Register_PerRunConfigOption(CFGID_ENDPOINT, "arrival-bridge-endpoint", CFG_STRING, "",
    "A shared server from which `arrival()`, `arrivalValue()` and `ArrivalProcess` draw, such as "
    "`\"tcp://127.0.0.1:5555\"`. With neither this nor a library, a private server is started.");
Register_PerRunConfigOption(CFGID_KEYS, "arrival-bridge-keys", CFG_FILENAME, "",
    "The file `client.key`, for a shared server that asks for keys.");
Register_PerObjectConfigOptionU(CFGID_CLOCK_START, "arrival-bridge-clock-start", KIND_COMPONENT,
    "s", "0s", "For a model with a cycle or a schedule: its clock's time at simulation time 0. "
    "The clock's own time 0 is the first arrival of the trace.\n"
    "Usage: `<module-full-path>.arrival-bridge-clock-start = 8h`");

namespace {

// How often each path has been claimed, by the path's stream.
std::unordered_map<uint64_t, unsigned> claims;
std::set<std::shared_ptr<Process>> processes;
std::set<std::string> warnings;
std::optional<uint64_t> seedSet;

void forgetRun(SimulationLifecycleEventType event)
{
    if (event == LF_PRE_NETWORK_SETUP || event == LF_POST_NETWORK_DELETE) {
        claims.clear();
        processes.clear();
        warnings.clear();
        seedSet.reset();
    }
}

void warnOfGeneratorSeeds(const cComponent *user)
{
    for (int rng = 0; rng < getEnvir()->getNumRNGs(); rng++) {
        for (const char *kind : {"mt", "lcg32"}) {
            std::string key = opp_stringf("seed-%d-%s", rng, kind);
            const char *value = getEnvir()->getConfig()->getConfigValue(key.c_str());
            if (!value)
                continue;
            if (value != std::to_string(*seedSet))
                warn(user, key + " does not change the arrivals, whose seed is the run's seed-set (" +
                     std::to_string(*seedSet) + "); to vary them too, add seed-set = " + value);
            return;
        }
    }
}

struct LifecycleCallback : cISimulationLifecycleListener {
    void (*listener)(SimulationLifecycleEventType) = nullptr;

    void lifecycleEvent(SimulationLifecycleEventType event, cObject *) override { listener(event); }
};

} // namespace

EXECUTE_ON_STARTUP(onLifecycle(forgetRun));

uint64_t runSeed()
{
    return getEnvir()->getConfig()->getAsInt(cConfigOption::get("seed-set"));
}

uint64_t streamSeed(const cComponent *user)
{
    if (!seedSet) {
        seedSet = runSeed();
        warnOfGeneratorSeeds(user);
    }
    return *seedSet;
}

double clockStart(const cComponent *component)
{
    std::string path = component->getFullPath();
    double start = getEnvir()->getConfig()->getAsDouble(path.c_str(), CFGID_CLOCK_START);
    if (!(start >= 0 && std::isfinite(start)))
        throw cRuntimeError("arrival-bridge-clock-start is %g s; give a time of 0 or more", start);
    return start;
}

uint64_t claimStream(const std::string &path)
{
    unsigned count = ++claims[streamNumber(path)];
    return streamNumber(count == 1 ? path : path + "#" + std::to_string(count));
}

void applyRunOptions(Origin &origin)
{
    cConfiguration *options = getEnvir()->getConfig();
    if (origin.library.empty() && origin.endpoint.empty()) {
        origin.endpoint = options->getAsString(CFGID_ENDPOINT);
        if (!origin.model.empty())
            origin.library = options->getAsFilename(CFGID_LIBRARY);
    }
    if (!origin.endpoint.empty())
        origin.keys = options->getAsFilename(CFGID_KEYS);
}

std::shared_ptr<Process> openForRun(const Origin &origin)
{
    return *processes.insert(asRuntimeError([&] { return Process::open(origin); })).first;
}

std::string pathFrom(const char *folder, const std::string &path)
{
    if (path.empty() || opp_isempty(folder) || std::filesystem::path(path).has_root_directory())
        return path;
    std::string prefix = folder;
    return prefix + (prefix.back() == '/' ? "" : "/") + path;
}

void warn(const cComponent *component, const std::string &message)
{
    EV_WARN << message << "\n";
    std::cerr << "<!> Warning: " << component->getFullPath() << ": " << message << std::endl;
}

void warnOnce(const cComponent *component, const std::string &message)
{
    if (warnings.insert(message).second)
        warn(component, message);
}

void onLifecycle(void (*listener)(SimulationLifecycleEventType))
{
    // Never deleted: a listener's destructor calls the environment, which is gone by then.
    auto *callback = new LifecycleCallback;
    callback->listener = listener;
    getEnvir()->addLifecycleListener(callback);
}

} // namespace arrivalbridge
