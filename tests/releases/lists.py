"""Makes random delimited files, each with a call of bloom_list and the keys that it should give."""

import json
from collections import namedtuple

Case = namedtuple("Case", "text column options keys separator has_comments rows")

SEPARATORS = ",;\t|"
KEYS = 6 * [["{}.example"]] + [
    ["{}@a.example"], ["10.0.0.{}"], ["#f{}"], ["# {}"], ["Lee {}, Ann"],
    ["{}.example", "{}.example", "#tag{}", "# {}"],
    ["http://a.example/{}", "http://a.example/{}", "http://a.example/{};id=1", "http://a.example/?q={},2"]]
CELLS = [
    ["spam", "phish"], ["1", "22", "333"], ["2026-01-01"], ["", "new"], ["# 1", "2", "#3"], ["1,5", "2,25"],
    ["red,green", "red,blue"], ["red", "red,blue", "red,blue,grey"], ["x, y", "x, y, z", "x"],
    ["a", "a;b", "a;b;c"], ["Agent/5.0 (X11; Linux; rv:9)", "curl/8.0"], ["War", "Drama|War"],
    ["ten", '12" wide'], ["plain", "plain", "a\ttab"], ["one", "two\nlines", "York, UK\nor\tLeeds"],
    [json.dumps({"seen": 1, "rank": 2}), json.dumps({"seen": 3, "rank": "a, b"})],
    [json.dumps(value, separators=(",", ":")) for value in ({"a": 1, "b": 2}, [1, 2, 3], ["x", "y", "z"])]]
COMMENTS = ["#", "########", "# blocked senders", "#END", "# Made daily, at noon", "# Terms: see a; b | c",
            '# the "best" list', '# bad, "ones', "# sorted by date, key, rank", '# {"a":1,"b":2}', "#\tnote"]


def write_row(cells, separator, padding, quoted):
    """Puts a cell in quotes if it needs them, or has one of the characters in `quoted`."""
    def write(cell):
        if cell.startswith('"') or any(character in cell for character in separator + "\n" + quoted):
            return '"' + cell.replace('"', '""') + '"'
        return cell
    return (separator + padding).join(map(write, cells))


def make_rows(chance, width, place):
    """The cell at `place` is the key. Some files have rows that lack their last cells."""
    sorts = [chance.choice(KEYS if index == place else CELLS) for index in range(width)]
    is_ragged = chance.random() < 0.3
    rows = []
    for number in range(chance.choice([1, 2, 3, 3, 5, 10, 40])):
        row = [chance.choice(sort) for sort in sorts]
        row[place] = row[place].format(number)
        rows.append(row[:chance.randint(place + 1, width)] if is_ragged and chance.random() < 0.4 else row)
    return rows


def make_case(chance):
    is_given = chance.random() < 0.15
    separator = chance.choice(SEPARATORS + " :" * is_given)
    width = chance.choice([1, 2, 2, 3, 3, 4, 6])
    place = chance.choice([0, chance.randrange(width)])
    rows = make_rows(chance, width, place)
    quoted = chance.choice(["", '"'])
    padding = " " if separator in ",;|" and chance.random() < 0.1 else ""
    lines = [write_row(row, separator, padding, quoted) for row in rows]
    if chance.random() < 0.05:
        lines[chance.randrange(len(lines))] += "\t" if separator != "\t" or width == 1 else " "

    options = [f'separator="{separator}"'] * is_given
    header = chance.choice([None, None, None, "", "# ", "#"])
    if header is not None:
        lines.insert(0, header + separator.join("key" if n == place else f"c{n}" for n in range(width)))
    has_comments = chance.random() < 0.3
    if has_comments:
        for _ in range(chance.randint(1, 4)):
            lines.insert(chance.choice([0, 0, chance.randint(0, len(lines))]), chance.choice(COMMENTS))
        options += ["comment=#"] * (chance.random() < 0.3 and not any(row[0][:1] == "#" for row in rows))
    line_end = chance.choice(["\n", "\r\n"])
    text = line_end.join(lines) + chance.choice([line_end, ""])
    return Case(text, place + 1 if header is None else "key", ", ".join(options),
                [row[place] for row in rows], separator, has_comments, rows)
