// Finds the stream of a call. What a stream returns is in ParameterStream.cc.
#include "ParameterStreams.h"

#include <filesystem>

#include "Run.h"
#include "UnusedLines.h"

using namespace omnetpp;

namespace arrivalbridge {
namespace {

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
    else if (event == LF_PRE_NETWORK_FINISH) {
        warnOfUnusedLines(parameterStreams->parameterNames());
    }
}

} // namespace

EXECUTE_ON_STARTUP(onLifecycle(followRun));

FunctionCall::FunctionCall(const cExpression::Context &context, cValue arguments[], int count,
                           bool forSizes)
    : context(context), model(arguments[0].stdstringValue()),
      parameter(context.paramName ? context.paramName : "arrival"),
      folder(opp_nulltoempty(context.baseDirectory)), forSizes(forSizes)
{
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

CallSite::CallSite(const FunctionCall &call)
    : parameter(call.parameter), folder(call.folder), model(call.model),
      transformText(call.transform), stream(call.stream), forSizes(call.forSizes),
      transform(NedTransform::of(transformText))
{
    if (model.empty())
        throw cRuntimeError("the model's name is empty; give a file, as in \"model.xml\"");
    Origin origin;
    origin.model = pathFrom(call.folder, model);
    applyRunOptions(origin);
    process = openForRun(origin);
    if (forSizes)
        asRuntimeError([&] { process->requireSizes(); });
    std::error_code ignored;
    file = std::filesystem::absolute(origin.model, ignored).lexically_normal().string();
}

bool CallSite::hasArgumentsOf(const FunctionCall &call) const
{
    return forSizes == call.forSizes && stream == call.stream && model == call.model &&
           (*call.transform ? transformText == call.transform : transformText.empty());
}

ParameterStreams &ParameterStreams::current()
{
    if (!parameterStreams)
        throw cRuntimeError("there is no network; use it in a module's parameter");
    return *parameterStreams;
}

Moment ParameterStreams::now() const
{
    return built_ ? Moment{getSimulation()->getSimTime(), getSimulation()->getEventNumber()}
                  : Moment{};
}

ParameterStream &ParameterStreams::of(const FunctionCall &call)
{
    // Nearly always the running module reads its own parameter, as it did the last time.
    cComponent *running = getSimulation()->getContext();
    if (!running || static_cast<size_t>(running->getId()) >= firstById_.size())
        return search(call);
    for (auto *stream = firstById_[running->getId()].get(); stream; stream = stream->next_.get())
        if (stream->lastName_ == call.parameter && stream->lastContext_ == call.context.component &&
            stream->site_.hasArgumentsOf(call))
            return *stream;
    return search(call);
}

ParameterStream &ParameterStreams::search(const FunctionCall &call)
{
    cComponent *owner = owners_.find(call.context);
    ParameterStream &stream = findOrAdd(owner, call);
    if (owner == getSimulation()->getContext()) {
        stream.lastName_ = call.parameter;
        stream.lastContext_ = call.context.component;
    }
    return stream;
}

ParameterStream &ParameterStreams::findOrAdd(cComponent *owner, const FunctionCall &call)
{
    if (static_cast<size_t>(owner->getId()) >= firstById_.size())
        firstById_.resize(owner->getId() + 1);
    int ordinal = 1;
    std::unique_ptr<ParameterStream> *link = &firstById_[owner->getId()];
    for (; *link; link = &(*link)->next_) {
        const CallSite &site = (*link)->site_;
        if (site.parameter != call.parameter)
            continue;
        if (site.hasArgumentsOf(call) && site.folder == call.folder)
            return **link;
        ordinal++;
    }

    const CallSite &site = siteOf(call);
    auto added = std::make_unique<ParameterStream>(site, owner, ordinal);
    if (site.process->hasSizes()) {
        for (auto *other = firstById_[owner->getId()].get(); other; other = other->next_.get())
            if (other->site_.file == site.file)
                added->dueSize_ = other->dueSize_;
        if (!added->dueSize_)
            added->dueSize_ = std::make_shared<DueSize>();
    }
    *link = std::move(added);
    return **link;
}

const CallSite &ParameterStreams::siteOf(const FunctionCall &call)
{
    std::string key = call.stream ? std::to_string(*call.stream) : "";
    for (const char *part : {call.parameter, call.folder, call.model.c_str(), call.transform})
        key.append(1, '\0').append(part);
    key += call.forSizes ? 's' : 'g';
    return sites_.try_emplace(key, call).first->second;
}

std::set<std::string> ParameterStreams::parameterNames() const
{
    std::set<std::string> names;
    for (const auto &[key, site] : sites_)
        names.insert(site.parameter);
    return names;
}

void ParameterStreams::watchNetwork()
{
    built_ = true;
    cSimulation *simulation = getSimulation();
    for (int id = 0; id <= simulation->getLastComponentId(); id++)
        if (cComponent *component = simulation->getComponent(id))
            owners_.mark(component);
    simulation->getSystemModule()->subscribe(PRE_MODEL_CHANGE, this);
    simulation->getSystemModule()->subscribe(POST_MODEL_CHANGE, this);
}

// The result files are not open while the network is built, so those streams have waited.
void ParameterStreams::startRecording()
{
    recording_ = true;
    for (size_t id = 0; id < firstById_.size(); id++)
        if (getSimulation()->getComponent(id))
            for (auto *stream = firstById_[id].get(); stream; stream = stream->next_.get())
                stream->record();
}

void ParameterStreams::receiveSignal(cComponent *, simsignal_t, cObject *change, cObject *)
{
    if (auto *built = dynamic_cast<cPostModuleBuildNotification *>(change)) {
        owners_.mark(built->module);
    }
    else if (auto *going = dynamic_cast<cPreModuleDeleteNotification *>(change)) {
        owners_.forget(going->module);
        if (static_cast<size_t>(going->module->getId()) < firstById_.size())
            firstById_[going->module->getId()].reset();
    }
}

} // namespace arrivalbridge
