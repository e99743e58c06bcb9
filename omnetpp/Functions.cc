// The NED functions: arrival() and arrivalValue(), and the defaults of seed and stream.
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "Draws.h"
#include "Owners.h"
#include "Run.h"

using namespace omnetpp;

namespace arrivalbridge {
namespace {

// One call as it is written: where it stands, and its arguments. The texts are not owned.
struct Call {
    const char *parameter, *folder, *model, *transform = "";
    std::optional<uint64_t> stream;

    Call(const cExpression::Context &context, cValue arguments[], int count)
        : parameter(context.paramName ? context.paramName : "arrival"),
          folder(opp_nulltoempty(context.baseDirectory)), model(arguments[0].stringValue())
    {
        if (!*model)
            throw cRuntimeError("the model's name is empty; give a file, as in \"model.xml\"");
        int next = 1;
        if (next < count && arguments[next].getType() == cValue::STRING)
            transform = arguments[next++].stringValue();
        if (next < count && arguments[next].getType() == cValue::INT &&
            arguments[next].intValueRaw() >= 0)
            stream = arguments[next++].intValue();
        if (next < count)
            throw cRuntimeError("argument %d is %s; after the model come a transform in quotes "
                                "and a stream of 0 or more, each optional",
                                next + 1, arguments[next].str().c_str());
    }
};

// The stream that one call has in one parameter of one component.
struct ParameterStream {
    std::string parameter, folder, model, transform;
    std::optional<uint64_t> givenStream;
    std::string label; // the parameter's name, and "#2" for its second call, and so on
    uint64_t number = 0;
    cComponent *owner = nullptr;
    std::optional<Draws> draws;
    bool ended = false;

    bool serves(const Call &call) const
    {
        return parameter == call.parameter && model == call.model && transform == call.transform &&
               givenStream == call.stream && folder == call.folder;
    }

    void record() const
    {
        owner->recordScalar((label + ":seed").c_str(), runSeed());
        owner->recordScalar((label + ":stream").c_str(), number);
    }
};

// All such streams of one network. It follows the modules that are made and deleted.
class ParameterStreams : public cListener {
  public:
    ParameterStream &of(const cExpression::Context &context, const Call &call)
    {
        cComponent *owner = owners_.find(context);
        int calls = 1;
        for (const auto &stream : streams_[owner->getId()]) {
            if (stream->serves(call))
                return *stream;
            calls += stream->parameter == call.parameter;
        }
        std::unique_ptr<ParameterStream> stream = open(owner, call, calls);
        if (recording_)
            stream->record();
        return *streams_[owner->getId()].emplace_back(std::move(stream));
    }

    void watchNetwork()
    {
        cSimulation *simulation = getSimulation();
        for (int id = 0; id <= simulation->getLastComponentId(); id++)
            if (cComponent *component = simulation->getComponent(id))
                owners_.mark(component);
        simulation->getSystemModule()->subscribe(PRE_MODEL_CHANGE, this);
        simulation->getSystemModule()->subscribe(POST_MODEL_CHANGE, this);
    }

    // The result files are not open while the network is built, so those streams have waited.
    void startRecording()
    {
        recording_ = true;
        for (const auto &[id, streams] : streams_)
            if (getSimulation()->getComponent(id))
                for (const auto &stream : streams)
                    stream->record();
    }

    using cListener::receiveSignal;
    void receiveSignal(cComponent *, simsignal_t, cObject *change, cObject *) override
    {
        if (auto *built = dynamic_cast<cPostModuleBuildNotification *>(change)) {
            owners_.mark(built->module);
        }
        else if (auto *going = dynamic_cast<cPreModuleDeleteNotification *>(change)) {
            owners_.forget(going->module);
            streams_.erase(going->module->getId());
        }
    }

