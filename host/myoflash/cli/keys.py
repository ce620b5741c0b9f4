"""Single key presses, without waiting and without Enter."""

from __future__ import annotations

import os
import select
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def key_presses() -> Iterator[Callable[[], str]]:
    """Gives a function that returns the next key, or "". Without a terminal there are none."""
    if not (sys.stdin and sys.stdin.isatty()):
        yield lambda: ""
    elif sys.platform == "win32":
        import msvcrt

        yield lambda: msvcrt.getwch() if msvcrt.kbhit() else ""
    else:
        import termios
        import tty

        terminal = sys.stdin.fileno()

        def next_key() -> str:
            ready = select.select([terminal], [], [], 0)[0]
            return os.read(terminal, 1).decode("latin-1") if ready else ""

        before = termios.tcgetattr(terminal)
        try:
            tty.setcbreak(terminal)
            yield next_key
        finally:
            termios.tcsetattr(terminal, termios.TCSAFLUSH, before)
