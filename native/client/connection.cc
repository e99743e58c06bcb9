#include "connection.h"

#include "system.h"

#include <algorithm>
#include <cstring>
#include <sstream>
#include <utility>

namespace arrivalbridge {
namespace {

constexpr int pingMilliseconds = 250;
constexpr size_t window = 32; // requests under way
constexpr int maxRestarts = 2;
constexpr size_t longFrame = 16384; // bytes
constexpr uint32_t minSharedBlock = 16384; // samples

double timeoutSeconds()
{
    const std::string text = setting("ARRIVAL_BRIDGE_TIMEOUT", "8");
    std::istringstream input(text);
    input.imbue(std::locale::classic());
    double seconds = 0;
    if (!(input >> seconds) || !input.eof() || seconds <= 0)
        throw Error("ARRIVAL_BRIDGE_TIMEOUT: " + text +
                    " is not a time; give a positive number of seconds");
    return seconds;
}

uint32_t samplesAskedFor(const Call &call)
{
    protocol::Range range{};
    if (call.operation == protocol::Fetch)
        call.body.copy(reinterpret_cast<char *>(&range), sizeof range, protocol::digestBytes);
    return range.count;
}

Samples copyOf(std::string_view bytes)
{
    const size_t count = bytes.size() / sizeof(double);
    const std::shared_ptr<double[]> copy(new double[count]);
    std::memcpy(copy.get(), bytes.data(), count * sizeof(double));
    return {{copy, copy.get()}, count};
}

} // namespace

std::shared_ptr<Connection> Connection::to(const std::string &endpoint, const std::string &keys)
{
    if (endpoint.empty()) {
        static const auto own = std::make_shared<Connection>("", "");
        return own;
    }
    static std::map<std::pair<std::string, std::string>, std::weak_ptr<Connection>> shared;
    auto connection = shared[{endpoint, keys}].lock();
    if (!connection) {
        const bool byDefault = keys.empty() && endpoint.rfind("tcp://", 0) == 0;
        const std::string file = byDefault ? setting("ARRIVAL_BRIDGE_KEYS") : keys;
        shared[{endpoint, keys}] = connection = std::make_shared<Connection>(endpoint, file);
    }
    return connection;
}

Connection::Connection(std::string endpoint, std::string keys)
    : endpoint_(std::move(endpoint)), keys_(std::move(keys)), timeout_(timeoutSeconds())
{
}

void Connection::connect()
{
    dealer_.reset();
    slots_.reset();
    hasAskedToShare_ = false;
    std::string address = name_ = endpoint_;
    if (endpoint_.empty()) {
        privateServer_ = std::make_unique<Python>(std::vector<std::string>{"private"});
        address = privateServer_->readLine();
        name_ = address + " (the private server)";
    }
    // Any user can take the name of a private server that has died, and its plans run unchecked.
    dealer_ = std::make_unique<Dealer>(address, keys_, !endpoint_.empty());
    retransmitBefore(lastNumber_ + 1);
}

std::shared_ptr<Call> Connection::submit(protocol::Operation operation, std::string body)
{
    if (!closed_.empty())
        submit(protocol::Close, std::exchange(closed_, {}));
    if (!isConnected())
        connect();
    if (unanswered_.size() >= window) {
        const std::shared_ptr<Call> oldest = unanswered_.begin()->second;
        wait(*oldest);
    }
    auto call = std::make_shared<Call>();
    call->operation = operation;
    call->body = std::move(body);
    transmit(call);
    const bool isLocal = endpoint_.rfind("tcp://", 0) != 0;
    if (samplesAskedFor(*call) >= minSharedBlock && isLocal && !hasAskedToShare_) {
        hasAskedToShare_ = true;
        submit(protocol::Share, "");
    }
    return call;
}

void Connection::wait(const Call &call)
{
    // Counted in pings, not by the clock, so that time spent suspended is not the server's fault.
    double silence = 0;
    int restarts = 0;
    while (!call.outcome) {
        if (!isConnected())
            connect();
        if (receive()) {
            silence = 0;
        } else if (privateServer_ && privateServer_->hasEnded()) {
            if (++restarts > maxRestarts)
                giveUp("it keeps dying; run `arrival-bridge validate` on the model");
            dealer_.reset();
        } else if (silence > 0 && silence + pingMilliseconds / 1000.0 > timeout_) {
            std::ostringstream cause;
            cause << "no answer from a server in " << timeout_ << " s; "
                  << (privateServer_ ? "on a busy machine, raise ARRIVAL_BRIDGE_TIMEOUT"
                                     : "start one with `arrival-bridge serve`, or check the "
                                       "endpoint and the keys");
            giveUp(cause.str());
        } else {
            silence += pingMilliseconds / 1000.0;
            send(protocol::Ping, "");
        }
    }
}

// The program's next run starts afresh, and so does not inherit a hung server.
void Connection::giveUp(const std::string &cause)
{
    dealer_.reset();
    privateServer_.reset();
    for (auto entry = unanswered_.begin(); entry != unanswered_.end();)
        entry = entry->second.use_count() == 1 ? unanswered_.erase(entry) : std::next(entry);
    throw Error(name_ + ": " + cause);
}

uint64_t Connection::openSource()
{
    ++sources_;
    return ++lastSource_;
}

void Connection::closeSource(uint64_t source)
{
    --sources_;
    closed_ += protocol::bytesOf(source);
}

uint64_t Connection::send(protocol::Operation operation, const std::string &body)
{
    const protocol::Header header{protocol::magic, protocol::version, operation, ++lastNumber_};
    dealer_->send(protocol::bytesOf(header) + body);
    return header.number;
}

void Connection::transmit(const std::shared_ptr<Call> &call)
{
    chooseSlot(*call);
    if (call->slots)
        call->number = send(protocol::FetchInto, protocol::bytesOf(call->slots->token) +
                                                     protocol::bytesOf(uint64_t{call->slot}) +
                                                     call->body);
    else
        call->number = send(call->operation, call->body);
    unanswered_[call->number] = call;
}

// A slot is taken for as long as its request is unanswered.
void Connection::chooseSlot(Call &call)
{
    call.slots.reset();
    if (!slots_ || samplesAskedFor(call) < minSharedBlock)
        return;
    bool isTaken[protocol::slots] = {};
    for (const auto &entry : unanswered_)
        isTaken[entry.second->slot] |= entry.second->slots == slots_;
    const auto slot = std::find(isTaken, std::end(isTaken), false) - isTaken;
    if (slot < protocol::slots) {
        call.slots = slots_;
        call.slot = static_cast<uint32_t>(slot);
    }
}

void Connection::retransmitBefore(uint64_t number)
{
    while (!unanswered_.empty() && unanswered_.begin()->first < number)
        transmit(unanswered_.extract(unanswered_.begin()).mapped());
}

// Files one message. False if none comes, or it is not a reply of this protocol.
bool Connection::receive()
{
    std::string_view frame = dealer_->receive(pingMilliseconds);
    protocol::Header header;
    if (frame.size() < sizeof header)
        return false;
    std::memcpy(&header, frame.data(), sizeof header);
    frame.remove_prefix(sizeof header);
    if (header.magic != protocol::magic || header.code < protocol::Ok)
        return false;

    auto entry = unanswered_.extract(header.number);
    if (!entry) {
        // If a Ping found the server idle, whatever was sent before it has been lost.
        if (header.code == protocol::Ok && frame == protocol::bytesOf(uint32_t{0}))
            retransmitBefore(std::min(header.number, lastNumber_ + 1));
        return true;
    }
    file(*entry.mapped(), header.code, frame);
    return true;
}

void Connection::file(Call &call, uint16_t outcome, std::string_view body)
{
    const auto slots = std::exchange(call.slots, nullptr);
    call.outcome = outcome;
    if (slots && outcome == protocol::InSlot) {
        uint64_t count = 0;
        body.copy(reinterpret_cast<char *>(&count), sizeof count);
        // Copied, so that the slot is free again, and a forked child's samples stay as they are.
        call.samples = copyOf(slots->content(call.slot, count));
        call.outcome = protocol::Ok;
    } else if (outcome != protocol::Ok) {
        call.reply = body;
    } else if (call.operation == protocol::Fetch) {
        call.samples = samplesIn(body);
        if (slots && slots == slots_) { // a restarted server does not know that memory
            slots_.reset();
            hasAskedToShare_ = false;
        }
    } else if (call.operation == protocol::Share) {
        if (!slots_)
            slots_ = SharedSlots::open(body);
    } else {
        call.reply = body;
    }
}

// A long frame is used where it lies. A short one shares a buffer with others, at any alignment.
Samples Connection::samplesIn(std::string_view body)
{
    const size_t count = body.size() / sizeof(double);
    const bool isAligned = reinterpret_cast<uintptr_t>(body.data()) % alignof(double) == 0;
    if (body.size() >= longFrame && isAligned)
        return {{dealer_->keepFrame(), reinterpret_cast<const double *>(body.data())}, count};
    return copyOf(body);
}

} // namespace arrivalbridge
