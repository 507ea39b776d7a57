"""Brings the shipped catalogues up to date with the source."""

from rig.languages.po import SHIPPED
from rig.languages.templates import starter

for language, path in SHIPPED.items():
    path.write_bytes(starter(language))
