"""Relators as rings of beads, in an array of pixels."""

import numpy as np
from numpy.typing import NDArray

_HEIGHT, _WIDTH = 320, 640
# A colour for each generator, as on the page of a proof.
_COLOURS = ["0072b2", "d55e00", "009e73", "cc79a7", "e69f00", "56b4e9", "8c8c8c", "b8a900"]


def picture(relators: NDArray[np.int8]) -> NDArray[np.uint8]:
    """Each padded row is a ring, read clockwise from the top. An inverse is a hollow bead."""
    side = _HEIGHT if len(relators) <= 2 else _HEIGHT // 2
    frame = np.full((_HEIGHT, _WIDTH, 3), 255, np.uint8)
    for index, padded in enumerate(relators):
        top, left = (side * at for at in divmod(index, _WIDTH // side))
        if padded.any():
            _draw_ring(frame[top : top + side, left : left + side], padded[padded != 0])
    return frame


def _draw_ring(square: NDArray[np.uint8], word: NDArray[np.int8]) -> None:
    side, letters = len(square), len(word)
    radius = 0.38 * side
    bead = min(side / 18, 0.95 * np.pi * radius / letters)
    offsets = np.arange(side) - side / 2
    # As complex numbers, with 1 at the top and i on the right.
    pixels = -offsets[:, None] + 1j * offsets[None, :]
    square[abs(abs(pixels) - radius) < 1] = 216
    nearest = np.rint(np.angle(pixels) * letters / (2 * np.pi)).astype(int) % letters
    distance = abs(pixels - radius * np.exp(2j * np.pi * np.arange(letters) / letters)[nearest])
    colours = np.array([list(bytes.fromhex(_COLOURS[abs(letter) - 1])) for letter in word])
    square[distance < bead] = colours[nearest[distance < bead]]
    square[(distance < 0.7 * bead) & (word[nearest] < 0)] = 255
