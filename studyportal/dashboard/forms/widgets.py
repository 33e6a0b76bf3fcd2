"""A text box that suggests values."""

from typing import Any
from zoneinfo import available_timezones

from django import forms


class Suggesting(forms.TextInput):
    """Free text, with a list to choose from."""

    template_name = "widgets/suggesting.html"

    def __init__(self, suggestions: list[str]) -> None:
        super().__init__({"autocomplete": "off"})
        self.suggestions = suggestions

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        context = super().get_context(name, value, {**(attrs or {}), "list": f"{name}-suggestions"})
        return context | {"suggestions": self.suggestions}


ZONES = Suggesting(sorted(available_timezones()))
