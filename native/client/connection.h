// Requests and replies, over a link that may lose them or not be there yet.
#ifndef ARRIVAL_BRIDGE_CONNECTION_H
#define ARRIVAL_BRIDGE_CONNECTION_H

#include "client.h"
#include "protocol.h"
#include "python.h"
#include "slots.h"
#include "zeromq.h"

#include <map>
#include <memory>
#include <string>
#include <vector>

namespace arrivalbridge {

// Doubles, and whatever owns their memory.
struct Samples {
    std::shared_ptr<const double> first;
    size_t count = 0;

    // A reply with sizes has all its gaps first.
    Block block(bool hasSizes) const
    {
        const double *end = first.get() + (hasSizes ? count / 2 : count);
        return {first.get(), end, hasSizes ? end : nullptr};
    }
};

struct Call {
    protocol::Operation operation;
    std::string body;
    uint64_t number = 0;
    uint16_t outcome = 0; // 0 until the reply has come
    Samples samples;      // the reply to a Fetch that went well
    std::string reply;    // any other

    // Where the server has been asked to put the samples, if not in the reply.
    std::shared_ptr<SharedSlots> slots;
    uint32_t slot = 0;
};

class Connection {
  public:
    // One connection a server. The private server's (an empty endpoint) lasts as long as the
    // program, so that only the first of its runs waits for Python to start.
    static std::shared_ptr<Connection> to(const std::string &endpoint, const std::string &keys);

    Connection(std::string endpoint, std::string keys);

    // Sends a request, and does not wait for its reply.
    std::shared_ptr<Call> submit(protocol::Operation operation, std::string body);

    // Returns once the call has its outcome. The time-out counts the server's silence.
    void wait(const Call &call);

    // Numbers under which the server keeps streams, and how many are in use.
    uint64_t openSource();
    void closeSource(uint64_t source);
    size_t sources() const { return sources_; }

    // The server, as messages name it.
    const std::string &name() const { return name_; }

  private:
    bool isConnected() const { return dealer_ && !dealer_->isInherited(); }
    void connect();
    uint64_t send(protocol::Operation operation, const std::string &body);
    void transmit(const std::shared_ptr<Call> &call);
    void retransmitBefore(uint64_t number);
    bool receive();
    void chooseSlot(Call &call);
    void file(Call &call, uint16_t outcome, std::string_view body);
    Samples samplesIn(std::string_view body);
    [[noreturn]] void giveUp(const std::string &cause);

    const std::string endpoint_, keys_;
    const double timeout_;
    std::string name_;
    std::unique_ptr<Python> privateServer_;
    std::unique_ptr<Dealer> dealer_;
    std::map<uint64_t, std::shared_ptr<Call>> unanswered_;
    std::shared_ptr<SharedSlots> slots_;
    bool hasAskedToShare_ = false;
    std::string closed_; // source numbers that go with the next request
    uint64_t lastNumber_ = 0, lastSource_ = 0;
    size_t sources_ = 0;
};

} // namespace arrivalbridge

#endif
