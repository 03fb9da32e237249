"""Formulas that were saved without a value, as programs other than spreadsheets write them."""

import re

NO_VALUE = "#NOT_CALCULATED!"

_FORMULA_CELL = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c\b(?P<attributes>[^<>]*)>\s*"
    rb"<(?P=prefix)f\b[^<>]*(?:/>|(?<!/)>[^<]*</(?P=prefix)f>)\s*"
    rb"(?P<stored><(?P=prefix)v\s*/>|<(?P=prefix)v\b[^<>]*>(?P<value>[^<]*)</(?P=prefix)v>)?\s*"
    rb"</(?P=prefix)c>"
)
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_CALCULATE_ON_LOAD = re.compile(rb"""\bfullCalcOnLoad=["'](1|true)["']""")


def awaits_calculation(workbook: bytes) -> bool:
    return bool(_CALCULATE_ON_LOAD.search(workbook))


def mark_formulas(sheet: bytes, *, is_awaited: bool) -> bytes:
    """With NO_VALUE as the value of each such formula, which would otherwise pass for a blank."""
    if b"</f>" not in sheet and b":f>" not in sheet:
        return sheet
    # XlsxWriter stores 0 for every formula, and asks the spreadsheet to calculate on loading.
    has_only_zeros = is_awaited and all(
        cell["value"] in (None, b"", b"0") for cell in _FORMULA_CELL.finditer(sheet)
    )

    def marked(cell: re.Match[bytes]) -> bytes:
        is_empty_text = cell["stored"] and _TYPE.findall(cell["attributes"]) == [b"str"]
        if is_empty_text or (cell["value"] and not has_only_zeros):
            return cell[0]
        prefix, attributes = cell["prefix"], _TYPE.sub(b"", cell["attributes"])
        value = b"<%bv>%b</%bv>" % (prefix, NO_VALUE.encode(), prefix)
        return b'<%bc%b t="str">%b</%bc>' % (prefix, attributes, value, prefix)

    return _FORMULA_CELL.sub(marked, sheet)
