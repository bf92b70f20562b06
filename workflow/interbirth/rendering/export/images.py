"""Figures as PNG and PDF files, and as a small picture for the page."""

import base64
import io
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from PIL import Image

from interbirth.files import whole_file
from interbirth.rendering import style
from interbirth.rendering.exhibits import Figure

PRINT_DPI = 300


@dataclass(frozen=True)
class Picture:
    title: str
    notes: list[str]
    # A PNG file in base 64.
    small: str
    # In inches.
    width: float
    height: float


def write_images(exhibit: Figure, simulated: bool, stem: Path) -> Picture:
    figure = exhibit.figure
    if simulated:
        figure.suptitle("Simulated data", x=0.995, horizontalalignment="right", color=style.GREY, fontsize=7)
    figure.set_dpi(PRINT_DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    with whole_file(f"{stem}.png") as scratch:
        image.save(scratch, "png", dpi=(PRINT_DPI, PRINT_DPI), compress_level=1)
    # The layout is settled. While a figure has an engine for it, each saving draws it twice.
    figure.set_layout_engine(None)
    with whole_file(f"{stem}.pdf") as scratch, PdfPages(scratch, metadata={"CreationDate": None}) as pdf:
        pdf.savefig(figure)
    palette, small = image.reduce(2).quantize(method=Image.Quantize.FASTOCTREE), io.BytesIO()
    # Quantising greys the paper slightly.
    palette.putpalette([255 if value > 250 else value for value in palette.getpalette() or []])
    palette.save(small, "png")
    text = base64.b64encode(small.getvalue()).decode()
    return Picture(exhibit.title, list(exhibit.notes), text, *figure.get_size_inches())
