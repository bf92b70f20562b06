"""Figures as PNG and PDF files, and as a small picture for the page."""

import base64
import io
import warnings
from pathlib import Path

import matplotlib.figure
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from PIL import Image

from interbirth.files import whole_file
from interbirth.rendering import style
from interbirth.rendering.exhibits import Figure
from interbirth.rendering.export.fonts import use_fonts
from interbirth.rendering.export.saved import Picture

PRINT_DPI = 300


def write_images(exhibit: Figure, simulated: bool, stem: Path) -> Picture:
    lacking = use_fonts(exhibit.figure)
    with warnings.catch_warnings():
        if lacking:
            # Ours names the font to install.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        small = _write(exhibit.figure, simulated, stem)
    return Picture(exhibit.title, list(exhibit.notes), lacking, small, *exhibit.figure.get_size_inches())


def _write(figure: matplotlib.figure.Figure, simulated: bool, stem: Path) -> str:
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
    return base64.b64encode(small.getvalue()).decode()
