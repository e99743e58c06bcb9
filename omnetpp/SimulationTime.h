// Simulation time is a whole number of ticks, so it has a resolution and an end.
#ifndef ARRIVAL_BRIDGE_SIMULATION_TIME_H
#define ARRIVAL_BRIDGE_SIMULATION_TIME_H

#include <cmath>
#include <cstdint>
#include <string>

#include <omnetpp.h>

namespace arrivalbridge {

// The seconds from `now` to the end of simulation time, a little short so that rounding is safe.
inline double secondsLeft(omnetpp::simtime_t now = omnetpp::simTime())
{
    return static_cast<double>(INT64_MAX - now.raw()) * (1 - 1e-12) / omnetpp::SimTime::getScale();
}

// The warning for a gap longer than that.
std::string beyondTimeRange(double gap);

// Rounds a series of durations to ticks, and adds each rounding error to the next duration. So
// their sum stays within half a tick of the true sum, even if most are shorter than a tick.
class CarriedRounding {
  public:
    // At the default of a picosecond the errors do not matter, and OMNeT++ rounds as it always has.
    static bool isNeeded() { return omnetpp::SimTime::getScaleExp() != omnetpp::SIMTIME_PS; }

    double operator()(double seconds)
    {
        if (!isNeeded())
            return seconds;
        double ticks = seconds * omnetpp::SimTime::getScale() + carry_;
        double whole = std::floor(ticks + 0.5);
        carry_ = ticks - whole;
        return whole / omnetpp::SimTime::getScale();
    }

  private:
    double carry_ = 0; // in ticks, from -0.5 to 0.5
};

// Stops a run in which a source's gaps never let simulation time advance.
class StandstillGuard {
  public:
    void check(double gap, const omnetpp::cComponent *owner)
    {
        zeros_ = gap * omnetpp::SimTime::getScale() < 0.5 ? zeros_ + 1 : 0;
        if (zeros_ > MAX_ZEROS)
            refuse(owner);
    }

  private:
    static constexpr int MAX_ZEROS = 1000000;
    [[noreturn]] static void refuse(const omnetpp::cComponent *owner);

    int zeros_ = 0;
};

} // namespace arrivalbridge

#endif
