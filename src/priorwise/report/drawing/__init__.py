"""Charts and diagrams as matplotlib figures, and those as SVG and PNG. Leaves no global state."""

import io
import re
from typing import TYPE_CHECKING

from priorwise.report.chart import Chart
from priorwise.report.diagram import Diagram, TreeSheet
from priorwise.report.drawing.charts import draw_chart
from priorwise.report.drawing.style import PAGE_WIDTH, house_style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PNG_DOTS_PER_INCH = 200
# Verdana is as wide as DejaVu Sans, with which the text was measured, and far more common.
_SVG_STYLE = "text{font-family:'DejaVu Sans',Verdana,sans-serif}"
_FONT_FAMILY = re.compile(r'(<text style="[^"]*?)font-family: [^;"]*(?:; )?')
_LONG_DECIMALS = re.compile(r"(\.\d\d)\d+")
_PATH_DATA = re.compile(r'(?<=<path d=")[^"]*')


def draw(picture: Chart | Diagram, width: float = PAGE_WIDTH) -> "Figure":
    """`width` is in points. A diagram takes the width that it needs."""
    with house_style():
        if isinstance(picture, Chart):
            return draw_chart(picture, width)
        if isinstance(picture, TreeSheet):
            from priorwise.report.drawing.fault_tree import draw_tree

            return draw_tree(picture)
        from priorwise.report.drawing.block_diagram import draw_blocks

        return draw_blocks(picture)


def as_svg(figure: "Figure") -> bytes:
    from matplotlib.backends.backend_svg import FigureCanvasSVG

    stream = io.StringIO()
    with house_style():
        no_metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        FigureCanvasSVG(figure).print_svg(stream, metadata=no_metadata)  # type: ignore[no-untyped-call]
    text = stream.getvalue()
    text = _FONT_FAMILY.sub(r"\1", text[text.index("<svg") :])
    text = _PATH_DATA.sub(lambda path: " ".join(_LONG_DECIMALS.sub(r"\1", path[0]).split()), text)
    return text.replace("</style>", f"{_SVG_STYLE}</style>", 1).encode()


def as_png(figure: "Figure") -> bytes:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    figure.set_dpi(_PNG_DOTS_PER_INCH)
    canvas = FigureCanvasAgg(figure)
    with house_style():
        pixels, size = canvas.print_to_buffer()  # type: ignore[no-untyped-call]
    # 256 colours are plenty, and make a third of the bytes. Their average of white is not white.
    image = Image.frombuffer("RGBA", size, pixels).convert("RGB")
    image = image.quantize(method=Image.Quantize.FASTOCTREE)
    image.putpalette([255 if level > 252 else level for level in image.getpalette() or ()])
    stream = io.BytesIO()
    image.save(stream, "png", dpi=(_PNG_DOTS_PER_INCH,) * 2)
    return stream.getvalue()
