"""The units of length that ImageJ and OME name."""

import math
import re
import unicodedata

_MM = {
    **dict.fromkeys(["Å", "å", "angstrom"], 1e-7),
    **dict.fromkeys(["um", "μm", "micron", "micrometer"], 1e-3),
    **dict.fromkeys(["nm", "nanometer"], 1e-6),
    **dict.fromkeys(["mm", "millimeter"], 1.0),
    **dict.fromkeys(["cm", "centimeter"], 10.0),
    **dict.fromkeys(["m", "meter"], 1e3),
    **dict.fromkeys(["km", "kilometer"], 1e6),
    **dict.fromkeys(["in", "inch", "inches"], 25.4),
    **dict.fromkeys(["ft", "foot", "feet"], 304.8),
    **dict.fromkeys(["yd", "yard"], 914.4),
    **dict.fromkeys(["mi", "mile"], 1_609_344.0),
    "fm": 1e-12,
    "pm": 1e-9,
    "dm": 100.0,
    "dam": 1e4,
    "hm": 1e5,
    "Mm": 1e9,
    "thou": 0.0254,
    "li": 25.4 / 12,
    "pt": 25.4 / 72,
}


def millimetres(unit: object) -> float:
    """The length of a unit, or NaN for one that is no length, such as "pixel"."""
    # ImageJ escapes what is not ASCII, and Unicode has two signs each for micro and ångström.
    name = re.sub(r"\\u([0-9A-Fa-f]{4})", lambda found: chr(int(found[1], 16)), str(unit))
    name = unicodedata.normalize("NFKC", name).replace("metre", "meter")
    spellings = (name, name.lower(), name.lower().removesuffix("s") if len(name) > 4 else name)
    return next((_MM[each] for each in spellings if each in _MM), math.nan)
