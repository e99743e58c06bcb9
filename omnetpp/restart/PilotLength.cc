// The pilot's first half: how long a replication is.
#include <omnetpp.h>

#include "restart/Pilot.h"

using namespace omnetpp;

namespace arrivalbridge::restart {

namespace {

// Events in one replication, with its warm-up.
constexpr double FIRST_EVENTS = 150e3;
constexpr double MAX_EVENTS = 16 * FIRST_EVENTS;

constexpr double MIN_UNSPLIT_RUNS = 4;

// Blocks whose means correlate less than this are longer than the model's memory.
constexpr double MAX_BLOCK_CORRELATION = 0.3;

// A run that is at most this many times as long as a replication needs to be is taken whole.
constexpr double MAX_WHOLE_RUN = 8;

} // namespace

void Pilot::chooseSpan()
{
    for (double events = FIRST_EVENTS;; events *= 2) {
        Tally timed = timeEvents(events);
        bool mayGrow = 2 * events <= MAX_EVENTS;
        bool cutShort = !timed.modelEnded && timed.events > events;
        if (!timed.importanceRose && cutShort && mayGrow)
            continue;
        spanFrom(timed);
        unsplit_ = {};
        estimate = {};
        stages = Stages(options_.retrials);
        if (!timed.importanceRose && assumesSteadyState)
            requireRandomRises();
        runUnsplitUntil(MIN_UNSPLIT_RUNS * FIRST_EVENTS);
        requireRandomRises();
        if (!assumesSteadyState || blockCorrelation() < MAX_BLOCK_CORRELATION)
            return;
        if (!mayGrow) {
            caveats.push_back("the importance drifts, or stays correlated for longer than a "
                              "replication lasts; set warmup-period and restart-length");
            return;
        }
    }
}

// One unsplit run of so many events, which tells how much simulated time they take.
Tally Pilot::timeEvents(double events)
{
    Plan plan;
    plan.span.warmUp = options_.warmUp;
    plan.span.end = std::min(options_.simTimeLimit, options_.warmUp + options_.length.value_or(INFINITY));
    plan.maxEvents = events;
    Tally timed;
    workers_.run(plan, 1, [&](const Tally &tally) {
        timed = tally;
        return true;
    });
    if (timed.duration == 0)
        throw cRuntimeError("RESTART has no time to measure: the model %s at t=%g s, and "
                            "warmup-period is %g s", timed.modelEnded ? "ends" : "stands still",
                            timed.endTime, options_.warmUp);
    return timed;
}

void Pilot::spanFrom(const Tally &timed)
{
    double warmUp = options_.warmUp, end = options_.simTimeLimit;
    if (options_.length)
        end = std::min(end, warmUp + *options_.length);
    bool whole = options_.length || timed.modelEnded || timed.dependsOnTime ||
                 end - warmUp <= MAX_WHOLE_RUN * timed.duration;
    if (whole && std::isinf(end) && !timed.modelEnded)
        throw cRuntimeError("a source replays a trace or has a clock, so RESTART cannot assume a "
                            "steady state; set sim-time-limit to the time that each replication "
                            "should cover");
    assumesSteadyState = !whole;
    if (assumesSteadyState) {
        warmUp = std::max(warmUp, timed.warmUpTime);
        end = std::max(timed.endTime, warmUp + timed.duration / 2);
    }
    span = {warmUp, end, ((timed.modelEnded ? timed.endTime : end) - warmUp) / BLOCKS};
}

void Pilot::runUnsplitUntil(double work)
{
    workers_.run({*span, {}}, INFINITY, [&](const Tally &tally) {
        unsplit_.blocks.push_back(tally.blocks);
        unsplit_.work += tally.work();
        unsplit_.rises += tally.importanceRose;
        stages.learn(tally);
        estimate.add(tally);
        return unsplit_.blocks.size() >= MIN_UNSPLIT_RUNS && unsplit_.work >= work;
    });
}

void Pilot::requireRandomRises() const
{
    if (unsplit_.rises == 0)
        throw cRuntimeError("%s never rises in the pilot's %.0f events; name a value that grows on "
                            "the way to the rare event, such as a queue's length",
                            probes_.importance.describe().c_str(), workers_.events());
    for (const auto &blocks : unsplit_.blocks)
        for (int i = 0; i < BLOCKS; i++)
            if (blocks[i].integral != unsplit_.blocks[0][i].integral)
                return;
    throw cRuntimeError("%s takes the same course in every replication; RESTART needs a model that "
                        "draws from OMNeT++'s generators or from an arrival model as it runs",
                        probes_.importance.describe().c_str());
}

// Of neighbouring blocks, about the mean of all replications. So a trend shows in it, and so does
// a state that differs between replications and hardly changes within one.
double Pilot::blockCorrelation() const
{
    double mean = 0, variance = 0, covariance = 0;
    for (const auto &blocks : unsplit_.blocks)
        for (const BlockTally &block : blocks)
            mean += block.integral / (BLOCKS * unsplit_.blocks.size());
    for (const auto &blocks : unsplit_.blocks) {
        for (int i = 0; i < BLOCKS; i++) {
            double deviation = blocks[i].integral - mean;
            variance += deviation * deviation / BLOCKS;
            if (i > 0)
                covariance += deviation * (blocks[i - 1].integral - mean) / (BLOCKS - 1);
        }
    }
    return covariance / variance;
}

} // namespace arrivalbridge::restart
