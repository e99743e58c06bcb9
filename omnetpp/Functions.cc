// The NED functions: arrival(), arrivalSize() and arrivalValue(), and the defaults of an
// ArrivalProcess's seed and stream.
#include "ParameterStreams.h"
#include "Run.h"

using namespace omnetpp;

namespace arrivalbridge {
namespace {

// This runs for every packet, and is meant to cost no more than exponential(). So all that it calls
// is inlined, except for the rare paths, which are marked noinline.
[[gnu::flatten]] cValue arrival(cExpression::Context *context, cValue arguments[], int count)
{
    ParameterStreams &streams = ParameterStreams::current();
    double seconds = streams.of({*context, arguments, count, false}).gap(streams.now());
    // Assigning a value that has the unit is cheaper than looking the unit up in OMNeT++'s pool.
    static const cValue withUnit(0.0, "s");
    cValue gap;
    gap = withUnit;
    gap.setPreservingUnit(seconds);
    return gap;
}

cValue arrivalValue(cExpression::Context *context, cValue arguments[], int count)
{
    ParameterStreams &streams = ParameterStreams::current();
    return streams.of({*context, arguments, count, false}).value(streams.now());
}

cValue arrivalSize(cExpression::Context *context, cValue arguments[], int count)
{
    ParameterStreams &streams = ParameterStreams::current();
    return streams.of({*context, arguments, count, true}).size(streams.now());
}

cValue arrivalSeed(cExpression::Context *context, cValue[], int)
{
    return static_cast<intval_t>(streamSeed(Owners().find(*context)));
}

cValue arrivalStream(cExpression::Context *context, cValue[], int)
{
    return static_cast<intval_t>(claimStream(Owners().find(*context)->getFullPath()));
}

} // namespace

Define_NED_Function2(arrival, "quantity arrival(string model, any transform?, any stream?)",
    "arrival-bridge", "The next gap of a model file, in seconds. Each parameter of each module "
    "has its own stream, unless one is given. The transform is an expression over $ARRIVAL.");
Define_NED_Function2(arrivalSize, "quantity arrivalSize(string model, any transform?, any stream?)",
    "arrival-bridge", "The size of the arrival that is due, in bytes (in seconds, if the model's "
    "sizes are service times). It goes with the last gap that the same module drew from the same "
    "model in an earlier event.");
Define_NED_Function2(arrivalValue, "double arrivalValue(string model, any transform?, any stream?)",
    "arrival-bridge", "Like arrival(), but the value has no unit and may be negative.");
Define_NED_Function2(arrivalSeed, "int arrivalSeed()",
    "arrival-bridge", "The run's seed set: the default seed of an ArrivalProcess.");
Define_NED_Function2(arrivalStream, "int arrivalStream()",
    "arrival-bridge", "A hash of the module's path: the default stream of an ArrivalProcess.");

} // namespace arrivalbridge
