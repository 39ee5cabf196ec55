"""The tables as a LaTeX document, and the references as BibTeX."""

import re
import unicodedata

from nestweb.reports.model import Report
from optimizer.analysis.blocks import Cell, Row, Table
from optimizer.analysis.provenance import references
from optimizer.expressions.characters import GREEK

_COMMANDS = {
    "\\": "textbackslash", "^": "textasciicircum", "~": "textasciitilde",
    "<": "textless", ">": "textgreater", "|": "textbar",
    '"': "textquotedbl", "†": "dag", "°": "textdegree", "€": "texteuro",
}  # fmt: skip
_MATHS = {
    "−": "-", "≤": r"\le", "≥": r"\ge", "±": r"\pm", "×": r"\times", "·": r"\cdot",
    "√": r"\surd", "∞": r"\infty", "²": "^2", "³": "^3",
    "ς": r"\varsigma", "µ": r"\mu", "⚠": r"\triangle\!\!\!\!!\,",
}  # fmt: skip
_LATIN_TWINS = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_ESCAPES = (
    {letter: _LATIN_TWINS.get(letter, f"$\\{name}$") for name, letter in GREEK.items()}
    | {char: f"\\{name}{{}}" for char, name in _COMMANDS.items()}
    | {char: f"${formula}$" for char, formula in _MATHS.items()}
    | {char: f"\\{char}" for char in "&%$#_{}"}
    | {
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "`": "{}'",
        "–": "--",
        "—": "---",
        "“": "``",
        "”": "''",
        "‘": "`",
        "’": "'",
        "…": r"\dots{}",
    }
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0307\u0308\u030a\u030b\u030c\u0327\u0328",
        "`'^~=.\"rHvck",
        strict=True,
    )
)
_MOST_FLOATING_ROWS = 30
_PREAMBLE = r"""\documentclass{article}
% Each table needs booktabs and adjustbox, and a long one longtable.
\usepackage[T1]{fontenc}
\usepackage[margin=2cm]{geometry}
\usepackage{adjustbox,booktabs,longtable}
"""
_CHINESE = r"""\usepackage{iftex}
\ifPDFTeX
  \usepackage{CJKutf8}
  \newcommand{\hanzi}[1]{\begin{CJK}{UTF8}{gbsn}#1\end{CJK}}
\else
  \usepackage{fontspec}
  \newfontfamily\hanzifont{FandolSong-Regular.otf}
  \newcommand{\hanzi}[1]{{\hanzifont #1}}
\fi
"""


def escape(text: str) -> str:
    """What no standard font has is given by its code point, so that the file always compiles."""
    escaped = "".join(map(_character, text))
    return re.sub(r"\}\\hanzi\{", "", escaped) if "\\hanzi" in escaped else escaped


def _character(char: str) -> str:
    if char in _ESCAPES:
        return _ESCAPES[char]
    if char.isspace() or not char.isprintable():
        return " "
    if char.isascii() or char in "ßæÆøØłŁœŒðþ§£":
        return char
    base, *marks = list(unicodedata.normalize("NFKD", char))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    if base != char and (base.isascii() or base in _ESCAPES):
        return "".join(
            _character(part) for part in (base, *marks) if not unicodedata.combining(part)
        )
    return (
        f"\\hanzi{{{char}}}" if char.encode("gb2312", "ignore") else f"{{[}}U+{ord(char):04X}{{]}}"
    )


def _cell(cell: Cell) -> str:
    text = escape(cell.text)
    text = text if cell.words else re.sub("^-(?=\\d)", "$-$", text)
    text = f"\\textbf{{{text}}}" if cell.bold else text
    return (
        text + escape(cell.mark) + f" {{\\footnotesize({escape(cell.remark)})}}" * bool(cell.remark)
    )


def _row(row: Row) -> str:
    label = escape(row.label) + f" {{\\footnotesize({escape(row.origin)})}}" * bool(row.origin)
    marks = ",".join(["caution"] * row.misleading + list(row.notes))
    return (
        " & ".join([label + f"\\textsuperscript{{{marks}}}" * bool(marks), *map(_cell, row.cells)])
        + r" \\"
    )


def _table(table: Table) -> str:
    longest = [
        max(len(row.cells[at].text) for row in table.rows) for at in range(len(table.columns) - 1)
    ]
    kinds = ["r" if numeric else "l" for _, numeric in table.headings]
    kinds[1:] = [
        "p{7cm}" if length > 60 else kind for kind, length in zip(kinds[1:], longest, strict=True)
    ]
    head = ["\\toprule", " & ".join(map(escape, table.columns)) + r" \\", "\\midrule"]
    body = []
    for group, rows in table.groups:
        body += [f"\\multicolumn{{{len(kinds)}}}{{l}}{{\\itshape {escape(group)}}} \\\\"] * bool(
            group
        )
        body += map(_row, rows)
    caption = f"\\caption{{{escape(f'{table.title}. {table.verdict}'.strip())}}}"
    notes = [
        f"\\par\\noindent\\textsuperscript{{{escape(mark)}}}{escape(text)}"
        for mark, text in table.notes
    ]
    notes = ["{\\footnotesize\\raggedright", *notes, "\\par}"] * bool(notes)
    columns = f"{{{''.join(kinds)}}}"
    if len(body) > _MOST_FLOATING_ROWS:
        start = [
            f"{{\\{'tiny' if len(kinds) > 5 else 'footnotesize'}\\setlength\\tabcolsep{{3pt}}",
            f"\\begin{{longtable}}{columns}",
        ]
        lines = [
            *start,
            caption + r" \\",
            *head,
            "\\endfirsthead",
            *head,
            "\\endhead",
            *body,
            "\\bottomrule",
            "\\end{longtable}}",
            *notes,
        ]
    else:
        start = [
            "\\begin{table}[!htbp]",
            "\\centering",
            caption,
            "\\smallskip",
            "\\begin{adjustbox}{max width=\\linewidth}",
        ]
        end = [
            "\\bottomrule",
            "\\end{tabular}",
            "\\end{adjustbox}\\par\\smallskip",
            *notes,
            "\\end{table}",
        ]
        lines = [*start, f"\\begin{{tabular}}{columns}", *head, *body, *end]
    return "\n".join(lines)


def document(report: Report) -> bytes:
    # LaTeX holds only so many floating tables at a time.
    tables = [
        _table(table) + "\n\\clearpage" * (at % 12 == 11) for at, table in enumerate(report.tables)
    ]
    body = "\n\n".join([f"\\section*{{{escape(report.study.name)}}}", *tables])
    preamble = _PREAMBLE + _CHINESE * ("\\hanzi{" in body)
    return f"{preamble}\\begin{{document}}\n{body}\n\\end{{document}}\n".encode()


def bibliography(report: Report) -> bytes:
    entries = []
    for key, paper in references(report.study).items():
        volume, _, number = paper.volume.rstrip(")").partition("(")
        fields = {
            "author": paper.authors.replace(", ", " and "),
            "title": f"{{{paper.title}}}",
            **{"journal": paper.journal, "volume": volume, "number": number, "year": paper.year},
            "pages": paper.pages.replace("–", "--"),
        }
        lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
        entries.append(f"@{'article' if paper.journal else 'misc'}{{{key},\n{lines}}}\n")
    return "\n".join(entries).encode()
