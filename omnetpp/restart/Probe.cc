#include "restart/Probe.h"

#include <memory>
#include <set>
#include <utility>

#include <omnetpp.h>

#include "restart/FixedConfiguration.h"

using namespace omnetpp;

namespace arrivalbridge::restart {

// OMNeT++ makes recorders by name and takes no arguments for them, so this passes the probe.
static Probe *probeBeingAttached = nullptr;

// The end of a statistic's chain of filters, or a signal's listener. Its component deletes it.
class ProbeRecorder : public cResultRecorder {
  protected:
    using cResultRecorder::receiveSignal;
    using Filter = cResultFilter;
    using Time = simtime_t_cref;

    void receiveSignal(Filter *, Time, bool value, cObject *) override { receive(value); }
    void receiveSignal(Filter *, Time, intval_t value, cObject *) override { receive(value); }
    void receiveSignal(Filter *, Time, uintval_t value, cObject *) override { receive(value); }
    void receiveSignal(Filter *, Time, double value, cObject *) override { receive(value); }
    void receiveSignal(Filter *, Time, Time value, cObject *) override { receive(value.dbl()); }
    void receiveSignal(Filter *, Time, const char *, cObject *) override { receiveObject(); }
    void receiveSignal(Filter *, Time, cObject *, cObject *) override { receiveObject(); }

    // A demultiplexing filter clones its recorders, and all of them report to the one probe.
    cResultRecorder *clone() const override
    {
        auto *copy = static_cast<ProbeRecorder *>(cResultRecorder::clone());
        copy->probe_ = probe_;
        return copy;
    }

  private:
    void receive(double value)
    {
        if (probe_)
            probe_->receive(value);
    }

    void receiveObject()
    {
        if (probe_)
            probe_->receiveObject();
    }

    Probe *probe_ = probeBeingAttached;
};

Register_ResultRecorder2("restartProbe", ProbeRecorder, "Used by RESTART; it records nothing.");

namespace {

constexpr size_t MAX_NAMES_LISTED = 40;

// Filters point to their statistic's property for as long as the network lives.
std::vector<std::unique_ptr<cProperty>> copiedProperties;

// Builds a statistic's source once more, whatever the ini file says about recording it.
struct ProbeBuilder : cStatisticBuilder {
    using cStatisticBuilder::cStatisticBuilder;

    static void listen(cModule *module, const std::string &name)
    {
        cProperty *property = module->getProperties()->get("statistic", name.c_str())->dup();
        copiedProperties.emplace_back(property);
        property->addKey("autoWarmupFilter");
        property->setValue("autoWarmupFilter", 0, "false");
        FixedConfiguration config("result-recording-modes", "restartProbe");
        std::string path;
        ProbeBuilder(&config).doAddResultRecorders(module, path, name.c_str(), property);
    }
};

// A signal travels upwards, so a compound module has those of all modules within it.
bool declaresSignal(cModule *module, const std::string &name)
{
    for (const char *pattern : module->getProperties()->getIndicesFor("signal"))
        if (cPatternMatcher(pattern, false, true, true).matches(name.c_str()))
            return true;
    for (cModule::SubmoduleIterator inner(module); !inner.end(); ++inner)
        if (declaresSignal(*inner, name))
            return true;
    return false;
}

// Whether some C++ code has registered the name, though no NED file declares it.
bool isUndeclaredSignal(const std::string &name)
{
    for (simsignal_t id = 0; cComponent::getSignalName(id); id++)
        if (name == cComponent::getSignalName(id))
            return !declaresSignal(getSimulation()->getSystemModule(), name);
    return false;
}

std::string listed(const std::set<std::string> &names)
{
    std::string text;
    size_t count = 0;
    for (const std::string &name : names) {
        if (count++ == MAX_NAMES_LISTED)
            return text + ", ...";
        text += (text.empty() ? "" : ", ") + name;
    }
    return text.empty() ? "none" : text;
}

// Null, with the reason in `fault`, if there is none. The path may begin with the network's name.
cModule *findModule(const std::string &path, std::string &fault)
{
    cModule *network = getSimulation()->getSystemModule(), *module = network;
    bool first = true;
    for (const std::string &name : cStringTokenizer(path.c_str(), ".").asVector()) {
        std::set<std::string> names;
        cModule *found = std::exchange(first, false) && name == network->getName() ? network : nullptr;
        for (cModule::SubmoduleIterator inner(module); !inner.end(); ++inner) {
            names.insert((*inner)->getFullName());
            if (name == (*inner)->getFullName())
                found = *inner;
        }
        if (!found) {
            fault = module->getFullPath() + " has no module \"" + name + "\"; it has " + listed(names);
            return nullptr;
        }
        module = found;
    }
    return module;
}

} // namespace

Probe::Probe(const char *option, std::string target, bool numeric)
    : option_(option), target_(std::move(target)), numeric_(numeric), attached_(target_.empty())
{
}

std::string Probe::describe() const
{
    return std::string(option_) + " = \"" + target_ + "\"";
}

void Probe::attach(bool required)
{
    if (attached_)
        return;
    probeBeingAttached = this;
    std::string fault = tryToAttach(required);
    probeBeingAttached = nullptr;
    attached_ = fault.empty();
    if (required && !attached_)
        throw cRuntimeError("%s: %s", describe().c_str(), fault.c_str());
}

std::string Probe::tryToAttach(bool initialised)
{
    size_t colon = target_.find(':');
    if (colon == std::string::npos)
        return "give a module, a colon, and a signal or statistic, as in \"server:queueLength\"";
    std::string name = opp_trim(target_.substr(colon + 1)), fault;
    cModule *module = findModule(opp_trim(target_.substr(0, colon)), fault);
    if (!module)
        return fault;

    // A statistic that has the name of the module's own signal often counts or sums that signal.
    cProperties *properties = module->getProperties();
    bool ownSignal = properties->get("signal", name.c_str());
    if (!ownSignal && properties->get("statistic", name.c_str())) {
        ProbeBuilder::listen(module, name);
        return "";
    }
    if (declaresSignal(module, name) || (initialised && isUndeclaredSignal(name))) {
        auto *recorder = new ProbeRecorder;
        cResultRecorder::Context context{module, name.c_str(), "restartProbe", nullptr,
                                         new opp_string_map};
        recorder->init(&context);
        module->subscribe(name.c_str(), recorder);
        return "";
    }
    std::set<std::string> names;
    for (const char *kind : {"signal", "statistic"})
        for (const char *index : properties->getIndicesFor(kind))
            names.insert(index);
    return module->getFullPath() + " has no signal or statistic \"" + name + "\"; it has " +
           listed(names);
}

void Probe::receive(double value)
{
    if (std::isnan(value)) // OMNeT++'s mark for a missing value
        return;
    if (std::isinf(value))
        throw cRuntimeError("%s gave %g; its values must be finite", describe().c_str(), value);
    last = value;
    sum += value;
    emissions++;
}

void Probe::receiveObject()
{
    if (numeric_)
        throw cRuntimeError("%s carries objects or text; name a signal or statistic that gives "
                            "numbers, such as a queue's length", describe().c_str());
    receive(1);
}

} // namespace arrivalbridge::restart
