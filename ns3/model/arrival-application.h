#ifndef ARRIVAL_APPLICATION_H
#define ARRIVAL_APPLICATION_H

#include "arrival-random-variable.h"

#include "ns3/address.h"
#include "ns3/application.h"
#include "ns3/packet.h"
#include "ns3/socket.h"
#include "ns3/traced-callback.h"

namespace ns3
{

/**
 * Sends one packet at each arrival of a model, the first of them one gap after the start time.
 *
 * It has the attributes of ArrivalRandomVariable (Model, Library, Endpoint, Transform, ...).
 * Packets have the model's sizes, less the headers that ns-3 adds, unless PacketSize is set.
 * A gap of zero is legal, and a negative or non-finite one is a fatal error. The arrivals end with
 * a trace's last gap, or with a gap that goes beyond the range of simulation time.
 */
class ArrivalApplication : public Application
{
  public:
    static TypeId GetTypeId();

    /** The variable that gives the gaps; it tells the seed and stream that replay them. */
    Ptr<ArrivalRandomVariable> GetGaps() const;

// Application has a virtual function of this name only in newer releases of ns-3.
#ifdef __clang__
#pragma clang diagnostic push
#pragma clang diagnostic ignored "-Winconsistent-missing-override"
#endif
    /** Fixes the stream of the gaps, and returns the number of streams taken: 1. */
    int64_t AssignStreams(int64_t stream);
#ifdef __clang__
#pragma clang diagnostic pop
#endif

  protected:
    void DoInitialize() override;
    void DoDispose() override;

  private:
    void StartApplication() override;
    void StopApplication() override;
    void OpenSocket();
    void ScheduleArrival();
    Time ToTime(double gap);
    void Send();
    ArrivalRandomVariable::SizeKind ChosenSizeKind() const;
    void ChooseSizes();
    uint64_t NextPayload();
    void SetPacketSize(uint32_t bytes);
    uint32_t GetPacketSize() const;
    template <typename... Parts>
    void WarnOnce(const char* first, const Parts&... parts) const;
    std::string Name() const;

    Ptr<ArrivalRandomVariable> m_gaps = CreateObject<ArrivalRandomVariable>();
    Address m_remote;
    TypeId m_protocol;
    uint32_t m_packetSize = 0; // 0 if it is not set
    std::string m_sizeKind;
    uint64_t m_maxPackets = 0;

    Ptr<Socket> m_socket;
    EventId m_arrival;
    uint64_t m_arrivals = 0;
    uint64_t m_zeroGaps = 0; // in a row, up to now
    Time m_firstTime;
    double m_roundingError = 0; // the sum of the gaps less the time that they took, in seconds

    bool m_usesSizes = false;
    uint32_t m_headersInSize = 0;
    uint32_t m_maxUnfragmented = 0; // bytes of payload
    uint32_t m_maxTrimmed = 0;      // bytes that are cut off a frame to avoid a fragment
    uint32_t m_maxPayload = 0;
    TracedCallback<Ptr<const Packet>> m_txTrace;
    TracedCallback<Ptr<const Packet>> m_dropTrace;
};

} // namespace ns3

#endif
