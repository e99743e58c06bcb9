#ifndef ARRIVAL_HELPER_H
#define ARRIVAL_HELPER_H

#include "ns3/application-container.h"
#include "ns3/arrival-application.h"
#include "ns3/node-container.h"
#include "ns3/object-factory.h"

#include <string>

namespace ns3
{

/** Installs ArrivalApplications, as OnOffHelper installs its own. */
class ArrivalHelper
{
  public:
    /** `protocol` names a socket factory, such as "ns3::UdpSocketFactory". */
    ArrivalHelper(const std::string& protocol, const Address& remote);

    /** Sets an attribute of the applications to come, such as Model or PacketSize. */
    void SetAttribute(const std::string& name, const AttributeValue& value);

    /** One application on each node. A single node or a node's name serves as well. */
    ApplicationContainer Install(const NodeContainer& nodes) const;
    ApplicationContainer Install(Ptr<Node> node) const;
    ApplicationContainer Install(const std::string& nodeName) const;

    /** Numbers the streams of the nodes' ArrivalApplications from `stream`; returns their count. */
    int64_t AssignStreams(const NodeContainer& nodes, int64_t stream) const;

  private:
    ObjectFactory m_factory;
};

} // namespace ns3

#endif
