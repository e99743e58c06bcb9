#include "arrival-application.h"

#include "ns3/inet6-socket-address.h"
#include "ns3/simulator.h"
#include "ns3/udp-socket-factory.h"
#include "ns3/uinteger.h"

#include <cmath>
#include <iostream>

namespace ns3
{

NS_OBJECT_ENSURE_REGISTERED(ArrivalApplication);

namespace
{

/** Makes an attribute of the gaps' variable an attribute of the application. */
class GapsAccessor : public AttributeAccessor
{
  public:
    explicit GapsAccessor(Ptr<const AttributeAccessor> inner)
        : m_inner(inner)
    {
    }

    bool Set(ObjectBase* object, const AttributeValue& value) const override
    {
        return m_inner->Set(GapsOf(object), value);
    }

    bool Get(const ObjectBase* object, AttributeValue& value) const override
    {
        return m_inner->Get(GapsOf(object), value);
    }

    bool HasGetter() const override
    {
        return true;
    }

    bool HasSetter() const override
    {
        return true;
    }

  private:
    static ArrivalRandomVariable* GapsOf(const ObjectBase* object)
    {
        return PeekPointer(static_cast<const ArrivalApplication*>(object)->GetGaps());
    }

    Ptr<const AttributeAccessor> m_inner;
};

TypeId
WithGapAttributes(TypeId type)
{
    for (auto name :
         {"Model", "Library", "Endpoint", "Transform", "Trace", "Process", "Keys", "Antithetic"})
    {
        TypeId::AttributeInformation info;
        ArrivalRandomVariable::GetTypeId().LookupAttributeByName(name, &info);
        type.AddAttribute(name,
                          info.help,
                          *info.originalInitialValue,
                          Create<GapsAccessor>(info.accessor),
                          info.checker);
    }
    return type;
}

} // namespace

TypeId
ArrivalApplication::GetTypeId()
{
    static TypeId tid = WithGapAttributes(
        TypeId("ns3::ArrivalApplication")
            .SetParent<Application>()
            .SetGroupName("ArrivalBridge")
            .AddConstructor<ArrivalApplication>()
            .AddAttribute("Remote",
                          "The socket address of the destination.",
                          AddressValue(),
                          MakeAddressAccessor(&ArrivalApplication::m_remote),
                          MakeAddressChecker())
            .AddAttribute("Protocol",
                          "The socket factory to use.",
                          TypeIdValue(UdpSocketFactory::GetTypeId()),
                          MakeTypeIdAccessor(&ArrivalApplication::m_protocol),
                          MakeTypeIdChecker())
            .AddAttribute("PacketSize",
                          "The bytes of payload in each packet.",
                          UintegerValue(512),
                          MakeUintegerAccessor(&ArrivalApplication::m_packetSize),
                          MakeUintegerChecker<uint32_t>(1))
            .AddAttribute("MaxPackets",
                          "The number of arrivals after which to stop; 0 is no limit.",
                          UintegerValue(0),
                          MakeUintegerAccessor(&ArrivalApplication::m_maxPackets),
                          MakeUintegerChecker<uint64_t>())
            .AddTraceSource("Tx",
                            "The socket has taken a packet.",
                            MakeTraceSourceAccessor(&ArrivalApplication::m_txTrace),
                            "ns3::Packet::TracedCallback")
            .AddTraceSource("Drop",
                            "The socket has refused a packet: no route, or a full buffer.",
                            MakeTraceSourceAccessor(&ArrivalApplication::m_dropTrace),
                            "ns3::Packet::TracedCallback"));
    return tid;
}

Ptr<ArrivalRandomVariable>
ArrivalApplication::GetGaps() const
{
    return m_gaps;
}

int64_t
ArrivalApplication::AssignStreams(int64_t stream)
{
    m_gaps->SetStream(stream);
    return 1;
}

void
ArrivalApplication::DoInitialize()
{
    // A bad model then fails at time zero, and the first requests of all sources overlap.
    m_gaps->Prepare();
    Application::DoInitialize();
}

void
ArrivalApplication::DoDispose()
{
    m_arrival.Cancel();
    m_socket = nullptr;
    Application::DoDispose();
}

void
ArrivalApplication::StartApplication()
{
    // ns-3 starts an application even if its stop time came first, and then never stops it.
    if (m_stopTime.IsZero() || m_startTime < m_stopTime)
    {
        OpenSocket();
        ScheduleArrival();
    }
}

void
ArrivalApplication::StopApplication()
{
    m_arrival.Cancel();
    if (m_socket)
    {
        m_socket->Close();
    }
}

void
ArrivalApplication::OpenSocket()
{
    if (m_remote.IsInvalid())
    {
        NS_FATAL_ERROR(Name() << ": has no destination; set Remote to a socket address");
    }
    if (!GetNode()->GetObject<Object>(m_protocol))
    {
        NS_FATAL_ERROR(Name() << ": the node has no " << m_protocol.GetName()
                              << "; install a protocol stack on it");
    }
    m_socket = Socket::CreateSocket(GetNode(), m_protocol);
    const bool isIpv6 = Inet6SocketAddress::IsMatchingType(m_remote);
    if ((isIpv6 ? m_socket->Bind6() : m_socket->Bind()) != 0 || m_socket->Connect(m_remote) != 0)
    {
        NS_FATAL_ERROR(Name() << ": cannot connect to " << m_remote
                              << "; Remote must be a socket address, with a port, that the node "
                                 "has a route to");
    }
    m_socket->SetAllowBroadcast(true);
    m_socket->ShutdownRecv();
}

void
ArrivalApplication::ScheduleArrival()
{
    double gap;
    if ((m_maxPackets != 0 && m_arrivals >= m_maxPackets) || !m_gaps->TryGetValue(gap))
    {
        return;
    }
    if (!std::isfinite(gap) || gap < 0)
    {
        NS_FATAL_ERROR(Name() << ": gap " << m_arrivals + 1 << " is " << gap
                              << " s, but a gap must be finite and not negative; set a Transform "
                                 "such as fabs($ARRIVAL) or max($ARRIVAL,0)");
    }
    // The margin covers the rounding of so large a time to a double.
    if (gap >= (Time::Max() - Simulator::Now()).GetSeconds() * (1 - 1e-12))
    {
        std::clog << Name() << ": a gap of " << gap
                  << " s goes beyond the range of simulation time, so its arrivals end\n";
        return;
    }
    m_arrival = Simulator::Schedule(Seconds(gap), &ArrivalApplication::Send, this);
}

void
ArrivalApplication::Send()
{
    ++m_arrivals;
    auto packet = Create<Packet>(m_packetSize);
    (m_socket->Send(packet) >= 0 ? m_txTrace : m_dropTrace)(packet);
    ScheduleArrival();
}

std::string
ArrivalApplication::Name() const
{
    return "ns3::ArrivalApplication on node " + std::to_string(GetNode()->GetId());
}

} // namespace ns3
