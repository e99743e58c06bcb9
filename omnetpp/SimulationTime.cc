#include "SimulationTime.h"

using namespace omnetpp;

namespace arrivalbridge {

std::string beyondTimeRange(double gap)
{
    return opp_stringf("a gap of %g s at t=%s goes beyond the range of simulation time (%g s), so "
                       "its arrivals end here; a coarser simtime-resolution widens the range",
                       gap, simTime().str().c_str(), SimTime::getMaxTime().dbl());
}

void StandstillGuard::refuse(const cComponent *owner)
{
    throw cRuntimeError("%s: %d gaps in a row are zero at a resolution of %g s, so simulation time "
                        "stands still; check the model and its transform, or choose a finer "
                        "simtime-resolution", owner->getFullPath().c_str(), MAX_ZEROS,
                        1.0 / SimTime::getScale());
}

} // namespace arrivalbridge
