// Uses the adapter as a simulation would, by name=value words, and writes raw doubles to stdout.
//
// A word with a capital is an attribute. case=NAME picks a function below, n the number of values.
#include "ns3/arrival-bridge-module.h"
#include "ns3/core-module.h"
#include "ns3/inet6-socket-address.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-address-helper.h"
#include "ns3/on-off-helper.h"
#include "ns3/packet-sink-helper.h"
#include "ns3/packet-sink.h"
#include "ns3/point-to-point-helper.h"

#include <cstdio>
#include <map>

using namespace ns3;

static std::map<std::string, std::string> g_words, g_attributes;

static uint64_t
Number(const std::string& name, uint64_t otherwise)
{
    return g_words.count(name) ? std::stoull(g_words[name]) : otherwise;
}

static void
Put(double value)
{
    std::fwrite(&value, sizeof value, 1, stdout);
}

static void
Draw(Ptr<RandomVariableStream> variable)
{
    for (uint64_t count = Number("n", 100); count > 0; --count)
    {
        Put(Number("integer", 0) ? variable->GetInteger() : variable->GetValue());
    }
}

static Ptr<ArrivalRandomVariable>
Variable()
{
    ObjectFactory factory("ns3::ArrivalRandomVariable");
    for (const auto& [name, value] : g_attributes)
    {
        factory.Set(name, StringValue(value));
    }
    return factory.Create<ArrivalRandomVariable>();
}

static void
Pairs()
{
    auto variable = Variable();
    for (uint64_t count = Number("n", 100); count > 0; --count)
    {
        Put(variable->GetValue());
        Put(variable->GetSize());
    }
}

static void
NextArrival(Ptr<RandomVariableStream> gaps, Ptr<RandomVariableStream> sizes, uint64_t drawn)
{
    if (drawn > 0)
    {
        Put(sizes->GetValue());
    }
    if (drawn < Number("n", 100))
    {
        const double gap = gaps->GetValue();
        Put(gap);
        Simulator::Schedule(Seconds(gap), NextArrival, gaps, sizes, drawn + 1);
    }
}

// From 2 s on, gaps from one variable, and from another each size when its gap has passed.
static void
Apart()
{
    auto sizes = Variable();
    sizes->SetAttribute("Sizes", BooleanValue(true));
    Simulator::Schedule(Seconds(2), NextArrival, Variable(), sizes, 0);
    Simulator::Run();
    Simulator::Destroy();
}

// Two automatic streams, each after its seed and stream; then the draw of a later variable.
static void
Automatic()
{
    for (auto variable : {Variable(), Variable()})
    {
        const uint64_t identity[] = {variable->GetModelSeed(), variable->GetModelStream()};
        std::fwrite(identity, sizeof identity, 1, stdout);
        Draw(variable);
    }
    Put(CreateObject<UniformRandomVariable>()->GetValue());
}

static void
StockOnly()
{
    CreateObject<ExponentialRandomVariable>();
    CreateObject<ExponentialRandomVariable>();
    Put(CreateObject<UniformRandomVariable>()->GetValue());
}

static void
Changes()
{
    auto variable = Variable();
    variable->SetStream(3);
    RngSeedManager::SetRun(9); // too late for that SetStream, as for ns-3's own variables
    Draw(variable);
    for (int stream : {4, 4})
    {
        variable->SetStream(stream);
        Draw(variable);
    }
    variable->SetAttribute("Antithetic", BooleanValue(true));
    Draw(variable);
    variable->SetAttribute("Transform", StringValue("2 * $ARRIVAL"));
    Draw(variable);
}

static void
PutTime(double node, Ptr<const Packet>)
{
    Put(node);
    Put(Simulator::Now().GetSeconds());
}

