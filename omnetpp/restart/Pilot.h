// The pilot runs: they choose the length of a replication, and then place the thresholds.
#ifndef ARRIVAL_BRIDGE_RESTART_PILOT_H
#define ARRIVAL_BRIDGE_RESTART_PILOT_H

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "restart/Estimate.h"
#include "restart/Stages.h"
#include "restart/Options.h"
#include "restart/Workers.h"

namespace arrivalbridge::restart {

// What it has found stays valid if the workers stop it halfway.
class Pilot {
  public:
    Pilot(const Options &options, const Probes &probes, Workers &workers)
        : stages(options.retrials), options_(options), probes_(probes), workers_(workers)
    {
    }

    void chooseSpan();
    void placeThresholds();

    std::optional<Span> span;

    // Whether a short span stands for a longer run. If not, it is the run that the user set.
    bool assumesSteadyState = false;

    Stages stages;
    Estimate estimate; // from the pilot's replications with the highest threshold so far
    std::vector<std::string> caveats;

  private:
    // Unsplit replications.
    struct UnsplitRuns {
        std::vector<std::array<BlockTally, BLOCKS>> blocks;
        double work = 0;
        double rises = 0; // replications in which the importance rose
    };

    Tally timeEvents(double events);
    void spanFrom(const Tally &timed);
    void runUnsplitUntil(double work);
    void requireRandomRises() const;
    double blockCorrelation() const;

    bool placeFirstThreshold();
    double firstFloor(double threshold) const;
    bool placeNextThreshold();
    std::optional<double> nextCandidate() const;
    void allowForClimbTime();

    const Options &options_;
    const Probes &probes_;
    Workers &workers_;
    UnsplitRuns unsplit_;
};

} // namespace arrivalbridge::restart

#endif
