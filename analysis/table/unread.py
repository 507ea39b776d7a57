"""Accounts for each column that is not read. It is harmless, or is named in a warning, or stops the reading."""

import difflib
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from analysis.errors import InputError
from analysis.lives import SAME_LEVEL
from analysis.table import likely, mean_stress, remarks, words
from analysis.table.numbers import is_date, parse_number, spell_number
from analysis.table.roles import Column
from analysis.table.run_outs import NEAR, limit_in

_EASILY_MISSPELT = ("status", "specimen", "stress", "count", "last_intact")
_HARMLESS = ("operator", "date", "machine", "identifier")
_NAMING = (*_HARMLESS, "group")
_CODES = [
    set(pair.split()) for pair in ("b d", "r nr", "f r", "f nf", "p f", "t f", "v f", "s n", "j n", "o n", "ok nok")
]
_KINDS_OF_END = {"f", "s", "c", "r", "l", "i", "ro", "rc", "lc", "ic"}
_SETTING = re.compile(r"\b(?:R|Kt) ?= ?[-\u2212]?\d")
_LABEL = re.compile(r"(?=.*\d)(?=.*[^\W\d])[\w#./-]+")
_MAY_BE_DATE = re.compile(r"^\d|\d\d|\W\d")
_DIGITS = re.compile(r"\d{2,}|[1-9]")  # a lone 0 may be a 'no'
_NONE = re.compile(r"none|no|nil|nenhuma?|nao|keine?r?|ohne|ningun[ao]|aucune?|sans|neant")
_MOST_WARNED_SINGLY = 4
_MOST_SHOWN = 4
_MOST_GROUPS = 12
_ROWS_SAMPLED = 200


@dataclass(frozen=True)
class Context:
    """The roles that are `read`. By row: the life, and the outcome that a cell states, if one does."""

    read: Collection[str]
    lives: Sequence[float] = ()
    stated: Sequence[str | None] = ()

    @property
    def has_outcomes(self) -> bool:
        return any(role in self.read for role in words.OUTCOMES)

    @cached_property
    def longest(self) -> list[bool]:
        near = max(self.lives, default=0.0) / NEAR
        return [life >= near for life in self.lives]


class Account(NamedTuple):
    """'unread' is the role of a column that is not known to be harmless. `may_be` is the gist of a routine warning."""

    role: str
    warnings: list[str]
    may_be: str = ""


def account_for(column: Column, context: Context) -> Account:
    if not column.values:
        is_missed = likely.likely_column(column.header) in words.OUTCOMES and not context.has_outcomes
        warning = f"The column {column.called} is empty, so every row is taken as a failure."
        return Account("empty", [warning] * is_missed)
    kind = _kind(column)
    if kind in (None, "date") and _starts_intervals(column, context.lives):
        kind = "start"
    warnings = _of_outcomes(column, kind, context)
    if kind in (None, "outcome") or (kind == "count" and "count" in words.plain(column.header)):
        _refuse_misspelling(column, context.read)
    if warnings:
        return Account("unread", warnings)
    if kind in _HARMLESS:
        return Account(str(kind), [])
    if len(column.values) == 1 and not column.has_blanks:
        return _of_constant(column, kind, context)
    if kind == "remarks" and (context.has_outcomes or _all_tell_of_failure(column)):
        is_group = _names_groups(column) and not _only_repeats_outcomes(column, context)
        return _why_it_matters(column, "group", context) if is_group else Account(kind, [])
    if kind in ("outcome", "detail") and context.has_outcomes and _only_repeats_outcomes(column, context):
        return Account("remarks", [])
    if kind == "detail" and context.has_outcomes and not likely.is_failure_mode(column.header):
        return Account("remarks", [])
    if kind == "size" and _is_one_size(column):
        return Account(kind, [])
    return _why_it_matters(column, kind, context)


