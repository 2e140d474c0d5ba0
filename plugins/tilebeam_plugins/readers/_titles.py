"""What a column's title means, and what the lines above the rows state. Every titled format asks here."""

import csv
import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from tilebeam_plugins.readers._units import HERTZ, VOLTS

# Each meaning, with its spellings.
_PARTS = {
    "re": "re real",
    "im": "im imag imaginary",
    "mag": "mag abs magnitude amp ampl amplitude",
    "phase": "phase pha phs ang cang arg",
}
# Of several in one title, the first here holds.
_QUANTITIES = {
    "realized-gain": "realized realised realize rlz rlzd grlz",
    "directivity": "directivity directive dir d",
    "gain": "gain g",
    "power": "power pwr intensity eirp",
    "field": "field e",
}
_COMPONENTS = {
    "total": "total tot",
    "theta": "theta th zenith colatitude",
    "phi": "phi",
    "right": "rhcp rhc rcp rh right",
    "left": "lhcp lhc lcp lh left",
    "co": "co copol copolar",
    "cross": "cross cx xp xpol xpolar",
    "h": "h hor horz horiz horizontal",
    "v": "v ver vert verti vertical",
    "az": "az azim azimu azimuth",
    "el": "el elev eleva elevation",
    **{name: name for name in ("l3x", "l3y", "x", "y", "z", "alpha")},
    "epsilon": "epsi epsil epsilon",
}
_UNITS = {
    "deg": "deg degs degree degrees",
    "rad": "rad rads radian radians",
    "db": "db db10 db20 dbm dbw dba dbi dbic dbil dbd decibel decibels",
    "watts": "w mw va",
    **{name: name for name in (*HERTZ, *VOLTS) if name not in ("", "v")},
    "volts": "volt volts",
}
_OTHERS = {
    "frequency": "frequency freq f",
    "u": "u",
    "normalized": "normalize normalized normalised norm relative rel",
    "linear": "linear lin ratio numeric dimensionless unitless",
    "pol": "pol polar polarized polarised polarization polarisation",
    "squared": "squared",
    "root": "sqrt",
    "angle": "angle",
    "ph": "ph",
    "perm": "perm",
    "basis": "component comp circular cp ludwig3 ludwig l3",
    "filler": "measured simulated antenna far farfield ff pattern level value val hand handed of in at the a "
    "radiation radiated absolute ieee peak sr part density",
}
_MEANING = {
    word: name
    for table in (_PARTS, _QUANTITIES, _COMPONENTS, _UNITS, _OTHERS)
    for name, words in table.items()
    for word in words.split()
}
_SIGNS = str.maketrans(
    {"θ": "theta", "ϑ": "theta", "φ": "phi", "ϕ": "phi", "°": " deg ", "º": " deg ", "µ": "u", "μ": "u"}
    | {"|": " abs ", "∠": " phase ", "−": "-"}
)
_NO_FIELD = re.compile(
    r"ax(ial|\.)? ?_?ratio|polarizationratio|^\W*(ar|xpd|tilt|sense|remarks?|comments?|notes?|index)(?![a-z])"
    r"|^(no|nr|time|timestamp|date)\W*([(\[]\w*[)\]])?$"
)
_NUMBER = r"[-+]?(?:\d{1,20}(?:[.,]\d{0,20})?|\.\d{1,20})(?:e[-+]?\d{1,3})?"
_SETTING = re.compile(
    rf"(?<![\w$])([\w$]+) ?= ?(?:'({_NUMBER}) ?([^']*)'|'[^']*'|({_NUMBER}) ?(\w*hz|deg|rad|\w*(?!\w*\()))"
)
_FREQUENCY = re.compile(rf"(?<![\w.])({_NUMBER}) ?([kmgt]?hz)\b")
_STATED_FREQUENCY = re.compile(
    r"(?<!if )(?<!lo )(?:\b(?:freq|frequency|frequenz|f|at)(?![a-z])|@|^\W*(?=[\d.,]+ ?[mg]hz\W*$))"
    rf"[\s_(\[\"]*([kmgt]?hz)?[\s)\]:=,;'\"]*({_NUMBER})[\s,;(\[\"]*([kmgt]?hz)?"
)


def _any_of(*tables: dict[str, str]) -> str:
    words = (word for table in tables for words in table.values() for word in words.split())
    return "|".join(sorted(words, key=len, reverse=True))


# Words that are run together, as in RealizedGainTheta, ReEphi and gaindBi.
_JOINED = re.compile(
    "(?!grad)"
    + "".join(
        f"({each})?"
        for each in (
            _any_of(_PARTS),
            *[_any_of(_QUANTITIES)] * 2,
            _any_of(_COMPONENTS) + "|ph|freq|frequency",
            _OTHERS["pol"].replace(" ", "|"),
            *map(_any_of, (_QUANTITIES, _PARTS, _UNITS)),
        )
    )
)


