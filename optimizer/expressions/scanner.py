"""Text to lexemes. Spellings from Unicode, LaTeX and other languages end here."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from optimizer.errors import InputError, Span, quote
from optimizer.expressions import characters, limits
from optimizer.expressions.characters import FRACTIONS, SUBSCRIPTS, SUPERSCRIPTS


class Lexeme(NamedTuple):
    """`kind` is a terminal of the grammar, or WORD, LIBRARY or SUBSCRIPT, which need names."""

    kind: str
    text: str
    span: Span


_SUPER, _SUB = "".join(SUPERSCRIPTS), "".join(SUBSCRIPTS)
_LETTER = rf"[^\W0-9{_SUPER}{_SUB}{''.join(FRACTIONS)}ºª]"
_WORD = rf"{_LETTER}(?:(?!_[{{(\\]){_LETTER}|[0-9\u0300-\u036f])*"
_BRACED = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_STYLE = r"\\(?:mathrm|mathit|mathbf|text|textrm|operatorname|boldsymbol|bm)\s*"
_NUMBER = r"(?:[0-9]+(?:POINT(?![.*/^])[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_RULES = {
    "space": r"\s+|\$|\\[,;:! ()\[\]]|\\\\|\\?\n|\.\.\.\s*\n"
    r"|\\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle)(?![a-zA-Z])",
    "number": _NUMBER,
    "library": r"(?:np|numpy|math|Math)\.(?:linalg\.)?[A-Za-z][A-Za-z0-9_]*",
    "series": rf"(?P<sign>\\sum|\\prod|[∑∏Σ])\s*(?:\\limits)?_[{{(]\s*(?P<index>{_WORD})\s*="
    rf"(?P<first>[^{{}}()]*)[}})]\s*\^\s*(?P<last>{_BRACED}|\([^()]*\)|[0-9]+|\w)",
    "subscript": rf"[{_SUB}]+|_{_BRACED}|_\([^()]*\)|_{_STYLE}\{{\w*\}}|_\\[a-zA-Z]+|_[^\W_]+",
    "word": _WORD,
    "superscript": rf"[{_SUPER}]+(?:[.*][⁰¹²³⁴⁵⁶⁷⁸⁹]+)?",
    "fraction": rf"[{''.join(FRACTIONS)}]|\\[dt]?frac\s*[0-9]\s*[0-9]",
    "styled": rf"{_STYLE}\{{\s*(?P<inner>\w*)\s*\}}",
    "command": r"\\[a-zA-Z]+",
    "symbol": r"\*\*|\.[*/^]|\.\.|[<>=!~]=|=[<>]|<>|&&|\\[{}|%]|.",
}


def _pattern(point: str) -> re.Pattern[str]:
    rules = "|".join(f"(?P<{name}>{rule})" for name, rule in _RULES.items())
    return re.compile(rules.replace("POINT", point), re.DOTALL)


_WITH_POINT = _pattern(r"\.")
# A spreadsheet that puts semicolons between arguments writes its decimals with commas.
_WITH_COMMA = _pattern(r"(?:\.|,(?=[0-9]))")

_SYMBOLS = {
    spelling: (kind, text)
    for kind, text, spellings in (
        ("SIGN", "+", "+"),
        ("SIGN", "-", "-"),
        ("TIMES", "*", "* .*"),
        ("TIMES", "/", "/ ./"),
        ("TIMES", "%", "% \\%"),
        ("POWER", "^", "^ **"),
        ("POWER", ".^", ".^"),
        ("RELATION", "<=", "<= =< ≤"),
        ("RELATION", ">=", ">= => ≥"),
        ("RELATION", "==", "== ="),
        ("RELATION", "!=", "!= ~= <> ≠"),
        ("RELATION", "<", "<"),
        ("RELATION", ">", ">"),
        ("AND", "and", "& && ∧"),
        ("OR", "or", "∨"),
        ("COMMA", ",", ", ;"),
        ("RANGE", "..", ".. :"),
        ("OPEN", "(", "("),
        ("OPEN", "{", "{ \\{"),
        ("CLOSE", ")", ")"),
        ("CLOSE", "}", "} \\}"),
        ("LSQB", "[", "["),
        ("RSQB", "]", "]"),
        ("FENCE", "floor", "⌊"),
        ("UNFENCE", "floor", "⌋"),
        ("FENCE", "ceil", "⌈"),
        ("UNFENCE", "ceil", "⌉"),
        ("BAR", "abs", "|"),
        ("BAR", "norm", "‖ \\|"),
        ("ROOT", "2", "√"),
        ("ROOT", "3", "∛"),
        ("ROOT", "4", "∜"),
        ("DEGREES", "°", "°"),
    )
    for spelling in spellings.split()
}
_ADVICE = {
    ".": "A point belongs inside a number, as in 2.5. For a product, write *.",
    "'": "Primes and transposes are not part of the language. For x'*y, write dot(x, y).",
    "!": "Factorials are not part of the language. For n!, write prod(i for i in 1..n).",
    "±": "It stands for two formulas. Write the one that you mean.",
    "∞": "Every number must be finite.",
    "\\begin": "For cases, write if(condition, a, b).",
    **dict.fromkeys(("∑", "\\sum"), "Give its range, as in sum(x[i] for i in 1..n)."),
    **dict.fromkeys(("∏", "\\prod"), "Give its range, as in prod(x[i] for i in 1..n)."),
}


def separates_by_semicolon(text: str) -> bool:
    return ";" in text.replace("\\;", "").rstrip().rstrip(";")


def scan(text: str) -> list[Lexeme]:
    """The lexemes of a formula, without what only frames it: `=`, `@(x)` or a final `;`."""
    text = characters.plain(text)
    frame = re.match(r"\s*(?:=|@\([\w\s,]*\))?", text)
    start = frame.end() if frame else 0
    body = text[start:].rstrip().rstrip("$")
    if not body.endswith(("\\;", "\\,", "..")):
        body = body.removesuffix(";").removesuffix(",").removesuffix(".")
    pattern = _WITH_COMMA if separates_by_semicolon(text) else _WITH_POINT
    lexemes: list[Lexeme] = []
    depth = operators = 0
    for lexeme in _scan(body, start, pattern):
        lexemes.append(lexeme)
        if lexeme.kind in ("OPEN", "LSQB"):
            depth += 1
            limits.check_nesting(depth, lexeme.span)
        elif lexeme.kind in ("CLOSE", "RSQB"):
            depth -= 1
        elif lexeme.kind in ("SIGN", "TIMES", "POWER"):
            operators += 1
        if operators > limits.OPERATIONS or len(lexemes) > limits.SYMBOLS:
            raise limits.too_many_operations()
    return lexemes


def scan_part(text: str, span: Span) -> list[Lexeme]:
    """The lexemes of a piece that was respelled, each pointing at the whole of the original."""
    try:
        return [lexeme._replace(span=span) for lexeme in _scan(text, 0, _WITH_POINT)]
    except InputError as error:
        error.span = span
        raise


def _scan(text: str, offset: int, pattern: re.Pattern[str]) -> Iterator[Lexeme]:
    for match in pattern.finditer(text):
        found, span = match.group(), (offset + match.start(), offset + match.end())
        match match.lastgroup:
            case "number":
                yield Lexeme("NUMBER", found.replace(",", "."), span)
            case "word":
                yield Lexeme("WORD", found, span)
            case "symbol":
                yield _symbol(found, span)
            case "library":
                yield Lexeme("LIBRARY", found, span)
            case "subscript":
                yield Lexeme("SUBSCRIPT", _subscript(found), span)
            case "superscript":
                exponent = "".join(SUPERSCRIPTS.get(char, ".") for char in found)
                yield Lexeme("POWER", "superscript", span)
                yield from scan_part(f"({exponent})", span)
            case "fraction":
                above, below = FRACTIONS.get(found) or re.findall("[0-9]", found)
                yield Lexeme("FRAC", found, span)
                yield from scan_part(f"({above})({below})", span)
            case "series":
                yield Lexeme("SERIES", "prod" if match["sign"] in ("\\prod", "∏") else "sum", span)
                yield Lexeme("INDEX", match["index"], span)
                yield from scan_part(f"({match['first']})({match['last']})", span)
            case "styled":
                yield from scan_part(match["inner"], span)
            case "command":
                yield _command(found, span)


def _symbol(found: str, span: Span) -> Lexeme:
    if found not in _SYMBOLS:
        shown = quote(found) if found.isprintable() else f"The character U+{ord(found):04X}"
        raise InputError(f"{shown} cannot be read here. {_ADVICE.get(found, '')}".strip(), span)
    return Lexeme(*_SYMBOLS[found], span)


def _subscript(found: str) -> str:
    if not found.startswith("_"):
        return "".join(SUBSCRIPTS[char] for char in found)
    inner = re.sub(rf"{_STYLE}|\\rm\b|[{{}}()\s]", "", found[1:])
    return re.sub(r"\\([a-zA-Z]+)", lambda m: characters.LATEX_LETTERS.get(m[1], m[1]), inner)


def _command(found: str, span: Span) -> Lexeme:
    name = found[1:]
    if name in characters.LATEX_SYMBOLS:
        return _symbol(characters.LATEX_SYMBOLS[name], span)
    if name in characters.LATEX_LETTERS:
        return Lexeme("WORD", characters.LATEX_LETTERS[name], span)
    if name in ("frac", "dfrac", "tfrac"):
        return Lexeme("FRAC", found, span)
    if name == "sqrt":
        return Lexeme("ROOT", found, span)
    return _symbol(found, span) if found in _ADVICE else Lexeme("LIBRARY", found, span)
