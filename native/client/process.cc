#include "processes.h"

#include <cmath>
#include <map>
#include <tuple>

namespace arrivalbridge {
namespace {

struct OriginOrder {
    static auto fields(const Origin &o)
    {
        return std::tie(o.model, o.process, o.trace, o.library, o.endpoint, o.keys, o.transform,
                        o.sizeTransform, o.modelText);
    }
    bool operator()(const Origin &a, const Origin &b) const { return fields(a) < fields(b); }
};

void checkOrigin(const Origin &origin)
{
    const bool hasModel = !origin.model.empty() || !origin.modelText.empty();
    const int given = hasModel + !origin.process.empty() + !origin.trace.empty();
    if (given != 1)
        throw Error(std::string(given ? "more than one" : "none") +
                    " of a model, a trace and a named process is given; give exactly one");
    if (!origin.library.empty() && !origin.endpoint.empty())
        throw Error(origin.library + ": a library and an endpoint (" + origin.endpoint +
                    ") are both given; give only one");
    if (!origin.process.empty() && origin.endpoint.empty())
        throw Error(origin.process + ": a named process lives in a server; start `arrival-bridge "
                                     "serve --models FILE.py` and give its endpoint");
}

std::shared_ptr<Process> prepare(const Origin &origin)
{
    checkOrigin(origin);
    if (origin.trace.empty() && origin.library.empty())
        return openServed(origin);
    auto process = origin.trace.empty() ? openExported(origin) : openTrace(origin.trace);
    if (origin.transform.empty() && origin.sizeTransform.empty())
        return process;
    return openTransformed(process, origin.transform, origin.sizeTransform);
}

} // namespace

std::shared_ptr<Process> Process::open(const Origin &origin)
{
    static std::map<Origin, std::weak_ptr<Process>, OriginOrder> known;
    static size_t sweepAt = 16;
    if (auto entry = known.find(origin); entry != known.end())
        if (auto process = entry->second.lock())
            return process;
    if (known.size() >= sweepAt) {
        for (auto entry = known.begin(); entry != known.end();)
            entry = entry->second.expired() ? known.erase(entry) : std::next(entry);
        sweepAt = 2 * known.size() + 16;
    }
    auto process = prepare(origin);
    known[origin] = process;
    return process;
}

std::unique_ptr<Feed> Process::feed(StreamOptions options)
{
    if (options.sizes)
        requireSizes();
    if (!hasClock())
        options.start = 0;
    if (!std::isfinite(options.start))
        throw Error("the clock's start is not finite; give a time in seconds");
    return openFeed(options);
}

SizeKind sizeKindNamed(const std::string &name)
{
    static const std::map<std::string, SizeKind> kinds{{"frame", SizeKind::Frame},
                                                       {"ip", SizeKind::Ip},
                                                       {"payload", SizeKind::Payload},
                                                       {"seconds", SizeKind::Seconds}};
    const auto kind = kinds.find(name);
    return kind == kinds.end() ? SizeKind::Number : kind->second;
}

std::string modelLacksSizes(const std::string &name)
{
    return name + ": the model has no sizes; run `arrival-bridge fit`, without --family, on a "
                  "trace that has sizes";
}

} // namespace arrivalbridge
