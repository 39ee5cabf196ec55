"""What a paper prints before a formula: `min f(x) =` or `g₁(x) =`."""

import re

from optimizer.errors import InputError, quote
from optimizer.expressions import functions
from optimizer.expressions.scanner import Lexeme
from optimizer.expressions.scope import Scope

_SENSES = {
    stem + ending: stem + "imize" for stem in ("min", "max") for ending in ("", "imize", "imise")
}
_IN_A_TITLE = ("WORD", "SUBSCRIPT", "OPEN", "COMMA", "CLOSE")


def without_heading(lexemes: list[Lexeme], scope: Scope, role: str) -> list[Lexeme]:
    """`role` is "minimize", "maximize" or "constraint"."""
    if role != "constraint":
        lexemes = _without_sense(lexemes, scope, role)
        return lexemes[_title_length(lexemes, scope) :]
    length = _title_length(lexemes, scope)
    title, rest = lexemes[:length], lexemes[length:]
    if not title:
        return lexemes
    # Papers number their constraints g, h or c. Any other word may be a misspelt name.
    customary = re.fullmatch("[ghcGHC][0-9]*", title[0].text)
    marked = title[-1].kind == "RANGE" or (customary and (length > 2 or len(title[0].text) > 1))
    return rest if marked and any(part.kind == "RELATION" for part in rest) else lexemes


def _without_sense(lexemes: list[Lexeme], scope: Scope, sense: str) -> list[Lexeme]:
    if len(lexemes) < 2 or lexemes[0].text in scope.names:
        return lexemes
    first, second = lexemes[:2]
    word = first.text.removeprefix("\\").lower()
    # Without a title after it, `min x` may be the least item of a list.
    could_be_call = word in functions.SPELLINGS and not _title_length(lexemes[1:], scope)
    if word not in _SENSES or (could_be_call and second.kind != "RANGE"):
        return lexemes
    if _SENSES[word] != sense:
        raise InputError(
            f"The formula says {quote(word)}, but the problem is set to {sense} it. Change one "
            "of the two.",
            first.span,
        )
    return lexemes[1 + (second.kind == "RANGE") :]


def _title_length(lexemes: list[Lexeme], scope: Scope) -> int:
    """How many lexemes make an undeclared name, its arguments and the = or : after them."""
    end = next((i for i, part in enumerate(lexemes) if part.kind not in _IN_A_TITLE), 0)
    if not end or lexemes[0].kind != "WORD" or lexemes[end].text not in ("==", ".."):
        return 0
    name, *rest = lexemes[:end]
    word = name.text
    if rest and rest[0].kind == "SUBSCRIPT":
        word += "_" + rest.pop(0).text
    known = any(scope.find(spelling, name.span, ()) for spelling in (name.text, word))
    listed = not rest or (rest[0].kind, rest[-1].kind) == ("OPEN", "CLOSE")
    if known or word.lower() in functions.SPELLINGS.keys() - functions.EVERYDAY:
        return 0
    words = all(part.kind == "WORD" and part.text not in scope.names for part in rest)
    return end + 1 if (listed or words) and word.lower() not in _SENSES else 0
