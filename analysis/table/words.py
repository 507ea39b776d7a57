"""The names that settle what a column or a status is, and how words are compared."""

import re
import unicodedata
from functools import lru_cache

OUTCOMES = ("status", "failed", "censored")
CYCLE_HEADERS = (
    *("cycles", "cycle", "cycles to failure", "number of cycles", "no of cycles", "cycle count", "nf", "n f"),
    *("number of cycles to failure", "n cycles", "ciclos ate falha", "ciclos ate a ruptura", "ciclos para falha"),
    *("ciclos", "n de ciclos", "no de ciclos", "numero de ciclos", "ciclos ate a falha", "n ciclos", "no ciclos"),
)
TIME_HEADERS = (
    *("time", "hours", "minutes", "seconds", "time to failure", "failure time", "hours to failure", "ttf"),
    *("tempo", "horas", "minutos", "segundos", "tempo ate a falha", "tempo ate falha", "tempo de falha"),
)
LIFE_UNITS = (
    *("cycles", "ciclos", "h", "hr", "hrs", "hours", "horas", "min", "minutes", "minutos", "s", "seconds"),
    *("segundos", "days", "dias", "km"),
)
_LIVES = ("life", "lives", "lifetime", "fatigue life", "vida", "vida util", "vida em fadiga", "tempo de vida")
_STRESSES = ("stress", "stress amplitude", "stress level", "tensao", "amplitude de tensao", "nivel de tensao")
STRESS_UNITS = ("mpa", "kpa", "n mm2", "bar", "psi", "ksi", "k", "kelvin", "kv", "v")
# These are the stress in one table, and a note of the room or the machine in another.
_MAY_BE_STRESS = (
    *("temperature", "temp", "kelvin", "voltage", "load", "pressure", "amplitude", "humidity", "s", "sa"),
    *("temperatura", "voltagem", "carga", "pressao", "umidade"),
)
MAY_BE_COUNT = ("n", "number", "freq", "frequency", "weight", "units", "frequencia", "unidades")


def _with_units(names: tuple[str, ...], units: tuple[str, ...]) -> tuple[str, ...]:
    """As in life_h, 'time in hours' or stress_mpa."""
    return (*names, *(f"{name}{link}{unit}" for name in names for link in (" ", " in ", " em ") for unit in units))


HEADERS = {
    "life": (*_with_units((*_LIVES, *TIME_HEADERS), LIFE_UNITS), *CYCLE_HEADERS),
    "status": (
        *("status", "outcome", "result", "state", "f s", "s f", "f or s", "state f or s", "censoring"),
        *("situacao", "estado", "resultado"),
    ),
    "failed": ("failed", "failure", "fractured", "broken", "falha", "falhou", "rompeu"),
    "censored": ("censored", "suspended", "run out", "runout", "censura", "censurado", "suspenso"),
    "specimen": (
        *("specimen", "specimen id", "specimen no", "specimen number", "sample", "sample id", "id", "label"),
        *("amostra", "corpo de prova", "cp"),
    ),
    "stress": _with_units(_STRESSES, STRESS_UNITS),
    "second_stress": ("second stress", "stress 2", "stress2", "segunda tensao"),
    "third_stress": ("third stress", "stress 3", "stress3", "terceira tensao"),
    "count": ("count", "quantity", "qty", "number in state", "quantidade", "qtd", "qtde"),
    "last_intact": ("last intact", "last inspected", "ultima inspecao"),
    # Read only when they are asked for. Otherwise they part groups, and are warned of as such.
    "mean_stress": (),
    "stress_ratio": (),
    "group": (),
    "mode": (),
}
STATUSES = {
    "failed": (
        *("failed", "fail", "failure", "f", "broken", "broke", "fracture", "fractured", "burst"),
        *("falha", "falhou", "rompeu", "ruptura", "fratura", "rompido", "fraturado", "fraturou", "quebrou"),
    ),
    "censored": (
        *("censored", "c", "s", "suspended", "suspension", "run out", "runout", "removed"),
        *("ro", "right censored", "unbroken", "not failed", "no failure", "did not fail"),
        *("nao falhou", "nao rompeu", "sem falha"),
        *("censura", "censurado", "censurada", "suspenso", "suspensa", "suspensao"),
    ),
    "survived": ("survived", "sobreviveu"),
}
YES = ("1", "1 0", "yes", "y", "true", "x", "sim", "verdadeiro", "ja", "wahr", "si", "verdadero", "oui", "vrai")
NO = ("0", "0 0", "no", "n", "false", "", "nao", "falso", "nein", "falsch", "non", "faux")
NO_VALUE = ("", "na", "n a", "nan", "null", "none")
SUMMARY_LABELS = (
    *("total", "totals", "subtotal", "grand total", "sum", "mean", "average", "median", "standard deviation"),
    *("std dev", "stdev", "sd", "min", "max", "minimum", "maximum"),
    *("soma", "total geral", "media", "mediana", "desvio padrao", "minimo", "maximo"),
    *("summe", "gesamt", "mittelwert", "standardabweichung", "suma", "promedio", "desviacion estandar"),
    *("somme", "moyenne", "mediane", "ecart type"),
)

