"""Figures as PNG and PDF files, and as a small picture for the page."""

import hashlib
import io
import pickle
import sys
from pathlib import Path
from types import FunctionType
from typing import Any
from uuid import uuid4

import matplotlib.figure
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.transforms import TransformNode
from PIL import Image

from interbirth.rendering import style

PRINT_DPI = 300


def write_images(figure: matplotlib.figure.Figure, simulated: bool, folder: Path) -> None:
    if simulated:
        figure.suptitle("Simulated data", x=0.995, horizontalalignment="right", color=style.GREY, fontsize=7)
    figure.set_dpi(PRINT_DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image.save(folder / "exhibit.png", dpi=(PRINT_DPI, PRINT_DPI), compress_level=1)
    # The layout is settled. While a figure has an engine for it, each saving draws it twice.
    figure.set_layout_engine(None)
    with PdfPages(folder / "exhibit.pdf", metadata={"CreationDate": None}) as pdf:
        pdf.savefig(figure)
    palette = image.reduce(2).quantize(method=Image.Quantize.FASTOCTREE)
    # Quantising greys the paper slightly.
    palette.putpalette([255 if value > 250 else value for value in palette.getpalette() or []])
    palette.save(folder / "small.png")


def figure_fingerprint(figure: matplotlib.figure.Figure) -> str:
    """Return a hash of a figure's whole state, which takes far less time than drawing it."""
    state = io.BytesIO()
    try:
        _StatePickler(state).dump(figure)
    except (pickle.PicklingError, AttributeError, TypeError, ValueError):
        return uuid4().hex
    return hashlib.sha256(state.getvalue()).hexdigest()


class _StatePickler(pickle.Pickler):
    def persistent_id(self, item: Any) -> str | None:
        # A pickle also records which equal things are one object, and that depends on what ran before.
        if isinstance(item, np.dtype):
            return sys.intern(repr(item))
        return sys.intern(item) if type(item) is str else None

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, FunctionType) and "<" in item.__qualname__:
            cells = [cell.cell_contents for cell in item.__closure__ or ()]
            return tuple, ((item.__module__, item.__code__.co_firstlineno),), (cells, item.__defaults__)
        if isinstance(item, TransformNode):
            # Transforms list one another under their addresses in memory.
            state = {name: value for name, value in vars(item).items() if not isinstance(value, dict)}
            return type(item), (), state
        return NotImplemented
