// A model or a named process, drawn from a private or a shared server.
#include "connection.h"
#include "forks.h"
#include "processes.h"
#include "system.h"

#include <algorithm>
#include <cstring>
#include <optional>
#include <utility>

namespace arrivalbridge {
namespace {

constexpr uint32_t firstBlock = 64;
constexpr size_t smallestCeiling = 256, largestBlock = protocol::maxBlock;
constexpr size_t samplesInAllBlocks = 1 << 20;
constexpr size_t blocksForABusySource = 6; // so that making, sending and using them overlap
constexpr int attempts = 5; // to make a server learn a model that it keeps forgetting

// A request costs more than setting up a source in this process, and gains nothing once the
// sources are many and each is used little. Further sources of the private server run here.
constexpr size_t maxPrivateSources = 64;

std::string withLength(const std::string &text)
{
    return protocol::bytesOf(static_cast<uint32_t>(text.size())) + text;
}

std::string nameOf(const Origin &origin)
{
    const std::string &name = origin.process.empty() ? origin.model : origin.process;
    return name.empty() ? "<string>" : name;
}

// The body of a Model or a Named request.
std::string description(const Origin &origin)
{
    const std::string name = nameOf(origin);
    std::string xml = origin.modelText;
    if (origin.process.empty() && xml.empty())
        xml = readFile(origin.model, protocol::maxModel, "check the path");
    if (xml.size() > protocol::maxModel)
        throw Error(name + ": a server takes models of up to " +
                    std::to_string(protocol::maxModel >> 20) + " MiB; export it as a library");
    if (std::max({name.size(), origin.transform.size(), origin.sizeTransform.size()}) >
        protocol::maxText)
        throw Error("a name or a transform has over " + std::to_string(protocol::maxText) +
                    " bytes; shorten it");
    return protocol::bytesOf(static_cast<uint32_t>(name.size())) +
           protocol::bytesOf(static_cast<uint32_t>(origin.transform.size())) + name +
           origin.transform + xml;
}

protocol::Operation operationOf(const Origin &origin)
{
    return origin.process.empty() ? protocol::Model : protocol::Named;
}

std::string describeBody(const Origin &origin)
{
    return protocol::bytesOf(uint32_t{operationOf(origin)}) + withLength(origin.sizeTransform) +
           description(origin);
}

// Waits for the reply, and throws if it is a refusal. `subject` begins a message about the model.
void check(Connection &connection, const Call &call, const std::string &subject = "")
{
    connection.wait(call);
    if (call.outcome == protocol::BadModel)
        throw Error(subject + call.reply);
    if (call.outcome == protocol::BadTransform)
        throw Error(call.reply);
    if (call.outcome != protocol::Ok)
        throw Error(connection.name() + ": " + call.reply);
}

// The model, to run in this process; null if Python's kernel is not the adapter's. A plan is run
// unchecked, so it is taken from the private server only.
std::shared_ptr<Process> fetchPlan(const std::string &name, const std::string &describeBody)
{
    if (const std::string_view image = findShared(describeBody); !image.empty())
        return openPlanned(name, image);
    const auto own = Connection::to("", "");
    const auto call =
        own->submit(protocol::Plan, withLength(ARRIVAL_BRIDGE_BUILT_KERNEL) + describeBody);
    own->wait(*call);
    if (call->outcome == protocol::OtherVersion || call->outcome == protocol::Malformed)
        return nullptr;
    check(*own, *call);
    storeShared(describeBody, call->reply);
    return openPlanned(name, call->reply);
}

std::shared_ptr<Process> planForForks(const std::string &name, bool isNamed,
                                      const std::string &describeBody)
{
    if (isNamed)
        throw Error(name + ": a named process lives in its server, and cannot follow a forked "
                           "simulation; give a model file instead");
    if (auto process = fetchPlan(name, describeBody))
        return process;
    throw Error(name + ": cannot be drawn in a forked simulation, since the adapter was built by "
                       "another release of arrival-bridge; run `arrival-bridge build` again");
}

class ServedProcess : public Process {
  public:
    explicit ServedProcess(const Origin &origin)
        : connection(Connection::to(origin.endpoint, origin.keys)), name_(nameOf(origin)),
          isNamed_(!origin.process.empty()), isPrivate_(origin.endpoint.empty()),
          request_(connection->submit(protocol::Describe, describeBody(origin)))
    {
        connection->wait(*request_);
        if (request_->outcome == protocol::Malformed)
            describeToEarlierRelease(origin);
        else
            readTraits();
    }

    std::shared_ptr<Call> ask(const protocol::Range &range, double start)
    {
        return connection->submit(protocol::Fetch,
                                  described_->reply.substr(0, protocol::digestBytes) +
                                      protocol::bytesOf(range) +
                                      (hasClock() ? protocol::bytesOf(start) : ""));
    }

    // Waits for the samples. A restarted server is first told of the process again.
    Samples collect(std::shared_ptr<Call> call)
    {
        for (int attempt = 0; attempt < attempts; ++attempt) {
            connection->wait(*call);
            if (call->outcome != protocol::UnknownDigest)
                break;
            if (described_->number < call->number)
                describe(described_->operation, described_->body);
            call = connection->submit(protocol::Fetch, call->body);
        }
        check(*connection, *call, name_ + ": ");
        return call->samples;
    }

    const std::shared_ptr<Connection> connection;

  private:
    std::unique_ptr<Feed> openFeed(const StreamOptions &options) override;

