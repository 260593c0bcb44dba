"""One self-contained HTML page. Every text is escaped, so a name from a user's file stays text."""

import base64
import io
from collections.abc import Iterable, Mapping, Sequence
from html import escape

from matplotlib.figure import Figure

from qukf_ros._core.arrays import Array, Mask
from qukf_ros._reports.plots import Clock, Span, plots_html

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2530; background: #fff; max-width: 68rem; margin: 0 auto;
  padding: 1rem; }
h1 { margin-bottom: 0; overflow-wrap: anywhere; line-height: 1.2; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #d5dae0; }
p, li { max-width: 48rem; overflow-wrap: anywhere; }
.table { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: .9rem; }
th, td { padding: .25rem .55rem; text-align: right; white-space: nowrap; }
th { white-space: normal; }
th:first-child, td:first-child { text-align: left; white-space: normal; min-width: 9rem; }
tbody tr:nth-child(odd) { background: #f2f4f7; }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(24rem, 100%), 1fr)); gap: 1rem;
  align-items: start; }
img { width: 100%; }
canvas { width: 100%; height: 11rem; display: block; cursor: crosshair; touch-action: pan-y; }
#pointer { position: sticky; top: 0; background: #fff; font-size: .9rem; overflow-wrap: anywhere; }
"""


class Page:
    """Add parts in order, then take ``html``."""

    def __init__(self, title: str) -> None:
        self._title = escape(title)
        self._parts = [f"<h1>{self._title}</h1>"]

    def heading(self, text: str) -> None:
        """A section's title."""
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def text(self, text: str) -> None:
        """A paragraph."""
        self._parts.append(f"<p>{escape(text)}</p>")

    def items(self, lines: Iterable[str]) -> None:
        """A list."""
        self._parts.append("<ul>" + "".join(f"<li>{escape(line)}</li>" for line in lines) + "</ul>")

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        """A table, which scrolls sideways on a narrow screen."""
        head = "".join(f"<th>{escape(cell)}</th>" for cell in header)
        body = "".join("<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in rows)
        self._parts.append(f'<div class="table"><table><thead><tr>{head}</thead><tbody>{body}</tbody></table></div>')

    def figures(self, *figures: Figure) -> None:
        """Figures side by side, or one below the other on a narrow screen. Each one's label is its alt text."""
        self._parts.append('<div class="figures">' + "".join(map(_image, figures)) + "</div>")

    def plots(
        self, clock: Clock, panels: Mapping[str, Mapping[str, Array]], spans: Sequence[Span], usual: Mask
    ) -> None:
        """The page's time plots; see ``plots_html``."""
        self._parts.append(plots_html(clock, panels, spans, usual))

    def html(self) -> str:
        """The whole document."""
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{self._title}</title><style>{_STYLE}</style></head><body>\n"
            + "\n".join(self._parts)
            + "\n</body></html>\n"
        )


def png(figure: Figure, dpi: int = 170) -> io.BytesIO:
    """A figure as a PNG file in memory."""
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=dpi, metadata={"Software": None})
    picture.seek(0)
    return picture


def _image(figure: Figure) -> str:
    data = base64.b64encode(png(figure).getvalue()).decode()
    return f'<img alt="{escape(str(figure.get_label()))}" src="data:image/png;base64,{data}">'
