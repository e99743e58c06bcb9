#include "restart/Study.h"

#include <omnetpp.h>

#include "Run.h"
#include "restart/Pilot.h"
#include "restart/Report.h"
#include "restart/Workers.h"

using namespace omnetpp;

namespace arrivalbridge::restart {

namespace {

// With fewer, or with fewer that contribute much to the estimate, the error is itself unreliable.
constexpr double MIN_REPLICATIONS = 32;
constexpr double MIN_EFFECTIVE_REPLICATIONS = 20;

// An event that the pilot never saw is given up after this much more work.
constexpr double MAX_WORK_WITHOUT_EVENT = 5e7;

// In standard errors. A steady model exceeds it in fewer than one run in a thousand.
constexpr double MAX_DIFFERENCE_OF_HALVES = 3.5;

constexpr double MAX_EXCESS_VARIANCE = 5;

bool isAccurate(const Estimate &estimate, double error)
{
    return estimate.replications >= MIN_REPLICATIONS && estimate.relativeError() <= error &&
           estimate.rate.effectiveCount() >= MIN_EFFECTIVE_REPLICATIONS;
}

// The pilot's replications do not count, since the plan was chosen for how they went. Between
// rounds the effort is tuned further, which leaves each later replication unbiased.
void measure(const Options &options, Pilot &pilot, Workers &workers, Estimate &estimate)
{
    double work = 0;
    auto hopeless = [&] {
        return !estimate.sawEvent() && !pilot.estimate.sawEvent() && work > MAX_WORK_WITHOUT_EVENT;
    };
    auto done = [&] { return isAccurate(estimate, options.error) || hopeless(); };
    while (!done()) {
        if (estimate.replications >= MIN_REPLICATIONS)
            printProgress(estimate);
        double count = std::max(MIN_REPLICATIONS / 4, estimate.replications);
        workers.run({*pilot.span, pilot.stages.thresholds()}, count, [&](const Tally &tally) {
            pilot.stages.learn(tally);
            estimate.add(tally);
            work += tally.work();
            return done();
        });
    }
}

// A timer that the model set at its start, and that no replication lasts long enough to see.
cMessage *timerBeyond(double end, double limit)
{
    cFutureEventSet *future = getSimulation()->getFES();
    for (int i = 0; i < future->getLength(); i++) {
        auto *message = dynamic_cast<cMessage *>(future->get(i));
        if (message && message->getArrivalTime().dbl() > end && message->getArrivalTime().dbl() < limit)
            return message;
    }
    return nullptr;
}

void checkSteadyState(const Options &options, Result &result)
{
    const Quotient &share = result.estimate.firstHalfShare;
    if (result.estimate.rate.effectiveCount() >= MIN_EFFECTIVE_REPLICATIONS &&
        std::fabs(share.value() - 0.5) > std::max(0.01, MAX_DIFFERENCE_OF_HALVES * share.error()))
        result.caveats.push_back(opp_stringf(
            "the first half of a replication has %.0f%% of the events, so the model is not in a "
            "steady state; set warmup-period and restart-length", 100 * share.value()));
    if (cMessage *timer = timerBeyond(result.span->end, options.simTimeLimit))
        result.caveats.push_back(opp_stringf(
            "%s has an event at t=%g s, after the replications end; if it changes the model, set "
            "restart-length to cover it", timer->getArrivalModule()->getFullPath().c_str(),
            timer->getArrivalTime().dbl()));
}

void checkEstimate(Result &result)
{
    const Estimate &estimate = result.estimate;
    if (!estimate.sawEvent())
        return;
    if (estimate.rate.effectiveCount() < MIN_EFFECTIVE_REPLICATIONS)
        result.caveats.push_back("it rests on fewer than 20 replications, so its error is "
                                 "itself uncertain");
    if (std::isfinite(result.excessVariance) && result.excessVariance > MAX_EXCESS_VARIANCE)
        result.caveats.push_back(opp_stringf(
            "it varies %.0f times as much as its stages explain, so the event depends on something "
            "that the importance does not show, such as one long service or another queue, and may "
            "be more frequent", result.excessVariance));
    if (estimate.belowTopShare.value() > 0.5)
        result.caveats.push_back("most events happen below the highest threshold, so the "
                                  "importance does not lead to them");
}

} // namespace

Result study(const Options &options, Probes &probes)
{
    Result result;
    Workers workers(options, probes, runSeed());
    Pilot pilot(options, probes, workers);
    try {
        pilot.chooseSpan();
        pilot.placeThresholds();
        printPlan({*pilot.span, pilot.stages.thresholds()}, pilot.assumesSteadyState);
        measure(options, pilot, workers, result.estimate);
    }
    catch (const Stopped &stopped) {
        result.stoppedBy = stopped.cause;
    }
    result.reached = isAccurate(result.estimate, options.error);
    result.caveats = pilot.caveats;
    if (!result.estimate.sawEvent() &&
        (pilot.estimate.sawEvent() || result.estimate.replications == 0)) {
        result.estimate = pilot.estimate;
        if (pilot.estimate.sawEvent())
            result.caveats.push_back("it comes from the pilot runs alone");
    }
    if (pilot.stages.size() > 0 && result.estimate.sawEvent())
        result.excessVariance = std::pow(result.estimate.rate.relativeError(), 2) *
                                  result.estimate.replications / pilot.stages.expectedVariance();
    result.span = pilot.span;
    result.thresholds = pilot.stages.thresholds();
    result.interrupted = workers.interrupted();
    result.events = workers.events();
    result.forks = workers.forks();
    checkEstimate(result);
    if (pilot.assumesSteadyState)
        checkSteadyState(options, result);
    return result;
}

} // namespace arrivalbridge::restart
