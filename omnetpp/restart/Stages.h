// The thresholds, and the effort that each stage gets.
#ifndef ARRIVAL_BRIDGE_RESTART_STAGES_H
#define ARRIVAL_BRIDGE_RESTART_STAGES_H

#include <vector>

#include "restart/Tally.h"

namespace arrivalbridge::restart {

// The share of a stage's trials that should reach the next. Görg (1997, section 8.3) finds e^-2
// best. The optimum is flat, and a little less saves stages.
constexpr double STAGE_PROBABILITY = 0.1;

class Stages {
  public:
    // `retrials`, if there are any, fix the effort at each threshold.
    explicit Stages(std::vector<double> retrials) : retrials_(std::move(retrials)) {}

    // Adds a threshold. `passes` is a first guess at how often it is reached for each entrance
    // into the stage below; for the first threshold, in each replication.
    void extend(double value, double floor, double passes);

    // Learns the cost and the success of each stage from a replication of thresholds().
    void learn(const Tally &tally);

    // The replications become `factor` times as long.
    void lengthen(double factor);

    // With the weights that give the least variance for the work.
    std::vector<Threshold> thresholds() const;

    // The relative variance that one replication would have with a perfect importance.
    double expectedVariance() const;

    size_t size() const { return stages_.size() - 1; }
    double highest() const { return stages_.back().value; }

    // Of all replications since the last extend().
    const TopTally &top() const { return top_; }

  private:
    struct Stage {
        double value = NAN, floor = NAN;
        double entered = 0, passed = 0; // weights, since the stage above exists
        double trials = 0, events = 0;
    };

    double passProbability(size_t stage) const;
    double trialVariance(size_t stage) const;
    double relativeEffort(size_t stage) const;

    std::vector<double> retrials_;
    std::vector<Stage> stages_{1};
    TopTally top_;
};

} // namespace arrivalbridge::restart

#endif
