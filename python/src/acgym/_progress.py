"""A line on standard error that counts finished rows."""

import sys
import time


class Progress:
    """Unless told, it shows on a terminal or in a notebook, and only after the first second."""

    def __init__(self, rows: int, wanted: bool | None) -> None:
        watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._rows, self._wanted = rows, watched if wanted is None else wanted
        self._due = time.monotonic() + (0 if wanted else 1)
        self._shown = bool(wanted)

    def update(self, finished: int) -> None:
        if self._wanted and time.monotonic() >= self._due:
            self._due, self._shown = time.monotonic() + 0.25, True
            self._write(finished, "")

    def close(self, finished: int) -> None:
        if self._shown:
            self._write(finished, "\n")

    def _write(self, finished: int, end: str) -> None:
        print(f"\r{finished} of {self._rows} rows searched", end=end, file=sys.stderr, flush=True)