@dataclass(frozen=True)
class Title:
    """A column's meaning.

    `role` is an angle, "frequency", "polarization", "skip", a part of a component ("re", "im", "mag",
    "power", "db" or "phase"), or "" where the title does not tell. A component of "" is one that is not
    stated, and a design variable has its name for a role and no quantity. `settings` holds the (name, value,
    unit) of each variable that the title fixes.
    """

    text: str
    role: str = ""
    quantity: str = "field"
    component: str = ""
    unit: str = ""
    words: tuple[str, ...] = ()
    unknown: tuple[str, ...] = ()
    settings: tuple[tuple[str, float, str], ...] = ()

    @property
    def is_trace(self) -> bool:
        return bool(self.quantity) and self.role in (*_PARTS, "power", "db")


def read_title(text: str) -> Title:
    """The meaning of one title, in any letter case."""
    # Only the letter case tells Re(Theta), run together, from HFSS's rETheta.
    name = re.sub(r"\bRe(?=[TP][a-z])", "re ", text[:2000]).lower().translate(_SIGNS)
    name = re.sub(r"\bd[ _]b(?=[imd]?\b)", "db", unicodedata.normalize("NFKC", name))
    settings = [
        (re.sub("^f(requency)?$", "freq", key), _number(number or bare), (unit or bare_unit).strip())
        for key, number, unit, bare, bare_unit in _SETTING.findall(name)
        if number or bare
    ]
    name = _SETTING.sub("", name).replace("_", " ")
    settings += [("freq", _number(number), unit) for number, unit in _FREQUENCY.findall(name)]
    return replace(
        _meaning(_FREQUENCY.sub("", name).strip(" -")), text=text, settings=tuple(sorted(settings))
    )


@lru_cache(maxsize=256)
def _meaning(name: str) -> Title:
    if _NO_FIELD.search(name):
        return Title(name, "skip")
    words, unknown = _words(name)
    found = [_MEANING[word] for word in words]
    parts, components, units = (
        [each for each in found if each in of] for of in (_PARTS, _COMPONENTS, _UNITS)
    )
    quantity = next((each for each in _QUANTITIES if each in found), "")
    if "ph" in found:
        parts += ["phase"] * (bool(components) or found.count("ph") > 1)
        components = components or ["phi"]
    if "v" in components and (len(components) > 1 or (quantity == "field" and " (v)" in name)):
        components.remove("v")
        units.append("volts")
    if "re" in parts and len(parts) > 1:
        parts.remove("re")
        quantity = "field"
    if not parts and quantity and {"angle", "deg", "rad"} & set(found):
        parts = ["phase"]
    if {"dbi", "dbic", "dbil", "dbd"} & set(words) and quantity in ("", "field", "power"):
        quantity = "gain"
    elif quantity in ("", "field") and ({"watts", "squared"} & set(found) or {"dbm", "dbw"} & set(words)):
        quantity = "power"
    if parts == ["re"] and "db" in units and quantity == "gain":
        parts, quantity = [], "realized-gain"
    if set(components) == {"phi", "az"}:
        components = ["phi"]
    # A unit that is not known must draw an error, so it is kept.
    strange = [word for word in unknown if re.search(rf"\[[^\]]*{word}", name)]
    unit = [*(each for each in units if each != "db"), *strange][-1:] or [""]
    component = components[0] if len(set(components)) == 1 else ""
    if len(set(components)) > 1 or len(set(parts)) > 1:
        role = ""
    elif parts and parts[0] != "mag":
        role = "" if "db" in units else parts[0]
    elif "root" in found:
        role = "mag" if quantity not in ("", "field") and "db" not in units else ""
    elif "db" in units:
        role = "db" if quantity or component else ""
    elif quantity:
        role = "mag" if quantity == "field" else "power"
    elif parts or (component and unit[0] in (*VOLTS, "volts") and unit[0]):
        role = "mag" if component else ""
    else:
        named = [each for each in found if each in ("frequency", "u", "pol")]
        role = component or "".join(named).replace("pol", "polarization")
        role = role if role in _AXES and unknown == strange else ""
    # A polarization that is spoken of, but not named, leaves a doubt.
    hints = [word for word in words if _MEANING[word] in ("pol", "basis") and not component]
    # So does a linear gain that is called an amplitude, which may be its root.
    if role == "power" and quantity != "power" and "far" not in words:
        hints += [word for word in words if word in ("field", "amp", "ampl", "amplitude")]
    left = (*(word for word in unknown if word not in strange), *hints * (role not in _AXES))
    return Title(name, role, quantity or "field", component, unit[0], (*words, *found), left)


_AXES = ("theta", "phi", "az", "el", "alpha", "epsilon", "u", "v", "frequency", "polarization")