// Each node sends to itself. Writes (node, time) for each packet, then each sink's bytes.
template <typename Helper>
static void
Simulate(void (*configure)(Helper&))
{
    const std::string protocol =
        Number("tcp", 0) ? "ns3::TcpSocketFactory" : "ns3::UdpSocketFactory";
    const Address address = Number("ipv6", 0)
                                ? Address(Inet6SocketAddress(Ipv6Address::GetLoopback(), 9))
                                : Address(InetSocketAddress(Ipv4Address::GetLoopback(), 9));
    NodeContainer nodes(Number("nodes", 1));
    InternetStackHelper().Install(nodes);
    ApplicationContainer sinks = PacketSinkHelper(protocol, address).Install(nodes);
    Helper helper(protocol, address);
    configure(helper);
    ApplicationContainer sources = helper.Install(nodes);
    Put(helper.AssignStreams(nodes, 10));
    sources.Start(Seconds(1));
    sources.Stop(Seconds(Number("stop", 1000)));
    for (uint32_t node = 0; node < nodes.GetN(); ++node)
    {
        sources.Get(node)->TraceConnectWithoutContext("Tx", MakeBoundCallback(PutTime, 1.0 * node));
    }
    Simulator::Stop(Seconds(2000));
    Simulator::Run();
    for (uint32_t node = 0; node < nodes.GetN(); ++node)
    {
        Put(DynamicCast<PacketSink>(sinks.Get(node))->GetTotalRx());
    }
    Simulator::Destroy();
}

static void
SetAttributes(ArrivalHelper& helper)
{
    for (const auto& [name, value] : g_attributes)
    {
        helper.SetAttribute(name, StringValue(value));
    }
}

static void
Sending()
{
    Simulate<ArrivalHelper>(SetAttributes);
}

static void
PutFrame(Ptr<const Packet> frame)
{
    Put(Simulator::Now().GetSeconds());
    Put(frame->GetSize());
}

// Writes (time, bytes) for each frame that is handed to a point-to-point link.
static void
Wire()
{
    NodeContainer nodes(2);
    PointToPointHelper link;
    link.SetDeviceAttribute("DataRate", StringValue("1Gbps"));
    link.SetDeviceAttribute("Mtu", UintegerValue(Number("mtu", 1500)));
    link.DisableFlowControl();
    const NetDeviceContainer devices = link.Install(nodes);
    InternetStackHelper().Install(nodes);
    const auto interfaces = Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign(devices);
    ArrivalHelper helper("ns3::UdpSocketFactory", InetSocketAddress(interfaces.GetAddress(1), 9));
    SetAttributes(helper);
    helper.Install(nodes.Get(0)).Start(Seconds(Number("start", 0)));
    helper.AssignStreams(nodes, 10);
    devices.Get(0)->TraceConnectWithoutContext("MacTx", MakeCallback(PutFrame));
    Simulator::Run();
    Simulator::Destroy();
}

// A stock application, told of the variable by a string alone: one packet in each on-time.
static void
OnOff()
{
    Simulate<OnOffHelper>([](OnOffHelper& helper) {
        helper.SetAttribute("OffTime", StringValue(g_words["off"]));
        helper.SetAttribute("OnTime", StringValue("ns3::ConstantRandomVariable[Constant=1]"));
        helper.SetAttribute("DataRate", StringValue("4097bps"));
    });
}

int
main(int count, char* words[])
{
    for (const std::string& word : std::vector<std::string>(words + 1, words + count))
    {
        const size_t equals = word.find('=');
        (std::isupper(word[0]) ? g_attributes : g_words)[word.substr(0, equals)] =
            word.substr(equals + 1);
    }
    if (Number("milliseconds", 0))
    {
        Time::SetResolution(Time::MS);
    }
    RngSeedManager::SetSeed(Number("seed", 1));
    RngSeedManager::SetRun(Number("run", 1));
    const std::map<std::string, void (*)()> cases = {{"", [] { Draw(Variable()); }},
                                                     {"automatic", Automatic},
                                                     {"pairs", Pairs},
                                                     {"apart", Apart},
                                                     {"wire", Wire},
                                                     {"stock", StockOnly},
                                                     {"changes", Changes},
                                                     {"application", Sending},
                                                     {"onoff", OnOff}};
    cases.at(g_words["case"])();
}
