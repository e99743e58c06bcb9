// The pilot's second half: it adds one threshold at a time, until the rare event is common.
#include <omnetpp.h>

#include "restart/Pilot.h"

using namespace omnetpp;

namespace arrivalbridge::restart {

namespace {

// Forks are expensive and plain events cheap. So the first threshold lies where reaching it costs the
// unsplit path as much as passing a stage costs the retrials.
constexpr double WORK_FOR_AN_ENTRANCE = FORK_COST / STAGE_PROBABILITY;

// What the pilot wants to have seen before it builds on a stage.
constexpr double MIN_ENTRANCES = 8;
constexpr double MIN_TRIALS = 64;
constexpr double MIN_SUCCESSES = 6;

// Where it gives up on a stage.
constexpr double MAX_TOP_TRIALS = 10000;
constexpr double MAX_UNSPLIT_WORK = 5e7;
constexpr double MIN_WEIGHT = 1e-30;

constexpr double REPLICATIONS_BETWEEN_PLANS = 8;

// The highest value above `lowest` that `wanted` of the peaks reach, or else the lowest that any
// does. A value that most of them reach is no use as a threshold.
std::optional<double> valueReachedBy(const Histogram &peaks, double wanted, double lowest)
{
    std::optional<double> value;
    double total = peaks.total();
    for (const Histogram::Bin &bin : peaks.bins())
        if (bin.edge > lowest && bin.tail <= 0.6 * total && (!value || bin.tail >= wanted))
            value = bin.edge;
    return value;
}

} // namespace

void Pilot::placeThresholds()
{
    if (!placeFirstThreshold())
        return;
    if (!options_.retrials.empty()) {
        for (size_t i = 1; i < options_.thresholds.size(); i++)
            stages.extend(options_.thresholds[i], stages.highest(), 1 / options_.retrials[i - 1]);
        return;
    }
    while (placeNextThreshold()) {
    }
}

bool Pilot::placeFirstThreshold()
{
    bool given = !options_.thresholds.empty();
    for (;; runUnsplitUntil(2 * unsplit_.work)) {
        Histogram peaks;
        double hits = 0;
        for (const auto &blocks : unsplit_.blocks) {
            for (const BlockTally &block : blocks) {
                if (std::isfinite(block.peak))
                    peaks.add(block.peak, 1);
                hits += block.hit;
            }
        }
        double wanted = std::min(peaks.total() / 3, unsplit_.work / WORK_FOR_AN_ENTRANCE);
        std::optional<double> value =
            given ? options_.thresholds[0] : valueReachedBy(peaks, wanted, -INFINITY);

        // Plain replications will do if the event is not rare, and must if the importance is at
        // its highest in most blocks.
        if (!given && (!value || (hits >= MIN_SUCCESSES && hits >= peaks.tail(*value) / 3)))
            return false;
        double reached = peaks.tail(*value);
        bool giveUp = unsplit_.work > MAX_UNSPLIT_WORK;
        if (reached >= MIN_SUCCESSES || (reached > 0 && giveUp)) {
            stages.extend(*value, firstFloor(*value), reached / unsplit_.blocks.size());
            return true;
        }
        if (giveUp)
            throw cRuntimeError("restart-thresholds begins at %g, but %s rose only to %g in %.0f "
                                "events; begin lower", *value, probes_.importance.describe().c_str(),
                                peaks.bins().back().edge, workers_.events());
    }
}

// About a stage below the threshold, but high enough for the importance to fall below it often.
double Pilot::firstFloor(double threshold) const
{
    const Histogram &seconds = estimate.importance;
    double wanted = seconds.tail(threshold) / STAGE_PROBABILITY;
    return std::min(threshold, valueReachedBy(seconds, wanted, -INFINITY).value_or(threshold));
}

std::optional<double> Pilot::nextCandidate() const
{
    if (!options_.thresholds.empty()) {
        if (stages.size() == options_.thresholds.size())
            return std::nullopt;
        return options_.thresholds[stages.size()];
    }
    if (stages.size() == MAX_THRESHOLDS || stages.thresholds().back().weight < MIN_WEIGHT)
        return std::nullopt;
    const Histogram &peaks = stages.top().peaks;
    return valueReachedBy(peaks, STAGE_PROBABILITY * peaks.total(), stages.highest());
}

// False if no further threshold is needed.
bool Pilot::placeNextThreshold()
{
    const TopTally &top = stages.top();
    std::optional<double> candidate;
    double trials = 0, reached = 0;
    auto eventIsNear = [&] {
        bool mustRise = candidate && !options_.thresholds.empty();
        return !mustRise && top.hits >= MIN_SUCCESSES && top.hits >= reached / 3;
    };
    auto decided = [&] {
        return trials >= MAX_TOP_TRIALS || (trials >= MIN_TRIALS && top.entrances >= MIN_ENTRANCES &&
                                            (reached >= MIN_SUCCESSES || eventIsNear()));
    };
    Estimate here;
    while (!decided()) {
        workers_.run({*span, stages.thresholds()}, REPLICATIONS_BETWEEN_PLANS, [&](const Tally &tally) {
            stages.learn(tally);
            here.add(tally);
            if (here.sawEvent() || !estimate.sawEvent())
                estimate = here;
            candidate = nextCandidate();
            trials = top.peaks.total();
            reached = candidate ? top.peaks.tail(*candidate) : 0;
            return decided();
        });
    }
    allowForClimbTime();
    if (reached > 0 && !eventIsNear()) {
        stages.extend(*candidate, stages.highest(), reached / trials);
        return true;
    }
    if (candidate && !options_.thresholds.empty())
        caveats.push_back(opp_stringf("none of %.0f trials rose from %g to %g, so the thresholds from "
                                     "there on are not used", trials, stages.highest(), *candidate));
    return false;
}

// The rare event has its steady rate only once paths have had the time to climb to it.
void Pilot::allowForClimbTime()
{
    double needed = 3 * stages.top().climbTime / stages.top().entrances;
    if (!assumesSteadyState || needed <= span->warmUp)
        return;
    double length = std::max(span->end - span->warmUp, 4 * needed);
    stages.lengthen(length / (span->end - span->warmUp));
    if (needed + length < options_.simTimeLimit) {
        span = {needed, needed + length, length / BLOCKS};
    }
    else {
        assumesSteadyState = false;
        span = {options_.warmUp, options_.simTimeLimit,
                (options_.simTimeLimit - options_.warmUp) / BLOCKS};
    }
}

} // namespace arrivalbridge::restart
