// When a path of weight w reaches a threshold, it becomes R trials of weight w / R. R - 1 of them
// are forked, one after another, and end when the importance falls below the threshold's floor.
// The last is the path itself, which then has the weight w again. The weighted sums are unbiased
// for any R that is chosen before the trials run.
//
// The floor lies a stage below the threshold. A path that wavers about a threshold thus splits
// once and not at every crossing, which saves most of the forks.
#include "restart/Replication.h"

#include <cstdio>

#include <omnetpp.h>

#include "client/client.h"
#include "restart/Isolation.h"
#include "restart/System.h"

using namespace omnetpp;

namespace arrivalbridge::restart {

namespace {

constexpr eventnumber_t EVENTS_BETWEEN_CHECKS = 1024;

class Path {
  public:
    Path(const Plan &plan, Probes &probes, uint64_t key, Tally &tally,
         const std::atomic<double> &workLeft)
        : plan_(plan), span_(plan.span), top_(static_cast<int>(plan.thresholds.size())),
          probes_(probes), key_(key), tally_(tally), workLeft_(workLeft)
    {
        // Splitting begins early, since a path needs time to climb.
        splitFrom_ = span_.warmUp - BLOCKS / 4 * span_.blockLength;
        weights_[0] = 1;
    }

    // Returns in every process of the replication, when its trial is over.
    void follow()
    {
        takeEmissions();
        try {
            while (step() && changeStage()) {
            }
        }
        catch (const cTerminationException &) {
            takeEmissions();
            tally_.modelEnded |= bornIn_ == 0;
        }
        if (stage_ == top_ && top_ > 0)
            reportTopTrial();
        if (bornIn_ == 0) {
            tally_.endTime = now_;
            tally_.duration = std::max(0.0, now_ - span_.warmUp);
            tally_.dependsOnTime = anySourceDependsOnTime();
            tally_.complete = true;
        }
    }

  private:
    // Executes the next event, unless the replication is over.
    bool step()
    {
        cEvent *event = simulation_->takeNextEvent();
        double time = event->getArrivalTime().dbl();
        passTime(std::min(time, span_.end));
        if (time > span_.end || !countEvent())
            return false;
        double before = probes_.importance.last;
        simulation_->executeEvent(event);
        if (probes_.importance.last > before)
            tally_.importanceRose = true;
        takeEmissions();
        return true;
    }

    bool countEvent()
    {
        tally_.events++;
        tally_.stages[stage_].events++;
        if (simulation_->getEventNumber() % EVENTS_BETWEEN_CHECKS == 0)
            exitIfCancelled();
        if (now_ < span_.warmUp)
            return true;
        if (++measuredEvents_ <= plan_.maxEvents / 9)
            tally_.warmUpTime = now_;
        return measuredEvents_ <= plan_.maxEvents;
    }

    void exitIfCancelled() const
    {
        if (tally_.work() > workLeft_ || tally_.error[0] || os::orphaned())
            os::leave();
    }

    int blockNumber() const
    {
        return static_cast<int>(std::min((now_ - span_.warmUp) / span_.blockLength, BLOCKS - 1.0));
    }

    void passTime(double until)
    {
        double seconds = until - std::max(now_, span_.warmUp), value = probes_.importance.last;
        now_ = until;
        if (seconds > 0 && !std::isnan(value)) {
            tally_.importance.add(value, seconds * weights_[stage_]);
            if (bornIn_ == 0)
                tally_.blocks[blockNumber()].integral += seconds * value;
        }
    }

    // Moves what the last event emitted into the tally.
    void takeEmissions()
    {
        double sum = std::exchange(probes_.event.sum, 0);
        double emissions = std::exchange(probes_.event.emissions, 0);
        double reference = std::exchange(probes_.per.sum, 0);
        peak_ = std::max(peak_, probes_.importance.last);
        hit_ |= sum != 0;
        if (now_ < span_.warmUp || tally_.events == 0)
            return;
        double weight = weights_[stage_];
        int number = blockNumber();
        tally_.sum += weight * sum;
        tally_.emissions += weight * emissions;
        tally_.reference += weight * reference;
        tally_.sumInFirstHalf += number < BLOCKS / 2 ? weight * sum : 0;
        tally_.sumBelowTop += stage_ < top_ ? weight * sum : 0;
        if (bornIn_ == 0) {
            BlockTally &block = tally_.blocks[number];
            block.peak = std::max(block.peak, probes_.importance.last);
            block.hit |= sum != 0;
        }
    }

