#include "restart/Workers.h"

#include <cstdio>
#include <new>

#include <omnetpp.h>

#include "restart/Isolation.h"
#include "restart/Replication.h"

namespace arrivalbridge::restart {

namespace {

// For each worker, so many replications may be ahead of the one that is awaited.
constexpr uint64_t MAX_AHEAD = 8;
constexpr double SECONDS_BETWEEN_CHECKS = 0.1;
constexpr double SECONDS_TO_LEAVE = 2;

double secondsSince(std::chrono::steady_clock::time_point time)
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - time).count();
}

} // namespace

Workers::Workers(const Options &options, Probes &probes, uint64_t seed)
    : options_(options), probes_(probes), key_(deriveKey(0, seed))
{
    static_assert(std::atomic<double>::is_always_lock_free);
    auto allocate = [&](size_t bytes) { return memory_.emplace_back(os::sharedMemory(bytes)).get(); };
    workLeft_ = new (allocate(sizeof *workLeft_)) std::atomic<double>(0);
    for (int i = 0; i < options.workers; i++)
        idle_.push_back(new (allocate(sizeof(Tally))) Tally);
}

void Workers::run(const Plan &plan, double count, const std::function<bool(const Tally &)> &take)
{
    key_ = deriveKey(~key_, 0);
    uint64_t started = 0, taken = 0;
    for (bool enough = false; !enough && taken < count;) {
        *workLeft_ = budgetLeft();
        checkLimits();
        if (auto next = ended_.extract(taken)) {
            account(next.mapped());
            enough = take(next.mapped());
            taken++;
        }
        else if (!idle_.empty() && started < count && started < taken + MAX_AHEAD * options_.workers) {
            start(plan, started++);
        }
        else {
            collect(SECONDS_BETWEEN_CHECKS);
        }
    }
    cancelAll();
}

void Workers::start(const Plan &plan, uint64_t number)
{
    Tally *tally = new (idle_.back()) Tally;
    os::Child child = os::forkWorker();
    if (child.pid == 0)
        replicate(plan, probes_, deriveKey(key_, number), *tally, *workLeft_);
    idle_.pop_back();
    running_.push_back({child, number, tally, Clock::now()});
}

void Workers::collect(double seconds)
{
    std::vector<os::Child> children;
    for (const Running &worker : running_)
        children.push_back(worker.child);
    std::vector<size_t> ended = os::endedAmong(children, seconds);
    for (auto position = ended.rbegin(); position != ended.rend(); ++position) {
        Running worker = running_[*position];
        running_.erase(running_.begin() + *position);
        idle_.push_back(worker.tally);
        std::string fault = os::waitFor(worker.child);
        Tally &tally = ended_[worker.number] = *worker.tally;
        if (!tally.error[0])
            std::snprintf(tally.error, sizeof tally.error, "%s", fault.c_str());
    }
}

void Workers::checkLimits() const
{
    if (interrupted())
        throw Stopped{"an interrupt"};
    if (secondsSince(began_) > options_.realTimeLimit)
        throw Stopped{"real-time-limit"};

    // The system tells a child's processor time only when it has ended.
    double cpu = os::cpuSeconds() - cpuBefore_;
    for (const Running &worker : running_)
        cpu += secondsSince(worker.since);
    if (cpu > options_.cpuTimeLimit)
        throw Stopped{"cpu-time-limit"};
}

void Workers::account(const Tally &tally)
{
    // Whether a replication that ran ahead noticed the budget's end is a matter of timing.
    if (tally.work() > budgetLeft())
        throw Stopped{"restart-budget"};
    if (tally.error[0] || !tally.complete)
        throw omnetpp::cRuntimeError("a replication of RESTART failed: %s", tally.error);
    events_ += tally.events;
    forks_ += tally.forks + 1;
}

void Workers::cancelAll()
{
    // Each process then leaves by itself and is waited for by its parent, so no zombie remains.
    *workLeft_ = -1;
    for (Clock::time_point asked = Clock::now(); !running_.empty();) {
        if (secondsSince(asked) > SECONDS_TO_LEAVE)
            for (const Running &worker : running_)
                os::kill(worker.child);
        collect(SECONDS_BETWEEN_CHECKS);
    }
    ended_.clear();
}

} // namespace arrivalbridge::restart