_MULTIPLIER = re.compile(
    r"10|000|\de\d|\be ?\d|\b(k|m|mil|tsd|mio|[km](cycles|ciclos|cyc|zyklen|lw))\b|hundred|thousand|tausend"
    r"|mill[io]|milh|(ciclos|en) miles|miles de|kilo(?!met)|mega"
)
_COLUMN_OF = {word: column for column, words in HEADERS.items() for word in words}
_STATUS_OF = {word: status for status, words in STATUSES.items() for word in words}
_STRESS_LIKE = frozenset(_with_units(_MAY_BE_STRESS, (*STRESS_UNITS, "c", "f")))
_DEGREES = re.compile(r"(\btemp(?:.* o?)?[cf]$)|^stress o?c$|\b(deg ?[cf]|celsius|centigrad[eo]s?|fahrenheit)\b")


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """Lower case, without accents or punctuation."""
    letters = (
        text
        if text.isascii()
        else "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    )
    return " ".join(re.findall(r"[^\W_]+", letters.casefold()))


def is_blank(cell: str) -> bool:
    """R and pandas write NA or NaN where others leave the cell empty, or put a dash."""
    return len(cell) < 5 and cell.lower() in (
        "",
        "-",
        "--",
        "\u2013",
        "\u2014",
        ".",
        "n/a",
        "#n/a",
        "na",
        "nan",
        "null",
    )


def without_unit(header: str) -> str:
    return plain(re.sub(r"[(\[].*[)\]]", "", header))


def has_multiplier(header: str) -> bool:
    """As in 'cycles (x1000)', 'life [10^6]' or 'ciclos (milhares)'."""
    units = [plain(unit) for unit in re.findall(r"[(\[].*[)\]]", header)]
    return any(_MULTIPLIER.search(unit) or _MULTIPLIER.fullmatch(f"{without_unit(header)} {unit}") for unit in units)


def column_named(header: str) -> str | None:
    name = without_unit(header)
    # A bare symbol is the life if its unit says so, as in 'N (cycles)' or 't [h]'.
    unit = plain(header).removeprefix(name).strip()
    if name in ("n", "t") and (unit in CYCLE_HEADERS or unit in LIFE_UNITS):
        return "life"
    return _COLUMN_OF.get(name)


def may_be_stress(header: str) -> bool:
    return without_unit(header) in _STRESS_LIKE or plain(header) == "t k"


def is_in_single_cycles(header: str) -> bool:
    return bool({"cycles", "ciclos", "nf"} & set(plain(header).split())) and not has_multiplier(header)


def names_a_time(header: str) -> bool:
    return not {*TIME_HEADERS, "h", "s"}.isdisjoint(plain(header).split())


def is_in_degrees(header: str) -> bool:
    return bool(_DEGREES.search(plain(header)) or re.search("[\u00b0\u00ba] ?[CF]|[\u2103\u2109]", header))


def status_named(word: str) -> str | None:
    return _STATUS_OF.get(plain(word))
