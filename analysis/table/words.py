"""The headers and status words that labs use, in English and Portuguese."""

import re
import unicodedata

CYCLE_HEADERS = (
    *("cycles", "cycle", "cycles to failure", "number of cycles", "no of cycles", "cycle count", "nf"),
    *("ciclos", "n de ciclos", "no de ciclos", "numero de ciclos", "ciclos ate a falha"),
)
TIME_HEADERS = ("time", "hours", "seconds", "time to failure", "tempo", "horas", "segundos", "tempo ate a falha")

HEADERS = {
    "life": ("life", "lives", "lifetime", "vida", *CYCLE_HEADERS, *TIME_HEADERS),
    "status": ("status", "outcome", "result", "state", "situacao", "estado", "resultado"),
    "failed": ("failed", "failure", "falha", "falhou"),
    "censored": ("censored", "suspended", "run out", "runout", "censura", "censurado"),
    "specimen": ("specimen", "specimen id", "sample", "id", "label", "amostra", "corpo de prova", "cp"),
    "stress": ("stress", "stress amplitude", "tensao"),
    "count": ("count", "quantity", "qty", "quantidade"),
    "last_intact": ("last intact",),
}
STATUSES = {
    "failed": (
        *("failed", "fail", "failure", "f", "broken", "broke", "fracture", "fractured", "burst"),
        *("falha", "falhou", "rompeu", "ruptura", "fratura"),
    ),
    "censored": (
        *("censored", "c", "s", "suspended", "suspension", "run out", "runout", "removed"),
        *("censura", "censurado", "censurada", "suspenso", "suspensa", "suspensao"),
    ),
    "survived": ("survived", "sobreviveu"),
}
YES = ("1", "1 0", "yes", "y", "true", "x", "sim", "verdadeiro")
NO = ("0", "0 0", "no", "n", "false", "", "nao", "falso")
SUMMARY_LABELS = ("total", "totals", "grand total", "sum", "mean", "average", "soma", "media")

_MULTIPLIER = re.compile(r"10|1 000|\de\d|\b(k|m|mil|[km](cycles|ciclos))\b|thousand|million|milh|kilo|mega")
_COLUMN_OF = {word: column for column, words in HEADERS.items() for word in words}
_STATUS_OF = {word: status for status, words in STATUSES.items() for word in words}


def plain(text: str) -> str:
    """Lower case, without accents or punctuation."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", letters.casefold()))


def without_unit(header: str) -> str:
    return plain(re.sub(r"[(\[].*[)\]]", "", header))


def has_multiplier(header: str) -> bool:
    """As in 'cycles (x1000)', 'life [10^6]' or 'ciclos (milhares)'."""
    return any(_MULTIPLIER.search(plain(unit)) for unit in re.findall(r"[(\[].*[)\]]", header))


def column_named(header: str) -> str | None:
    return _COLUMN_OF.get(without_unit(header))


def status_named(word: str) -> str | None:
    return _STATUS_OF.get(plain(word))
