"""What the package raises and warns. A message names the place, the cause and the remedy."""

from collections.abc import Iterable


class BridgeError(Exception):
    """Bad input, or a request that cannot be met. The command prints it and exits with 2."""


class ModelError(BridgeError):
    """A model or a model file is not valid, or lacks the statistic that was asked for."""


class ExpressionError(BridgeError):
    """A transform is not an expression of the supported NED subset."""


class TraceError(BridgeError):
    """A trace cannot be read, or can be read in more than one way.

    `choices` holds the readings that the message offers, each as keywords for `read_trace`.
    """

    def __init__(self, *message: object, choices: Iterable[dict[str, object]] = ()) -> None:
        super().__init__(*message)
        self.choices = list(choices)


class FitError(BridgeError):
    """No model of the family can be fitted to the trace."""


class AnalysisError(BridgeError):
    """A queue, an estimate or an evaluation cannot be computed from what was given."""


class ServerError(BridgeError):
    """The server cannot be started or reached, or refused a request."""


class BuildError(BridgeError):
    """A library or a simulator adapter cannot be compiled."""


class WorkflowError(BridgeError):
    """A workflow or a file of outside tools is not valid, or some of its nodes failed."""


class BridgeWarning(UserWarning):
    """The result stands, with a caveat. The command prints it on stderr."""
