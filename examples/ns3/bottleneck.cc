// One source and one link with a finite queue: how long do packets wait, and how many are lost?
//
//     sender ---- point-to-point link ---- receiver
//
// With --bitRate, packets have the sizes of the model or the trace. Without it, each takes
// --serviceTime. docs/ns3.md shows how to build it and run it.
#include "ns3/arrival-bridge-module.h"
#include "ns3/core-module.h"
#include "ns3/data-rate.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-address-helper.h"
#include "ns3/point-to-point-helper.h"
#include "ns3/queue.h"
#include "ns3/udp-socket-factory.h"

#include <iostream>

using namespace ns3;

namespace
{

constexpr uint32_t PAYLOAD_BYTES = 970;
constexpr uint32_t FRAME_BITS = 8000; // with the UDP, IP and PPP headers

uint64_t g_sent = 0;
double g_bytesCarried = 0;
double g_packetSeconds = 0; // the integral of the queue's length over time
Time g_lastChange;

void
CountPacket(Ptr<const Packet>)
{
    ++g_sent;
}

void
CountBytes(Ptr<const Packet> frame)
{
    g_bytesCarried += frame->GetSize();
}

void
IntegrateLength(uint32_t before, uint32_t)
{
    g_packetSeconds += before * (Simulator::Now() - g_lastChange).GetSeconds();
    g_lastChange = Simulator::Now();
}

} // namespace

int
main(int argc, char* argv[])
{
    double serviceTime = 0.001;
    double bitRate = 0;
    uint32_t places = 100;
    uint64_t packets = 100000;
    CommandLine commandLine;
    commandLine.AddValue("serviceTime", "Seconds that the link takes for a packet", serviceTime);
    commandLine.AddValue("bitRate", "Bits a second of the link, for packets with sizes", bitRate);
    commandLine.AddValue("places", "Packets that can wait", places);
    commandLine.AddValue("packets", "Packets to send", packets);
    commandLine.AddValue("model", "ns3::ArrivalApplication::Model");
    commandLine.AddValue("trace", "ns3::ArrivalApplication::Trace");
    commandLine.AddValue("sizeKind", "ns3::ArrivalApplication::SizeKind");
    commandLine.AddValue("library", "ns3::ArrivalApplication::Library");
    commandLine.AddValue("endpoint", "ns3::ArrivalApplication::Endpoint");
    commandLine.Parse(argc, argv);

    NodeContainer nodes(2);
    PointToPointHelper link;
    const DataRate rate(static_cast<uint64_t>(bitRate > 0 ? bitRate : FRAME_BITS / serviceTime));
    link.SetDeviceAttribute("DataRate", DataRateValue(rate));
    link.SetQueue("ns3::DropTailQueue", "MaxSize", QueueSizeValue(QueueSize(PACKETS, places)));
    link.DisableFlowControl(); // the device's queue is then the only one
    const NetDeviceContainer devices = link.Install(nodes);
    InternetStackHelper().Install(nodes);
    const auto interfaces = Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign(devices);

    ArrivalHelper source("ns3::UdpSocketFactory", InetSocketAddress(interfaces.GetAddress(1), 9));
    if (bitRate <= 0)
    {
        source.SetAttribute("PacketSize", UintegerValue(PAYLOAD_BYTES));
    }
    source.SetAttribute("MaxPackets", UintegerValue(packets));
    const auto application = source.Install(nodes.Get(0)).Get(0);
    application->TraceConnectWithoutContext("Tx", MakeCallback(CountPacket));
    source.AssignStreams(nodes, 0);

    // A receiver that discards what it gets; without one, each packet would draw an ICMP reply.
    const auto sink = Socket::CreateSocket(nodes.Get(1), UdpSocketFactory::GetTypeId());
    sink->Bind(InetSocketAddress(Ipv4Address::GetAny(), 9));
    sink->ShutdownRecv();

    PointerValue attribute;
    devices.Get(0)->GetAttribute("TxQueue", attribute);
    const auto queue = attribute.Get<QueueBase>();
    queue->TraceConnectWithoutContext("PacketsInQueue", MakeCallback(IntegrateLength));
    devices.Get(0)->TraceConnectWithoutContext("PhyTxBegin", MakeCallback(CountBytes));

    Simulator::Run();
    const double seconds = Simulator::Now().GetSeconds();
    const double lost = queue->GetTotalDroppedPackets();
    const double carried = queue->GetTotalReceivedPackets();
    std::cout << "packets " << g_sent << ", mean waiting " << g_packetSeconds / seconds << ", loss "
              << lost / (lost + carried) << ", mean wait " << g_packetSeconds / carried
              << " s, utilisation " << 8 * g_bytesCarried / seconds / rate.GetBitRate() << "\n";
    Simulator::Destroy();
}
