import inet.queueing.queue.DropTailQueue;
import inet.queueing.server.PacketServer;
import inet.queueing.sink.PassivePacketSink;
import inet.queueing.source.ActivePacketSource;

//
// A queue and its server. Every module is INET's own.
//
network InetQueue
{
    submodules:
        source: ActivePacketSource;
        queue: DropTailQueue;
        server: PacketServer;
        sink: PassivePacketSink;
    connections:
        source.out --> queue.in;
        queue.out --> server.in;
        server.out --> sink.in;
}
