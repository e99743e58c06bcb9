#include "arrival-helper.h"

#include "ns3/string.h"

namespace ns3
{

ArrivalHelper::ArrivalHelper(const std::string& protocol, const Address& remote)
{
    m_factory.SetTypeId(ArrivalApplication::GetTypeId());
    m_factory.Set("Protocol", StringValue(protocol));
    m_factory.Set("Remote", AddressValue(remote));
}

void
ArrivalHelper::SetAttribute(const std::string& name, const AttributeValue& value)
{
    m_factory.Set(name, value);
}

ApplicationContainer
ArrivalHelper::Install(const NodeContainer& nodes) const
{
    ApplicationContainer applications;
    for (auto node = nodes.Begin(); node != nodes.End(); ++node)
    {
        auto application = m_factory.Create<ArrivalApplication>();
        (*node)->AddApplication(application);
        applications.Add(application);
    }
    return applications;
}

ApplicationContainer
ArrivalHelper::Install(Ptr<Node> node) const
{
    return Install(NodeContainer(node));
}

ApplicationContainer
ArrivalHelper::Install(const std::string& nodeName) const
{
    return Install(NodeContainer(nodeName));
}

int64_t
ArrivalHelper::AssignStreams(const NodeContainer& nodes, int64_t stream) const
{
    int64_t taken = 0;
    for (auto node = nodes.Begin(); node != nodes.End(); ++node)
    {
        for (uint32_t index = 0; index < (*node)->GetNApplications(); ++index)
        {
            if (auto application = DynamicCast<ArrivalApplication>((*node)->GetApplication(index)))
            {
                taken += application->AssignStreams(stream + taken);
            }
        }
    }
    return taken;
}

} // namespace ns3
