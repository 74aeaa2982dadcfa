"""A table as LaTeX that can be submitted: never scaled, and in floats that fit their page."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from xshapebench.scripts.report.render.layout import (
    FRAMES,
    LONGEST_WORD,
    SPREAD,
    Frame,
    Panel,
    panels_of,
)
from xshapebench.scripts.report.render.printed import Entry, Printed, TimeNote, printed
from xshapebench.scripts.report.render.table import Table
from xshapebench.scripts.report.results.marks import BEST, TIED

__all__ = ["as_latex"]

_NEEDS = r"% Needs \usepackage{booktabs,graphicx,tabularx}"
_BEAMER = (
    r"\ifcsname table*\endcsname\else"
    r"\newenvironment{table*}[1][]{\begin{table}}{\end{table}}\fi % Beamer has none"
)
_NEXT_SLIDE = r"\ifdefined\framebreak\framebreak\fi"
_FLUSH = r"\ifdefined\frametitle\else\clearpage\fi"
_MOST_WAITING = 16  # LaTeX stops when too many floats wait for a page
_WRAPPING = r">{\hsize=%.3f\hsize\raggedright\arraybackslash\hangindent=1em}X"
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
_ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    **{chr(ord("α") + i): f"$\\{name}$" for i, name in enumerate(_GREEK.split()) if name != "-"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "±": r"$\pm$",
    "×": r"$\times$",
    "−": "$-$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "†": r"$\dagger$",
    "©": r"\copyright{}",
    "–": "--",
    "\0": "{}",  # parts two hyphens, which would print as a dash
    "\1": r"\allowbreak{}",
}
# What pdfLaTeX prints without a package: these signs, and Latin letters with these accents.
_KNOWN = "ßæÆœŒøØłŁ°²³µ·§‘’“”…—àáâãäåçèéêëìíîïñòóôõöùúûüýÿćčďěğńňőřśşšťůűźżž"
_FACES = {BEST: r"\textbf{%s}", TIED: r"\underline{%s}"}
_FEWEST_ROWS = 3  # of a part that is broken between floats


class _Block(NamedTuple):
    lines: list[str]
    height: float


def as_latex(table: Table, label: str, style: str = "page") -> str:
    """Floats for `style`; or for `prose`, running text that breaks at any column or page."""
    frame, content = FRAMES[style], printed(table)
    if table.prose:
        return "\n".join([_NEEDS, *_prose(content, _caption(table, label), frame)]) + "\n"
    panels = _panels(content, frame)
    lines = _floating(table, label, panels, content, frame)
    if style == "page" and _cost(fewer := _panels(content, SPREAD)) < _cost(panels):
        wide = _floating(table, label, fewer, content, SPREAD)
        narrow = rf"\ifdim\textwidth<{SPREAD.width}pt % for a narrow page; a wide one follows"
        lines = [narrow, *lines, r"\else % for a wide page", *wide, r"\fi"]
    if style == "slide":
        lines.insert(0, _BEAMER)
    return "\n".join([_NEEDS, *lines]) + "\n"


def _caption(table: Table, label: str) -> str:
    return rf"\caption{{{_text(table.heading)}}}\label{{tab:{label}}}"


def _panels(content: Printed, frame: Frame) -> list[tuple[str, Panel]]:
    return [
        (f"{title} (further columns)".strip() if place else title, panel)
        for title, columns in content.parts
        for place, panel in enumerate(panels_of(columns, frame))
    ]


def _cost(panels: list[tuple[str, Panel]]) -> tuple[int, int]:
    return len(panels), sum(panel.turned for _, panel in panels)


def _floating(
    table: Table, label: str, panels: list[tuple[str, Panel]], content: Printed, frame: Frame
) -> list[str]:
    timed = any(s.column.title.startswith("Encode") for _, panel in panels for s in panel.slots)
    timed = timed or any(part.across for part in table.parts)  # a row always has room
    notes = [note for note in content.notes if timed or not isinstance(note.text, TimeNote)]
    # Rows that are spread over a wide page are hard to follow.
    widest = max([frame.width, *(1.15 * panel.natural for _, panel in panels)])
    width = rf"\ifdim\linewidth<{widest:.0f}pt\linewidth\else{widest:.0f}pt\fi"
    continued = rf"{{\small {_text(table.mark)} Table~\ref{{tab:{label}}}, continued.\par}}"
    first = 13 * len(frame.lines(f"Table 10: {table.heading}", 0.75 * frame.width)) + 12
    padding = rf"\dimexpr{frame.padding}pt+(\linewidth-{frame.width}pt)/40\relax"
    lines: list[str] = []
    for place, blocks in enumerate(_floats(panels, notes, frame, first)):
        if place > 0 and frame == FRAMES["slide"]:
            lines.append(_NEXT_SLIDE)
        if place % _MOST_WAITING == _MOST_WAITING - 1:
            lines.append(_FLUSH)
        lines += [
            rf"\begin{{{frame.environment}}}[tp]\centering",
            continued if place else _caption(table, label),
            rf"\begin{{minipage}}{{{width}}}",
            rf"{_type(frame)}\setlength{{\tabcolsep}}{{{padding}}}",
            *(line for block in blocks for line in block.lines),
            r"\end{minipage}",
            rf"\end{{{frame.environment}}}",
        ]
    return lines


def _type(frame: Frame) -> str:
    """A fixed size, so that the table fits whatever the size of the article's text."""
    return rf"\fontsize{{{frame.size}}}{{{frame.leading:g}}}\selectfont\raggedright"


