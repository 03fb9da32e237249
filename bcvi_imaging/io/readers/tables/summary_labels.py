"""The words with which people label a row of totals, means and the like."""

import re
import unicodedata
from typing import NamedTuple

# For each statistic: its usual names, and those that may as well be a person, place or category.
_NAMES = {
    "sum": (
        "total totals subtotal subtotals grandtotal sum sums summe gesamt gesamtsumme insgesamt "
        "gesamtergebnis zwischensumme somme totaux totale totales totali totaal totalt subtotaal "
        "suma summa somma razem celkem összesen yhteensä toplam итого всего сумма σύνολο "
        "合計 合计 总计 總計 小計 小计 합계 รวม ผลรวม",
        "all overall ergebnis som soma tot σ ∑ 計",
    ),
    "mean": (
        "mean means average averages avg mittelwert durchschnitt moyenne promedio gemiddelde "
        "medelvärde gennemsnit gjennomsnitt keskiarvo średnia průměr átlag ortalama среднее "
        "平均 平均值 平均値 평균 ค่าเฉลี่ย",
        "media mittel medel mw m",
    ),
    "median": ("median médiane mediana mediaan медиана 中央値 中位数", "med mdn q2 50%"),
    "deviation": (
        "stdev stddev deviation standardabweichung stabw écarttype desviación desvio deviazione "
        "standaarddeviatie odchylenie отклонение 標準偏差 标准差 표준편차",
        "sd std",
    ),
    "error": ("stderr standarderror standardfehler", "se sem"),
    "variance": ("variance varianz varianza", "var"),
    "least": ("minimum minimo минимум 最小 最小值 最小値", "min lowest мин"),
    "most": ("maximum maximo massimo максимум 最大 最大值 最大値", "max highest макс"),
    "range": ("spannweite", "range"),
    "lower quartile": ("", "q1 25%"),
    "upper quartile": ("", "q3 75%"),
    "quartile range": ("", "iqr"),
    "count": ("anzahl effectif recuento conteggio aantal количество", "count n nombre"),
    "other": ("skewness kurtosis", "cv ci mode"),
}
_FILLERS = frozenset(["grand", "sub", "sous", "general", "standard", "estandar", "dev", "padrao"])
_LONGEST = 60  # characters; more is a remark


class SummaryLabel(NamedTuple):
    text: str
    statistic: str
    is_alone: bool  # "Total" is, and "Total protein" is not
    is_usual: bool


def _words(text: str) -> list[str]:
    parts = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"[\w%∑]+", "".join(c for c in parts if not unicodedata.combining(c)))


_MEANINGS = {
    "".join(_words(name)): (statistic, names is usual)
    for statistic, (usual, others) in _NAMES.items()
    for names in (usual, others)
    for name in names.split()
}


def parse_label(cell: str) -> SummaryLabel | None:
    words = _words(cell) if len(cell) <= _LONGEST else []
    for name in ("".join(words), *words):
        if name in _MEANINGS:
            statistic, is_usual = _MEANINGS[name]
            is_alone = name not in words or _FILLERS.issuperset(set(words) - {name})
            if is_alone or len(name) > 1:
                return SummaryLabel(" ".join(words), statistic, is_alone, is_usual and is_alone)
    return None
