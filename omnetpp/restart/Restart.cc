// Hooks RESTART into every run that has the restart-* options.
//
// The study takes place between the network's initialisation and its first event, in forked
// copies. The run itself then goes on as a plain one for the length of a replication, so that the
// model's own results are those of an ordinary run.
#include <csignal>
#include <optional>

#include <omnetpp.h>

#include "Run.h"
#include "client/client.h"
#include "restart/Report.h"
#include "restart/Study.h"

using namespace omnetpp;

namespace arrivalbridge::restart {

namespace {

std::optional<Options> runOptions;
std::optional<Probes> runProbes;

// Passes Ctrl-C on to Cmdenv, which listens only once events run, so that it skips further runs.
struct InterruptEvent : cEvent {
    InterruptEvent() : cEvent("interrupt") { setSchedulingPriority(SHRT_MIN); }
    cEvent *dup() const override { return new InterruptEvent; }
    cObject *getTargetObject() const override { return nullptr; }

    void execute() override
    {
        delete this;
        std::raise(SIGINT);
    }
};

void attachProbes(bool required)
{
    for (Probe *probe : {&runProbes->importance, &runProbes->event, &runProbes->per})
        probe->attach(required);
}

void endPlainRun(const Result &result)
{
    // If the budget did not cover one replication, it does not cover the plain run.
    double end = result.estimate.replications > 0 ? result.span->end : 0;
    if (result.interrupted)
        getSimulation()->getFES()->insert(new InterruptEvent);
    else if (end < std::min(runOptions->simTimeLimit, SimTime::getMaxTime().dbl()))
        getSimulation()->setSimulationTimeLimit(end);
}

void followRun(SimulationLifecycleEventType event)
{
    if (event == LF_PRE_NETWORK_SETUP) {
        runOptions = readOptions();
        prepareForForks(runOptions.has_value());
    }
    else if (runOptions && event == LF_PRE_NETWORK_INITIALIZE) {
        runProbes = {{"restart-importance", runOptions->importance, true},
                     {"restart-event", runOptions->event, false},
                     {"restart-per", runOptions->per, false}};
        attachProbes(false);
    }
    else if (runOptions && event == LF_ON_SIMULATION_START) {
        attachProbes(true);
        Result result = study(*runOptions, *runProbes);
        report(*runOptions, result);
        endPlainRun(result);
    }
}

} // namespace

EXECUTE_ON_STARTUP(onLifecycle(followRun));

} // namespace arrivalbridge::restart