def _floats(
    panels: list[tuple[str, Panel]], notes: list[Entry], frame: Frame, caption: float
) -> Iterator[list[_Block]]:
    """Fill floats in order. A part is broken only if no float could hold it whole."""
    blocks: list[_Block] = []
    room, whole = frame.height - caption, frame.height - 2 * frame.leading
    for title, panel in panels:
        heights, start = panel.row_heights, 0
        head = panel.header_height + frame.leading * (
            1 + len(frame.lines(title, frame.width / 1.2))
        )
        while start < len(heights):
            rest = heights[start:]
            fitting = sum(head + sum(rest[: n + 1]) <= room for n in range(len(rest)))
            better = head + sum(rest) <= whole or fitting < _FEWEST_ROWS
            if blocks and fitting < len(rest) and better:
                yield blocks
                blocks, room = [], whole
                continue
            if len(rest) - _FEWEST_ROWS < fitting < len(rest):
                fitting = len(rest) - _FEWEST_ROWS
            rows = range(start, start + max(fitting, 1))
            blocks.append(_Block(_tabular(title, panel, rows), head + sum(rest[: len(rows)])))
            room, start = room - blocks[-1].height, rows.stop
    room += 0.06 * frame.height  # the margin for error, spent to keep notes with their table
    for block in _notes(notes, frame):
        if blocks and block.height > room:
            yield blocks
            blocks, room = [], whole
        blocks.append(block)
        room -= block.height
    yield blocks


def _notes(notes: list[Entry], frame: Frame) -> Iterator[_Block]:
    """Footnotes come first, since cells point to them. Short notes share a paragraph."""
    paragraphs: list[list[Entry]] = []
    for _, kind in groupby(sorted(notes, key=lambda n: not n.sign), lambda n: bool(n.sign)):
        paragraphs.append([])
        for note in kind:
            if sum(len(other.text) for other in paragraphs[-1]) > frame.height:
                paragraphs.append([])
            if note.text:
                paragraphs[-1].append(note)
    for paragraph in filter(None, paragraphs):
        lines = frame.lines("  ".join(note.text for note in paragraph), frame.width)
        texts = [_sign(note) + _text(note.text) for note in paragraph]
        yield _Block([r"\par\smallskip", *texts], frame.leading * len(lines) + 4)


def _tabular(title: str, panel: Panel, rows: range) -> list[str]:
    shares = panel.shares
    kinds = [
        _WRAPPING % (shares[i] * len(shares)) if i in shares else "r" if s.column.numeric else "l"
        for i, s in enumerate(panel.slots)
    ]
    lines = [
        rf"\par\medskip\textbf{{{_text(title)}}}\par\smallskip" if title else r"\par\medskip",
        rf"\begin{{tabularx}}{{\linewidth}}{{@{{}}{''.join(kinds)}@{{}}}}",
        r"\toprule",
        *_header(panel),
        r"\midrule",
    ]
    for row in rows:
        entries = [slot.column.entries[row] for slot in panel.slots]
        if any(entry.standing == "summary" for entry in entries):
            if not any(entry.text for entry in entries[panel.keys :]):
                continue
            lines.append(r"\midrule")
        lines.append(" & ".join(map(_cell, entries)) + r" \\")
    return [*lines, r"\bottomrule", r"\end{tabularx}"]


