package arrivalbridge;

//
// The first example of Kriege and Buchholz (2011): a source, a finite queue and a sink.
// An ini file may call it plain `Example1`, unless it has a network of that name itself.
//
network Example1
{
    submodules:
        arrivalProcess: ArrivalProcess { @display("p=60,60"); }
        server: Server { @display("p=180,60"); }
        sink: Sink { @display("p=300,60"); }
    connections:
        arrivalProcess.out --> server.in;
        server.out --> sink.in;
}
