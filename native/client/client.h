// The one C++ client of the simulator adapters: samples from a server, a library or a trace.
//
//     arrivalbridge::Origin origin;
//     origin.model = "web.xml";
//     arrivalbridge::Source source(arrivalbridge::Process::open(origin), seed, stream);
//     for (double gap; source.next(gap);) ...
//
// Like the simulators, it is used from one thread. It needs C++17 and libdl; libzmq is loaded
// only once a server is needed. On Windows it draws from exported libraries only.
#ifndef ARRIVAL_BRIDGE_CLIENT_H
#define ARRIVAL_BRIDGE_CLIENT_H

#include <cstddef>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>

namespace arrivalbridge {

// Every failure. what() is one line for the user; a model's fault reads as it does in Python.
class Error : public std::runtime_error {
  public:
    using std::runtime_error::runtime_error;
};

// What to draw, and from where. An empty string is a field that is not given. Exactly one of
// `model`, `process` and `trace` is given.
struct Origin {
    std::string model;     // a model file: its name in messages, and by its stem in a library
    std::string modelText; // its XML; if empty, the file `model` is read. A library needs neither
    std::string process;   // a process that the server at `endpoint` offers (serve --models)
    std::string trace;     // a trace file in any form, replayed once whatever the seed

    std::string library;  // an exported library, or its folder; excludes `endpoint`
    std::string endpoint; // a shared server; with neither, this program's private server
    std::string keys;     // client.key, for CURVE; the default over tcp is $ARRIVAL_BRIDGE_KEYS

    // Expressions over $ARRIVAL, in the subset that Python parses: for each gap, and each size.
    std::string transform;
    std::string sizeTransform{};
};

// What sizes count: the bytes of a frame, of an IP packet or of a payload, a service time, or
// nothing in particular. The numbers are those of the wire protocol.
enum class SizeKind : uint32_t { None, Frame, Ip, Payload, Seconds, Number };

// The arguments of Python's model.stream(), and whether sizes are drawn with the gaps.
struct StreamOptions {
    uint64_t seed = 0, stream = 0;
    bool antithetic = false;
    bool sizes = false; // the gaps are the same either way
    double start = 0;   // the clock's time when the stream begins; ignored without a clock
};

// Samples that stay valid until the feed's next call.
struct Block {
    const double *begin = nullptr;
    const double *end = nullptr;
    const double *sizes = nullptr; // one for each sample, if sizes were asked for
};

// One stream, block by block. An empty block is the end, and is repeated from then on.
class Feed {
  public:
    virtual ~Feed() = default;
    virtual Block nextBlock() = 0;
};

// A prepared model or trace, shared by all its sources.
class Process : public std::enable_shared_from_this<Process> {
  public:
    // Checks the origin and prepares it, or throws. While a process is held (each source holds
    // its own), an equal origin gives the same one at the cost of a look-up; after that, files
    // are read afresh.
    static std::shared_ptr<Process> open(const Origin &origin);

    virtual ~Process() = default;

    SizeKind sizeKind() const { return traits_.sizeKind; }
    bool hasSizes() const { return sizeKind() != SizeKind::None; }

    // Throws unless there are sizes. The message says how to get some.
    void requireSizes() const
    {
        if (!hasSizes())
            throw Error(traits_.whyNoSizes);
    }

    // True if the rate follows a cycle or a schedule, so that StreamOptions::start matters.
    bool hasClock() const { return traits_.hasClock; }

    std::unique_ptr<Feed> feed(StreamOptions options);
    std::unique_ptr<Feed> feed(uint64_t seed, uint64_t stream, bool antithetic)
    {
        return feed({seed, stream, antithetic});
    }

    struct Traits {
        SizeKind sizeKind = SizeKind::None;
        bool hasClock = false;
        std::string whyNoSizes;
    };
    const Traits &traits() const { return traits_; }

  protected:
    // The options have been checked against the traits.
    virtual std::unique_ptr<Feed> openFeed(const StreamOptions &options) = 0;

    Traits traits_;
};

// The samples of Python's model.stream(seed=, stream=, antithetic=), one at a time.
class Source {
  public:
    // Asks for the first block and does not wait for it: many sources are set up fastest if all
    // are made before any is read.
    Source(const std::shared_ptr<Process> &process, const StreamOptions &options)
        : feed_(process->feed(options))
    {
    }

    Source(const std::shared_ptr<Process> &process, uint64_t seed, uint64_t stream,
           bool antithetic = false)
        : Source(process, {seed, stream, antithetic})
    {
    }

    // False at the end of a finite stream. The sample is not judged: it may be negative,
    // infinite or NaN. Throws if the server refuses or stays silent.
    bool next(double &sample)
    {
        if (block_.begin == block_.end) {
            block_ = feed_->nextBlock();
            sizedFrom_ = block_.begin;
            if (block_.begin == block_.end)
                return false;
        }
        sample = *block_.begin++;
        return true;
    }

    // The next gap, and the size of the arrival that ends it, which is not judged either. It
    // needs StreamOptions::sizes. The two forms of next() may be mixed.
    bool next(double &gap, double &size)
    {
        if (!next(gap))
            return false;
        if (!block_.sizes)
            throw Error("this source draws gaps alone; open it with StreamOptions::sizes");
        size = block_.sizes[block_.begin - 1 - sizedFrom_];
        return true;
    }

  private:
    Block block_;
    const double *sizedFrom_ = nullptr; // the sample that the block's first size goes with
    std::unique_ptr<Feed> feed_;
};

// For a program that saves its state with fork(), as RESTART does. Sources that are opened while
// this is on run the kernel in this process and draw nothing ahead, so a child needs no socket.
// A process written in Python cannot do so, and its source throws.
void prepareForForks(bool on);

// Every source goes on from the hidden state after its last sample, with new random numbers that
// follow from `seed` and from its own seed and stream. Sources that are opened later depend on
// `seed` too. A replayed trace just goes on. It takes constant time.
void reseedSources(uint64_t seed);

// The same, but every source also draws a new stationary state. Clocks keep their time.
void redrawSources(uint64_t seed);

// True if an open source has a clock or replays a trace once. It is known for all sources that
// were opened after prepareForForks(true).
bool anySourceDependsOnTime();

// The stream of a module's path: 64-bit FNV-1a of its bytes, folded to 46 bits so that the
// 14 digits of a result file hold it exactly. Python's is bridge.server.stream_number.
inline uint64_t streamNumber(const std::string &path)
{
    uint64_t hash = 0xcbf29ce484222325;
    for (unsigned char byte : path)
        hash = (hash ^ byte) * 0x100000001b3;
    return (hash ^ (hash >> 46)) & ((uint64_t{1} << 46) - 1);
}

} // namespace arrivalbridge

#endif
