"""One self-contained HTML page. Every text is escaped, so a name from a user's file stays text."""

import base64
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from qukf_ros._core.arrays import Array, Mask
from qukf_ros._reports.plots import Clock, Span, plots_html

_SAVE = (
    "const image = this.closest('figure').firstChild; "
    "Object.assign(document.createElement('a'), {href: image.src, download: image.alt + '.png'}).click()"
)
_WORD = re.compile(r"[^\W\d_]{3}")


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

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[str]], spans: Sequence[tuple[float, float]] = ()
    ) -> None:
        """A table, which scrolls sideways on a narrow screen. A click on a row zooms the plots to its span."""
        lines = [header, *rows]
        wordy = [any(_WORD.search(cell) for cell in column[1:]) for column in zip(*lines, strict=True)]
        kinds = [' class="words"' if words else "" for words in wordy]
        zooms = [f' tabindex="0" data-span="{start:.3f} {end:.3f}"' for start, end in spans] or [""] * len(lines[1:])

        def cells(tag: str, line: Sequence[str]) -> str:
            parts = zip(kinds, header, line, strict=True)
            return "".join(
                f'<{tag}{kind} data-name="{escape(name)}">{escape(cell)}</{tag}>' for kind, name, cell in parts
            )

        body = "".join(f"<tr{zoom}>{cells('td', line)}</tr>" for zoom, line in zip(zooms, lines[1:], strict=True))
        table = f"<table><thead><tr>{cells('th', header)}</thead><tbody>{body}</tbody></table>"
        self._parts.append(f'<div class="{"table cards" if spans else "table"}">{table}</div>')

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
        style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{self._title}</title><style>{style}</style></head><body>\n"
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
    return (
        f'<figure><img alt="{escape(str(figure.get_label()))}" src="data:image/png;base64,{data}">'
        f'<figcaption><button onclick="{_SAVE}">Save as PNG</button></figcaption></figure>'
    )
