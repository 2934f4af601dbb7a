"""Typed text as a list of words, and back. The rules are those of sql/search-box.md."""

from __future__ import annotations

import re
from collections.abc import Iterable

QUOTE = '["“”„«»]'
WORD = re.compile(rf"({QUOTE})((?:({QUOTE})\3|(?!{QUOTE}).)*){QUOTE}?|((?:(?!{QUOTE})\S)+)", re.DOTALL)


def words_of(typed: str) -> list[str]:
    """In a phrase, a doubled quote stands for itself."""
    return [re.sub(rf"({QUOTE})\1", r"\1", phrase.strip() if opening == "«" else phrase) + bare
            for opening, phrase, _, bare in WORD.findall(typed)]


def as_typed(words: Iterable[str]) -> str:
    """The text that asks for just these words."""
    return " ".join(map(as_phrase, words))


def as_phrase(word: str) -> str:
    """Most need no quotes, which would count against the limit on the text's size."""
    return '"' + re.sub(QUOTE, r"\g<0>\g<0>", word) + '"' if re.search(rf"\s|{QUOTE}", word) else word
