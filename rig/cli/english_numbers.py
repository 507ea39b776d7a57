"""rig analyze and rig plan read and write English numbers. A reader who writes others is told so."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from analysis.errors import InputError
from rig.cli.output import say, warn
from rig.views.readable import READS_TWO_WAYS, readers_language

_MAY_BE_THOUSANDS = (
    *("--life", "--strength-at", "--step", "--point", "--budget", "--repeat"),
    *("--stress", "--use", "--level", "--lowest", "--highest", "--knee", "--tensile-strength"),
)
_SMALL = ("--reliability", "--confidence", "--percentile", "--shape", "--sigma", "--slope", "--step-ratio", "--lives")


def question_the_numbers(arguments: Sequence[str]) -> None:
    for option, given, number in _numbers(arguments):
        if re.fullmatch(r"-?\d+(?:[.,]\d+)*,\d+", number):
            raise InputError(f"{option} {given}: write numbers with a decimal point, and no mark between thousands.")
        if option in _MAY_BE_THOUSANDS and READS_TWO_WAYS.fullmatch(number):
            small, large = f"{float(number):g}", number.replace(".", "")
            warn([f"{option} {number} is read as {small}, with a decimal point. If you meant {large}, write that."])
    if arguments and not {"--json", "--help"} & {*arguments} and readers_language().decimal_mark != ".":
        say("This command writes English numbers: 1,500 is fifteen hundred, and 1.500 is one and a half.")


def _numbers(arguments: Sequence[str]) -> Iterator[tuple[str, str, str]]:
    """Each with its option and the whole value, which may be STRESS:LIFE."""
    for word, following in pairwise([*arguments, ""]):
        option, has_value, value = word.partition("=")
        if option in _MAY_BE_THOUSANDS or option in _SMALL:
            given = value if has_value else following
            yield from ((option, given, each) for each in given.split(":"))
