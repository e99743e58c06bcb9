// A model or a named process, drawn from a private or a shared server.
#include "connection.h"
#include "processes.h"
#include "system.h"

#include <algorithm>
#include <utility>

namespace arrivalbridge {
namespace {

constexpr uint32_t firstBlock = 64;
constexpr size_t smallestCeiling = 256, largestBlock = 131072;
constexpr size_t samplesInAllBlocks = 1 << 20;
constexpr size_t blocksForABusySource = 6; // so that making, sending and using them overlap
constexpr int attempts = 5; // to make a server learn a model that it keeps forgetting

std::string description(const Origin &origin, const std::string &name)
{
    std::string xml = origin.modelText;
    if (origin.process.empty() && xml.empty())
        xml = readFile(origin.model, protocol::maxModel, "check the path");
    if (xml.size() > protocol::maxModel)
        throw Error(name + ": a server takes models of up to " +
                    std::to_string(protocol::maxModel >> 20) + " MiB; export it as a library");
    if (std::max(name.size(), origin.transform.size()) > protocol::maxText)
        throw Error("a name or a transform has over " + std::to_string(protocol::maxText) +
                    " bytes; shorten it");
    return protocol::bytesOf(static_cast<uint32_t>(name.size())) +
           protocol::bytesOf(static_cast<uint32_t>(origin.transform.size())) + name +
           origin.transform + xml;
}

class ServedProcess : public Process {
  public:
    explicit ServedProcess(const Origin &origin)
        : connection(Connection::to(origin.endpoint, origin.keys)),
          name_(origin.process.empty() ? origin.model : origin.process)
    {
        if (name_.empty())
            name_ = "<string>";
        traits_.whyNoSizes = modelLacksSizes(name_);
        if (!origin.sizeTransform.empty())
            requireSizes();
        describe(origin.process.empty() ? protocol::Model : protocol::Named,
                 description(origin, name_));
    }

    std::unique_ptr<Feed> openFeed(const StreamOptions &options) override;

    std::shared_ptr<Call> ask(const protocol::Range &range)
    {
        return connection->submit(protocol::Fetch, described_->reply + protocol::bytesOf(range));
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
        check(*call, name_ + ": ");
        return call->samples;
    }

    const std::shared_ptr<Connection> connection;

  private:
    void describe(protocol::Operation operation, const std::string &body)
    {
        auto call = connection->submit(operation, body);
        check(*call, "");
        described_ = call;
    }

    void check(const Call &call, const std::string &subject)
    {
        connection->wait(call);
        if (call.outcome == protocol::BadModel)
            throw Error(subject + call.reply);
        if (call.outcome == protocol::BadTransform)
            throw Error(call.reply);
        if (call.outcome != protocol::Ok)
            throw Error(connection->name() + ": " + call.reply);
    }

    std::string name_;
    std::shared_ptr<Call> described_; // its reply is the digest
};

// A block is handed out in two parts, and more is asked for between them. A source that is hardly
// used thus costs one request, and a busy one finds its next block waiting.
class ServedFeed : public Feed {
  public:
    ServedFeed(std::shared_ptr<ServedProcess> process, const protocol::Range &first)
        : process_(std::move(process)), range_(first)
    {
        range_.source = process_->connection->openSource();
    }

    ~ServedFeed() override { process_->connection->closeSource(range_.source); }

    void askAhead()
    {
        const bool isBusy = range_.count == largestBlock && range_.offset > 4 * largestBlock;
        while (!ended_ && asked_.size() < (isBusy ? blocksForABusySource : 1)) {
            asked_.push_back({process_->ask(range_), range_.count});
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
        rest_ = samples_.block();
        const size_t size = samples_.count;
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
    std::vector<Asked> asked_;
    Samples samples_;
    Block rest_;
    bool ended_ = false;
};

std::unique_ptr<Feed> ServedProcess::openFeed(const StreamOptions &options)
{
    const uint32_t flags = options.antithetic ? protocol::antitheticFlag : 0;
    const protocol::Range first{options.seed, options.stream, 0, 0, firstBlock, flags};
    auto self = std::static_pointer_cast<ServedProcess>(shared_from_this());
    auto feed = std::make_unique<ServedFeed>(self, first);
    feed->askAhead();
    return feed;
}

} // namespace

std::shared_ptr<Process> openServed(const Origin &origin)
{
    return std::make_shared<ServedProcess>(origin);
}

} // namespace arrivalbridge