    // False if this trial ends here.
    bool changeStage()
    {
        double value = probes_.importance.last;
        while (stage_ > 0 && value < plan_.thresholds[stage_ - 1].floor) {
            if (stage_ == top_)
                reportTopTrial();
            if (stage_-- == bornIn_)
                return false;
        }
        while (stage_ < top_ && value >= plan_.thresholds[stage_].value && now_ >= splitFrom_)
            split();
        return true;
    }

    void split()
    {
        const Threshold &threshold = plan_.thresholds[stage_];
        double weight = weights_[stage_];
        if (stage_++ == 0) {
            excursionStart_ = now_;
            for (int stage = 1; stage <= top_; stage++)
                enteredBefore_[stage] = tally_.stages[stage].entered;
        }
        StageTally &stage = tally_.stages[stage_];
        stage.entered += weight;

        // After a lucky start, such as a very long service, nearly all trials succeed, and their
        // number would grow tenfold at each threshold. Here it grows with the logarithm alone.
        double inExcursion = std::max(weight, stage.entered - enteredBefore_[stage_]);
        double target = std::max(threshold.weight, inExcursion / threshold.maxTrials);
        int trials = static_cast<int>(std::max(1.0, std::round(weight / target)));
        weights_[stage_] = weight / trials;
        stage.trials += trials;
        if (stage_ == top_) {
            tally_.top.entrances++;
            tally_.top.climbTime += now_ - excursionStart_;
            peak_ = probes_.importance.last;
            hit_ = false;
        }
        for (int trial = 1; trial < trials && !becomeRetrial(); trial++) {
        }
    }

    // True in the new process. False in the old one, once the new one has ended.
    bool becomeRetrial()
    {
        exitIfCancelled();
        uint64_t key = deriveKey(key_, static_cast<uint64_t>(++tally_.forks));
        os::Child child = os::forkRetrial();
        if (child.pid == 0) {
            bornIn_ = stage_;
            reseedGenerators(key);
            reseedSources(key);
            return true;
        }
        if (std::string fault = os::waitFor(child); !fault.empty())
            throw cRuntimeError("%s", fault.c_str());
        exitIfCancelled();
        return false;
    }

    void reportTopTrial()
    {
        tally_.top.peaks.add(peak_, 1);
        tally_.top.hits += hit_;
    }

    cSimulation *simulation_ = getSimulation();
    const Plan &plan_;
    const Span span_;
    const int top_;
    Probes &probes_;
    const uint64_t key_;
    Tally &tally_;
    const std::atomic<double> &workLeft_;
    double splitFrom_;

    double now_ = 0;
    double measuredEvents_ = 0;
    int stage_ = 0;
    int bornIn_ = 0; // the stage that this process must not leave downwards
    std::array<double, MAX_THRESHOLDS + 1> weights_{};

    // An excursion is all that follows from one split at the first threshold.
    double excursionStart_ = 0;
    std::array<double, MAX_THRESHOLDS + 1> enteredBefore_{};

    // Since the highest threshold was last reached.
    double peak_ = -INFINITY;
    bool hit_ = false;
};

} // namespace

void replicate(const Plan &plan, Probes &probes, uint64_t key, Tally &tally,
               const std::atomic<double> &workLeft)
{
    auto report = [&](const std::string &message) {
        if (!tally.error[0])
            std::snprintf(tally.error, sizeof tally.error, "%s", message.c_str());
    };
    try {
        discardResults();
        getSimulation()->setWarmupPeriod(0); // or else statistics hide the importance until then
        reseedGenerators(key);
        redrawSources(key);
        Path(plan, probes, key, tally, workLeft).follow();
    }
    catch (const cException &error) {
        report(error.getFormattedMessage());
    }
    catch (const std::exception &error) {
        report(error.what());
    }
    catch (...) {
        report("the model threw something that is no exception");
    }
    os::leave();
}

} // namespace arrivalbridge::restart
