"""A λ-calculus normalizer that keeps sharing.

>>> import lamnorm
>>> lamnorm.normalize("2 2") == lamnorm.normalize("4")
True
"""

from . import _native, bench
from .codec import decode, decode_boolean, decode_list, decode_numeral, decode_pair, encode
from .engine import Engine, Library, Stats, check, convertible, normalize
from .errors import (
    CancelledError,
    LamnormError,
    LimitError,
    MemoryLimitError,
    ReadError,
    SourceError,
    StepLimitError,
    TimeLimitError,
    TooLargeError,
    TypeCheckError,
)
from .limits import Limits
from .results import Checked, Cost, Profile, Progress, Steps
from .term import Term, free, lam, var
from .view import App, Builtin, Free, Lam, Var
from .warning import ReadWarning

__version__ = _native.VERSION

__all__ = [
    "App",
    "Builtin",
    "CancelledError",
    "Checked",
    "Cost",
    "Engine",
    "Free",
    "Lam",
    "LamnormError",
    "Library",
    "LimitError",
    "Limits",
    "MemoryLimitError",
    "Profile",
    "Progress",
    "ReadError",
    "ReadWarning",
    "SourceError",
    "Stats",
    "StepLimitError",
    "Steps",
    "Term",
    "TimeLimitError",
    "TooLargeError",
    "TypeCheckError",
    "Var",
    "bench",
    "check",
    "convertible",
    "decode",
    "decode_boolean",
    "decode_list",
    "decode_numeral",
    "decode_pair",
    "encode",
    "free",
    "lam",
    "normalize",
    "var",
]
