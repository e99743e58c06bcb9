// A ZeroMQ DEALER socket. libzmq is loaded on first use, so a run from an exported library needs
// none, and building needs no headers: the few names below are part of its stable ABI.
#ifndef ARRIVAL_BRIDGE_ZEROMQ_H
#define ARRIVAL_BRIDGE_ZEROMQ_H

#include <memory>
#include <string>
#include <string_view>
#include <sys/types.h>

namespace arrivalbridge {

namespace zeromq {

constexpr int dealer = 5, dontWait = 1, pollIn = 1;
constexpr int linger = 17, reconnectInterval = 18, ipv6 = 42;
constexpr int curvePublicKey = 48, curveSecretKey = 49, curveServerKey = 50;

struct alignas(void *) Message {
    unsigned char opaque[64];
};

struct PollItem {
    void *socket;
    int descriptor;
    short events, returnedEvents;
};

} // namespace zeromq

class Dealer {
  public:
    // `keys` is a client.key file, or empty. If it `reconnects`, the server need not be there yet.
    Dealer(const std::string &endpoint, const std::string &keys, bool reconnects);
    Dealer(const Dealer &) = delete;
    Dealer &operator=(const Dealer &) = delete;
    ~Dealer();

    // Never waits: a frame that finds no room is lost, like one sent to a server that dies.
    void send(const std::string &frame);

    // The next frame, valid until the next call; empty if none comes in time.
    std::string_view receive(int milliseconds);

    // Keeps the last frame's memory valid for as long as the result is held. Not for frames of a
    // few bytes, which lie in the message itself.
    std::shared_ptr<void> keepFrame();

    // True in the child of a fork, where the socket must not be used.
    bool isInherited() const;

  private:
    void connect(const std::string &endpoint, const std::string &keys, bool reconnects);
    void release();

    pid_t owner_;
    void *context_ = nullptr;
    void *socket_ = nullptr;
    zeromq::Message message_;
};

} // namespace arrivalbridge

#endif