    void readTraits()
    {
        check(*connection, *request_);
        described_ = request_;
        protocol::Properties properties;
        if (described_->reply.size() < protocol::digestBytes + sizeof properties)
            throw Error(connection->name() + ": the reply is too short; check the endpoint");
        std::memcpy(&properties, &described_->reply[protocol::digestBytes], sizeof properties);
        traits_.sizeKind = std::min(SizeKind{properties.sizeKind}, SizeKind::Number);
        traits_.hasClock = properties.flags & protocol::clockFlag;
        traits_.whyNoSizes = isNamed_ ? name_ + ": the process has no sizes; offer a model with "
                                                "sizes, or a function marked bridge.server.sized"
                                      : modelLacksSizes(name_);
    }

    // A server of the first release does not know Describe, and serves gaps alone.
    void describeToEarlierRelease(const Origin &origin)
    {
        traits_.whyNoSizes = connection->name() + ": the server is of an earlier release, which "
                             "has no sizes and no clocks; upgrade arrival-bridge there";
        if (!origin.sizeTransform.empty())
            requireSizes();
        try {
            describe(operationOf(origin), description(origin));
        } catch (const Error &error) {
            throw Error(error.what() + (" (" + traits_.whyNoSizes + ")"));
        }
    }

    void describe(protocol::Operation operation, const std::string &body)
    {
        auto call = connection->submit(operation, body);
        check(*connection, *call);
        described_ = call;
    }

    const std::string name_;
    const bool isNamed_, isPrivate_;
    const std::shared_ptr<Call> request_; // the first Describe
    std::shared_ptr<Call> described_; // the last description accepted; its reply has the digest
    std::optional<std::shared_ptr<Process>> planned_; // once it has been asked for
};

// A block is handed out in two parts, and more is asked for between them. A source that is hardly
// used thus costs one request, and a busy one finds its next block waiting.
class ServedFeed : public Feed {
  public:
    ServedFeed(std::shared_ptr<ServedProcess> process, const protocol::Range &first, double start)
        : process_(std::move(process)), range_(first), start_(start)
    {
        range_.source = process_->connection->openSource();
    }

    ~ServedFeed() override { process_->connection->closeSource(range_.source); }

    void askAhead()
    {
        const bool isBusy = range_.count == largestBlock && range_.offset > 4 * largestBlock;
        while (!ended_ && asked_.size() < (isBusy ? blocksForABusySource : 1)) {
            asked_.push_back({process_->ask(range_, start_), range_.count});
            range_.offset += range_.count;
            range_.count = static_cast<uint32_t>(std::min(4 * size_t{range_.count}, ceiling()));
        }
    }

    Block nextBlock() override
    {
        askAhead();
        if (rest_.begin != rest_.end || ended_)
            return std::exchange(rest_, {});
        samples_ = process_->collect(asked_.front().call);
        rest_ = samples_.block(range_.flags & protocol::sizesFlag);
        const auto size = static_cast<size_t>(rest_.end - rest_.begin);
        ended_ = size < asked_.front().count;
        if (asked_.front().call->outcome == protocol::UnknownDigest)
            forgetLaterRequests();
        asked_.erase(asked_.begin());
        // Among many sources a reply has time to come, and would only take up memory till used.
        const size_t eighths = ceiling() == smallestCeiling ? 7 : 1;
        return takeFrom(rest_, (eighths * size + 7) / 8);
    }

  private:
    struct Asked {
        std::shared_ptr<Call> call;
        uint32_t count;
    };

    // A restarted server has refused these too. Were they repeated after newer ones, it would have
    // to run the stream from its start for each.
    void forgetLaterRequests()
    {
        for (; asked_.size() > 1; asked_.pop_back())
            range_.offset -= asked_.back().count;
    }

    // Many sources share the memory that a few may have to themselves.
    size_t ceiling() const
    {
        const size_t share = samplesInAllBlocks / process_->connection->sources();
        return std::clamp(share, smallestCeiling, largestBlock);
    }

    const std::shared_ptr<ServedProcess> process_;
    protocol::Range range_; // of the next block to ask for
    const double start_;
    std::vector<Asked> asked_;
    Samples samples_;
    Block rest_;
    bool ended_ = false;
};

std::unique_ptr<Feed> ServedProcess::openFeed(const StreamOptions &options)
{
    if (forkSettings().isOn) {
        if (!planned_ || !*planned_)
            planned_ = planForForks(name_, isNamed_, request_->body);
        return (*planned_)->feed(options);
    }
    if (isPrivate_ && connection->sources() >= maxPrivateSources) {
        if (!planned_)
            planned_ = fetchPlan(name_, request_->body);
        if (*planned_)
            return (*planned_)->feed(options);
    }

    const uint32_t flags = (options.antithetic ? protocol::antitheticFlag : 0) |
                           (options.sizes ? protocol::sizesFlag : 0);
    const protocol::Range first{options.seed, options.stream, 0, 0, firstBlock, flags};
    auto self = std::static_pointer_cast<ServedProcess>(shared_from_this());
    auto feed = std::make_unique<ServedFeed>(self, first, options.start);
    feed->askAhead();
    return feed;
}

} // namespace

std::shared_ptr<Process> openServed(const Origin &origin)
{
    if (forkSettings().isOn)
        return planForForks(nameOf(origin), !origin.process.empty(), describeBody(origin));
    return std::make_shared<ServedProcess>(origin);
}

} // namespace arrivalbridge
