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
