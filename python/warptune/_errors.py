"""The library's errors and warnings, as Python's."""


class Error(ValueError):
    """The library refused an input or a setting. The message names it and the cause."""


class InputWarning(UserWarning):
    """An input was repaired, skipped or used only in part."""


class DoubtWarning(UserWarning):
    """An alignment may be wrong as a whole."""
