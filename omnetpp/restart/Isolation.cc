#include "restart/Isolation.h"

#include <new>
#include <ostream>

#include <omnetpp.h>

#include "restart/FixedConfiguration.h"

using namespace omnetpp;

namespace arrivalbridge::restart {

namespace {

template <class Manager>
struct NoFile : Manager {
    void startRun() override {}
    void endRun() override {}
    const char *getFileName() const override { return ""; }
};

struct NoVectors : NoFile<cIOutputVectorManager> {
#if OMNETPP_VERSION < 0x0601
    void *registerVector(const char *, const char *) override { return this; }
    void setVectorAttribute(void *, const char *, const char *) override {}
#else
    void *registerVector(const char *, const char *, opp_string_map *) override { return this; }
#endif
    void deregisterVector(void *) override {}
    bool record(void *, simtime_t, double) override { return false; }
    void flush() override {}
};

struct NoScalars : NoFile<cIOutputScalarManager> {
    bool recordScalar(cComponent *, const char *, double, opp_string_map *) override { return false; }
    bool recordStatistic(cComponent *, const char *, cStatistic *, opp_string_map *) override
    {
        return false;
    }
    bool recordParameter(cPar *) override { return false; }
    bool recordComponentType(cComponent *) override { return false; }
    void flush() override {}
};

struct NoSnapshots : NoFile<cISnapshotManager> {
    std::ostream *getStreamForSnapshot() override
    {
        static std::ostream nowhere(nullptr);
        return &nowhere;
    }
    void releaseStreamForSnapshot(std::ostream *) override {}
};

// The managers open their files by name at the first result, so redirecting descriptors is not
// enough. OMNeT++ offers no way to swap a manager, and one that was told to end its run refuses
// new modules. So an idle one is built in its storage. The old one's destructor never runs, which
// also keeps an SQLite manager from committing.
template <class Idle, class Manager>
void replaceIfItIs(cISimulationLifecycleListener *listener)
{
    static_assert(sizeof(Idle) == sizeof(Manager));
    if (auto *manager = dynamic_cast<Manager *>(listener))
        new (static_cast<void *>(manager)) Idle;
}

} // namespace

void discardResults()
{
    bool logsEvents = getEnvir()->getConfig()->getAsBool(cConfigOption::get("record-eventlog"));
    for (cISimulationLifecycleListener *listener : getEnvir()->getLifecycleListeners()) {
        if (auto *eventlog = dynamic_cast<cIEventlogManager *>(listener); eventlog && logsEvents)
            eventlog->suspend();
        replaceIfItIs<NoVectors, cIOutputVectorManager>(listener);
        replaceIfItIs<NoScalars, cIOutputScalarManager>(listener);
        replaceIfItIs<NoSnapshots, cISnapshotManager>(listener);
    }
    cLog::logLevel = LOGLEVEL_OFF;
}

uint64_t deriveKey(uint64_t key, uint64_t number)
{
    // SplitMix64's step and output function.
    uint64_t word = key + (number + 1) * 0x9E3779B97F4A7C15;
    word = (word ^ (word >> 30)) * 0xBF58476D1CE4E5B9;
    word = (word ^ (word >> 27)) * 0x94D049BB133111EB;
    return word ^ (word >> 31);
}

void reseedGenerators(uint64_t key)
{
    int count = getEnvir()->getNumRNGs();
    for (int i = 0; i < count; i++) {
        // OMNeT++'s two classes read seed-N-mt and seed-N-lcg32. Another may use the seed set.
        int seed = static_cast<int>(1 + deriveKey(~key, i) % 0x7FFFFFFE);
        FixedConfiguration config("seed-", std::to_string(seed));
        getEnvir()->getRNG(i)->initialize(seed / (count + 1), i, count, 0, 1, &config);
    }
}

} // namespace arrivalbridge::restart
