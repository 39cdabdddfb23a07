"""What editors and accidents do to a file."""

import codecs
import re

SAVED_AS = {
    "mark": lambda data: codecs.BOM_UTF8 + data,
    "UTF-16": lambda data: data.decode().replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 BE": lambda data: codecs.BOM_UTF16_BE + data.decode().encode("utf-16-be"),
    "UTF-16 with no mark": lambda data: data.decode().encode("utf-16-le"),
    "CRLF": lambda data: data.replace(b"\n", b"\r\n"),
    "CR": lambda data: data.replace(b"\n", b"\r"),
    "tabs": lambda data: data.replace(b" ", b"\t"),
    "padding": lambda data: data.replace(b" ", b"  ").replace(b"\n", b" \t\n  "),
    "blank lines": lambda data: b"\n" + re.sub(rb"(?<!\\)\n", b"\n\n \n", data),
    "no final newline": bytes.rstrip,
    "Latin-1": lambda data: data.replace(b"\n", b"\ncomment caf\xe9\n" if data[:3] == b"ply" else b"\n# caf\xe9\n", 1),
}
WORDS = [b"", b"-1", b"0", b"255", b"1e999", b"1e30", b"nan", b"9" * 25, b"-", b"/", b"//", b"\\", b"#", b"\n", b"0.5"]
WORDS += [b"\xff\xff\xff\xff", b"\x01\x00\x80\x7f", b"\0", b"\xb2", b"list", b"double", b"char", b"f", b"v"]


def mutated(data, rng):
    for _ in range(rng.randint(1, 3)):
        start, stop = rng.choice([word.span() for word in re.finditer(rb"\S+", data)] or [(0, 0)])
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        word = rng.choice(WORDS)
        data = rng.choice(
            [
                data[:start] + word + data[stop:],
                data[:start] + word + data[stop:],
                data[:at] + word + data[at + len(word) :],
                data[:at] + rng.randbytes(1) + data[at + 1 :],
                data[:at] + data[other:],
                data[:at],
            ]
        )
    return data


ODD_VALUES = [None, True, -1, 0, 1, 2, 3, 0.5, 2**31, 10**400, 1e308, float("nan"), "", "\0\n\ud800", [], [0], {}]


def routes(tree, route=()):
    for key, value in tree.items() if isinstance(tree, dict) else enumerate(tree):
        yield (*route, key)
        if isinstance(value, dict | list):
            yield from routes(value, (*route, key))


def assign(tree, route, value):
    for key in route[:-1]:
        tree = tree[key]
    tree[route[-1]] = value


def with_odd_field(tree, rng):
    assign(tree, rng.choice(list(routes(tree))), rng.choice(ODD_VALUES))
    return tree
