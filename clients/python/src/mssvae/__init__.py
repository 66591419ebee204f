"""Gene programs that groups of samples share, and those of one group. Start with `fit`, `load` or `Client`."""

from ._errors import MssvaeError, MssvaeWarning, ServiceError
from ._model import Model, fit, load
from ._report import Report
from ._service import Client
from ._validation import Validation

__all__ = [
    "Client",
    "Model",
    "MssvaeError",
    "MssvaeWarning",
    "Report",
    "ServiceError",
    "Validation",
    "fit",
    "load",
]
