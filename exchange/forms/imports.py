from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from exchange import limits
from exchange.importing import ReadError, parse_money
from exchange.models import ListKind
from exchange.services.errors import Refused
from exchange.services.imports.uploads import check_size


class ListFileField(forms.FileField):
    def validate(self, value: Any) -> None:
        super().validate(value)
        try:
            check_size(value.size if value else 0)
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None


class ChoicesForm(forms.Form):
    kind = forms.ChoiceField(
        label=_("Which list is it?"), choices=[("", _("The file says which")), *ListKind.choices], required=False
    )
    mode = forms.ChoiceField(
        label=_("What about the entries you have?"),
        choices=[
            ("merge", _("Merge: keep those that are not in the file")),
            ("replace", _("Replace: remove those that are not in the file")),
        ],
        required=False,
    )
    suggest = forms.BooleanField(label=_("Suggest unknown items for the catalogue"), required=False)

    @property
    def choices(self) -> dict[str, Any]:
        data = self.cleaned_data
        return {"kind": data["kind"], "replace": data["mode"] == "replace", "suggest": data["suggest"]}


class ReviewForm(ChoicesForm):
    """The choices again, with the answers to the preview's questions."""

    def answers(self, questions: list[dict[str, Any]]) -> dict[str, int | None]:
        answers = {}
        for question in questions:
            offered = {str(option["id"]): option["id"] for option in question["options"]} | {"0": 0}
            if (field := f"answer-{question['key']}") in self.data:
                answers[question["key"]] = offered.get(self.data[field])
        return answers


class ListUploadForm(ChoicesForm):
    file = ListFileField(label=_("A file"), required=False)
    text = forms.CharField(label=_("Or paste a list"), required=False, strip=False, widget=forms.Textarea({"rows": 8}))

    field_order = ["file", "text"]

    def clean(self) -> None:
        if not self.errors and bool(self.cleaned_data["file"]) == bool(self.cleaned_data["text"].strip()):
            raise forms.ValidationError(_("Choose a file or paste a list, but not both."))


class CatalogueUploadForm(forms.Form):
    file = ListFileField(label=_("File"))


class SuggestionForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=limits.MAX_NAME_LENGTH)
    edition = forms.CharField(label=_("Edition (optional)"), max_length=limits.MAX_EDITION_LENGTH, required=False)
    value = forms.CharField(label=_("What one is worth (optional)"), max_length=30, required=False)
    kind = forms.ChoiceField(label=_("Add it to my"), choices=ListKind.choices)

    def clean_value(self) -> int | None:
        try:
            return parse_money(self.cleaned_data["value"]) or None
        except ReadError as error:
            raise forms.ValidationError(error.reason) from None
