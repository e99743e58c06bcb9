// The source module; arrivalbridge/ArrivalProcess.ned describes it.
#include <algorithm>
#include <cstring>
#include <filesystem>
#include <optional>

#include "Draws.h"
#include "Job.h"
#include "Run.h"
#include "SimulationTime.h"

using namespace omnetpp;

namespace arrivalbridge {

class ArrivalProcess : public cSimpleModule {
  public:
    ~ArrivalProcess() override { cancelAndDelete(timer_); }

  protected:
    int numInitStages() const override { return 2; }
    void initialize(int stage) override;
    void handleMessage(cMessage *) override;

  private:
    double nonNegative(const char *name);
    std::string pathParameter(const char *name);
    void readModel(Origin &origin);
    Origin readOrigin();
    void openStream();
    cMessage *makeArrival();
    void scheduleNext(simtime_t from);

    std::optional<Draws> draws_;
    SizeKind sizeKind_ = SizeKind::None;
    std::shared_ptr<NedTransform> sizeTransform_;
    CarriedRounding round_;
    StandstillGuard standstill_;
    cMessage *timer_ = nullptr;
    cGate *out_ = nullptr;
    simsignal_t interarrivalTime_ = registerSignal("interarrivalTime");
    simsignal_t size_ = registerSignal("arrivalSize");
    simtime_t startTime_;
    std::optional<simtime_t> stopTime_;
    double limit_ = 0;
    int64_t sent_ = 0;
    double gap_ = 0;
};

Define_Module(ArrivalProcess);

double ArrivalProcess::nonNegative(const char *name)
{
    cPar &parameter = par(name);
    double value = parameter.getValue().doubleValueRaw();
    if (!(value >= 0))
        throw cRuntimeError("%s is %s; give 0 or more, or leave it out", name,
                            parameter.str().c_str());
    return value;
}

std::string ArrivalProcess::pathParameter(const char *name)
{
    // A path that a parent's NED passes on has that NED file's folder, which nobody means.
    std::string given = par(name).stdstringValue();
    if (given.empty())
        return given;
    std::string beside = pathFrom(par(name).impl()->getBaseDirectory(), given);
    std::error_code ignored;
    bool onlyHere = !std::filesystem::exists(beside, ignored) &&
                    std::filesystem::exists(given, ignored);
    return onlyHere ? given : beside;
}

void ArrivalProcess::readModel(Origin &origin)
{
    const cXMLElement *model = par("model").xmlValue();
    std::string file = opp_nulltoempty(model->getSourceFileName());
    bool isInline = file.empty() || file == "content"; // OMNeT++'s name for the text of xml()
    if (isInline && std::strcmp(model->getTagName(), "none") == 0)
        return;
    origin.model = isInline ? "xml()" : file;
    if (size_t doubled = origin.model.find("//"); doubled != std::string::npos)
        origin.model.erase(doubled, 1); // as xmldoc() joins a folder and a name

    // A whole file goes by its name, so that a fault is reported with the file's own line.
    const cXMLElement *root = isInline ? nullptr : getEnvir()->getXMLDocument(file.c_str());
    if (!root || root->getSourceLineNumber() != model->getSourceLineNumber() ||
        std::strcmp(root->getTagName(), model->getTagName()) != 0)
        origin.modelText = model->getXML();
}

Origin ArrivalProcess::readOrigin()
{
    Origin origin;
    readModel(origin);
    origin.trace = pathParameter("trace");
    origin.process = par("process").stdstringValue();
    int given = !origin.model.empty() + !origin.trace.empty() + !origin.process.empty();
    if (given != 1)
        throw cRuntimeError("%s of model, trace and process is given; set exactly one, as in "
                            "**.%s.model = xmldoc(\"model.xml\")",
                            given ? "more than one" : "none", getName());
    origin.library = pathParameter("library");
    origin.endpoint = par("endpoint").stdstringValue();
    applyRunOptions(origin);
    return origin;
}

void ArrivalProcess::openStream()
{
    nonNegative("seed");
    nonNegative("stream");
    auto transform = NedTransform::of(par("transform").stdstringValue());
    std::shared_ptr<Process> process = openForRun(readOrigin());
    if (par("sizes").boolValue()) {
        sizeKind_ = process->sizeKind();
        sizeTransform_ = NedTransform::of(par("sizeTransform").stdstringValue());
        if (sizeTransform_)
            asRuntimeError([&] { process->requireSizes(); });
    }
    StreamOptions options;
    options.seed = par("seed").intValue();
    options.stream = par("stream").intValue();
    options.sizes = sizeKind_ != SizeKind::None;
    options.start = startTime_.dbl();
    draws_.emplace(process, options, std::move(transform), this);
    draws_->recordIdentity("");
}

void ArrivalProcess::initialize(int stage)
{
    // All sources ask for their first block in stage 0, so no source waits for its own in stage 1.
    if (stage == 0) {
        out_ = gate("out");
        timer_ = new cMessage("next arrival");
        limit_ = nonNegative("limit");
        if (nonNegative("stopTime") < simTime().dbl() + secondsLeft())
            stopTime_ = par("stopTime").doubleValue();
        startTime_ = std::max(simTime(), simtime_t(nonNegative("startTime")));
        openStream();
        WATCH(sent_);
    }
    else {
        scheduleNext(startTime_);
    }
}

cMessage *ArrivalProcess::makeArrival()
{
    if (sizeKind_ == SizeKind::None)
        return new cMessage("arrival");
    double size = checkedSize(draws_->size(), sizeKind_, sizeTransform_.get(), this);
    emit(size_, size);
    if (sizeKind_ != SizeKind::Seconds)
        return new cPacket("arrival", 0, 8 * std::llround(size));
    auto *job = new cMessage("arrival");
    job->addPar(SERVICE_TIME) = size;
    return job;
}

void ArrivalProcess::handleMessage(cMessage *)
{
    sent_++;
    emit(interarrivalTime_, gap_);
    send(makeArrival(), out_);
    scheduleNext(simTime());
}

void ArrivalProcess::scheduleNext(simtime_t from)
{
    std::optional<double> gap = sent_ + 1 <= limit_ ? draws_->nextGap() : std::nullopt;
    if (gap && *gap > secondsLeft(from)) {
        warn(this, beyondTimeRange(*gap));
    }
    else if (gap) {
        gap_ = *gap;
        double rounded = round_(gap_);
        if (std::isinf(limit_))
            standstill_.check(rounded, this);
        simtime_t next = from + rounded;
        if (!stopTime_ || next < *stopTime_) {
            scheduleAt(next, timer_);
            return;
        }
    }
    draws_.reset();
}

} // namespace arrivalbridge
