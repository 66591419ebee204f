"""What the package raises and warns with."""

import inspect
import warnings


class MssvaeError(RuntimeError):
    """A program or the service failed. The message is its own, and says where and what to do."""


class ServiceError(MssvaeError):
    """A call of the service failed. `status` is the name of the gRPC code, such as UNAUTHENTICATED."""

    def __init__(self, message: str, status: str = "UNKNOWN") -> None:
        super().__init__(message)
        self.status = status


class MssvaeWarning(UserWarning):
    """Something was dropped, assumed or doubted."""


# Python would show a text only once, and a second cohort's warning matters as much. The user's own filters come first.
warnings.simplefilter("always", MssvaeWarning, append=True)


def warn(message: str) -> None:
    """Warns at the user's line, however deep in the package the reason was found."""
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level += 1
        frame = frame.f_back
    warnings.warn(message, MssvaeWarning, stacklevel=level)