def account_for_all(columns: Sequence[Column], context: Context) -> tuple[dict[int, str], list[str]]:
    """Their roles by number, with warnings. In a wide table, those that may be the same thing share one."""
    accounts = {column: account_for(column, context) for column in columns}
    alike = Counter(each.may_be for each in accounts.values() if each.may_be)
    shared = [may_be for may_be, count in alike.items() if count > 1 and alike.total() > _MOST_WARNED_SINGLY]
    warnings = [warning for each in accounts.values() if each.may_be not in shared for warning in each.warnings]
    for may_be in shared:
        named = [f"{c.called} ({c.number})" for c, each in accounts.items() if each.may_be == may_be]
        mend = "Their groups are pooled; --where NUMBER=VALUE takes one."
        if may_be != "group":
            mend = f"If one is the {may_be}, add --column {may_be}=NUMBER; if it parts groups, --where takes one."
        warnings.append(
            f"These columns vary, and are not read: {', '.join(named)}. {mend} Otherwise add --ignore-column."
        )
    if rest := [column.called for column, each in accounts.items() if each.role == "unread" and not each.warnings]:
        warnings.append(f"Not known, and not read: {', '.join(rest)}. --ignore-column says that one does not matter.")
    return {column.number: each.role for column, each in accounts.items()}, warnings


def check_unread(number: int, name: str, cells: Sequence[str], read: Collection[str]) -> list[str]:
    """The warnings for a column taken alone, or its refusal."""
    return account_for(Column(number, name, cells), Context(read)).warnings


