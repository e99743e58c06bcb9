#include "arrival-random-variable.h"

#include "client/client.h"

#include "ns3/boolean.h"
#include "ns3/fatal-error.h"
#include "ns3/rng-seed-manager.h"
#include "ns3/rng-stream.h"
#include "ns3/simulator.h"
#include "ns3/string.h"

#include <cstring>
#include <exception>
#include <iostream>
#include <map>
#include <optional>
#include <tuple>

namespace ns3
{

NS_OBJECT_ENSURE_REGISTERED(ArrivalRandomVariable);

namespace
{

constexpr uint64_t TOP_BIT = uint64_t{1} << 63;

struct RunSettings
{
    uint32_t seed = RngSeedManager::GetSeed();
    uint64_t run = RngSeedManager::GetRun();
};

bool
SameState(const RngStream& a, const RngStream& b)
{
    return std::memcmp(&a, &b, sizeof(RngStream)) == 0;
}

/** Runs a call into the client, whose errors are fatal. */
template <typename Call>
auto
OrFatal(Call call)
{
    std::string message;
    try
    {
        return call();
    }
    catch (const arrivalbridge::Error& error)
    {
        message = error.what();
    }
    // Outside the handler, where the runtime would print the message a second time.
    NS_FATAL_ERROR("ns3::ArrivalRandomVariable: " << message);
    std::terminate(); // not reached, but without optimisation GCC cannot tell
}

} // namespace

struct ArrivalRandomVariable::State
{
    RunSettings atCreation;
    std::optional<RngStream> mark;
    uint64_t seed = 0;
    uint64_t stream = 0;
    uint64_t drawn = 0;
    bool antithetic = false;
    std::shared_ptr<arrivalbridge::Process> process;
    std::optional<arrivalbridge::Source> source;
    double size = 0;

