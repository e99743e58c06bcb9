// Runs independent replications on all cores, within the budget.
#ifndef ARRIVAL_BRIDGE_RESTART_WORKERS_H
#define ARRIVAL_BRIDGE_RESTART_WORKERS_H

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "restart/Options.h"
#include "restart/Probe.h"
#include "restart/System.h"
#include "restart/Tally.h"

namespace arrivalbridge::restart {

// Thrown when no more replications may run.
struct Stopped {
    std::string cause; // "restart-budget", "Ctrl-C" and the like
};

// Replications are numbered, seeded by their numbers, and taken in that order. Those that ran
// ahead and were not wanted are dropped. So the number of workers changes no result.
class Workers {
  public:
    Workers(const Options &options, Probes &probes, uint64_t seed);
    ~Workers() { cancelAll(); }

    // Passes replications of the plan to `take`, until that returns true or has had `count`.
    void run(const Plan &plan, double count, const std::function<bool(const Tally &)> &take);

    bool interrupted() const { return signals_.caught(); }

    // Of the replications that were taken.
    double events() const { return events_; }
    double forks() const { return forks_; }

  private:
    using Clock = std::chrono::steady_clock;

    struct Running {
        os::Child child;
        uint64_t number;
        Tally *tally;
        Clock::time_point since;
    };

    void start(const Plan &plan, uint64_t number);
    void collect(double seconds);
    void checkLimits() const;
    void account(const Tally &tally);
    void cancelAll();
    double budgetLeft() const { return options_.budget - events_ - FORK_COST * forks_; }

    const Options &options_;
    Probes &probes_;
    uint64_t key_;
    os::SignalCatcher signals_;
    Clock::time_point began_ = Clock::now();
    double cpuBefore_ = os::cpuSeconds();
    double events_ = 0;
    double forks_ = 0;

    std::vector<std::shared_ptr<void>> memory_;
    std::atomic<double> *workLeft_;
    std::vector<Tally *> idle_;
    std::vector<Running> running_;
    std::map<uint64_t, Tally> ended_;
};

} // namespace arrivalbridge::restart

#endif
