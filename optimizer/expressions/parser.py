"""The one reader of formulas, shared by the editor, files, the command line and the API."""

from dataclasses import dataclass
from functools import cache
from importlib import resources
from itertools import pairwise

from lark import Lark, Token, UnexpectedToken
from lark.exceptions import VisitError

from optimizer.errors import InputError, quote
from optimizer.expressions import functions
from optimizer.expressions.builder import TreeBuilder
from optimizer.expressions.limits import Budget
from optimizer.expressions.scanner import Lexeme, scan, separates_by_semicolon
from optimizer.expressions.scope import Scope
from optimizer.expressions.tokens import Tokeniser
from optimizer.expressions.tree import Node


@dataclass(frozen=True)
class Formula:
    """A text, its tree, the names that it mentions, and remarks on how it was read."""

    text: str
    tree: Node
    names: frozenset[str]
    notes: tuple[str, ...]


def parse(
    text: str, scope: Scope, budget: Budget | None = None, *, titled: bool = False
) -> Formula:
    """Read a formula. A `titled` one may start with a name of its own, as in `f(x) = …`."""
    tokeniser = _tokeniser(text, scope, budget or Budget(), titled)
    tokens = tokeniser.run()
    if not tokens:
        raise InputError("The formula is empty.")
    parser = _grammar().parse_interactive("")
    try:
        for kind, value, (start, end) in tokens:
            parser.feed_token(Token(kind, value, start_pos=start, end_pos=end))
        rules = parser.feed_eof()  # type: ignore[no-untyped-call]
        piece = TreeBuilder(text, tokeniser.spreadsheet).transform(rules)
    except UnexpectedToken as error:
        raise _unexpected(text, error.token, tokens[-1]) from None
    except VisitError as error:
        raise error.orig_exc from None
    return Formula(text, piece.node, tokeniser.names(), tuple(dict.fromkeys(tokeniser.notes)))


def names_in(text: str, scope: Scope, budget: Budget) -> frozenset[str]:
    """The declared names that a formula mentions, which tell what must be read before it."""
    tokeniser = _tokeniser(text, scope, budget, titled=False)
    tokeniser.run()
    return tokeniser.names()


@cache
def _grammar() -> Lark:
    source = resources.files(__package__).joinpath("grammar.lark").read_text("utf-8")
    return Lark(source, parser="lalr", lexer="basic", start="item")


def _tokeniser(text: str, scope: Scope, budget: Budget, titled: bool) -> Tokeniser:
    lexemes = scan(text)
    budget.spend(symbols=len(lexemes))
    spreadsheet = (
        text.lstrip().startswith("=")
        or separates_by_semicolon(text)
        or any(
            word.text in functions.SPREADSHEET_ONLY and bracket.text == "("
            for word, bracket in pairwise(lexemes)
        )
    )
    return Tokeniser(text, _untitled(lexemes, scope) if titled else lexemes, scope, spreadsheet)


def _untitled(lexemes: list[Lexeme], scope: Scope) -> list[Lexeme]:
    equals = next((i for i, lexeme in enumerate(lexemes) if lexeme.text == "=="), 0)
    if not equals or lexemes[0].kind != "WORD":
        return lexemes
    title, *rest = lexemes[:equals]
    listing = all(part.kind in ("WORD", "SUBSCRIPT", "OPEN", "COMMA", "CLOSE") for part in rest)
    if not listing or scope.find(title.text, title.span, ()) or title.text in functions.SPELLINGS:
        return lexemes
    return lexemes[equals + 1 :]


def _unexpected(text: str, token: Token, last: Lexeme) -> InputError:
    if token.type == "$END":
        shown = quote(text[slice(*last.span)])
        return InputError(f"The formula stops short: something must follow {shown}.", last.span)
    span = (token.start_pos or 0, token.end_pos or 0)
    advice = {
        "COMMA": "Write decimals with a point and without separators, as in 1200.5.",
        "RANGE": "A range belongs in a sum, as in sum(x[i] for i in 1..n).",
    }.get(token.type, "A number, a name or an operator is missing before it.")
    return InputError(f"{quote(text[slice(*span)])} is not expected here. {advice}", span)
