"""Morning and afternoon, as cells, headers and the names of routes mark them."""

import re
from collections.abc import Iterator

from geobus.model.inputs import SESSIONS, Session
from geobus.tables.cells import NO, YES, folded
from geobus.tables.headers import header_words
from geobus.tables.rows import mostly

# These say the time of day wherever they stand.
MARKS: dict[Session, str] = {
    "am": r"mornings?|ma[nñ]anas?|manh[aã]|matin|morgens?|vormittags?|a\.?m\.?",
    "pm": r"afternoons?|after[ -]?school|evenings?|tardes?|apr[eè]s[ -]?midi|soir|nachmittags?|p\.?m\.?",
}
# These say it only of a ride.
RIDE_MARKS: dict[Session, str] = {
    "am": r"pick[ -]?up|inbound|to[ -]?school|ida|aller|hinfahrt|recogida",
    "pm": r"drop(?:[ -]?off)?|outbound|from[ -]?school|take[ -]?home|return"
    r"|vuelta|volta|regreso|retour|r[uü]ckfahrt",
}
_SHORT_MARKS: dict[Session, str] = {"am": "a|in|hin|entrada", "pm": "p|out|ruck|salida|saida"}
_ANY_MARK = {session: f"{MARKS[session]}|{RIDE_MARKS[session]}" for session in SESSIONS}
_AFTERNOON_WORD = re.compile(rf"(?i)\b({_ANY_MARK['pm']})")
_LONGEST_PAIR = 300
_BOTH = re.compile(r"both|b|all|roundtrip|bothways|fullday|allday|ambos|ambas|beide|lesdeux|2ways?|twoway")
_AND = r"[/&+,;]|\b(?:and|y|e|et|und)\b|(?<=^am)[ -]?(?=pm$)|(?<=^aller)-"
_BETWEEN = r"[\s;,/|&+-]*(?:\b(?:and|y|e|et|und)\b)?\s*"


def parse_sessions(text: str) -> tuple[Session, ...]:
    """Read `AM`, `PM only`, `AM/PM` or `both`. `none` gives no session."""
    words = {re.sub(r"only|[. -]", "", part) for part in re.split(_AND, folded(text).replace(".", ""))}
    if all(map(_BOTH.fullmatch, words)) or words <= YES:
        return SESSIONS
    if words <= NO | {"neither"}:
        return ()
    meant = {
        word: s for word in words for s in SESSIONS if re.fullmatch(f"{_ANY_MARK[s]}|{_SHORT_MARKS[s]}", word)
    }
    if len(meant) < len(words):
        raise ValueError(f"{text!r} is not a session; write AM, PM or both")
    return tuple(session for session in SESSIONS if session in meant.values())


def are_sessions(cells: list[str]) -> bool:
    """Say whether a column holds sessions, some of them in plain words."""
    words = re.compile(f"(?i){_ANY_MARK['am']}|{_ANY_MARK['pm']}")
    return mostly(cells, parse_sessions) and any(map(words.fullmatch, set(cells)))


def keys_by_session(key: str, *, verbs: bool) -> Iterator[str]:
    """Yield a header's key with its mark as a leading "am" or "pm": "addressafternoon" gives "pmaddress".

    With `verbs`, words such as "dropoff" are marks too.
    """
    for session in SESSIONS:
        rests = [key[: found.start()] + key[found.end() :] for found in re.finditer(MARKS[session], key)]
        yield from (session + rest for rest in rests)
        if verbs:
            for rest in (*rests, key):
                bare, marks = re.subn(RIDE_MARKS[session], "", rest, count=1)
                if marks:
                    yield session + (bare or "time")


def says_time_of_day(header: str) -> bool:
    """Say whether a header has a word such as "AM", and not merely one such as "pickup"."""
    return bool(re.search(rf"\b({MARKS['am']}|{MARKS['pm']}|[ap] m)\b", header_words(header)))


def split_name(name: str) -> tuple[str, Session | None]:
    """Part a route's name from its session: "101 PM" gives "101" and "pm"."""
    found = {s: re.search(rf"(?i)(?<![^\W\d_])({_ANY_MARK[s]})(?![^\W\d_])", name) for s in SESSIONS}
    marked = [(session, mark) for session, mark in found.items() if mark]
    if len(marked) > 1:  # "PM pickup" is in the afternoon.
        marked = [
            (session, mark) for session, mark in marked if re.fullmatch(f"(?i){MARKS[session]}", mark[0])
        ]
    if len(marked) != 1 or re.search(r"\bAm [A-Z][a-z]", name):  # Am Markt is a German street.
        return name, None
    session, mark = marked[0]
    return without(name, mark), session


def without(name: str, mark: re.Match[str]) -> str:
    """Return a name less a part of it, and less the brackets and dashes around that part."""
    before, after = name[: mark.start()].rstrip(" -_([/:"), name[mark.end() :].lstrip(" -_)]/:")
    return f"{before} {after}".strip()


def split_addresses(cell: str) -> dict[Session, str]:
    """Part "AM: 1 Oak St; PM: 2 Elm St", or "1 Oak St (AM) / 2 Elm St (PM)". Any other cell gives {}."""
    if not _AFTERNOON_WORD.search(cell) or len(cell) > _LONGEST_PAIR:
        return {}
    for first, second in (SESSIONS, SESSIONS[::-1]):
        one, two = (
            rf"[(\[]?\b(?:{_ANY_MARK[s]})(?: (?:{RIDE_MARKS[s]}))?(?!\w)[)\]]?" for s in (first, second)
        )
        lead = r"[\s:=-]*(?:(?:at|from|to) )?"
        for pattern in (rf"{one}{lead}(.+?){_BETWEEN}{two}{lead}(.+)", rf"(.+?){one}{_BETWEEN}(.+?){two}\W*"):
            if found := re.fullmatch(pattern, cell, re.IGNORECASE):
                parts = [re.sub(r"[\s,;:-]*(\bin the )?$", "", part).strip(" ,;") for part in found.groups()]
                if all(len(part) > 3 for part in parts):
                    return {first: parts[0], second: parts[1]}
    return {}
