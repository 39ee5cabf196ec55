"""What changed between two versions of a problem."""

from difflib import unified_diff
from itertools import islice

_KINDS = {"+": "added", "-": "removed", " ": "same", "@": "gap"}
_MOST_LINES = 2000


def difference(old: str, new: str) -> list[tuple[str, str]]:
    """The changed lines with a few around them, each with its kind."""
    before, after = (text.splitlines()[:20_000] for text in (old, new))
    lines = islice(unified_diff(before, after, n=2, lineterm=""), 3, _MOST_LINES)
    return [(_KINDS[line[0]], "⋯" if line[0] == "@" else line[1:]) for line in lines]
