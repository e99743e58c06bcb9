// The example queue; arrivalbridge/Server.ned describes it.
#include <cmath>

#include "Job.h"
#include "Run.h"
#include "SimulationTime.h"

using namespace omnetpp;

namespace arrivalbridge {

class Server : public cSimpleModule {
  public:
    ~Server() override
    {
        delete inService_;
        cancelAndDelete(endOfService_);
    }

  protected:
    void initialize() override;
    void handleMessage(cMessage *message) override;

  private:
    void arrive(cMessage *job);
    void depart();
    void serve(cMessage *job);
    double serviceTimeOf(cMessage *job);

    cQueue queue_{"queue"};
    cMessage *inService_ = nullptr;
    cMessage *endOfService_ = nullptr;
    cPar *serviceTime_ = nullptr; // null if it is not given
    double bitrate_ = 0;
    CarriedRounding round_;
    cGate *out_ = nullptr;
    double buffer_ = 0;
    simsignal_t queueLength_ = registerSignal("queueLength");
    simsignal_t waitingTime_ = registerSignal("waitingTime");
    simsignal_t lost_ = registerSignal("lost");
};

Define_Module(Server);

void Server::initialize()
{
    buffer_ = par("buffer");
    if (!(buffer_ >= 0) || buffer_ != std::floor(buffer_))
        throw cRuntimeError("buffer is %g; give a whole number of waiting places, or inf", buffer_);
    bitrate_ = par("bitrate");
    if (!(bitrate_ > 0))
        throw cRuntimeError("bitrate is %g bps; give more than 0, or leave it out", bitrate_);
    cPar &serviceTime = par("serviceTime");
    if (serviceTime.isExpression() || !std::isnan(serviceTime.doubleValue()))
        serviceTime_ = &serviceTime;
    out_ = gate("out");
    endOfService_ = new cMessage("end of service");
    emit(queueLength_, 0);
}

void Server::handleMessage(cMessage *message)
{
    if (message == endOfService_)
        depart();
    else
        arrive(message);
}

void Server::arrive(cMessage *job)
{
    bool full = inService_ && queue_.getLength() >= buffer_;
    emit(lost_, full ? 1 : 0);
    if (full) {
        delete job;
    }
    else if (inService_) {
        queue_.insert(job);
        emit(queueLength_, queue_.getLength());
    }
    else {
        serve(job);
    }
}

void Server::depart()
{
    send(inService_, out_);
    inService_ = nullptr;
    if (!queue_.isEmpty()) {
        serve(static_cast<cMessage *>(queue_.pop()));
        emit(queueLength_, queue_.getLength());
    }
}

double Server::serviceTimeOf(cMessage *job)
{
    double duration = serviceTime_ ? serviceTime_->doubleValue() : 0;
    if (!(duration >= 0))
        throw cRuntimeError("serviceTime gave %g s; it must be 0 or more", duration);
    if (std::isfinite(bitrate_)) {
        if (!job->isPacket())
            throw cRuntimeError("bitrate is set, but the message \"%s\" has no length; give its "
                                "source a model with sizes in bytes, or set serviceTime in place "
                                "of bitrate", job->getName());
        return duration + static_cast<cPacket *>(job)->getBitLength() / bitrate_;
    }
    if (serviceTime_)
        return duration;
    if (!job->hasPar(SERVICE_TIME))
        throw cRuntimeError("neither serviceTime nor bitrate is set, and the message \"%s\" brings "
                            "no service time; set one of the two", job->getName());
    return job->par(SERVICE_TIME).doubleValue();
}

void Server::serve(cMessage *job)
{
    inService_ = job;
    emit(waitingTime_, simTime() - job->getArrivalTime());
    double duration = serviceTimeOf(job);
    if (duration <= secondsLeft())
        scheduleAfter(round_(duration), endOfService_);
    else
        warn(this, "a service goes beyond the range of simulation time, and never ends");
}

} // namespace arrivalbridge
