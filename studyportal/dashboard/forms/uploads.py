"""The forms that find stored files, and correct how they are filed."""

from dataclasses import asdict
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import transaction

from processing.errors import InputError
from processing.manifest import Filing
from processing.readers.hints import QUESTIONS
from processing.streams import Role
from studyportal.accounts.models import User
from studyportal.analysis import changes
from studyportal.dashboard.forms.answers import answer_field
from studyportal.dashboard.forms.items import ItemForm
from studyportal.dashboard.forms.widgets import Suggesting
from studyportal.studies.models import LOCATIONS, Participant, Study
from studyportal.uploads.choosing import filing_of
from studyportal.uploads.intake import file_as
from studyportal.uploads.models import Upload

ROLES = [(role.value, role.value) for role in Role]


class UploadForm(ItemForm):
    class Meta:
        model = Upload
        fields = ("participant", "device", "role", "clock_offset_s")
        help_texts = {
            "device": "For a participant or device that is not listed, use Move on the file's page."
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = {**self.initial, **self.instance.answers}
        for name in QUESTIONS:
            self.fields[name] = field = answer_field(name)
            field.show_hidden_initial = True
            if kept := self.instance.kept_answers.get(name):
                field.help_text = f"If empty, the device's answer is used: {kept}."

    def clean(self) -> None:
        self.instance.answers = {name: text for name in QUESTIONS if (text := self.cleaned_data.get(name))}


class FilingForm(forms.Form):
    """Whose a file is, by names that may be new to the study."""

    participant = forms.CharField(
        max_length=64,
        validators=Participant._meta.get_field("code").validators,
        help_text="A new code adds a participant.",
    )
    role = forms.ChoiceField(choices=ROLES, help_text="What the file is used as.")
    location = forms.ChoiceField(
        label="Body location", choices=[("", "none (a reference)"), *LOCATIONS], required=False
    )
    device = forms.CharField(max_length=100, required=False, help_text="Optional. A new name adds a device.")

    def clean(self) -> None:
        cells = self.cleaned_data
        if cells.get("location") == "" and (cells.get("role") != "reference" or cells.get("device")):
            self.add_error("location", "Say where the device was worn.")


class MoveForm(FilingForm):
    def __init__(self, data: Any, upload: Upload) -> None:
        super().__init__(data, initial=asdict(filing_of(upload)))
        self.upload, study = upload, upload.study
        self.fields["participant"].widget = Suggesting([*study.participants.values_list("code", flat=True)])
        self.fields["participant"].widget.attrs["autofocus"] = True
        self.fields["device"].widget = Suggesting(sorted({*study.devices.values_list("label", flat=True)}))

    def save_as(self, actor: User) -> bool:
        """Whether it was saved. Call it with the study locked."""
        if self.is_valid():
            kept = {**self.upload.answers, "clock_offset_s": str(self.upload.clock_offset_s)}
            try:
                with transaction.atomic():  # a refusal leaves no new participant behind
                    file_as(self.upload, Filing.parse(kept | self.cleaned_data))
                    changes.validate(self.upload)
                    changes.save(self.upload, actor)
            except InputError as error:
                self.add_error(None, str(error))
            except ValidationError as error:
                self.add_error(None, error.messages)
        return self.is_valid()


class UploadFilters(forms.Form):
    participant = forms.ChoiceField(required=False)
    status = forms.ChoiceField(
        choices=[("", "Any"), ("processing", "queued or processing"), ("done", "done"), ("failed", "failed")],
        required=False,
    )

    def __init__(self, data: Any, study: Study) -> None:
        super().__init__(data, auto_id="filter-%s")
        codes = study.participants.values_list("code", "code")
        self.fields["participant"] = forms.ChoiceField(choices=[("", "All"), *codes], required=False)

    def chosen(self) -> dict[str, str]:
        """A link may name a participant who is yet to be added. That narrows nothing, and is no error."""
        self.errors.clear()
        return {name: text for name, text in self.cleaned_data.items() if text}
