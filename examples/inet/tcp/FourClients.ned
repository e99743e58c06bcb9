import inet.networklayer.configurator.ipv4.Ipv4NetworkConfigurator;
import inet.node.inet.Router;
import inet.node.inet.StandardHost;

//
// After the second example of Kriege and Buchholz (2011): four clients reach a server through
// three routers. The replies queue at the server, and again before each client's slow link.
//
network FourClients
{
    submodules:
        configurator: Ipv4NetworkConfigurator;
        client[4]: StandardHost;
        router[3]: Router;
        server: StandardHost;
    connections:
        for i = 0..3 {
            client[i].pppg++ <--> { datarate = 1Mbps; delay = 100us; } <--> router[0].pppg++;
        }
        for i = 0..1 {
            router[i].pppg++ <--> { datarate = 100Mbps; delay = 1ms; } <--> router[i+1].pppg++;
        }
        router[2].pppg++ <--> { datarate = 3Mbps; delay = 100us; } <--> server.pppg++;
}
