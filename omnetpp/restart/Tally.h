// What one replication is told to do, and what it reports.
#ifndef ARRIVAL_BRIDGE_RESTART_TALLY_H
#define ARRIVAL_BRIDGE_RESTART_TALLY_H

#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "restart/Histogram.h"

namespace arrivalbridge::restart {

// A replication is at most this many processes, and one.
constexpr int MAX_THRESHOLDS = 48;

// The measured time of a replication is cut into this many blocks.
constexpr int BLOCKS = 16;

// What a fork costs, in events. It is a constant so that no result depends on the machine's speed.
constexpr double FORK_COST = 2000;

struct Threshold {
    double value;     // a path splits when the importance reaches this
    double floor;     // its retrials end when the importance falls below this
    double weight;    // it splits into as many trials as give each about this weight
    double maxTrials; // in one excursion; beyond these, trials get more weight and become fewer
};

// A replication runs from time 0 to `end`, and measures from `warmUp`. Seconds.
struct Span {
    double warmUp = 0;
    double end = INFINITY;
    double blockLength = INFINITY;
};

struct Plan {
    Span span;
    std::vector<Threshold> thresholds;
    double maxEvents = INFINITY; // after the warm-up; for the run that measures the model's pace
};

// A stage is the time that paths spend between two thresholds. Stage 0 is the unsplit path.
struct StageTally {
    double entered = 0; // the weight of the paths that entered it
    double trials = 0;
    double events = 0; // those of the simulator
};

// One block of the unsplit path.
struct BlockTally {
    double integral = 0; // of the importance over time
    double peak = -INFINITY;
    bool hit = false; // whether the rare event happened
};

// The trials above the highest threshold, from which the pilot places the next.
struct TopTally {
    double entrances = 0;
    double hits = 0;      // trials in which the rare event happened
    double climbTime = 0; // from the first threshold, summed over the entrances
    Histogram peaks;
};

// Sums are weighted, unless they count work. All processes of a replication write to one tally in
// shared memory. They take turns, so there is no lock, and the order of the sums is fixed.
struct Tally {
    double sum = 0;       // of the rare event's values
    double emissions = 0; // of the rare event's signal
    double reference = 0; // the sum of restart-per
    double duration = 0;  // of the measured part of the unsplit path

    // Parts of `sum`, for the checks.
    double sumInFirstHalf = 0;
    double sumBelowTop = 0;

    double events = 0;
    double forks = 0;
    double endTime = 0;
    double warmUpTime = 0; // when a ninth of Plan::maxEvents had passed
    bool modelEnded = false;
    bool importanceRose = false;
    bool dependsOnTime = false; // a source replays a trace or has a clock
    bool complete = false;
    char error[1024] = "";

    std::array<StageTally, MAX_THRESHOLDS + 1> stages;
    std::array<BlockTally, BLOCKS> blocks;
    TopTally top;
    Histogram importance; // seconds at each value

    double work() const { return events + FORK_COST * (forks + 1); }
};

} // namespace arrivalbridge::restart

#endif