def _words(name: str) -> tuple[list[str], list[str]]:
    """A title's known words, and the others."""
    name = re.sub(r"\bdb ?\(?([kmunpf]?v)\b(?=/m|\)\]|\)\)|(?<!\(v))", r"db \1/", name)
    name = re.sub(r"\bv(?=/)|(?<=\[) *v(?= *\])", "volts", name)
    name = re.sub(r"/m\b|/m\^?2", " perm", re.sub(r"\bx\W?pol", "xpol", name))
    name = re.sub(r"(\^|\*\* ?)2|(?<= abs )2", " squared", name)
    name = re.sub(r"\b([12]0)[ *·]*log(?:10)?\b|\bdb([12]0)(?=norm)", r" db\1\2 ", name)
    name = re.sub(r"\bpolar angle", "theta", re.sub(r"\b(h ?\+ ?v|v ?\+ ?h)\b", "total", name))
    # HFSS numbers a trace that comes twice.
    name = re.sub(r"(?<=[a-z)]) \d+(?= \[\w*\]$)", "", name)
    known, unknown = [], []
    for word in re.findall(r"[^\W_]+", name):
        if word in _MEANING:
            known.append(word)
        elif word.startswith("re") and _MEANING.get(word[2:].removesuffix("polar")) in _COMPONENTS:
            known += ["field", word[2:].removesuffix("polar")]
        elif joined := _JOINED.fullmatch(word):
            known += filter(None, joined.groups())
        else:
            unknown.append(word)
    return known, unknown


def split_cells(line: str, *, keep_empty: bool = False) -> list[str]:
    """The cells of a line that is separated by semicolons, tabs, commas or else blanks."""
    outside_quotes = "".join(line.strip().split('"')[::2])
    delimiter = next((each for each in ";\t," if each in outside_quotes), " ")
    try:
        cells = next(csv.reader([line.strip()], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells if cell.strip() or (keep_empty and delimiter in ";,")]


def split_titles(line: str, count: int) -> list[str]:
    """A line's titles. Where blanks part them as well as their words, `count` tells how many to expect."""
    line = line.strip().lstrip("#%!/* ")
    if '"' in line or re.search(r"[;\t]|,(?!\d)", line):
        return split_cells(line)
    if len(wide := re.split(r" {2,}(?![ (\[\])-])", line)) == count:
        return wide
    titles: list[str] = []
    for word in line.split():
        is_open = bool(titles) and len(re.findall(r"[(\[]", titles[-1])) > len(
            re.findall(r"[)\]]", titles[-1])
        )
        if is_open or (titles and (word[0] in "([-" or "=" in word or _MEANING.get(word.lower()) in _UNITS)):
            titles[-1] += " " + word
        else:
            titles.append(word)
    # Else each title but an angle's may run up to its unit, as in `total gain dBi`.
    runs: list[str] = []
    for title in titles:
        last = read_title(runs[-1]) if runs and len(titles) > count > 0 else None
        if last and last.role not in _AXES and not set(last.words) & set(_UNITS) and runs[-1][-1] not in ")]":
            runs[-1] += " " + title
        else:
            runs.append(title)
    return runs if len(runs) == count else titles


def stated_frequencies_hz(lines: list[str]) -> list[float]:
    """The distinct frequencies that lines of text state, as in `Frequency: 10 GHz`."""
    found = (each for line in lines for each in _STATED_FREQUENCY.findall(line[:300].lower()))
    # A number with no unit can only be hertz if it is large. The comma of 2,400 MHz may mark thousands.
    return sorted(
        {
            _number(number) * HERTZ[after or before or "hz"]
            for before, number, after in found
            if (before or after or _number(number) >= 1e6)
            and not (re.fullmatch(r"[1-9]\d{0,2},\d{3}", number) and (after or before) != "ghz")
        }
    )


def mentioned_frequency(lines: list[str]) -> str:
    """Text that may be the pattern's frequency or only part of a name, or one with no unit; or else ""."""
    pattern = (
        rf"(?<!if )(?<!lo )\bfreq(uency)?\W+{_NUMBER}|^(?!.*\b(if|lo|bandwidth)\b).*?\b({_NUMBER} ?[mg]hz)\b"
    )
    found = re.search(pattern, "\n".join(line[:300] for line in lines), re.I | re.M)
    return found[3] or found[0] if found else ""


def stated_component(lines: list[str]) -> str:
    """The polarization that lines of text state, as in `Polarization: RHCP`, or else ""."""
    for line in reversed(lines):
        labelled = re.search(r"\b(?:pol|polari[sz]ation|component)\b\W*[:=,;\t](.*)", line[:300].lower())
        title = read_title(re.split("[,;]", labelled[1].strip(',;" '))[0] if labelled else line[:300])
        is_label = labelled or "pol" in title.words or title.component in ("right", "left", "co", "cross")
        if is_label and title.component and (labelled or not title.unknown or title.quantity != "field"):
            return title.component
    return ""


def stated_unit(lines: list[str], subject: str, units: str = "deg|rad") -> str:
    """The "deg", "rad", "db" or "linear" that lines of text state of a subject, or else ""."""
    pattern = rf"(?<!phase )\b(?:{subject})s?\b.{{0,30}}?\b({units})(?:rees?|ians?|i)?\b"
    found = re.search(pattern, "\n".join(line[:300] for line in lines).lower().replace("_", " "))
    return found[1] if found else ""


def _number(text: str) -> float:
    return float(text.replace(",", "."))
