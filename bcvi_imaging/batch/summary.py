"""summary.csv: a row for each input."""

from ..writing.csv_text import csv_bytes
from .outcome import Outcome

FILE_NAME = "summary.csv"
HEADER = "input,status,k,bcvi,runner_up,runner_up_bcvi,result,warnings,error"


def summary_row(outcome: Outcome) -> bytes:
    def rounded(value: float | None) -> float | None:
        return None if value is None else round(value, 6)

    status = "failed" if outcome.error else "ok"
    chosen = outcome.k or None, rounded(outcome.bcvi)
    next_best = outcome.runner_up, rounded(outcome.runner_up_bcvi)
    remarks = " ".join(outcome.warnings), outcome.error
    return csv_bytes([[outcome.name, status, *chosen, *next_best, outcome.result_file, *remarks]])