  private:
    static std::unique_ptr<ParameterStream> open(cComponent *owner, const Call &call, int calls)
    {
        auto stream = std::make_unique<ParameterStream>();
        stream->parameter = call.parameter;
        stream->folder = call.folder;
        stream->model = call.model;
        stream->transform = call.transform;
        stream->givenStream = call.stream;
        stream->label = call.parameter + (calls > 1 ? "#" + std::to_string(calls) : "");
        stream->number = call.stream ? *call.stream
                                     : claimStream(owner->getFullPath() + "." + call.parameter);
        stream->owner = owner;
        Origin origin;
        origin.model = pathFrom(call.folder, call.model);
        applyRunOptions(origin);
        stream->draws.emplace(origin, call.transform, runSeed(), stream->number, owner);
        return stream;
    }

    Owners owners_;
    std::map<int, std::vector<std::unique_ptr<ParameterStream>>> streams_;
    bool recording_ = false;
};

// Not a smart pointer: at exit, after an error, the simulation that it listens to may be gone.
ParameterStreams *parameterStreams = nullptr;

void followRun(SimulationLifecycleEventType event)
{
    if (event == LF_PRE_NETWORK_SETUP || event == LF_POST_NETWORK_DELETE) {
        delete parameterStreams;
        parameterStreams = event == LF_PRE_NETWORK_SETUP ? new ParameterStreams : nullptr;
    }
    else if (event == LF_PRE_NETWORK_INITIALIZE) {
        parameterStreams->watchNetwork();
    }
    else if (event == LF_POST_NETWORK_INITIALIZE) {
        parameterStreams->startRecording();
    }
}

ParameterStream &streamOf(cExpression::Context *context, cValue arguments[], int count)
{
    if (!parameterStreams)
        throw cRuntimeError("there is no network; use it in a module's parameter");
    return parameterStreams->of(*context, Call(*context, arguments, count));
}

cRuntimeError ranOut(const ParameterStream &stream)
{
    return cRuntimeError("%s.%s: %s has no more samples; end the run sooner with sim-time-limit, "
                         "or replay it in a loop", stream.owner->getFullPath().c_str(),
                         stream.parameter.c_str(), stream.model.c_str());
}

cValue arrival(cExpression::Context *context, cValue arguments[], int count)
{
    ParameterStream &stream = streamOf(context, arguments, count);
    if (!stream.ended) {
        std::optional<double> gap = stream.draws->nextGap();
        if (gap && *gap <= secondsLeft())
            return cValue(*gap, "s");
        stream.ended = true;
        warn(stream.owner, stream.parameter + ": " +
             (gap ? beyondTimeRange(*gap) : stream.model + " has ended, and so do its arrivals"));
    }
    // A parameter cannot say "never". The nearest is a gap that takes up nearly all the time left;
    // a run that has no limit and gets there is stopped.
    else if (secondsLeft() < 0.02 * SimTime::getMaxTime().dbl()) {
        throw ranOut(stream);
    }
    return cValue(0.99 * secondsLeft(), "s");
}

cValue arrivalValue(cExpression::Context *context, cValue arguments[], int count)
{
    ParameterStream &stream = streamOf(context, arguments, count);
    if (std::optional<double> value = stream.draws->nextValue())
        return *value;
    throw ranOut(stream);
}

cValue arrivalSeed(cComponent *, cValue[], int)
{
    return static_cast<intval_t>(runSeed());
}

cValue arrivalStream(cExpression::Context *context, cValue[], int)
{
    return static_cast<intval_t>(claimStream(Owners().find(*context)->getFullPath()));
}

} // namespace

EXECUTE_ON_STARTUP(onLifecycle(followRun));

Define_NED_Function2(arrival, "quantity arrival(string model, any transform?, any stream?)",
    "arrival-bridge", "The next gap of a model file, in seconds. Each parameter of each module "
    "has its own stream, unless one is given. The transform is an expression over $ARRIVAL.");
Define_NED_Function2(arrivalValue, "double arrivalValue(string model, any transform?, any stream?)",
    "arrival-bridge", "Like arrival(), but the value has no unit and may be negative.");
Define_NED_Function2(arrivalSeed, "int arrivalSeed()",
    "arrival-bridge", "The run's seed set: the default seed of an ArrivalProcess.");
Define_NED_Function2(arrivalStream, "int arrivalStream()",
    "arrival-bridge", "A hash of the module's path: the default stream of an ArrivalProcess.");

} // namespace arrivalbridge
