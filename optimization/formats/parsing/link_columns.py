"""The usual names of the columns of a table of links, and of one of walls."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from optimization.formats.parsing.words import words

MEASURES = ("pdr", "received", "lost", "etx", "rssi", "path_loss", "lqi")
"""The roles that say how good a link is."""

# Best first. Names are compared without case, spaces, units and the words in _FILLERS.
_LINK_NAMES = {
    "from": "from src source sender transmitter tx tail origin 1 a u i start neighbour neighbor",
    "to": "to dst dest destination target receiver rx head 2 b v j end listener node mac",
    "pdr": "pdr prr psr prob probability delivery deliveryrate deliveryprobability reception receptionrate "
    "success successrate successprobability reliability p",
    "sent": "sent nsent txcount ntx numtx transmitted txpackets txpkts packetstx expected total tx",
    "received": "received nreceived recv rcvd rxcount nrx numrx rxpackets rxpkts packetsrx delivered rx",
    "lost": "per plr lossrate errorrate loss",
    "etx": "etx",
    "rssi": "rssi rss signal signalstrength strength rxpower receivedpower rsrp dbm gain",
    "path_loss": "pathloss attenuation",
    "lqi": "lqi linkquality quality",
    "weight": "weight value",
    "channel": "channel chan ch",
}
_FILLERS = "mean|average|avg|median|packets|packet|pkts|frames|frame|node|mote|device|link|ieeeaddr|ieee|"
_FILLERS += "address|addr|mac|eui|name|id|ratio|percent|pct|dbm|db|count|num"
_FILLER = re.compile(f"^(?:{_FILLERS})$")
_AFFIX = re.compile(f"^node|^mote|^(?:{_FILLERS})(?=...)|(?<=..)(?:{_FILLERS})$")
_WALL_NAMES = {
    f"{axis}{end}": " ".join(
        name for a in axes.split() for e in ends.split() for name in (f"{a}{e}", f"{e}{a}")
    )
    for axis, axes in {
        "x": "x east",
        "y": "y north",
        "lon": "lon lng longitude",
        "lat": "lat latitude",
    }.items()
    for end, ends in {"1": "1 start from a 0", "2": "2 end to b 1"}.items()
} | {"loss": "loss attenuation wallloss", "material": "material walltype type kind layer"}


@lru_cache(4096)
def _spellings(heading: str) -> tuple[str, ...]:
    """The heading in one word, as it stands and with less and less around its name."""
    parts = words(re.sub(r"(?<=.)[(\[].*", "", heading[:80]))
    bare = "".join(part for part in parts if not _FILLER.match(part))
    return "".join(parts), bare or "".join(parts[:1]), _AFFIX.sub("", bare)


def _assign(columns: Sequence[str], names: Mapping[str, str]) -> dict[str, str]:
    """Each role in turn takes the best column that is still free."""
    mapping: dict[str, str] = {}
    for role, known in names.items():
        ranks = {name: rank for rank, name in reversed(list(enumerate(known.split())))}
        free = (column for column in columns if column not in mapping.values())
        found = [(ranks[s], n, c) for c in free for n, s in enumerate(_spellings(c)) if s in ranks]
        if found:
            mapping[role] = min(found, key=lambda entry: entry[:2])[2]
    return mapping


def link_roles(columns: Sequence[str]) -> dict[str, str]:
    # 'tx_count' is 'tx' without its filler, but counts frames.
    ends = [column for column in columns if not {"count", "packets", "pkts", "frames"} & {*words(column)}]
    mapping = _assign(ends, {role: _LINK_NAMES[role] for role in ("from", "to")})
    rest = [column for column in columns if column not in mapping.values()]
    mapping |= _assign(
        rest, {role: names for role, names in _LINK_NAMES.items() if role not in ("from", "to")}
    )
    if "db" in words(mapping.get("lost", "")):
        mapping.setdefault("path_loss", mapping.pop("lost"))
    if "sent" not in mapping:
        mapping.pop("received", None)
    return mapping


def names_links(columns: Sequence[str]) -> bool:
    """Ends called 1 and 2, or a and b, could be anything, and need a measure beside them."""
    roles = link_roles(columns)
    if not roles.keys() >= {"from", "to"}:
        return False
    return bool(roles.keys() & {*MEASURES, "weight"}) or min(len(roles["from"]), len(roles["to"])) > 1


def wall_roles(columns: Sequence[str]) -> dict[str, str]:
    """Ends may be numbered 1 and 2, or 0 and 1."""
    plain = {re.sub(r"[ _](m|cm|mm|km|ft)$", "", column): column for column in columns}
    from_zero = any(_spellings(column)[0] in ("x0", "lon0") for column in plain)
    names = {r: n.replace("1", "?") if from_zero and r[-1] == "1" else n for r, n in _WALL_NAMES.items()}
    return {role: plain[column] for role, column in _assign(list(plain), names).items()}


def names_walls(columns: Sequence[str]) -> bool:
    roles = wall_roles(columns).keys()
    return roles >= {"x1", "y1", "x2", "y2"} or roles >= {"lon1", "lat1", "lon2", "lat2"}
