// The one C++ client of the simulator adapters: samples from a server, a library or a trace.
//
//     arrivalbridge::Origin origin;
//     origin.model = "web.xml";
//     arrivalbridge::Source source(arrivalbridge::Process::open(origin), seed, stream);
//     for (double gap; source.next(gap);) ...
//
// Like the simulators, it is used from one thread. It needs C++17 and libdl; libzmq is loaded
// only once a server is needed.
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
    std::string modelText; // its XML; if empty, the file `model` is read (never with a library)
    std::string process;   // a process that the server at `endpoint` offers (serve --models)
    std::string trace;     // a trace file in any form, replayed once whatever the seed

    std::string library;  // an exported library, or its folder; excludes `endpoint`
    std::string endpoint; // a shared server; with neither, this program's private server
    std::string keys;     // client.key, for CURVE; the default over tcp is $ARRIVAL_BRIDGE_KEYS

    std::string transform; // an expression over $ARRIVAL, in the subset that Python parses
};

// Samples that stay valid until the feed's next call.
struct Block {
    const double *begin = nullptr;
    const double *end = nullptr;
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
    virtual std::unique_ptr<Feed> feed(uint64_t seed, uint64_t stream, bool antithetic) = 0;
};

// The samples of Python's model.stream(seed=, stream=, antithetic=), one at a time.
class Source {
  public:
    // Asks for the first block and does not wait for it: many sources are set up fastest if all
    // are made before any is read.
    Source(const std::shared_ptr<Process> &process, uint64_t seed, uint64_t stream,
           bool antithetic = false)
        : feed_(process->feed(seed, stream, antithetic))
    {
    }

    // False at the end of a finite stream. The sample is not judged: it may be negative,
    // infinite or NaN. Throws if the server refuses or stays silent.
    bool next(double &sample)
    {
        if (block_.begin == block_.end) {
            block_ = feed_->nextBlock();
            if (block_.begin == block_.end)
                return false;
        }
        sample = *block_.begin++;
        return true;
    }

  private:
    Block block_;
    std::unique_ptr<Feed> feed_;
};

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
