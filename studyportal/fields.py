"""Model fields that read the same from every database."""

from typing import Any

from django.db import models


class SortedJSONField(models.JSONField):
    """PostgreSQL reorders an object's keys and SQLite does not, which would show in exports."""

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        return _sorted(super().from_db_value(value, expression, connection))


def _sorted(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _sorted(value[key]) for key in sorted(value)}
    return [_sorted(each) for each in value] if isinstance(value, list) else value
