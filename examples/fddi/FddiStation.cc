// A station of the timed-token ring; Ring.ned describes it.
#include <algorithm>
#include <cmath>
#include <map>

#include <omnetpp.h>

using namespace omnetpp;

class FddiStation : public cSimpleModule {
  public:
    ~FddiStation() override
    {
        cancelAndDelete(nextMessage_);
        cancelAndDelete(endOfFrame_);
        delete token_;
    }

  protected:
    void initialize() override;
    void handleMessage(cMessage *event) override;

  private:
    struct Message {
        simtime_t arrival;
        double bitsLeft;
        bool begun;
    };

    // Messages of one rank stay in the order of their arrival.
    using Queue = std::multimap<double, Message>;

    double framesLeft(const Message &message) const { return std::ceil(message.bitsLeft / frameBits_); }
    double rank(const Message &message) const { return shortestFirst_ ? framesLeft(message) : 0; }
    void acceptMessage();
    void receiveToken(cMessage *token);
    void sendFrameOrToken();
    void finishFrame();

    double bitrate_ = 0, frameBits_ = 0, ttrt_ = 0, lowPriorityTtrt_ = 0;
    int shortFrames_ = 0;
    bool shortestFirst_ = false;

    Queue queue_;
    Queue::iterator sending_;
    cMessage *nextMessage_ = nullptr, *endOfFrame_ = nullptr, *token_ = nullptr;
    simtime_t rotationStart_; // when the token rotation timer last began
    simtime_t holdingStart_;  // the same for the holding timer, which takes over its value
    simtime_t lastToken_;

    simsignal_t waitingTime_ = registerSignal("waitingTime");
    simsignal_t transferTime_ = registerSignal("transferTime");
    simsignal_t bitsSent_ = registerSignal("bitsSent");
    simsignal_t rotationTime_ = registerSignal("rotationTime");
    simsignal_t queueLength_ = registerSignal("queueLength");
};

Define_Module(FddiStation);

void FddiStation::initialize()
{
    bitrate_ = par("bitrate");
    frameBits_ = 8 * par("frameLength").doubleValue();
    ttrt_ = par("ttrt");
    lowPriorityTtrt_ = par("lowPriorityTtrt");
    shortFrames_ = par("shortFrames");
    shortestFirst_ = par("shortestFirst");
    if (!(bitrate_ > 0 && frameBits_ > 0 && lowPriorityTtrt_ > 0 && ttrt_ >= lowPriorityTtrt_))
        throw cRuntimeError("bitrate, frameLength and lowPriorityTtrt must be above 0, and ttrt at "
                            "least lowPriorityTtrt");
    nextMessage_ = new cMessage("next message");
    endOfFrame_ = new cMessage("end of frame");
    scheduleAfter(par("messageInterval"), nextMessage_);
    if (par("hasFirstToken"))
        send(new cMessage("token"), "out");
}

void FddiStation::handleMessage(cMessage *event)
{
    if (event == nextMessage_)
        acceptMessage();
    else if (event == endOfFrame_)
        finishFrame();
    else
        receiveToken(event);
}

void FddiStation::acceptMessage()
{
    Message message{simTime(), 8 * par("messageLength").doubleValue(), false};
    queue_.emplace(rank(message), message);
    emit(queueLength_, static_cast<intval_t>(queue_.size()));
    scheduleAfter(par("messageInterval"), nextMessage_);
}

void FddiStation::receiveToken(cMessage *token)
{
    token_ = token;
    if (getIndex() == 0 && lastToken_ > 0)
        emit(rotationTime_, simTime() - lastToken_);
    lastToken_ = simTime();

    // An early token restarts the rotation timer. For a late one, the timer began anew when it
    // expired and runs on, and the holding timer has expired already.
    holdingStart_ = rotationStart_;
    double rotation = (simTime() - rotationStart_).dbl();
    if (rotation < ttrt_)
        rotationStart_ = simTime();
    else
        rotationStart_ += ttrt_ * std::floor(rotation / ttrt_);
    sendFrameOrToken();
}

void FddiStation::sendFrameOrToken()
{
    sending_ = queue_.begin();
    bool isLong = !queue_.empty() && framesLeft(sending_->second) > shortFrames_;
    if (queue_.empty() || (simTime() - holdingStart_).dbl() >= (isLong ? lowPriorityTtrt_ : ttrt_)) {
        send(token_, "out");
        token_ = nullptr;
        return;
    }

    // A frame that has begun is finished, though the holding timer may expire meanwhile.
    Message &message = sending_->second;
    if (!message.begun)
        emit(waitingTime_, simTime() - message.arrival);
    message.begun = true;
    scheduleAfter(std::min(message.bitsLeft, frameBits_) / bitrate_, endOfFrame_);
}

void FddiStation::finishFrame()
{
    Message message = sending_->second;
    queue_.erase(sending_);
    emit(bitsSent_, std::min(message.bitsLeft, frameBits_));
    message.bitsLeft -= frameBits_;
    if (message.bitsLeft > 0) {
        queue_.emplace_hint(queue_.lower_bound(rank(message)), rank(message), message);
    }
    else {
        emit(transferTime_, simTime() - message.arrival);
        emit(queueLength_, static_cast<intval_t>(queue_.size()));
    }
    sendFrameOrToken();
}
