"""`arrival-bridge doctor`."""

from bridge.cli.console import Json, print_json
from bridge.cli.simulator_options import OmnetppFolder


def command(omnetpp: OmnetppFolder = None, json: Json = False) -> None:
    """Say which tools were found, and how to get those that are missing.

    Example: arrival-bridge doctor
    """
    from bridge.simulators.survey import survey

    findings = survey(omnetpp)
    if json:
        print_json({finding.name: finding.found for finding in findings})
        return
    width = max(len(finding.name) for finding in findings)
    for name, found, purpose, remedy in findings:
        print(f"{name:{width}}  {found or f'missing. It is needed {purpose}: {remedy}'}")
