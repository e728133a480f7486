"""What biomark raises, and what it warns with."""


class Error(Exception):
    """Input that cannot be analysed.

    Attributes
    ----------
    message
        What is wrong
    hint
        What to do about it
    cause
        The kind of fault, such as "unknown_column" or "separation", for a program to act on
    """

    def __init__(self, message: str, hint: str | None = None, cause: str = "invalid_option") -> None:
        super().__init__(message, hint, cause)
        self.message = message
        self.hint = hint
        self.cause = cause

    def __str__(self) -> str:
        return self.message if self.hint is None else f"{self.message}\n  hint: {self.hint}"


class DataWarning(UserWarning):
    """Something that was done to the data, or that makes a result doubtful."""


Error.__module__ = DataWarning.__module__ = "biomark"
