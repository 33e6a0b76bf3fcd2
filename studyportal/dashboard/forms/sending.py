"""The forms that check what the upload page's script sends."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from processing.manifest import OPTIONAL
from studyportal.dashboard.forms.uploads import ROLES, FilingForm
from studyportal.studies.models import LOCATIONS
from studyportal.uploads.proposals import Proposal

MOST_FILES = 10_000
_MOST_POLLED = 500


class SendForm(FilingForm):
    """One file, with any further columns that a manifest gave it."""

    file = forms.FileField(allow_empty_file=True)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in OPTIONAL:
            if name in self.data:
                self.fields.setdefault(name, forms.CharField(required=False))

    def clean_file(self) -> Any:
        if len(self.files.getlist("file")) > 1:  # all but the last would be lost unseen
            raise ValidationError("Send one file at a time.")
        return self.cleaned_data["file"]

    def cells(self) -> dict[str, str]:
        return {name: text for name, text in self.cleaned_data.items() if name != "file"}

    def faults(self) -> str:
        return " ".join(f"{field.label}: {error}" for field in self for error in field.errors)


class ChosenForm(forms.Form):
    """The paths of the chosen files, and what the page's address says of them."""

    paths = forms.JSONField()
    participant = forms.CharField(max_length=64, required=False)
    role = forms.ChoiceField(choices=ROLES, required=False)
    location = forms.ChoiceField(choices=LOCATIONS, required=False)
    device = forms.CharField(max_length=100, required=False)

    def clean_paths(self) -> list[str]:
        paths = self.cleaned_data["paths"]
        if not isinstance(paths, list) or len(paths) > MOST_FILES or {*map(type, paths)} != {str}:
            raise ValidationError(f"Give a list of up to {MOST_FILES:,} paths.")
        return paths

    def defaults(self) -> Proposal:
        """A value that is not valid is left out, since it only would have saved some typing."""
        return Proposal(**{name: text for name, text in self.cleaned_data.items() if name != "paths"})


class PollForm(forms.Form):
    ids = forms.RegexField(rf"^[0-9]{{1,18}}(,[0-9]{{1,18}}){{,{_MOST_POLLED - 1}}}$")

    def clean_ids(self) -> list[int]:
        return [int(text) for text in self.cleaned_data["ids"].split(",")]
