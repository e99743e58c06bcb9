import inet.networklayer.configurator.ipv4.Ipv4NetworkConfigurator;
import inet.node.inet.Router;
import inet.node.inet.StandardHost;

//
// Senders that share one slow link to a receiver. Every module is INET's own.
//
network Udp
{
    parameters:
        int senders = default(3);
    submodules:
        configurator: Ipv4NetworkConfigurator;
        sender[senders]: StandardHost;
        router: Router;
        receiver: StandardHost;
    connections:
        // The first link makes ppp[0] the router's bottleneck.
        router.pppg++ <--> { datarate = 3Mbps; delay = 1ms; } <--> receiver.pppg++;
        for i = 0..senders-1 {
            sender[i].pppg++ <--> { datarate = 100Mbps; delay = 10us; } <--> router.pppg++;
        }
}
