"""Fields that behave alike on SQLite and PostgreSQL."""

from typing import Any

from django.db import models


class SortedText(models.CharField):
    """Sorted by code point, so that an export's rows have one order whatever the database's locale."""

    def db_parameters(self, connection: Any) -> dict[str, Any]:
        return {
            **super().db_parameters(connection),
            "collation": "C" if connection.vendor == "postgresql" else None,
        }


class SortedJSONField(models.JSONField):
    """PostgreSQL reorders an object's keys and SQLite does not, which would show in exports."""

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        return _sorted(super().from_db_value(value, expression, connection))


def _sorted(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _sorted(value[key]) for key in sorted(value)}
    return [_sorted(each) for each in value] if isinstance(value, list) else value
