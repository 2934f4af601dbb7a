"""A model of the search box, written from ext/FORMAT.md with Python's own Unicode data. It works on bytes."""

import functools
import re
import unicodedata

SPELLINGS = dict(zip("øłđħıæœ\u0671‘’\u02bc", ["o", "l", "d", "h", "i", "ae", "oe", "\u0627", "'", "'", "'"]))
OPTIONAL_MARK = re.compile("[\u0300-\u0337\u0339-\u036f\u0483-\u0489\u0590-\u06ff\u0870-\u08ff\u1ab0-\u1aff"
                           "\u1dc0-\u1dff\u20d0-\u20ff\ufb1e\ufe20-\ufe2f]")
IGNORED = re.compile("[\xad\u034f\u061c\u0640\u115f\u1160\u17b4\u17b5\u180b-\u180f\u200b-\u200f\u202a-\u202e"
                     "\u2060-\u2064\u2066-\u206f\u3164\ufe00-\ufe0f\ufeff\uffa0\U0001bca0-\U0001bca3"
                     "\U0001d173-\U0001d17a\U000e0001\U000e0020-\U000e007f\U000e0100-\U000e01ef]")
VOWELS, FINALS = "\u1160-\u11a7\ud7b0-\ud7c6", "\u11a8-\u11ff\ud7cb-\ud7fb"
SPACE = r"[^\S\x1c-\x1f]"  # Python's white space has four control characters more than Unicode's
QUOTE = '["“”„«»]'


def decode(data):
    return data.decode(errors="surrogateescape")


def encode(text):
    return text.encode(errors="surrogateescape")


@functools.cache
def fold_character(c):
    other = "".join(SPELLINGS.get(part, part) for part in unicodedata.normalize("NFKD", c).casefold())
    if IGNORED.match(c) or other == c and OPTIONAL_MARK.match(c) and is_mark(c):
        return ""
    return re.sub(SPACE, " ", c) if other == c else "".join(map(fold_character, other))


def collapse(folded):
    return re.sub(b" +", b" ", folded)


def fold(data):
    return collapse(encode("".join(map(fold_character, decode(data)))))


def words_in(typed):
    pattern = rf"({QUOTE})((?:({QUOTE})\3|(?!{QUOTE}).)*){QUOTE}?|((?:(?!{QUOTE}|{SPACE}).)+)"
    return {fold(encode(re.sub(rf"({QUOTE})\1", r"\1", phrase) + bare)).strip(b" " * (opening == "«"))
            for opening, phrase, _, bare in re.findall(pattern, decode(typed), re.S)} - {b""}


def is_mark(c):
    return unicodedata.category(c)[0] == "M"


def places_of(word, folded):
    """A match must not end before a mark that makes another letter."""
    for at in range(len(folded)):
        if folded.startswith(word, at):
            end = at + len(word)
            before, after = decode(folded[:end][-4:])[-1], decode(folded[end:][:4] + b" ")[0]
            joins = unicodedata.combining(after) in (7, 8) or re.match(f"[\u0338{FINALS}]", after)
            if not joins and not (is_mark(after) and len(unicodedata.normalize("NFC", before + after)) == 1):
                yield at


def text_match(typed, values):
    folded = [fold(value) for value in values if value is not None]
    return all(any(True for value in folded for _ in places_of(word, value)) for word in words_in(typed))


def letters_of(typed, value):
    """Each character with up to 30 marks after it, and whether that is part of a match."""
    letters = []
    for c in decode(value):
        combines = is_mark(c) or re.match(f"[{VOWELS}{FINALS}\uff9e\uff9f]", c)
        if letters and combines and len(decode(letters[-1])) <= 30:
            letters[-1] += encode(c)
        else:
            letters.append(encode(c))
    folded, owners = b"", []
    for n, letter in enumerate(letters):
        folded = collapse(folded + fold(letter))
        owners += [n] * (len(folded) - len(owners))
    spans = [(at, at + len(word)) for word in words_in(typed) for at in places_of(word, folded)]
    inside = {at for start, end in spans for at in range(start, end)}
    matching = {n for at in inside for n in range(owners[at - (at - 1 in inside)], owners[at] + 1)}
    return [(letter, n in matching) for n, letter in enumerate(letters)]


def highlight(letters):
    marked = b"".join(b"<%s>" % letter if matches else letter for letter, matches in letters)
    return marked.replace(b"><", b"")
