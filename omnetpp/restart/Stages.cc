#include "restart/Stages.h"

namespace arrivalbridge::restart {

namespace {

// One excursion may have this many trials in a stage, or this many times the usual number.
constexpr double MAX_TRIALS = 500;
constexpr double MAX_TRIALS_OVER_USUAL = 8;

// Whatever the pilot estimates, one split makes no more trials than this.
constexpr double MAX_SPLIT = 10000;

} // namespace

void Stages::extend(double value, double floor, double passes)
{
    // The guess counts as much as the replications that it came from.
    Stage &below = stages_.back();
    if (below.entered == 0)
        below.entered = size() == 0 ? 1 : thresholds().back().weight / passes;
    below.passed = passes * below.entered;
    stages_.push_back({value, floor});
    top_ = {};
}

void Stages::learn(const Tally &tally)
{
    for (size_t i = 0; i < stages_.size(); i++) {
        stages_[i].entered += i == 0 ? 1 : tally.stages[i].entered;
        stages_[i].trials += i == 0 ? 1 : tally.stages[i].trials;
        stages_[i].events += tally.stages[i].events;
        if (i < size())
            stages_[i].passed += tally.stages[i + 1].entered;
    }
    top_.entrances += tally.top.entrances;
    top_.hits += tally.top.hits;
    top_.climbTime += tally.top.climbTime;
    top_.peaks.add(tally.top.peaks);
}

void Stages::lengthen(double factor)
{
    stages_[0].passed *= factor;
    stages_[0].events *= factor;
}

double Stages::passProbability(size_t stage) const
{
    if (stage < size())
        return stages_[stage].passed / stages_[stage].entered;

    // A trial at the top succeeds by the rare event, or else by any rise.
    std::vector<Histogram::Bin> peaks = top_.peaks.bins();
    double trials = top_.peaks.total(), rose = peaks.size() > 1 ? peaks[1].tail : 0;
    double successes = top_.hits > 0 ? top_.hits : std::min(rose, STAGE_PROBABILITY * trials);
    return (successes + 1) / (trials + 1 / STAGE_PROBABILITY);
}

// Relative to the squared mean. Successes of probability p have 1 / p - 1. They also differ in
// their chance of going further, which about doubles the first term. The unsplit path has Poisson
// successes.
double Stages::trialVariance(size_t stage) const
{
    double probability = passProbability(stage);
    return stage == 0 ? 2 / probability : std::max(1.0, 2 / probability - 1);
}

// n trials of cost c and variance v add v / n, so the best n is proportional to sqrt(v / c).
double Stages::relativeEffort(size_t stage) const
{
    double cost = FORK_COST + stages_[stage].events / std::max(1.0, stages_[stage].trials);
    return std::sqrt(trialVariance(stage) / cost);
}

double Stages::expectedVariance() const
{
    double variance = trialVariance(0), entered = 1;
    size_t stage = 0;
    for (const Threshold &threshold : thresholds()) {
        entered *= passProbability(stage++);
        variance += trialVariance(stage) * threshold.weight / entered;
    }
    return variance;
}

std::vector<Threshold> Stages::thresholds() const
{
    std::vector<Threshold> result;
    double entered = 1, weight = 1; // in one replication
    for (size_t i = 1; i <= size(); i++) {
        entered *= passProbability(i - 1);
        double usual; // trials in one excursion
        if (retrials_.empty()) {
            double trials = relativeEffort(i) / relativeEffort(0);
            weight = std::clamp(entered / trials, weight / MAX_SPLIT, weight);
            usual = std::min(trials / passProbability(0), MAX_SPLIT);
        }
        else {
            usual = retrials_[i - 1];
            weight /= usual;
        }
        result.push_back({stages_[i].value, stages_[i].floor, weight,
                          std::max(MAX_TRIALS, MAX_TRIALS_OVER_USUAL * usual)});
    }
    return result;
}

} // namespace arrivalbridge::restart
