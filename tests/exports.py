"""All that a study exports, by name."""

import io
from zipfile import ZipFile

from studyportal.analysis.tables import TABLES

_ROUTES = [
    *(f"windows.{kind}" for kind in ("csv?rejected=true", "omh.ndjson", "fhir.ndjson")),
    *(f"{name}/" for name in ("summary", "participants", "devices", "days", "exclusions", "uploads", "runs")),
]


def exports(get):
    """`get` gives the body for a route under the study's."""
    with ZipFile(io.BytesIO(get("study.zip"))) as archive:
        found = {f"study.zip/{name}": archive.read(name) for name in archive.namelist()}
    return found | {route: get(route) for route in (*_ROUTES, *(f"tables/{name}.csv" for name in TABLES))}
