import inet.networklayer.configurator.ipv4.Ipv4NetworkConfigurator;
import inet.node.inet.StandardHost;

//
// One sender on one point-to-point link. Packets wait in sender.ppp[0].queue.
//
network Link
{
    parameters:
        double bitrate @unit(bps);
    submodules:
        configurator: Ipv4NetworkConfigurator;
        sender: StandardHost;
        receiver: StandardHost;
    connections:
        sender.pppg++ <--> { datarate = parent.bitrate; } <--> receiver.pppg++;
}
