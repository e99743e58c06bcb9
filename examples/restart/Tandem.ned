import arrivalbridge.ArrivalProcess;
import arrivalbridge.Server;
import arrivalbridge.Sink;

//
// Two queues in a row, as in Görg (1997), section 8.7.2.
//
network Tandem
{
    submodules:
        arrivalProcess: ArrivalProcess;
        first: Server;
        second: Server;
        sink: Sink;
    connections:
        arrivalProcess.out --> first.in;
        first.out --> second.in;
        second.out --> sink.in;
}
