// The example queue; arrivalbridge/Server.ned describes it.
#include <cmath>

#include "Draws.h"
#include "Run.h"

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

    cQueue queue_{"queue"};
    cMessage *inService_ = nullptr;
    cMessage *endOfService_ = nullptr;
    cPar *serviceTime_ = nullptr;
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
    serviceTime_ = &par("serviceTime");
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

void Server::serve(cMessage *job)
{
    inService_ = job;
    emit(waitingTime_, simTime() - job->getArrivalTime());
    double duration = serviceTime_->doubleValue();
    if (!(duration >= 0))
        throw cRuntimeError("serviceTime gave %g s; it must be 0 or more", duration);
    if (duration <= secondsLeft())
        scheduleAfter(duration, endOfService_);
    else
        warn(this, "a service goes beyond the range of simulation time, and never ends");
}

} // namespace arrivalbridge
