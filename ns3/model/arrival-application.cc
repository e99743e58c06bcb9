#include "arrival-application.h"

#include "ns3/inet-socket-address.h"
#include "ns3/inet6-socket-address.h"
#include "ns3/loopback-net-device.h"
#include "ns3/node.h"
#include "ns3/simulator.h"
#include "ns3/string.h"
#include "ns3/udp-socket-factory.h"
#include "ns3/uinteger.h"

#include <algorithm>
#include <cmath>
#include <iostream>
#include <map>
#include <set>
#include <string_view>

namespace ns3
{

NS_OBJECT_ENSURE_REGISTERED(ArrivalApplication);

namespace
{

using SizeKind = ArrivalRandomVariable::SizeKind;

constexpr uint32_t DEFAULT_PACKET_SIZE = 512;
constexpr uint32_t PPP_HEADER = 2;
constexpr uint32_t ETHERNET_HEADER = 14;
constexpr uint32_t MAX_ETHERNET_OVERHEAD = 22; // with a VLAN tag and the checksum
constexpr uint32_t MAX_IP_PACKET = 65535;
constexpr double MAX_SIZE = 1e12;
constexpr uint64_t MAX_ZERO_GAPS = 100000;

/** Of a node's devices, the one with the least MTU; null if it has only a loopback. */
Ptr<NetDevice>
NarrowestDevice(Ptr<Node> node)
{
    Ptr<NetDevice> narrowest;
    for (uint32_t index = 0; index < node->GetNDevices(); ++index)
    {
        const Ptr<NetDevice> device = node->GetDevice(index);
        if (!DynamicCast<LoopbackNetDevice>(device) &&
            (!narrowest || device->GetMtu() < narrowest->GetMtu()))
        {
            narrowest = device;
        }
    }
    return narrowest;
}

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
    for (auto name : {"Model",
                      "Library",
                      "Endpoint",
                      "Transform",
                      "SizeTransform",
                      "Trace",
                      "Process",
                      "Keys",
                      "Antithetic",
                      "ClockStart"})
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
                          "The bytes of payload in each packet. 0 means the model's sizes, or 512 "
                          "if it has none.",
                          UintegerValue(0),
                          MakeUintegerAccessor(&ArrivalApplication::SetPacketSize,
                                               &ArrivalApplication::GetPacketSize),
                          MakeUintegerChecker<uint32_t>())
            .AddAttribute("SizeKind",
                          "What the sizes count: frame, ip or payload. By default, what the model "
                          "says; plain numbers are sent as payload.",
                          StringValue(""),
                          MakeStringAccessor(&ArrivalApplication::m_sizeKind),
                          MakeStringChecker())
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

void
ArrivalApplication::SetPacketSize(uint32_t bytes)
{
    m_packetSize = bytes;
}

uint32_t
ArrivalApplication::GetPacketSize() const
{
    return m_packetSize != 0 ? m_packetSize : DEFAULT_PACKET_SIZE;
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
        ChooseSizes();
        m_firstTime = Simulator::Now();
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

// Once for the whole program, since a thousand applications would all say the same.
template <typename... Parts>
void
ArrivalApplication::WarnOnce(const char* first, const Parts&... parts) const
{
    static std::set<std::string_view> said;
    if (said.insert(first).second)
    {
        ((std::clog << Name() << ": " << first) << ... << parts) << "\n";
    }
}

ArrivalRandomVariable::SizeKind
ArrivalApplication::ChosenSizeKind() const
{
    static const std::map<std::string, SizeKind> kinds{{"frame", SizeKind::FRAME},
                                                       {"ip", SizeKind::IP},
                                                       {"payload", SizeKind::PAYLOAD}};
    if (m_sizeKind.empty())
    {
        return m_gaps->GetSizeKind();
    }
    if (!kinds.count(m_sizeKind))
    {
        NS_FATAL_ERROR(Name() << ": SizeKind is `" << m_sizeKind
                              << "`; it must be frame, ip or payload");
    }
    return kinds.at(m_sizeKind);
}

void
ArrivalApplication::ChooseSizes()
{
    const SizeKind kind = ChosenSizeKind();
    const bool areBytes = kind != SizeKind::NONE && kind != SizeKind::SECONDS;
    m_usesSizes = areBytes && m_packetSize == 0;
    if (kind == SizeKind::SECONDS && m_packetSize == 0)
    {
        WarnOnce("the sizes are service times, so packets have 512 bytes; set PacketSize, or turn "
                 "seconds into bytes with SizeTransform and SizeKind");
    }
    else if (areBytes && m_packetSize != 0)
    {
        WarnOnce("PacketSize is set, so the arrivals' own sizes are not used");
    }

    const bool isStream = m_socket->GetSocketType() == Socket::NS3_SOCK_STREAM;
    const uint32_t ipHeader = Inet6SocketAddress::IsMatchingType(m_remote)  ? 40
                              : InetSocketAddress::IsMatchingType(m_remote) ? 20
                                                                            : 0;
    // ns-3's TCP header has 12 bytes of time stamps.
    const uint32_t headers = ipHeader == 0 ? 0 : ipHeader + (isStream ? 32 : 8);
    const Ptr<NetDevice> device = NarrowestDevice(GetNode());
    const uint32_t mtu = device ? device->GetMtu() : MAX_IP_PACKET;
    const uint32_t linkHeader = device && device->IsPointToPoint() ? PPP_HEADER : ETHERNET_HEADER;

    m_headersInSize = kind == SizeKind::FRAME ? headers + linkHeader
                      : kind == SizeKind::IP  ? headers
                                              : 0;
    m_maxPayload = ipHeader == 0 ? mtu : MAX_IP_PACKET - headers;
    m_maxUnfragmented = isStream ? m_maxPayload : std::max(mtu, headers + 1) - headers;
    m_maxTrimmed = kind == SizeKind::FRAME ? MAX_ETHERNET_OVERHEAD - linkHeader : 0;
}

// The payload that gives the arrival's size once the headers are added.
uint64_t
ArrivalApplication::NextPayload()
{
    const double size = m_gaps->GetSize();
    if (!(size >= 0 && size <= MAX_SIZE))
    {
        NS_FATAL_ERROR(Name() << ": size " << m_arrivals << " is " << size
                              << ", but a size must be from 0 to " << MAX_SIZE
                              << " bytes; set a SizeTransform such as min(fabs($ARRIVAL),1500)");
    }
    const int64_t payload = std::llround(size) - m_headersInSize;
    if (payload < 1)
    {
        WarnOnce("sizes that leave no payload are sent with 1 byte of it; the first is ",
                 size,
                 ", and the headers take ",
                 m_headersInSize);
        return 1;
    }
    // A full Ethernet frame was one packet, and stays one on a link with a shorter header.
    if (payload <= m_maxUnfragmented + m_maxTrimmed)
    {
        return std::min<int64_t>(payload, m_maxUnfragmented);
    }
    if (payload > m_maxPayload)
    {
        WarnOnce("sizes that do not fit into one packet are sent as several; the first is ", size);
    }
    else
    {
        WarnOnce("sizes above a device's MTU are fragmented by IP; the first is ",
                 size,
                 ". Raise the Mtu, or set a SizeTransform such as min($ARRIVAL,",
                 m_maxUnfragmented + m_headersInSize,
                 ")");
    }
    return payload;
}

Time
ArrivalApplication::ToTime(double gap)
{
    // At a coarse resolution, each gap makes up for the rounding of those before it. At ns-3's
    // default or finer, gaps are rounded alone, so that earlier results can be repeated.
    const bool isCoarse = Time::GetResolution() < Time::NS;
    const double wanted = isCoarse ? std::max(gap + m_roundingError, 0.0) : gap;
    const double tick = TimeStep(1).GetSeconds();
    const Time time = isCoarse ? TimeStep(std::llround(wanted / tick)) : Seconds(gap);
    m_roundingError += gap - time.GetSeconds();
    // Errors that cancel stay below a few ticks times the root of their number.
    if (!isCoarse && m_arrivals == 10000 && std::abs(m_roundingError) > 200 * tick &&
        std::abs(m_roundingError) > 0.001 * (Simulator::Now() - m_firstTime).GetSeconds())
    {
        WarnOnce("rounding the gaps to the time resolution changes the rate by over 0.1%; call "
                 "Time::SetResolution with a finer unit, such as Time::PS");
    }
    return time;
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
    const Time delay = ToTime(gap);
    m_zeroGaps = delay.IsZero() ? m_zeroGaps + 1 : 0;
    if (m_zeroGaps > MAX_ZERO_GAPS && m_maxPackets == 0)
    {
        NS_FATAL_ERROR(Name() << ": " << MAX_ZERO_GAPS << " gaps in a row are zero or round to "
                              << "zero, so time stands still at " << Simulator::Now().GetSeconds()
                              << " s; use a model with longer gaps, or set MaxPackets");
    }
    m_arrival = Simulator::Schedule(delay, &ArrivalApplication::Send, this);
}

void
ArrivalApplication::Send()
{
    ++m_arrivals;
    for (uint64_t left = m_usesSizes ? NextPayload() : GetPacketSize(); left > 0;)
    {
        const auto bytes = m_usesSizes ? std::min<uint64_t>(left, m_maxPayload) : left;
        auto packet = Create<Packet>(static_cast<uint32_t>(bytes));
        (m_socket->Send(packet) >= 0 ? m_txTrace : m_dropTrace)(packet);
        left -= bytes;
    }
    ScheduleArrival();
}

std::string
ArrivalApplication::Name() const
{
    return "ns3::ArrivalApplication on node " + std::to_string(GetNode()->GetId());
}

} // namespace ns3