    // For a model with a clock, in seconds.
    double start = 0;       // the clock's time at the first draw
    double lastArrival = 0; // in simulation time
    std::shared_ptr<const double> sharedStart; // for a variable of the same stream's sizes
    bool hasWarnedOfClock = false;
};

template <std::string ArrivalRandomVariable::*Field>
void
ArrivalRandomVariable::SetField(std::string value)
{
    this->*Field = std::move(value);
    m_state->process.reset();
    Restart();
}

void
ArrivalRandomVariable::SetSizes(bool sizes)
{
    m_sizes = sizes;
    Restart();
}

bool
ArrivalRandomVariable::GetSizes() const
{
    return m_sizes;
}

void
ArrivalRandomVariable::SetClockStart(Time start)
{
    m_clockStart = start;
    Restart();
}

Time
ArrivalRandomVariable::GetClockStart() const
{
    return m_clockStart;
}

void
ArrivalRandomVariable::Restart()
{
    m_state->source.reset();
    m_state->sharedStart.reset();
    m_state->drawn = 0;
}

template <std::string ArrivalRandomVariable::*Field>
std::string
ArrivalRandomVariable::GetField() const
{
    return this->*Field;
}

template <std::string ArrivalRandomVariable::*Field>
Ptr<const AttributeAccessor>
ArrivalRandomVariable::MakeFieldAccessor()
{
    return MakeStringAccessor(&ArrivalRandomVariable::SetField<Field>,
                              &ArrivalRandomVariable::GetField<Field>);
}

TypeId
ArrivalRandomVariable::GetTypeId()
{
    using Self = ArrivalRandomVariable;
    static TypeId tid = [] {
        TypeId type = TypeId("ns3::ArrivalRandomVariable")
                          .SetParent<RandomVariableStream>()
                          .SetGroupName("ArrivalBridge")
                          .AddConstructor<Self>();
        auto add = [&](const char* name, Ptr<const AttributeAccessor> field, const char* help) {
            type.AddAttribute(name, help, StringValue(""), field, MakeStringChecker());
        };
        add("Model",
            MakeFieldAccessor<&Self::m_model>(),
            "The model file. With Library, its stem names the model, and it need not exist.");
        add("Library",
            MakeFieldAccessor<&Self::m_library>(),
            "An exported library, or its folder, to draw from in place of a server.");
        add("Endpoint",
            MakeFieldAccessor<&Self::m_endpoint>(),
            "A shared server. With neither Endpoint nor Library, a private one is started.");
        add("Transform",
            MakeFieldAccessor<&Self::m_transform>(),
            "An expression over $ARRIVAL that is applied to each sample.");
        add("SizeTransform",
            MakeFieldAccessor<&Self::m_sizeTransform>(),
            "An expression over $ARRIVAL that is applied to each size.");
        add("Trace",
            MakeFieldAccessor<&Self::m_trace>(),
            "In place of Model: a trace file, replayed once.");
        add("Process",
            MakeFieldAccessor<&Self::m_process>(),
            "In place of Model: a process that the server at Endpoint offers by name.");
        add("Keys",
            MakeFieldAccessor<&Self::m_keys>(),
            "The client.key file, for an Endpoint with CURVE.");
        type.AddAttribute("Sizes",
                          "Whether the values are the arrivals' sizes, in place of their gaps.",
                          BooleanValue(false),
                          MakeBooleanAccessor(&Self::SetSizes, &Self::GetSizes),
                          MakeBooleanChecker());
        type.AddAttribute("ClockStart",
                          "What the clock of a cycle or a schedule shows at simulation time 0.",
                          TimeValue(Seconds(0)),
                          MakeTimeAccessor(&Self::SetClockStart, &Self::GetClockStart),
                          MakeTimeChecker());
        return type;
    }();
    return tid;
}

ArrivalRandomVariable::ArrivalRandomVariable()
    : m_state(std::make_unique<State>())
{
}

ArrivalRandomVariable::~ArrivalRandomVariable() = default;

void
ArrivalRandomVariable::NotifyConstructionCompleted()
{
    RandomVariableStream::NotifyConstructionCompleted();
    Seed();
}

// SetStream is not virtual, but it always renews ns-3's own generator. Seed() moves that generator
// off its start and marks where it stands, so a generator that stands elsewhere is a new one.
bool
ArrivalRandomVariable::IsSeeded() const
{
    return m_state->mark && SameState(*m_state->mark, *Peek());
}

void
ArrivalRandomVariable::Seed()
{
    if (IsSeeded())
    {
        return;
    }
    State& state = *m_state;
    RngStream& rng = *Peek();
    const int64_t assigned = GetStream();

    // ns-3 reads RngSeed and RngRun in SetStream, and they may have changed since. The generator
    // shows whether those of this variable's creation were still in force.
    RunSettings settings;
    const RunSettings& old = state.atCreation;
    if (assigned >= 0 && SameState(rng, RngStream(old.seed, TOP_BIT + assigned, old.run)))
    {
        settings = old;
    }
    state.seed = settings.run + (uint64_t{settings.seed - 1} << 32);

    // ns-3 does not tell an automatic stream's number, and taking another would shift those of all
    // later variables. Two of the generator's values identify the stream just as well.
    const auto high = static_cast<uint64_t>(rng.RandU01() * 0x1p31);
    const auto low = static_cast<uint64_t>(rng.RandU01() * 0x1p32);
    state.stream = assigned >= 0 ? assigned : TOP_BIT | high << 32 | low;

    state.mark.emplace(rng);
    Restart();
}

void
ArrivalRandomVariable::Prepare()
{
    Seed();
    State& state = *m_state;
    if (!state.process)
    {
        arrivalbridge::Origin origin{m_model,
                                     "",
                                     m_process,
                                     m_trace,
                                     m_library,
                                     m_endpoint,
                                     m_keys,
                                     m_transform,
                                     m_sizeTransform};
        state.process = OrFatal([&] { return arrivalbridge::Process::open(origin); });
    }
    // A stream with a clock begins at the time of its first draw, which is not known yet.
    if (!state.process->hasClock())
    {
        state.start = 0;
        OpenSource();
    }
}

void
ArrivalRandomVariable::OpenSource()
{
    State& state = *m_state;
    if (state.source && state.antithetic == IsAntithetic())
    {
        return;
    }
    state.antithetic = IsAntithetic();
    const bool sizes = m_sizes || state.process->hasSizes();
    const arrivalbridge::StreamOptions options{state.seed,
                                               state.stream,
                                               state.antithetic,
                                               sizes,
                                               state.start};
    OrFatal([&] {
        state.source.emplace(state.process, options);
        // As in ns-3's own variables, a switch to Antithetic keeps the place in the stream.
        double skipped;
        for (uint64_t count = 0; count < state.drawn; ++count)
        {
            state.source->next(skipped);
        }
    });
}

bool
ArrivalRandomVariable::TryGetValue(double& value)
{
    State& state = *m_state;
    if (!state.source || !IsSeeded() || state.antithetic != IsAntithetic())
    {
        Prepare();
        if (state.process->hasClock() && state.drawn == 0)
        {
            state.lastArrival = Simulator::Now().GetSeconds();
            state.start = ChooseStart();
        }
        OpenSource();
    }
    double gap;
    if (!OrFatal([&] {
            return state.process->hasSizes() ? state.source->next(gap, state.size)
                                             : state.source->next(gap);
        }))
    {
        return false;
    }
    ++state.drawn;
    if (state.process->hasClock() && !m_sizes)
    {
        CheckClock(gap);
    }
    value = m_sizes ? state.size : gap;
    return true;
}

// A size is asked for when its gap has passed, and belongs to the stream that began before that.
double
ArrivalRandomVariable::ChooseStart()
{
    using Stream = std::tuple<std::string, uint64_t, uint64_t>;
    static std::map<Stream, std::weak_ptr<const double>> startsOfGaps;
    State& state = *m_state;
    auto& ofGaps = startsOfGaps[{m_model + m_process, state.seed, state.stream}];
    const double now = m_clockStart.GetSeconds() + Simulator::Now().GetSeconds();
    if (m_sizes)
    {
        return ofGaps.expired() ? now : *ofGaps.lock();
    }
    ofGaps = state.sharedStart = std::make_shared<const double>(now);
    return now;
}

// The clock moves by the gaps alone. It falls behind if the caller lets other time pass between
// them, as OnOffApplication does with its on-times.
void
ArrivalRandomVariable::CheckClock(double gap)
{
    State& state = *m_state;
    const double now = Simulator::Now().GetSeconds();
    if (now - state.lastArrival > 1 + 0.01 * now && !state.hasWarnedOfClock)
    {
        state.hasWarnedOfClock = true;
        std::clog << Name() << ": at " << now << " s the model's clock is "
                  << now - state.lastArrival
                  << " s behind, since more time has passed than its gaps add up to; draw each gap "
                     "when the last one ends, as ns3::ArrivalApplication does\n";
    }
    state.lastArrival += gap;
}

ArrivalRandomVariable::SizeKind
ArrivalRandomVariable::GetSizeKind()
{
    static_assert(int(SizeKind::NUMBER) == int(arrivalbridge::SizeKind::Number));
    if (!m_state->process)
    {
        Prepare();
    }
    return static_cast<SizeKind>(m_state->process->sizeKind());
}

double
ArrivalRandomVariable::GetSize()
{
    if (GetSizeKind() == SizeKind::NONE)
    {
        OrFatal([&] { m_state->process->requireSizes(); });
    }
    if (m_state->drawn == 0)
    {
        NS_FATAL_ERROR(Name() << ": no arrival has been drawn yet; call GetValue before GetSize");
    }
    return m_state->size;
}

double
ArrivalRandomVariable::GetValue()
{
    double value;
    if (!TryGetValue(value))
    {
        NS_FATAL_ERROR(Name() << ": ends after " << m_state->drawn
                              << " samples; stop the simulation sooner, loop the trace in a replay "
                                 "model, or use ns3::ArrivalApplication, which stops by itself");
    }
    return value;
}

uint32_t
ArrivalRandomVariable::GetInteger()
{
    const double value = GetValue();
    if (!(value >= 0 && value < 0x1p32))
    {
        NS_FATAL_ERROR(Name() << ": the sample " << value
                              << " is no 32-bit unsigned integer; bound it with a Transform such "
                                 "as min(max($ARRIVAL,0),1e9)");
    }
    return static_cast<uint32_t>(value);
}

uint64_t
ArrivalRandomVariable::GetModelSeed()
{
    Seed();
    return m_state->seed;
}

uint64_t
ArrivalRandomVariable::GetModelStream()
{
    Seed();
    return m_state->stream;
}

double
ArrivalRandomVariable::GetModelStart() const
{
    return m_state->start;
}

std::string
ArrivalRandomVariable::Name() const
{
    return "ns3::ArrivalRandomVariable: " + m_model + m_trace + m_process; // only one is given
}

} // namespace ns3