def _header(panel: Panel) -> list[str]:
    above, rules, place = [], "", 1
    for spanner, found in groupby(slot.spanner for slot in panel.slots):
        count = len(list(found))
        above.append(rf"\multicolumn{{{count}}}{{c}}{{{_text(spanner)}}}")
        if spanner:
            rules += rf"\cmidrule(l){{{place}-{place + count - 1}}}"
        place += count
    cells = []
    for place, slot in enumerate(panel.slots):
        turned = panel.turned and place >= panel.keys
        cell = r"\\".join(map(_text, slot.header))
        if len(slot.header) > 1:
            side = "r" if slot.column.numeric and not turned else "l"
            cell = rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{cell}\end{{tabular}}"
        cells.append(rf"\rotatebox{{90}}{{{cell}}}" if turned else cell)
    titles = " & ".join(cells) + r" \\"
    return [" & ".join(above) + rf" \\{rules}", titles] if rules else [titles]


def _prose(content: Printed, caption: str, frame: Frame) -> list[str]:
    """Each row's first cell beside its last but one, the verdict, and the others below them."""
    lines = [
        r"\par\begingroup\expandafter\def\csname @captype\endcsname{table}",
        rf"\noindent\parbox{{\linewidth}}{{{caption}}}\par\nobreak",
        _type(frame) + r"\setlength{\parskip}{0pt}",
    ]
    for title, columns in content.parts:
        lines.append(rf"\par\bigskip\textbf{{{_text(title)}}}\par\nobreak")
        for row in zip(*(column.entries for column in columns), strict=True):
            others = [
                rf"\textit{{{_text(column.title)}:}} {_cell(entry).removesuffix('.')}."
                for place, (column, entry) in enumerate(zip(columns, row, strict=True))
                if entry.text and place not in (0, len(row) - 2)
            ]
            lines += [
                r"\smallskip\hrule\nobreak\smallskip",
                rf"\parbox[t]{{.68\linewidth}}{{\raggedright {_cell(row[0])}\strut}}\hfill",
                rf"\parbox[t]{{.28\linewidth}}{{\raggedleft\bfseries {_cell(row[-2])}\strut}}",
                r"\par\nobreak\smallskip",
                " ".join(others) + r"\par",
            ]
    lines.append(r"\smallskip\hrule\medskip")
    lines += [_sign(note) + _text(note.text) + r"\par" for note in content.notes]
    return [*lines, r"\endgroup\bigskip"]


def _cell(entry: Entry) -> str:
    if not entry.number:
        return _text(entry.text) + _sign(entry)
    value = _FACES.get(entry.standing, "%s") % _text(entry.text.replace("-", "−"))
    half = _text(f"±{entry.half}") if entry.half else ""
    return _sign(entry) + value + half  # after it, the sign would push the digits out of line


def _sign(entry: Entry) -> str:
    return rf"\textsuperscript{{{_text(entry.sign)}}}" if entry.sign else ""


def _text(text: str) -> str:
    """Any text, as one line that prints as it is. A letter that pdfLaTeX lacks gets its number."""
    text = re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", unicodedata.normalize("NFC", text)).strip()
    text = "".join(
        c if c.isascii() or c in _ESCAPES or c in _KNOWN + _KNOWN.upper() else f"\1(U+{ord(c):04X})"
        for c in text
    )
    text = re.sub(rf"[^\s\x01-]{{{LONGEST_WORD + 4},}}", _breakable, text)
    return "".join(_ESCAPES.get(c, c) for c in re.sub("-(?=-)", "-\0", text))


def _breakable(word: re.Match[str]) -> str:
    """A long name may break after an underscore, or wherever it must."""
    return "\1".join(re.findall(r"[^_]{1,10}_*|_+", word[0]))
