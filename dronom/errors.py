"""Errors meant for users. Each message names the cause and the remedy."""


class DronomError(Exception):
    """A failure that the user can act on; shown without a traceback."""


class UsageError(DronomError, ValueError):
    """A command or function was called with arguments that cannot work."""


class SettingsError(DronomError):
    """The workspace or its settings are missing or invalid."""


class DataError(DronomError, ValueError):
    """Input data is unreadable, ambiguous, implausible or too scarce."""


class SourceError(DronomError):
    """An outside service failed or answered with something unusable."""


class StoreError(DronomError):
    """The database or a file of the workspace cannot be read or written."""


class GateClosedError(DronomError):
    """A live bid was asked for after its day's gate closure."""


class OptimisationError(DronomError):
    """A solver could not produce an optimal nomination."""


class InvalidProblemError(OptimisationError, ValueError):
    """The arguments do not describe a nomination problem."""


def describe(error: BaseException) -> str:
    """Any error in one message. An unexpected one needs its type to make sense."""
    return str(error) if isinstance(error, DronomError) else f"{type(error).__name__}: {error}"
