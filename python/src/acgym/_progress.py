"""A line on standard error that says how far long work has come."""

import sys
import time


class Line:
    """Unless told, it shows on a terminal or in a notebook, and only after the first second."""

    def __init__(self, wanted: bool | None) -> None:
        watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._wanted = watched if wanted is None else wanted
        self._due = time.monotonic() + (0 if wanted else 1)
        self._shown, self._text = bool(wanted), ""

    def show(self, text: str) -> None:
        self._text = text.ljust(len(self._text))
        if self._wanted and time.monotonic() >= self._due:
            self._due, self._shown = time.monotonic() + 0.25, True
            print(f"\r{self._text}", end="", file=sys.stderr, flush=True)

    def tell(self, sentence: str) -> None:
        """Write a line that stays, before any is shown."""
        if self._wanted:
            print(sentence, file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._shown and self._text:
            print(f"\r{self._text}", file=sys.stderr, flush=True)


class Progress:
    """A line that counts finished rows."""

    def __init__(self, rows: int, wanted: bool | None) -> None:
        self._rows, self._line = rows, Line(wanted)

    def update(self, finished: int, lasting: str | None) -> None:
        self._line.show(self._count(finished) + (f"; {lasting}" if lasting else ""))

    def close(self, finished: int) -> None:
        self._line.show(self._count(finished))
        self._line.close()

    def _count(self, finished: int) -> str:
        return f"{finished} of {self._rows} rows searched"
