"""index.html: a self-contained page of thumbnails, with what needs a look first."""

import base64
import io
import os
from collections.abc import Iterator
from html import escape
from pathlib import Path
from urllib.parse import quote

from PIL import Image

from .._text import counted, printable
from .._version import NOTICE, SOFTWARE
from ..bayes.verdict import NEAR_TIE
from ..reading.pictures import opened
from .outcome import Outcome
from .spool import Spool

FILE_NAME = "index.html"
_SIDE = 176
_SECTIONS = {
    "Failed": "Nothing was written for these.",
    "Close calls": f"The runner-up's BCVI is within {NEAR_TIE} of the chosen k's.",
    "Results": "",
}
_HEAD = f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="generator" content="{SOFTWARE}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Segmentation results</title>
<style>
:root {{ color-scheme: light dark; font: 14px/1.4 system-ui, sans-serif }}
body {{ margin: 24px }}
h1, h2 {{ margin: 20px 0 4px }}
p {{ margin: 2px 0 }}
ul {{ display: grid; grid-template-columns: repeat(auto-fill, minmax({_SIDE + 24}px, 1fr));
  gap: 12px; padding: 0; list-style: none }}
li {{ padding: 10px; border: 1px solid #8885; border-radius: 8px; overflow-wrap: anywhere;
  content-visibility: auto; contain-intrinsic-size: auto 260px }}
li.failed {{ grid-column: 1 / -1; border-left: 4px solid #d33; contain-intrinsic-size: auto 40px }}
img {{ display: block; width: 100%; height: {_SIDE}px; margin-bottom: 6px; object-fit: contain;
  background: #000 }}
.quiet {{ opacity: .7 }}
.warning {{ color: #b56a00; font-size: 12px }}
</style>
<h1>Segmentation results</h1>
"""


def thumbnail_of(picture: Path) -> bytes:
    buffer = io.BytesIO()
    with opened(picture) as image:
        image.thumbnail((_SIDE, _SIDE), Image.Resampling.BOX)
        image.convert("RGB").save(buffer, "JPEG", quality=70)
    return buffer.getvalue()


class Gallery:
    def __init__(self) -> None:
        self._cards = {title: Spool[str]() for title in _SECTIONS}

    def add(self, outcome: Outcome) -> None:
        title = "Failed" if outcome.error else "Close calls" if outcome.is_close_call else "Results"
        self._cards[title].append(_card(outcome))

    def pieces(self, summary: str) -> Iterator[bytes]:
        total = counted(sum(map(len, self._cards.values())), "input")
        link = f'<a href="{summary}">{summary}</a>'
        yield f"{_HEAD}<p>{total}. {link} has a row for each.</p>\n".encode()
        for title, cards in self._cards.items():
            if len(cards):
                yield f"<h2>{title} ({len(cards):,})</h2>".encode()
                yield f'<p class="quiet">{_SECTIONS[title]}</p><ul>\n'.encode()
                yield from (card.encode() for card in cards)
                yield b"</ul>\n"
        yield f'<p class="quiet">{SOFTWARE}. {NOTICE}</p>\n</html>\n'.encode()

    def close(self) -> None:
        for cards in self._cards.values():
            cards.close()


def _text(words: str) -> str:
    return escape(printable(words))


def _card(outcome: Outcome) -> str:
    if outcome.error:
        return (
            f'<li class="failed"><b>{_text(outcome.name)}</b><p>{_text(outcome.error)}</p></li>\n'
        )
    source = "data:image/jpeg;base64," + base64.b64encode(outcome.thumbnail).decode()
    target = quote(os.fsencode(outcome.picture))
    lines = [
        f'<a href="./{target}"><img alt="" src="{source}">{_text(outcome.name)}</a>',
        f"<p><b>{outcome.verdict}</b></p>",
    ]
    if outcome.runner_up:
        lines.append(
            f'<p class="quiet">then k = {outcome.runner_up}, BCVI {outcome.runner_up_bcvi:.2f}</p>'
        )
    lines += [f'<p class="warning">{_text(note)}</p>' for note in outcome.warnings]
    return f"<li>{''.join(lines)}</li>\n"