def _kind(column: Column) -> str | None:
    """By its header where the cells agree, and otherwise by the cells."""
    header, values = column.header, column.values
    suggested, kind = likely.likely_column(header), likely.kind_of(header)
    if all(map(is_date, values)):
        is_of_failure = kind in ("detail", "outcome") or "bruch" in header.lower()
        return "detail" if is_of_failure and column.has_blanks else kind if kind == "group" else "date"
    if kind == "remarks" and _sorts_the_rows(column):
        return None
    if words.plain(header) == "event" and _counts_up(column):
        return "identifier"
    if suggested in words.OUTCOMES or words.column_named(header) in words.OUTCOMES:
        are_codes = _are_flags(column) or (len(values) == 2 and all(len(each) <= 2 for each in values))
        return "detail" if kind == "detail" and not are_codes else "outcome"
    if column.is_numeric:
        if likely.may_be_stress(header) or likely.may_be_level(header):
            return "stress"
        if suggested in ("life", "lower", "start", "last_intact") or words.column_named(header) == "life":
            return "life" if suggested in ("life", None) else "start"
    if kind == "count" and not all(re.fullmatch(r"\d+([.,]0+)?", each) for each in values):
        kind = None
    distinct = len(values) == len(column.cells)
    may_label = kind in (None, "count") or (kind == "outcome" and len(values) > _MOST_GROUPS // 2)
    # Counts may run 1, 2, 3 by chance. The rows' own numbers come first.
    numbers_rows = column.counts_the_rows and (kind != "count" or column.number == 1)
    if may_label and distinct and (numbers_rows or all(map(_LABEL.fullmatch, values))):
        return "identifier" if len(values) > 2 or not column.is_numeric else kind
    if kind == "date" and (_are_flags(column) or not all(map(_MAY_BE_DATE.search, values))):
        return None
    is_repeated = len(values) < sum(cell in values for cell in column.cells)
    if kind == "identifier" and (is_repeated or _are_flags(column)):
        is_count = column.is_numeric and words.plain(header) in ("no", "nr")
        return "count" if is_count else "group" if 2 < len(values) <= len(column.cells) / 3 else None
    return kind or ("identifier" if suggested == "specimen" else None)


def _counts_up(column: Column) -> bool:
    """Too many numbers in a row to be codes."""
    first = column.cells[0]
    is_long = len(column.values) > _MOST_GROUPS // 2 and first.isdecimal() and len(first) < 10
    return is_long and all(cell == str(n) for n, cell in enumerate(column.cells, start=int(first)))


def _sorts_the_rows(column: Column) -> bool:
    """Remarks that are really a group's name, such as 'R=0.1' or 'notched'."""
    if not 1 < len(column.values) <= min(_MOST_GROUPS, len(column.cells) / 2):
        return False
    if any(map(remarks.outcome_said, column.values)):
        return False
    return likely.is_description(column.header) or any(map(_SETTING.search, column.values))


def _names_groups(column: Column) -> bool:
    """A few remarks, such as 'in air' and 'in salt water', that each repeat and together stand beside most rows."""
    if len(column.values) > len(column.cells) / 2 + 1:
        return False
    usual = [(cell, rows) for cell, rows in Counter(column.cells).most_common(_MOST_GROUPS) if cell in column.values]
    counts = [
        rows
        for cell, rows in usual
        if rows > 1 and not (remarks.outcome_said(cell) or remarks.speaks_of_survival(cell))
    ]
    return len(counts) > 1 and 2 * sum(counts) > len(column.cells)


def _starts_intervals(column: Column, lives: Sequence[float]) -> bool:
    """Under any header: each is short of its row's life, and most are where another row's interval ends."""
    if not lives or not column.is_numeric or column.counts_the_rows:
        return False
    starts = list(map(_size, column.cells[:_ROWS_SAMPLED]))
    is_short = all(start <= life for start, life in zip(starts, lives, strict=False))
    return is_short and 2 * len(set(starts).intersection(lives)) > len(set(starts)) > 2


def _size(cell: str) -> float:
    return parse_number(cell, "point") or parse_number(cell, "comma") or 0.0


def _are_flags(column: Column) -> bool:
    """Yes and no, or a mark on some rows."""
    values = column.values
    if len(values) > _MOST_GROUPS or len(values) + column.has_blanks < 2:
        return False
    if (codes := {words.plain(each) for each in values}) in _CODES or {"f"} < codes <= _KINDS_OF_END:
        return True
    return all(remarks.answer_said(each) is not None or not words.plain(each) or each == "-1" for each in values)


def _of_outcomes(column: Column, kind: str | None, context: Context) -> list[str]:
    if kind == "date" or (column.is_numeric and kind in ("stress", "life", "start", "size")):
        return []
    # Digits say nothing here, and without them a long column has few different cells.
    texts = set() if column.is_numeric else set(_DIGITS.sub("1", "\n".join(column.values)).split("\n"))
    if kind in _NAMING:  # RO and DL may be initials
        texts = {each for each in texts if re.search(r"[^\W\d]{3}", each)}
    telling = {each for each in texts if remarks.speaks_of_survival(each)}
    if not context.has_outcomes and kind not in _NAMING:
        telling |= set(filter(remarks.may_deny_failure, texts))
    spoilt = {each for each in texts if remarks.says_spoilt(each)}
    leave = f"or leave it out with --ignore-column {column.number}"
    place = f"column {column.number}" + f" ('{column.header}')" * bool(column.header)
    name_it = f"Name it 'status' (--column status={column.number}), {leave}"
    warnings: list[str] = []
    if telling or spoilt:
        for cell, stated in zip(column.cells, context.stated or [None] * len(column.cells), strict=True):
            text = _DIGITS.sub("1", cell)
            if text in telling and stated is None:
                raise InputError(f"{place} seems to say who failed: it has '{cell[:60]}'. {name_it}.")
            if text in telling and stated == "failed" and not warnings and remarks.outcome_said(cell) == "censored":
                warnings.append(
                    f"{column.called} has '{cell[:60]}' on a row that is read as a failure. Check which is right."
                )
            if text in spoilt and not warnings:
                warnings.append(
                    f"{column.called} has '{cell[:60]}', and that row is read like the rest. --where picks rows."
                )
    if context.has_outcomes or kind in _NAMING:
        return warnings
    if _are_statuses(column, kind):
        raise InputError(f"{place} seems to say who failed. {name_it}.")
    if (_are_flags(column) and not likely.is_of_a_picture(column.header)) or _may_mark_run_outs(column, kind, context):
        if len(column.values) > 1 and all(
            len(each) > 1 and each.isalpha() and remarks.answer_said(each) is None for each in column.values
        ):
            raise InputError(
                f"{place} may say who failed: it has {_listed(column)}. Give --column status={column.number}, with "
                f"--outcome WORD=failed or WORD=censored for each word; {leave}."
            )
        if all(map(str.isdigit, column.values)) and not _are_flags(column):
            leave = f"if it counts specimens, --column count={column.number}, with a row for each outcome; {leave}"
        raise InputError(
            f"{place} may say who failed: it has {_listed(column)}. If 1, yes or a mark is a failure, give --column "
            f"failed={column.number}; if it is a run-out, --column censored={column.number}; for other words or codes, "
            f"--column status={column.number} with --outcome WORD=failed or WORD=censored; {leave}."
        )
    return warnings


def _are_statuses(column: Column, kind: str | None) -> bool:
    if column.is_numeric or len(column.values) > _MOST_GROUPS or _all_tell_of_failure(column):
        return False
    if likely.names_a_unit(column.header) and len(column.values) == 1:  # s, °C and °F are no outcomes
        return False
    said = {each: remarks.outcome_said(each) for each in column.values if each.lower() != "none"}
    # 'broke at the fillet' or 'left' is a remark; a bare 'failed' beside others is not.
    if kind in ("remarks", "detail"):
        return any(len(each) > 1 and remarks.is_plain(each) for each in said)
    return (bool(said) and all(said.values())) or any(len(each) > 1 and said[each] == "failed" for each in said)


def _all_tell_of_failure(column: Column) -> bool:
    return not column.has_blanks and all(remarks.outcome_said(each) == "failed" for each in column.values)


def _may_mark_run_outs(column: Column, kind: str | None, context: Context) -> bool:
    if len(column.values) + column.has_blanks < 2:
        return False
    if kind == "outcome":
        return True
    if kind == "detail" and (column.has_blanks or any(_NONE.fullmatch(words.plain(each)) for each in column.values)):
        return True
    if not column.is_numeric and (_marks_the_longest(column, context.lives) or _some_may_have_lasted(column)):
        return True
    if kind == "count" or sum(context.longest) < 2 or all(context.longest):
        return False
    # In any language, what stands beside the tied longest lives and no others is likely to say that they ran out.
    of_longest = {cell for cell, longest in zip(column.cells, context.longest, strict=True) if longest}
    of_others = {cell for cell, longest in zip(column.cells, context.longest, strict=True) if not longest}
    few = len(of_others) <= 2 or not column.is_numeric
    return not of_longest & of_others and (len(of_others) == 1 or (len(of_longest) == 1 and few))


def _marks_the_longest(column: Column, lives: Sequence[float]) -> bool:
    """One word beside the longest few lives, though they do not tie, and nothing beside the rest."""
    if len(column.values) > 1 or not lives:
        return False
    marked = [life for cell, life in zip(column.cells, lives, strict=True) if cell in column.values]
    return 1 < len(marked) == sum(map(min(marked).__le__, lives))


def _some_may_have_lasted(column: Column) -> bool:
    return len(column.values) <= _MOST_GROUPS and any(map(remarks.may_have_lasted, column.values))


def _only_repeats_outcomes(column: Column, context: Context) -> bool:
    """Each of its words goes with one outcome, and there is one word for the failures."""
    pairs = set(zip(column.cells, context.stated, strict=False))
    failing = {cell for cell, stated in pairs if stated in ("failed", None)}
    return len(failing) == 1 and not failing & {cell for cell, stated in pairs if stated == "censored"}


def _refuse_misspelling(column: Column, read: Collection[str]) -> None:
    bare, absent = words.without_unit(column.header), [role for role in _EASILY_MISSPELT if role not in read]
    if any(role in read for role in words.OUTCOMES) and "status" in absent:
        absent.remove("status")
    if close := difflib.get_close_matches(bare, absent, n=1, cutoff=0.8) or [c for c in absent if c in bare.split()]:
        raise InputError(
            f"the column {column.called} is not known. Name it '{close[0]}' if it is that (--column "
            f"{close[0]}={column.number}), or leave it out with --ignore-column {column.number}."
        )


def _of_constant(column: Column, kind: str | None, context: Context) -> Account:
    (value,) = column.values
    all_events = value == "1" and words.plain(column.header) == "event"
    may_count = kind == "count" and value != "1" and not words.plain(column.header).startswith(("fre", "weight"))
    if may_count and "count" not in context.read:
        role = "count"
    elif kind == "outcome" and not context.has_outcomes and not (_all_tell_of_failure(column) or all_events):
        role = "censored"
    else:
        return Account("constant", [])
    mend = f"{'is the count' if role == 'count' else 'means that none failed'}, add --column {role}={column.number}"
    if role == "censored" and (limit := limit_in(column.values)):
        mend = f"is where tests were stopped, add --ignore-column {column.number} --run-out {spell_number(limit)}"
    return Account(
        "unread", [f"The column {column.called} is '{value[:40]}' throughout, and is not read. If that {mend}."]
    )


def _is_one_size(column: Column) -> bool:
    sizes = list(map(_size, column.values))
    return 0 < max(sizes) <= SAME_LEVEL**2 * min(sizes)


def _why_it_matters(column: Column, kind: str | None, context: Context) -> Account:
    read, opening = context.read, f"The column {column.called} varies ({_listed(column)}), and is not read."
    opening = opening if column.header else opening.replace("The column c", "C", 1)
    role = {"stress": "stress", "count": "count", "start": "last_intact", "life": "life"}.get(kind or "")
    hints = {}
    if "stress" in read and mean_stress.found_in([column.header]):
        hints["mean"] = "To allow for the mean stress, give a rule, as in rig analyze fit --mean-stress walker."
    if role in ("life", "stress") or (role and role not in read):
        what = "where each failure's interval starts" if role == "last_intact" else f"the {role}"
        hints[role] = f"If it is {what}, add --column {role}={column.number}."
    if role == "stress" and "stress" in read and "second_stress" not in read:
        hints["second_stress"] = f"If it is a second one, add --column second_stress={column.number}."
    if kind in (None, "outcome") and "count" not in read and _may_be_counts(column):
        hints["count"] = f"If it is the count, add --column count={column.number}."
    if not context.has_outcomes and kind in (None, "remarks", "detail") and not (hints or column.is_numeric):
        hints["status"] = f"If it says who failed, add --column status={column.number}."
    repeats = len(column.values) <= _MOST_GROUPS and len(column.values) < len(column.cells)
    repeats = repeats and not (column.is_numeric and 2 * len(column.values) > len(column.cells) + 1)
    if kind == "group" or (repeats and kind in (None, "size", "stress")):
        where = f"{column.header or column.number}={next(cell for cell in column.cells if cell in column.values)[:40]}"
        quote = '"' * (not re.fullmatch(r"[\w=.,-]+", where))
        hints["group"] = f"Its groups are pooled; --where {quote}{where}{quote} takes one."
    warning = " ".join([opening, *hints.values(), f"Otherwise add --ignore-column {column.number}."])
    may_be = "group" if "group" in hints and not hints.keys() & {"stress", "count"} else next(iter(hints), "")
    return Account("unread", [warning] * bool(hints), may_be)


def _may_be_counts(column: Column) -> bool:
    return "1" in column.values and 2 < len(column.values) < len(column.cells) and all(map(str.isdigit, column.values))


def _listed(column: Column) -> str:
    values = [cell for cell in dict.fromkeys(column.cells) if cell in column.values]
    shown = [each[:30] for each in values[:_MOST_SHOWN]] + ["..."] * (len(values) > _MOST_SHOWN)
    return ", ".join(shown) + " and blanks" * column.has_blanks
