"""Matches the names in a table's header to a point's position, colour and normal."""

import re
from dataclasses import dataclass, field
from itertools import product

_COLORS = ("r g b", "red green blue", "rf gf bf", "colorr colorg colorb", "colorred colorgreen colorblue")
_COLORS_BY_NUMBER = ("rgb0 rgb1 rgb2", "rgba0 rgba1 rgba2", "colors0 colors1 colors2")
_NORMALS = ("nx ny nz", "normalx normaly normalz", "normals0 normals1 normals2")

_UNIT = r"[mcku]?m|met(?:er|re)s?|(?:us)?ft|feet|in"
# These words may stand around an axis in the name of a position, as in POINT_X, x_coord and Points_m_XYZ:0.
_QUALIFIERS = (
    r"(?:pos(?:ition)?s?|pose|points?|pt|p|coord(?:inate)?s?|loc(?:ation)?|vertex|cent(?:er|re)|cartesian|m?xyz"
    r"|world|global|local|map|utm|grid){0,3}"
)
# The plainest spelling of each axis comes first. Surveyors put the northing first, but it is y all the same.
_EAST_AND_NORTH = (("x", "y"), ("x?east(?:ing)?x?", "y?north(?:ing)?y?"), ("e", "n"), ("0", "1"))
_UP = (
    "z",
    "z?(?:elev(?:ation)?|el)z?",
    "z?(?:(?:ortho(?:metric)?)?height|alt(?:itude)?)z?",
    "ellipsoid(?:al)?height|ht|h|u|up|rl|level",
    "2",
)
_ID = re.compile(r"(?:point|pt|p|row|vertex)?(?:id|index|idx|no|nr|num|number|name)?|unnamed0")


@dataclass(frozen=True)
class Columns:
    position: list[int]
    color: list[int] = field(default_factory=list)
    normal: list[int] = field(default_factory=list)
    others: dict[str, int] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)

    @property
    def drawn(self) -> list[int]:
        return [*self.position, *self.color, *self.normal]


@dataclass(frozen=True)
class _Axis:
    """A column that is named for an axis. `stem` is the rest of its name, and `rank` is low for a plain spelling."""

    place: int
    stem: str
    rank: int


def names_in(line: str) -> list[str]:
    """Split a header line into names. If blanks separate them, a unit in brackets belongs to the name before it."""
    line = re.sub(r"^[#/%][#/% \t]*+|^ +", "", line).rstrip(",;| \t")
    line = re.sub(r"(?i)^(?:fields[ :]|(?:columns|format):)\s*", "", line)
    between = next((each for each in (r"[;|]", ",", r"\t+") if re.search(each, line)), r" ++(?![(\[])")
    outside_quotes = r'(?=(?:[^"]*+"[^"]*+")*+[^"]*+$)' if '"' in line and len(line) < 4096 else ""
    return [name.strip(" \t\"'") for name in re.split(between + outside_quotes, line)]


def named_columns(names: list[str]) -> Columns | None:
    """Match columns by name, or return None if no position is named. Case and punctuation are ignored."""
    plain = [_plain(name) for name in names]

    def find(*spellings: str) -> list[int]:
        found = (words for words in map(str.split, spellings) if set(words) <= set(plain))
        return [plain.index(word) for word in next(found, [])]

    color, normal = find(*_COLORS, *_COLORS_BY_NUMBER), find(*_NORMALS)
    known = _positions(plain)
    position = known[0] if known else _with_any_stem(plain, normal)
    if not position:
        return None
    doubts, taken = [], ", ".join(repr(names[place]) for place in position)
    has_rival = any(not set(each) & set(position) for each in known)
    has_namesake = any(plain.count(plain[place]) > 1 for place in position)  # The x of a pixel may stand beside an X.
    if not known or has_namesake or (has_rival and [plain[place] for place in position] != ["x", "y", "z"]):
        doubts.append(f"took {taken} for the position, but it may be other columns")
    if len({_unit_of(names[place]) for place in position} - {""}) > 1:
        doubts.append(f"{taken} differ in their units, and are not converted")

    others: dict[str, int] = {}
    for place, name in enumerate(names):
        if place not in (*position, *color, *normal):
            others[name if name and name not in others else unnamed(place)] = place
    return Columns(position, color, normal, others, doubts)


def is_id(name: str) -> bool:
    """Test whether a column numbers the points. pandas and R give such a column no name."""
    return not name or bool(name.isascii() and _ID.fullmatch(_plain(name)))


def unnamed(place: int) -> str:
    return f"column_{place + 1}"


def _plain(name: str) -> str:
    return re.sub(r"[(\[].*|[\W_]", "", name.lower())


def _unit_of(name: str) -> str:
    found = re.search(rf"[\W_]({_UNIT})\W*$", name.lower())
    return re.sub(r"met.*", "m", found[1]).replace("feet", "ft") if found else ""


def _positions(plain: list[str]) -> list[list[int]]:
    """Find the triples of columns that are named as a position is, the likeliest first."""

    def columns(axis: str, rank: int) -> list[_Axis]:
        pattern = re.compile(rf"({_QUALIFIERS})(?:{axis})({_QUALIFIERS})(?:{_UNIT})?")
        found = [_Axis(i, match[1] + match[2], rank) for i, match in enumerate(map(pattern.fullmatch, plain)) if match]
        return [each for each in found if each.stem or not axis.isdigit()][:8]

    ups = [each for rank, axis in enumerate(_UP) for each in columns(axis, rank)]
    triples = [
        (x, y, z)
        for rank, (east, north) in enumerate(_EAST_AND_NORTH)
        for x, y, z in product(columns(east, rank), columns(north, rank), ups)
        if x.stem == y.stem and east.isdigit() == _UP[z.rank].isdigit()
    ]
    # Among names that are spelt alike, three in a row come first.
    triples.sort(key=lambda each: not each[0].place + 1 == each[1].place == each[2].place - 1)
    triples.sort(key=lambda each: (each[0].stem != each[2].stem, each[0].rank, each[2].rank, bool(each[0].stem)))
    return [[axis.place for axis in each] for each in triples]


def _with_any_stem(plain: list[str], normal: list[int]) -> list[int]:
    """Find the first three names that differ only in an x, a y and a z, as lidar_x, lidar_y and lidar_z do."""
    places = {name: place for place, name in enumerate(plain) if place not in normal}
    for name in places:
        for x in re.finditer("x", name[:64]):
            spelt = [name[: x.start()] + axis + name[x.end() :] for axis in "xyz"]
            if places.keys() >= set(spelt):
                return [places[each] for each in spelt]
    return []
