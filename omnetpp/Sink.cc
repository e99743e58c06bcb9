// The example's sink; arrivalbridge/Sink.ned describes it.
#include <omnetpp.h>

using namespace omnetpp;

namespace arrivalbridge {

class Sink : public cSimpleModule {
  protected:
    void handleMessage(cMessage *message) override
    {
        emit(lifetime_, simTime() - message->getCreationTime());
        delete message;
    }

  private:
    simsignal_t lifetime_ = registerSignal("lifetime");
};

Define_Module(Sink);

} // namespace arrivalbridge
