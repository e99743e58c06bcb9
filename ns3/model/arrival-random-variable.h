#ifndef ARRIVAL_RANDOM_VARIABLE_H
#define ARRIVAL_RANDOM_VARIABLE_H

#include "ns3/nstime.h"
#include "ns3/random-variable-stream.h"

#include <memory>
#include <string>

namespace ns3
{

/**
 * The correlated samples of an arrival-bridge model, wherever an attribute takes a random variable:
 * "ns3::ArrivalRandomVariable[Model=web.xml]". Times are seconds.
 *
 * The values are those of Python's model.sample(n, seed=GetModelSeed(), stream=GetModelStream()).
 * A model with a cycle or a schedule follows simulation time from the first draw on.
 * SetStream, or a change of any attribute but Antithetic, starts the stream afresh.
 */
class ArrivalRandomVariable : public RandomVariableStream
{
  public:
    /** What sizes count: bytes of a frame, an IP packet or a payload, a time, or nothing known. */
    enum class SizeKind
    {
        NONE,
        FRAME,
        IP,
        PAYLOAD,
        SECONDS,
        NUMBER
    };

    static TypeId GetTypeId();

    ArrivalRandomVariable();
    ~ArrivalRandomVariable() override;

    /** The next sample. The end of a trace is a fatal error. */
    double GetValue() override;

    /** The next sample, rounded down. One that no uint32_t holds is a fatal error. */
    uint32_t GetInteger() override;

    /** The next sample, or false at the end of a trace. */
    bool TryGetValue(double& value);

    /** NONE if the model or the trace has no sizes. */
    SizeKind GetSizeKind();

    /** The size of the arrival that ends the last gap drawn. Without one, it is a fatal error. */
    double GetSize();

    /** Checks the model and asks for its first samples now, not at the first draw. */
    void Prepare();

    /** RngRun + 2^32 (RngSeed - 1): with the default RngSeed, the run number. */
    uint64_t GetModelSeed();

    /** The number from AssignStreams or SetStream; for an automatic stream, one above 2^63. */
    uint64_t GetModelStream();

    /** What the model's clock showed at the first draw: `start` in Python. 0 without a clock. */
    double GetModelStart() const;

  protected:
    void NotifyConstructionCompleted() override;

  private:
    struct State;

    bool IsSeeded() const;
    void Seed();
    void Restart();
    void OpenSource();
    double ChooseStart();
    void CheckClock(double gap);
    void SetSizes(bool sizes);
    bool GetSizes() const;
    void SetClockStart(Time start);
    Time GetClockStart() const;
    std::string Name() const;

    template <std::string ArrivalRandomVariable::*Field>
    static Ptr<const AttributeAccessor> MakeFieldAccessor();
    template <std::string ArrivalRandomVariable::*Field>
    void SetField(std::string value);
    template <std::string ArrivalRandomVariable::*Field>
    std::string GetField() const;

    std::string m_model;
    std::string m_library;
    std::string m_endpoint;
    std::string m_transform;
    std::string m_sizeTransform;
    std::string m_trace;
    std::string m_process;
    std::string m_keys;
    bool m_sizes = false;
    Time m_clockStart;
    std::unique_ptr<State> m_state;
};

// Linkers drop a library whose types a program names only in strings; this reference keeps it.
[[gnu::used]] static TypeId (*const g_arrivalBridgeAnchor)() = &ArrivalRandomVariable::GetTypeId;

} // namespace ns3

#endif
