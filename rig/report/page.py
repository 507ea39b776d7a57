"""The report as one HTML file, which has no script and contacts nothing."""

import re

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from rig.report.choices import Choices as Choices
from rig.report.contents import contents


def write_page(db: str, name: str | None, choices: Choices) -> tuple[str, list[str]]:
    """The HTML, and what its reader will miss in it."""
    document, warnings = contents(db, name, choices)
    environment = Environment(
        loader=PackageLoader("rig.report"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters["css"] = _css_text
    return environment.get_template("report.html").render(document), warnings


def _css_text(text: str, *counters: str) -> Markup:
    """For the margins of a printed page. Each {counter} that is named becomes its number."""
    escaped = re.sub(r"[^A-Za-z0-9 ,:.-]", lambda found: f"\\{ord(found[0]):06x} ", text)
    for name in counters:
        escaped = escaped.replace(f"\\00007b {name}\\00007d ", f'" counter({name}) "')
    return Markup(f'"{escaped}"')
