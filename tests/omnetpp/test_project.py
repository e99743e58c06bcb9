"""`build omnetpp --project`, in a project that the real opp_makemake builds."""

import shutil
import subprocess

from tests.omnetpp.harness import Results, write_network
from tests.support import run_command

COUNTER = """#include <omnetpp.h>
class Counter : public omnetpp::cSimpleModule {
    int count = 0;
    void handleMessage(omnetpp::cMessage *message) override { count++; delete message; }
    void finish() override { recordScalar("count", count); }
};
Define_Module(Counter);
"""
NETWORK = """simple Counter { gates: input in; }
simple Source extends ArrivalProcess { limit = 7; }
network Own { submodules: source: Source; counter: Counter;
              connections: source.out --> counter.in; }"""


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_project_needs_one_step_and_no_options(tmp_path, model):
    project = tmp_path / "own"
    (project / "src").mkdir(parents=True)
    (project / "src" / "Counter.cc").write_text(COUNTER)
    shutil.copy(tmp_path / "model.xml", project)
    write_network(project, 'network = Own\n**.model = xmldoc("model.xml")', NETWORK)
    run(project / "src", "opp_makemake", "--deep", "-o", "own")
    run(project / "src", "make", "MODE=release")

    done = run_command("build", "omnetpp", "--project", project, timeout=900)
    assert done.returncode == 0, done.stderr
    ned_folders = (project / ".nedfolders").read_text().split()
    assert (project / ned_folders[-1] / "arrivalbridge" / "ArrivalProcess.ned").is_file()

    # The first run is the one of a terminal. The second has the NED path that the IDE passes,
    # and a makefile that was generated anew, as the IDE does.
    for options in ([], ["-n", ":".join(ned_folders)]):
        run(project / "src", "make", "MODE=release")
        run(project, "src/own", "-u", "Cmdenv", *options)
        assert Results(project / "results" / "0").scalar("Own.counter", "count") == 7
        shutil.rmtree(project / "results")
        run(project / "src", "opp_makemake", "-f", "--deep", "-o", "own")
