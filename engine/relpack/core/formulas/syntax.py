"""Turning a formula's text into Python's syntax tree, which is never executed."""

import ast
import keyword
import re
import warnings
from functools import lru_cache

from relpack.core import size_limits
from relpack.core.errors import RelpackError

OPERATOR_WORDS = frozenset({"and", "else", "if", "in", "not", "or"})
# A pack may use names such as `lambda` or `class`. They get the prefix `_MARK` so that Python's parser accepts them.
_PYTHON_WORDS = frozenset(keyword.kwlist) - OPERATOR_WORDS - {"True", "False", "None"}
_WORD = re.compile(r"""'[^']*'|"[^"]*"|\w+""")
_MARK = "_relpack_"


@lru_cache(maxsize=4096)
def syntax_tree(text: str) -> ast.expr:
    if len(text) > size_limits.FORMULA_CHARACTERS:
        raise RelpackError(f"longer than {size_limits.FORMULA_CHARACTERS:,} characters; split it into factors.")
    words = _WORD.findall(text)
    if "#" in _WORD.sub("", text):
        raise RelpackError("a formula can't hold a comment.")
    source = " ".join(text.split())
    if marked := not _PYTHON_WORDS.isdisjoint(words):
        source = _WORD.sub(lambda word: _MARK + word[0] if word[0] in _PYTHON_WORDS else word[0], source)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        reason = str(getattr(error, "msg", "it is nested too deeply")).partition(". ")[0].rstrip(".?")
        raise RelpackError(f"{text!r:.80} is not a formula: {reason}.{_syntax_hint(text)}") from None
    if marked:
        for each in ast.walk(tree):
            if isinstance(each, ast.Name):
                each.id = each.id.removeprefix(_MARK)
    return tree


def _syntax_hint(text: str) -> str:
    if re.search(r"[×·⋅÷−–²³]", text):
        return " Write the operators as + - * / and **."
    if re.search(r"(?<![=!<>])=(?!=)", text):
        return " Write only what follows the = sign; to compare, write ==."
    if re.search(r"\?|\bif\s*\(.*,", text):
        return " Write a conditional as `a if test else b`."
    return ""


def text_of(tree: ast.expr) -> str:
    try:
        return tree.id if isinstance(tree, ast.Name) else ast.unparse(tree)
    except RecursionError:
        return "a long expression"
