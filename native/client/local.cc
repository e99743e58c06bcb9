#include "local.h"

#include "forks.h"
#include "processes.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace arrivalbridge {
namespace {

constexpr size_t firstLocalBlock = 16, smallestLocalCeiling = 64;
constexpr size_t samplesInAllLocalBlocks = 1 << 18;

// With more feeds than this, each puts its stream aside between two blocks. A stream that has drawn
// little is closed, since running it again costs no more than unpacking it. Any other is parked.
constexpr size_t maxOpenFeeds = 2000;
constexpr uint64_t maxRedrawnSamples = 1024;

size_t localFeeds = 0;

// The finaliser of SplitMix64: a bijection in which each bit of the result depends on all.
uint64_t scrambled(uint64_t value)
{
    value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
    value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
    return value ^ (value >> 31);
}

uint64_t seedAfter(const ForkSettings::Request &request, uint64_t seed)
{
    return request.serial ? scrambled(scrambled(request.seed + 0x9e3779b97f4a7c15) ^ seed) : seed;
}

} // namespace

class LocalProcess::StreamFeed : public Feed {
  public:
    StreamFeed(std::shared_ptr<LocalProcess> process, const StreamOptions &options)
        : process_(std::move(process)), options_(options),
          left_(process_->kernel_.length(process_->model_)), hasEnd_(left_ != UINT64_MAX),
          mayFork_(forkSettings().isOn), dependence_(hasEnd_ || process_->hasClock()),
          serial_(forkSettings().reseed.serial)
    {
        // Only opening a stream shows whether the model has an antithetic one.
        if (mayFork_ || options.antithetic)
            stream_ = openedAfter(forkSettings().reseed);
        ++localFeeds;
        putAsideIfMany();
    }

    ~StreamFeed() override
    {
        process_->kernel_.close(stream_);
        --localFeeds;
    }

    Block nextBlock() override
    {
        if (!stream_)
            openAndCatchUp();
        if (isParked_)
            resume();
        if (!mayFork_) {
            const Block block = draw(nextBlockSize());
            putAsideIfMany();
            return block;
        }
        if (serial_ < forkSettings().reseed.serial && !hasEnd_)
            renewRandomNumbers();
        // Nothing is drawn ahead, so the stream's state is always that of the last sample used.
        const Block one = draw(1);
        if (one.begin != one.end && process_->hasClock())
            options_.start += *one.begin;
        return one;
    }

  private:
    // Blocks grow with use, and many sources share the memory that a few have to themselves.
    size_t nextBlockSize() const
    {
        const size_t last = samples_.size() / (options_.sizes ? 2 : 1);
        const size_t share = samplesInAllLocalBlocks / localFeeds;
        return std::clamp(4 * last, firstLocalBlock,
                          std::clamp(share, smallestLocalCeiling, localBlock));
    }

    void putAsideIfMany()
    {
        const Kernel &kernel = process_->kernel_;
        if (localFeeds <= maxOpenFeeds)
            return;
        if (!mayFork_ && drawn_ < maxRedrawnSamples) {
            kernel.close(std::exchange(stream_, nullptr));
        } else if (ab_stream *parked = kernel.park ? kernel.park(stream_) : nullptr) {
            stream_ = parked;
            isParked_ = true;
        }
    }

    void openAndCatchUp()
    {
        stream_ = process_->openStream(options_);
        double passed[maxRedrawnSamples];
        process_->kernel_.fill(stream_, passed, static_cast<size_t>(drawn_));
    }

    void resume()
    {
        ab_stream *resumed = process_->kernel_.resume(stream_);
        if (!resumed)
            throw Error(process_->subject_ + " finds no memory for a stream; use fewer sources");
        stream_ = resumed;
        isParked_ = false;
    }

    Block draw(size_t wanted)
    {
        const auto count = static_cast<size_t>(std::min<uint64_t>(wanted, left_));
        left_ -= count;
        drawn_ += count;
        samples_.resize(options_.sizes ? 2 * count : count);
        double *gaps = samples_.data(), *sizes = options_.sizes ? gaps + count : nullptr;
        if (sizes)
            process_->kernel_.fillSized(stream_, gaps, sizes, count);
        else
            process_->kernel_.fill(stream_, gaps, count);
        return {gaps, gaps + count, sizes};
    }

    ab_stream *openedAfter(const ForkSettings::Request &request) const
    {
        StreamOptions options = options_;
        options.seed = seedAfter(request, options.seed);
        return process_->openStream(options);
    }

    void renewRandomNumbers()
    {
        const ForkSettings &settings = forkSettings();
        if (serial_ < settings.redraw.serial) {
            ab_stream *fresh = openedAfter(settings.redraw);
            process_->kernel_.close(stream_);
            stream_ = fresh;
        }
        if (settings.redraw.serial < settings.reseed.serial)
            process_->kernel_.reseed(stream_, seedAfter(settings.reseed, options_.seed),
                                     options_.stream);
        serial_ = settings.reseed.serial;
    }

    const std::shared_ptr<LocalProcess> process_;
    StreamOptions options_; // if the program may fork, `start` moves on with the stream's clock
    uint64_t left_, drawn_ = 0;
    const bool hasEnd_, mayFork_;
    const TimeDependence dependence_;
    ab_stream *stream_ = nullptr; // null before the first block, and while closed
    bool isParked_ = false;
    uint64_t serial_; // of the last request for new random numbers that has been met
    std::vector<double> samples_;
};

std::unique_ptr<Feed> LocalProcess::openFeed(const StreamOptions &options)
{
    if (forkSettings().isOn && !kernel_.reseed)
        throw Error(subject_ + " was exported by an earlier release, and cannot be given new "
                               "random numbers in a retrial; export it again");
    return std::make_unique<StreamFeed>(std::static_pointer_cast<LocalProcess>(shared_from_this()),
                                        options);
}

ab_stream *LocalProcess::openStream(const StreamOptions &options) const
{
    const bool antithetic = options.antithetic;
    ab_stream *opened = nullptr;
    if (options.start == 0)
        opened = (antithetic ? kernel_.openAntithetic : kernel_.open)(model_, options.seed,
                                                                      options.stream);
    else if (!antithetic)
        opened = kernel_.openAt(model_, options.seed, options.stream, options.start);
    if (!opened)
        throw Error(subject_ + (antithetic
                                    ? " has no antithetic stream; use common random numbers instead"
                                    : " finds no memory for another stream; use fewer sources"));
    return opened;
}

} // namespace arrivalbridge
