"""The forms that answer what a file leaves open."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from processing.readers.hints import COLUMN_ROLES, QUESTIONS
from processing.streams import COLUMNS, REFERENCE_KINDS
from studyportal.accounts.models import User
from studyportal.analysis import changes
from studyportal.dashboard.forms.widgets import ZONES
from studyportal.studies import validators
from studyportal.uploads.models import Upload

_HELP = {
    "timezone": "For a file with local times and no zone. If empty, the participant's is used.",
    "start": "For a file that counts seconds: when it began, such as 2024-03-18 09:30:00.",
    "only": "For a file with several devices or people: part of a file's name, or an identifier.",
}
_REFERENCE_ROLES = {name for kind in REFERENCE_KINDS for name in COLUMNS[kind]}


def answer_field(name: str, options: Sequence[str] = (), required: bool = False) -> forms.Field:
    question = QUESTIONS[name]
    shared = {
        "label": question["label"],
        "required": required,
        "validators": [partial(validators.answer, name)],
    }
    if options := options or question["choices"]:
        return forms.ChoiceField(choices=[("", "–"), *zip(options, options, strict=True)], **shared)
    help_text = _HELP.get(name, f"Such as {question['example']}.")
    return forms.CharField(help_text=help_text, widget=ZONES if name == "timezone" else None, **shared)


class QuestionForm(forms.Form):
    """The one question that an upload failed with."""

    def __init__(self, *args: Any, upload: Upload, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.upload, self.key, options = upload, upload.asked["key"], upload.asked["options"]
        if self.key == "columns":
            columns = [("", "–"), *((n, f"{n}: {title}") for n, title in enumerate(options, 1))]
            for role in COLUMN_ROLES:
                self.fields[role] = forms.ChoiceField(label=role, choices=columns, required=False)
        else:
            self.fields[self.key] = answer_field(self.key, options, required=True)
        if self.key == "start":
            self.fields["start"].widget = forms.TextInput({"type": "datetime-local", "step": 1})
            self.fields["start"].help_text = f"In local time, {upload.zone}."
        if upload.device and self.key in validators.KEEPABLE:
            self.fields["keep"] = forms.BooleanField(
                label=f"Keep this answer for the other files of {upload.device}", required=False
            )

    def reference_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name in _REFERENCE_ROLES]

    def usual_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name not in ("keep", *_REFERENCE_ROLES)]

    def clean(self) -> None:
        if self.key == "columns" and not self.errors:
            chosen = {role: number for role in COLUMN_ROLES if (number := self.cleaned_data[role])}
            if not chosen:
                raise ValidationError("Choose the columns that hold the time and the measurements.")
            if len(set(chosen.values())) < len(chosen):
                raise ValidationError("A column is chosen twice. Choose each only once.")
            self.cleaned_data["columns"] = " ".join(f"{role}={number}" for role, number in chosen.items())
            validators.answer("columns", self.cleaned_data["columns"])

    def save_as(self, actor: User) -> bool:
        if self.is_valid():
            keep = self.cleaned_data.get("keep", False)
            changes.answer(self.upload, self.key, self.cleaned_data[self.key], keep, actor)
        return self.is_valid()
