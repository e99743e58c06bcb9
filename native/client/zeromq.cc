#include "zeromq.h"

#include "client.h"
#include "system.h"

#include <cerrno>
#include <chrono>
#include <sstream>
#include <unistd.h>

namespace arrivalbridge {
namespace {

struct Libzmq {
    void *(*newContext)();
    int (*endContext)(void *);
    void *(*socket)(void *, int);
    int (*close)(void *);
    int (*setOption)(void *, int, const void *, size_t);
    int (*connect)(void *, const char *);
    int (*send)(void *, const void *, size_t, int);
    int (*poll)(zeromq::PollItem *, int, long);
    int (*initMessage)(zeromq::Message *);
    int (*closeMessage)(zeromq::Message *);
    int (*moveMessage)(zeromq::Message *, zeromq::Message *);
    int (*receive)(zeromq::Message *, void *, int);
    void *(*data)(zeromq::Message *);
    size_t (*size)(const zeromq::Message *);
    const char *(*describe)(int);
};

Libzmq loadLibzmq()
{
    for (const char *name : {"libzmq.so.5", "libzmq.5.dylib", ARRIVAL_BRIDGE_BUILT_LIBZMQ}) {
        if (!*name)
            continue;
        auto library = std::make_unique<SharedLibrary>(name);
        Libzmq api;
        library->bind(api.newContext, "zmq_ctx_new");
        library->bind(api.endContext, "zmq_ctx_term");
        library->bind(api.socket, "zmq_socket");
        library->bind(api.close, "zmq_close");
        library->bind(api.setOption, "zmq_setsockopt");
        library->bind(api.connect, "zmq_connect");
        library->bind(api.send, "zmq_send");
        library->bind(api.poll, "zmq_poll");
        library->bind(api.initMessage, "zmq_msg_init");
        library->bind(api.closeMessage, "zmq_msg_close");
        library->bind(api.moveMessage, "zmq_msg_move");
        library->bind(api.receive, "zmq_msg_recv");
        library->bind(api.data, "zmq_msg_data");
        library->bind(api.size, "zmq_msg_size");
        library->bind(api.describe, "zmq_strerror");
        if (library->failure().empty()) {
            // Never unloaded: a simulator's globals may hold a socket until the very end.
            [[maybe_unused]] static SharedLibrary *volatile loaded = library.release();
            return api;
        }
    }
    throw Error("libzmq: not found, and a server needs it; install ZeroMQ (Debian: libzmq5; macOS: "
                "brew install zeromq), or use an exported library");
}

const Libzmq &libzmq()
{
    static const Libzmq api = loadLibzmq();
    return api;
}

// The word after `field` in a key file; empty if there is none.
std::string keyIn(const std::string &text, const std::string &field)
{
    std::istringstream words(text);
    std::string word;
    while (words >> word && word != field) {
    }
    return words >> word ? word : "";
}

void setKeys(void *socket, const std::string &keys)
{
    const std::string remedy = "give the client.key that `arrival-bridge keys` wrote";
    const std::string file = fileOrInside(keys, "client.key");
    const std::string text = readFile(file, 4096, remedy);
    for (auto [option, field] : {std::pair{zeromq::curvePublicKey, "client-public"},
                                 {zeromq::curveSecretKey, "client-secret"},
                                 {zeromq::curveServerKey, "server-public"}}) {
        std::string key = keyIn(text, field);
        if (key.size() != 40 || libzmq().setOption(socket, option, key.c_str(), 41) != 0)
            throw Error(file + ": has no valid line `" + field + " KEY`; " + remedy);
    }
}

} // namespace

Dealer::Dealer(const std::string &endpoint, const std::string &keys, bool reconnects)
    : owner_(getpid())
{
    requirePosix(endpoint + ": the client of a server");
    libzmq().initMessage(&message_);
    try {
        connect(endpoint, keys, reconnects);
    } catch (...) {
        release();
        throw;
    }
}

Dealer::~Dealer()
{
    if (!isInherited())
        release();
}

void Dealer::connect(const std::string &endpoint, const std::string &keys, bool reconnects)
{
    const std::string remedy = "write ipc://PATH or tcp://HOST:PORT";
    if (endpoint.rfind("ipc://", 0) != 0 && endpoint.rfind("tcp://", 0) != 0)
        throw Error(endpoint + ": not an endpoint; " + remedy);
    context_ = libzmq().newContext();
    socket_ = context_ ? libzmq().socket(context_, zeromq::dealer) : nullptr;
    if (socket_) {
        const int none = 0, never = -1, bracketed = endpoint.rfind("tcp://[", 0) == 0;
        libzmq().setOption(socket_, zeromq::linger, &none, sizeof none);
        libzmq().setOption(socket_, zeromq::ipv6, &bracketed, sizeof bracketed);
        if (!reconnects)
            libzmq().setOption(socket_, zeromq::reconnectInterval, &never, sizeof never);
        if (!keys.empty())
            setKeys(socket_, keys);
        if (libzmq().connect(socket_, endpoint.c_str()) == 0)
            return;
    }
    const std::string cause = libzmq().describe(errno);
    throw Error(endpoint + ": cannot be connected to (" + cause + "); " + remedy);
}

void Dealer::release()
{
    libzmq().closeMessage(&message_);
    if (socket_)
        libzmq().close(socket_);
    while (context_ && libzmq().endContext(context_) != 0 && errno == EINTR) {
    }
}

void Dealer::send(const std::string &frame)
{
    libzmq().send(socket_, frame.data(), frame.size(), zeromq::dontWait);
}

std::string_view Dealer::receive(int milliseconds)
{
    using namespace std::chrono;
    const auto end = steady_clock::now() + std::chrono::milliseconds(milliseconds);
    // The loop is for signals, which cut a poll short; a profiler sends many.
    while (libzmq().receive(&message_, socket_, zeromq::dontWait) < 0) {
        auto left = ceil<std::chrono::milliseconds>(end - steady_clock::now()).count();
        if (left <= 0)
            return {};
        zeromq::PollItem item{socket_, 0, zeromq::pollIn, 0};
        libzmq().poll(&item, 1, static_cast<long>(left));
    }
    return {static_cast<const char *>(libzmq().data(&message_)), libzmq().size(&message_)};
}

std::shared_ptr<void> Dealer::keepFrame()
{
    const std::shared_ptr<zeromq::Message> kept(new zeromq::Message, [](zeromq::Message *message) {
        libzmq().closeMessage(message);
        delete message;
    });
    libzmq().initMessage(kept.get());
    libzmq().moveMessage(kept.get(), &message_);
    return kept;
}

bool Dealer::isInherited() const
{
    return getpid() != owner_;
}

} // namespace arrivalbridge
