// Lets the published ini file say `network = Example1`, without a package.
//
// A NED file in the default package would do that too, but would clash with the Example1 of any
// user who has followed the paper. So the name is added only if it is still free.
#include "Run.h"

using namespace omnetpp;

namespace arrivalbridge {
namespace {

void offerExample1(SimulationLifecycleEventType event)
{
    if (event == LF_ON_STARTUP && !cComponentType::find("Example1") &&
        cComponentType::find("arrivalbridge.Example1"))
        getSimulation()->loadNedText("arrivalbridge-Example1",
                                     "network Example1 extends arrivalbridge.Example1 {}");
}

} // namespace

EXECUTE_ON_STARTUP(onLifecycle(offerExample1));

} // namespace arrivalbridge
