// The pilot's first half: how long a replication is.
#include <omnetpp.h>

#include "restart/Pilot.h"

using namespace omnetpp;

namespace arrivalbridge::restart {

namespace {

// Events in one replication, with its warm-up.
constexpr double FIRST_EVENTS = 150e3;
constexpr double MAX_EVENTS = 16 * FIRST_EVENTS;

constexpr double MIN_SURVEYS = 4;

// Blocks whose means correlate less than this are longer than the model's memory.
constexpr double MAX_BLOCK_CORRELATION = 0.3;

// A run that is at most this many times as long as a replication needs to be is taken whole.
constexpr double MAX_WHOLE_RUN = 8;

} // namespace

void Pilot::chooseSpan()
{
    for (double events = FIRST_EVENTS;; events *= 2) {
        Tally scouted = scout(events);
        bool mayGrow = 2 * events <= MAX_EVENTS;
        bool cutShort = !scouted.modelEnded && scouted.events > events;
        if (!scouted.importanceRose && cutShort && mayGrow)
            continue;
        spanFrom(scouted);
        survey_ = {};
        estimate = {};
        ladder = Ladder(options_.retrials);
        if (!scouted.importanceRose && assumesSteadyState)
            requireRandomRises();
        surveyUntil(MIN_SURVEYS * FIRST_EVENTS);
        requireRandomRises();
        if (!assumesSteadyState || blockCorrelation() < MAX_BLOCK_CORRELATION)
            return;
        if (!mayGrow) {
            doubts.push_back("the importance drifts, or remembers for longer than a replication "
                             "lasts; set warmup-period and restart-length");
            return;
        }
    }
}

// One unsplit run of so many events, which tells how much simulated time they take.
Tally Pilot::scout(double events)
{
    Plan plan;
    plan.span.warmUp = options_.warmUp;
    plan.span.end = std::min(options_.simTimeLimit, options_.warmUp + options_.length.value_or(INFINITY));
    plan.maxEvents = events;
    Tally scouted;
    workers_.run(plan, 1, [&](const Tally &tally) {
        scouted = tally;
        return true;
    });
    if (scouted.duration == 0)
        throw cRuntimeError("RESTART has no time to measure: the model %s at t=%g s, and "
                            "warmup-period is %g s", scouted.modelEnded ? "ends" : "stands still",
                            scouted.endTime, options_.warmUp);
    return scouted;
}

void Pilot::spanFrom(const Tally &scouted)
{
    double warmUp = options_.warmUp, end = options_.simTimeLimit;
    if (options_.length)
        end = std::min(end, warmUp + *options_.length);
    bool whole = options_.length || scouted.modelEnded || scouted.dependsOnTime ||
                 end - warmUp <= MAX_WHOLE_RUN * scouted.duration;
    if (whole && std::isinf(end) && !scouted.modelEnded)
        throw cRuntimeError("a source replays a trace or has a clock, so RESTART cannot assume a "
                            "steady state; set sim-time-limit to the time that each replication "
                            "should cover");
    assumesSteadyState = !whole;
    if (assumesSteadyState) {
        warmUp = std::max(warmUp, scouted.warmUpTime);
        end = std::max(scouted.endTime, warmUp + scouted.duration / 2);
    }
    span = {warmUp, end, ((scouted.modelEnded ? scouted.endTime : end) - warmUp) / BLOCKS};
}

void Pilot::surveyUntil(double work)
{
    workers_.run({*span, {}}, INFINITY, [&](const Tally &tally) {
        survey_.blocks.push_back(tally.blocks);
        survey_.work += tally.work();
        survey_.rises += tally.importanceRose;
        ladder.learn(tally);
        estimate.add(tally);
        return survey_.blocks.size() >= MIN_SURVEYS && survey_.work >= work;
    });
}

void Pilot::requireRandomRises() const
{
    if (survey_.rises == 0)
        throw cRuntimeError("%s never rises in the pilot's %.0f events; name a value that grows on "
                            "the way to the rare event, such as a queue's length",
                            probes_.importance.describe().c_str(), workers_.events());
    for (const auto &blocks : survey_.blocks)
        for (int i = 0; i < BLOCKS; i++)
            if (blocks[i].integral != survey_.blocks[0][i].integral)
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
    for (const auto &blocks : survey_.blocks)
        for (const BlockTally &block : blocks)
            mean += block.integral / (BLOCKS * survey_.blocks.size());
    for (const auto &blocks : survey_.blocks) {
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
