"""The forms that create and edit things."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.text import slugify

from processing.methods import METHODS
from processing.readers.hints import QUESTIONS
from studyportal.accounts.models import User
from studyportal.analysis import changes
from studyportal.dashboard.forms.widgets import ZONES
from studyportal.studies.access import check_may_require_two_factor
from studyportal.studies.models import LOCATIONS, Day, Device, Participant, Study


class ItemForm(forms.ModelForm):  # type: ignore[type-arg]
    """Offers only what is in the study, and checks the whole item, with the fields that it does not show."""

    def __init__(self, *args: Any, study: Study | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, field in self.fields.items():
            field.show_hidden_initial = bool(self.instance.pk)
            if isinstance(field, forms.ModelChoiceField):
                field.queryset = getattr(study, f"{name}s").all()
            if name == "timezone":
                field.widget = ZONES

    def full_clean(self) -> None:
        """A field that was left as it was shown keeps its stored value, which may have changed since."""
        shown = (bound for bound in self if bound.html_initial_name in self.data and not bound.field.disabled)
        untouched = [bound.field for bound in shown if bound.name not in self.changed_data]
        for field in untouched:
            field.disabled = True
        super().full_clean()
        for field in untouched:
            field.disabled = False

    def save_as(self, actor: User) -> bool:
        """Whether it was saved. If not, the form has the errors."""
        if self.is_valid():
            try:
                changes.validate(self.instance)
                changes.save(self.instance, actor)
            except ValidationError as error:
                self.add_error(None, error.messages)
        return self.is_valid()


class NewStudyForm(ItemForm):
    slug = forms.SlugField(
        label="Short name",
        max_length=50,
        required=False,
        help_text="For links and scripts. Made from the name if empty.",
    )

    class Meta:
        model = Study
        fields = ("name", "slug", "timezone", "day_start_hour")

    def clean_slug(self) -> str:
        if not (slug := self.cleaned_data["slug"] or slugify(self.cleaned_data.get("name", ""))[:50]):
            raise ValidationError("Give a short name, in Latin letters and digits.")
        return slug


class StudyForm(ItemForm):
    methods = forms.MultipleChoiceField(
        label="Methods to run",
        choices=[(name, f"{name}: {method.description}") for name, method in METHODS.items()],
        widget=forms.CheckboxSelectMultiple,
    )
    default_method = forms.ChoiceField(choices=[(name, name) for name in METHODS])

    class Meta:
        model = Study
        fields = (
            "name",
            "timezone",
            "day_start_hour",
            "error_target_bpm",
            "methods",
            "default_method",
            "parameters",
            "require_two_factor",
        )
        widgets = {"parameters": forms.Textarea({"rows": 2})}
        labels = {"parameters": "Changes to the methods' parameters"}
        help_texts = {
            "parameters": 'Rarely needed. As JSON, such as {"workplace": {"head": {"band_hz": [9, 13]}}}.'
        }

    def save_as(self, actor: User) -> bool:
        if self.is_valid() and self.instance.require_two_factor:
            try:
                check_may_require_two_factor(actor, None)
            except ValidationError as error:
                self.add_error(None, error)  # the field is too far down for its error to be seen
        return super().save_as(actor)


class ParticipantForm(ItemForm):
    class Meta:
        model = Participant
        fields = ("code", "group", "timezone")


class DeviceForm(ItemForm):
    class Meta:
        model = Device
        fields = ("label", "model", "location")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if kept := self.instance.answers:
            self.fields["forget"] = forms.MultipleChoiceField(
                label="Answers kept for its files",
                choices=[
                    (name, f"Clear “{QUESTIONS[name]['label']}: {text}”") for name, text in kept.items()
                ],
                widget=forms.CheckboxSelectMultiple,
                required=False,
                help_text="The files that needed an answer that you clear are read again, and ask anew.",
            )

    def clean(self) -> None:
        for name in self.cleaned_data.get("forget", []):
            del self.instance.answers[name]


class DayForm(ItemForm):
    class Meta:
        model = Day
        fields = ("participant", "date", "note")
        widgets = {"date": forms.DateInput({"type": "date"}), "note": forms.Textarea({"rows": 3})}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk and self.instance.uploads.exists():
            self.fields["participant"].disabled = self.fields["date"].disabled = True
            self.fields["date"].help_text = "These come from the day's uploads. To move the day, edit those."


class ThresholdForm(forms.Form):
    method = forms.ChoiceField(choices=[(name, name) for name in METHODS])
    location = forms.ChoiceField(choices=LOCATIONS)
    level = forms.FloatField(min_value=1e-6, max_value=100, required=False)  # none: the method's own again
