#include "arrival-random-variable.h"

#include "client/client.h"

#include "ns3/fatal-error.h"
#include "ns3/rng-seed-manager.h"
#include "ns3/rng-stream.h"
#include "ns3/string.h"

#include <cstring>
#include <optional>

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

} // namespace

struct ArrivalRandomVariable::State
{
    RunSettings atCreation;
    std::optional<RngStream> mark;
    uint64_t seed = 0;
    uint64_t stream = 0;
    uint64_t drawn = 0;
    bool antithetic = false;
    std::optional<arrivalbridge::Source> source;
};

template <std::string ArrivalRandomVariable::*Field>
void
ArrivalRandomVariable::SetField(std::string value)
{
    this->*Field = std::move(value);
    m_state->source.reset();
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
            "The model file. With Library, its stem names the model, and the file is not read.");
        add("Library",
            MakeFieldAccessor<&Self::m_library>(),
            "An exported library, or its folder, to draw from in place of a server.");
        add("Endpoint",
            MakeFieldAccessor<&Self::m_endpoint>(),
            "A shared server. With neither Endpoint nor Library, a private one is started.");
        add("Transform",
            MakeFieldAccessor<&Self::m_transform>(),
            "An expression over $ARRIVAL that is applied to each sample.");
        add("Trace",
            MakeFieldAccessor<&Self::m_trace>(),
            "In place of Model: a trace file, replayed once.");
        add("Process",
            MakeFieldAccessor<&Self::m_process>(),
            "In place of Model: a process that the server at Endpoint offers by name.");
        add("Keys",
            MakeFieldAccessor<&Self::m_keys>(),
            "The client.key file, for an Endpoint with CURVE.");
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
    state.source.reset();
    state.drawn = 0;
}

void
ArrivalRandomVariable::Prepare()
{
    Seed();
    State& state = *m_state;
    if (state.source && state.antithetic == IsAntithetic())
    {
        return;
    }
    state.antithetic = IsAntithetic();
    try
    {
        auto process = arrivalbridge::Process::open(
            {m_model, "", m_process, m_trace, m_library, m_endpoint, m_keys, m_transform});
        state.source.emplace(process, state.seed, state.stream, state.antithetic);
        // As in ns-3's own variables, a switch to Antithetic keeps the place in the stream.
        double skipped;
        for (uint64_t count = 0; count < state.drawn; ++count)
        {
            state.source->next(skipped);
        }
    }
    catch (const arrivalbridge::Error& error)
    {
        NS_FATAL_ERROR("ns3::ArrivalRandomVariable: " << error.what());
    }
}

bool
ArrivalRandomVariable::TryGetValue(double& value)
{
    State& state = *m_state;
    if (!state.source || !IsSeeded() || state.antithetic != IsAntithetic())
    {
        Prepare();
    }
    try
    {
        const bool found = state.source->next(value);
        state.drawn += found;
        return found;
    }
    catch (const arrivalbridge::Error& error)
    {
        NS_FATAL_ERROR("ns3::ArrivalRandomVariable: " << error.what());
    }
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

std::string
ArrivalRandomVariable::Name() const
{
    return "ns3::ArrivalRandomVariable: " + m_model + m_trace + m_process; // only one is given
}

} // namespace ns3
