"""The errors that a user can cause, and can cure."""

from __future__ import annotations


class MyoflashError(Exception):
    """Bad input or a missing tool. `cause` names the place and the fault, `cure` what to do."""

    exit_status = 2

    def __init__(self, cause: str, cure: str = "") -> None:
        super().__init__(cause, cure)
        self.cause = cause
        self.cure = cure

    def __str__(self) -> str:
        return f"{self.cause}\n{self.cure}" if self.cure else self.cause


class CheckFailed(MyoflashError):
    """The input was good, but a check on the result did not pass."""

    exit_status = 1
