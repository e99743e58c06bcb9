// The streams behind arrival(), arrivalSize() and arrivalValue(): one for each call in each
// parameter of each module.
#ifndef ARRIVAL_BRIDGE_PARAMETER_STREAMS_H
#define ARRIVAL_BRIDGE_PARAMETER_STREAMS_H

#include <memory>
#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include <omnetpp.h>

#include "Draws.h"
#include "Owners.h"
#include "SimulationTime.h"

namespace arrivalbridge {

// One evaluation of a function: where it stands, and its arguments. The texts are not owned.
struct FunctionCall {
    FunctionCall(const omnetpp::cExpression::Context &context, omnetpp::cValue arguments[],
                 int count, bool forSizes);

    const omnetpp::cExpression::Context &context;
    const std::string &model;
    const char *parameter, *folder, *transform = "";
    std::optional<uint64_t> stream;
    bool forSizes; // the function is arrivalSize()
};

// What all modules share that have the same call in a parameter of the same name.
struct CallSite {
    explicit CallSite(const FunctionCall &call);
    bool hasArgumentsOf(const FunctionCall &call) const;

    std::string parameter, folder, model, transformText;
    std::optional<uint64_t> stream;
    bool forSizes;

    std::string file; // the model's path in a normal form, by which gaps and sizes are paired
    std::shared_ptr<NedTransform> transform;
    std::shared_ptr<Process> process;
};

// The sizes that go with the gaps that one module has drawn from one model.
//
// Some applications ask for a packet's size and then for the next gap, and others the other way
// round. In both, the packet ends the last gap that was drawn in an earlier event.
class DueSize {
  public:
    void push(double size, omnetpp::eventnumber_t event)
    {
        if (event != latestEvent_)
            earlier_ = latest_;
        latest_ = size;
        latestEvent_ = event;
    }

    std::optional<double> at(omnetpp::eventnumber_t event) const
    {
        return event == latestEvent_ ? earlier_ : latest_;
    }

    bool hasGaps() const { return latest_.has_value(); }

  private:
    std::optional<double> earlier_, latest_;
    omnetpp::eventnumber_t latestEvent_ = -1;
};

// The network is built at time 0 and before the first event, but OMNeT++ resets its own two
// counters only afterwards. Until then they show the end of the process's previous run.
struct Moment {
    omnetpp::simtime_t time;
    omnetpp::eventnumber_t event = 0;
};

// One call in one parameter of one component.
class ParameterStream {
  public:
    ParameterStream(const CallSite &site, omnetpp::cComponent *owner, int ordinal);

    // What arrival(), arrivalValue() and arrivalSize() return.
    double gap(Moment now);
    double value(Moment now);
    omnetpp::cValue size(Moment now);

  private:
    friend class ParameterStreams;

    Draws &draws(Moment now) { return draws_ ? *draws_ : open(now); }
    [[gnu::noinline]] Draws &open(Moment now);
    void inspectParameter(const omnetpp::cPar &parameter);
    void record() const;
    [[gnu::noinline]] std::optional<double> gapOnClock(Moment now);
    [[gnu::noinline]] double gapAfterEnd(std::optional<double> gap, Moment now);
    double unpairedSize(Moment now);
    omnetpp::cRuntimeError ranOut() const;

    // The last evaluation by the owner itself, by which the next is recognised without a search.
    const char *lastName_ = nullptr;
    const omnetpp::cComponent *lastContext_ = nullptr;

    const CallSite &site_;
    omnetpp::cComponent *owner_;
    std::unique_ptr<ParameterStream> next_; // of the same owner
    std::shared_ptr<DueSize> dueSize_;      // null if the model has no sizes
    bool ended_ = false;
    bool rounds_ = false;         // gaps go through `round_`
    bool followsClock_ = false;   // arrivals that fall in a pause of the application are skipped
    bool positiveGaps_ = false;   // the application refuses a gap of 0
    bool wholeSizes_ = true;      // the parameter is an int
    int ordinal_;                 // 2 for the parameter's second call, and so on
    int unpairedEvents_ = 0;
    omnetpp::eventnumber_t lastUnpairedEvent_ = -1;
    CarriedRounding round_;
    StandstillGuard standstill_;
    omnetpp::simtime_t lastArrival_; // where the gaps so far end, if `followsClock_`
    std::optional<Draws> draws_;     // arrivalSize() opens its own only if it has no gap to go by
};

// All such streams of one network. It follows the modules that are made and deleted.
class ParameterStreams : public omnetpp::cListener {
  public:
    // Those of the network that is set up, or an error.
    static ParameterStreams &current();

    ParameterStream &of(const FunctionCall &call);
    Moment now() const;
    bool isRecording() const { return recording_; }
    std::set<std::string> parameterNames() const; // of all that have called a function

    void watchNetwork();
    void startRecording();

    using cListener::receiveSignal;
    void receiveSignal(omnetpp::cComponent *, omnetpp::simsignal_t, omnetpp::cObject *change,
                       omnetpp::cObject *) override;

  private:
    [[gnu::noinline]] ParameterStream &search(const FunctionCall &call);
    ParameterStream &findOrAdd(omnetpp::cComponent *owner, const FunctionCall &call);
    const CallSite &siteOf(const FunctionCall &call);

    Owners owners_;
    std::unordered_map<std::string, CallSite> sites_;
    std::vector<std::unique_ptr<ParameterStream>> firstById_;
    bool built_ = false, recording_ = false;
};

} // namespace arrivalbridge

#endif
