"""Lines, marks and words on Matplotlib's renderers, measured in points from the lower left corner.

Its figures and axes are passed over: they take five times as long, and a large report has dozens of figures.
"""

import io
import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import import_module
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.textpath import TextPath, text_to_path
from matplotlib.transforms import Affine2D, Bbox

from analysis.plots.style import DPI, INK, house_style


@dataclass(frozen=True)
class Look:
    """A line, or with `mfc` an area, or with `marker` a mark at each point. Named as in `MARKS`."""

    mec: str = INK
    mew: float = 0
    dashes: tuple[float, ...] = ()  # in widths of the line
    mfc: str = ""
    marker: str = ""
    ms: float = 0
    label: str = ""


@cache
def _font(size: float, bold: bool) -> FontProperties:
    return FontProperties(size=size, weight="bold" if bold else "normal")


@lru_cache(1024)
def width_of(text: str, size: float) -> float:
    return text_to_path.get_text_width_height_descent(text, _font(size, False), False)[0]


@lru_cache(256)
def _outline(text: str, font: FontProperties) -> Path:
    return TextPath((0, 0), text, prop=font)


class Pen:
    def __init__(self, renderer: Any) -> None:
        self.renderer, self.scale = renderer, renderer.points_to_pixels(1)

    def draw(self, look: Look, points: Any, within: Bbox | None = None) -> None:
        path, scaled, ink = Path(points), Affine2D().scale(self.scale), self.renderer.new_gc()
        ink.set_foreground(look.mec)
        ink.set_linewidth(look.mew)
        ink.set_dashes(0, [look.mew * each for each in look.dashes] or None)
        ink.set_clip_rectangle(within and within.transformed(scaled))
        fill = to_rgba(look.mfc) if look.mfc else None
        if look.marker:
            shape = MarkerStyle(look.marker)
            sized = shape.get_transform() + Affine2D().scale(look.ms * self.scale)
            self.renderer.draw_markers(ink, shape.get_path(), sized, path, scaled, fill)
        else:
            self.renderer.draw_path(ink, path, scaled, fill)

    def write(
        self, text: str, x: float, y: float, size: float, *, at: float = 0.5, colour: str = INK, **how: bool
    ) -> None:
        """(x, y) is on the baseline, `at` that share of its length. It may be `bold` or run `upward`."""
        back, upward, ink = at and at * width_of(text, size), how.get("upward", False), self.renderer.new_gc()
        x, y = (x - back * (not upward)) * self.scale, (y - back * upward) * self.scale
        font = _font(size, how.get("bold", False))
        if self.scale == 1:
            ink.set_foreground(colour)
            y = self.renderer.get_canvas_width_height()[1] - y if self.renderer.flipy() else y
            self.renderer.draw_text(ink, x, y, text, font, 90 * upward)
        elif text:  # in pixels, which Matplotlib would work out anew for each letter
            ink.set_linewidth(0)
            ink.set_snap(False)
            placed = Affine2D().scale(self.scale).rotate_deg(90 * upward).translate(x, y)
            self.renderer.draw_path(ink, _outline(text, font), placed, to_rgba(colour))


def render(paint: Callable[[Pen], None], width: float, height: float, format: str) -> bytes:
    """No format holds a date."""
    backend = import_module(f"matplotlib.backends.backend_{'agg' if format == 'png' else format}")
    text, file = io.StringIO(), io.BytesIO()
    with house_style():
        if format == "png":
            renderer = backend.RendererAgg(round(width * DPI / 72), round(height * DPI / 72), DPI)
        elif format == "svg":
            unsaid = dict.fromkeys(("Date", "Creator", "Format", "Type"))
            renderer = backend.RendererSVG(width, height, text, metadata=unsaid)
        else:
            document = backend.PdfFile(file, dict.fromkeys(("CreationDate", "Creator", "Producer")))
            document.newPage(width / 72, height / 72)
            renderer = backend.RendererPdf(document, DPI, height / 72, width / 72)
        pen = Pen(renderer)
        pen.draw(Look(mfc="white"), [(-1, -1), (width + 1, -1), (width + 1, height + 1), (-1, height + 1)])
        paint(pen)
        if format == "png":
            return _png(np.asarray(renderer.buffer_rgba()))
        renderer.finalize()
        if format == "pdf":
            document.finalize()
    return file.getvalue() or text.getvalue().encode()


def _png(pixels: np.ndarray) -> bytes:
    """Each row as its difference from the one above. Pillow tries every filter, in thrice the time."""
    height, width, _ = pixels.shape
    rows, filtered = pixels.reshape(height, -1), np.full((height, 1 + 4 * width), 2, np.uint8)
    filtered[0, 1:], filtered[1:, 1:] = rows[0], rows[1:] - rows[:-1]
    chunks = [
        b"IHDR" + struct.pack(">2I5B", width, height, 8, 6, 0, 0, 0),
        b"pHYs" + struct.pack(">2IB", *[round(DPI / 0.0254)] * 2, 1),
        b"IDAT" + zlib.compress(filtered.data, 1),
        b"IEND",
    ]
    framed = (
        struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each)) for each in chunks
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
