"""The forms for uploading a list or a catalogue, reviewing its preview, and suggesting an item."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

from exchange import limits
from exchange.forms.encodings import EncodingForm
from exchange.forms.money import MoneyField
from exchange.importing import COLUMN_LABELS, parse_finish
from exchange.models import ListKind, Upload
from exchange.services.errors import Refused
from exchange.services.imports.choices import Answer, Options, rule_key
from exchange.services.imports.resolving import Doubt
from exchange.services.imports.uploads import check_size
from exchange.services.items.hobbies import Hobbies

_UNANSWERED = "?"


class ListFileField(forms.FileField):
    def validate(self, value: Any) -> None:
        super().validate(value)
        try:
            check_size(value.size if value else 0)
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None


class ChoicesForm(forms.Form):
    """The choices that a member makes with any file."""

    kind = forms.ChoiceField(
        label=_("Which list is it?"), choices=[("", _("Work it out from the file")), *ListKind.choices], required=False
    )
    mode = forms.ChoiceField(
        label=_("What about your other entries?"),
        choices=[
            ("merge", _("Merge: keep them")),
            ("replace", _("Replace: remove them")),
        ],
        required=False,
    )
    suggest = forms.BooleanField(label=_("Suggest unknown items for the catalogue"), required=False)

    @property
    def choices(self) -> dict[str, Any]:
        data = self.cleaned_data
        return {"kind": data["kind"], "replace": data["mode"] == "replace", "suggest": data["suggest"]}


class ReviewForm(EncodingForm, ChoicesForm):
    """The form on a member's preview: their choices for this file, and their answers to its questions."""

    editions = forms.ChoiceField(
        label=_("Where a wish names an edition"),
        choices=[("exact", _("I want that very edition")), ("any", _("Any edition will do"))],
        required=False,
    )
    insist = forms.TypedChoiceField(
        label=_("Your wishes name languages or conditions. Do you insist on them?"),
        choices=[
            ("yes", _("Yes: only those languages, in that condition or better")),
            ("no", _("No: go by the standards in my settings")),
        ],
        coerce="yes".__eq__,
        empty_value=None,
        required=False,
        widget=forms.RadioSelect,
    )
    keep = forms.IntegerField(
        label=_("Copies of each item to keep for myself"),
        min_value=0,
        max_value=limits.MAX_QUANTITY,
        required=False,
        widget=forms.NumberInput(attrs={"class": "short"}),
    )
    keep_above = MoneyField(label=_("Keep anything worth more than"), required=False)
    notes = forms.BooleanField(label=_("Import my notes, which other members will see."), required=False)
    has_headings = forms.BooleanField(label=_("The first row holds headings"), required=False)

    def __init__(self, *args: Any, upload: Upload, **kwargs: Any) -> None:
        super().__init__(*args, upload=upload, **kwargs)
        self.result = upload.result
        self.before = Options(**upload.options)
        self._choices_before = {"kind": upload.kind, "replace": upload.replace, "suggest": upload.suggest}
        self.layout = self.result.get("layout") or {"meanings": [], "rows": [], "has_headings": True}
        self.initial = {
            "kind": upload.kind,
            "mode": "replace" if upload.replace else "merge",
            "suggest": upload.suggest,
            "editions": "any" if self.before.any_edition else "exact",
            "insist": "yes" if self.result.get("insisting") else "no",
            "keep": self.before.keep or None,
            "keep_above": self.before.keep_above,
            "notes": self.before.notes,
            "has_headings": self.layout["has_headings"],
        } | dict(self.initial)
        self._asked = dict(self.layout.get("questions", ()))
        if self.result.get("asks_hobby"):
            self.fields["hobby"] = forms.ChoiceField(
                label=_("What are the new items?"),
                choices=[("", _("Leave that to an admin")), *Hobbies().choices],
                initial=self.before.hobby,
                required=False,
            )
        self._add_columns()
        self._add_owned()
        self._add_rules()

    def columns(self) -> list[tuple[forms.BoundField, list[str]]]:
        """Each column's field, with the first few of its cells."""
        cells = [[row[position] for row in self.layout["rows"]] for position in range(len(self.layout["meanings"]))]
        return [(self[f"column-{position}"], sample) for position, sample in enumerate(cells)]

    def asked_columns(self) -> list[tuple[forms.BoundField, str]]:
        """The fields of the columns that are in doubt, each with the reason."""
        return [(self[f"column-{position}"], reason) for position, reason in self._asked.items()]

    def other_columns(self) -> list[tuple[forms.BoundField, list[str]]]:
        return [column for position, column in enumerate(self.columns()) if position not in self._asked]

    def clean(self) -> None:
        """Require an answer about each doubtful column, once the member imports or changes another column."""
        data = self.cleaned_data
        fields = [field.name for field, _sample in self.columns()]
        meant = zip(fields, self.layout["meanings"], strict=True)
        changed = any(data.get(name) not in (meaning, _UNANSWERED) for name, meaning in meant)
        for name in fields:
            if data.get(name) == _UNANSWERED and (changed or "confirm" in self.data):
                self.add_error(name, _("Say what this column holds, or that it does not matter."))

    @property
    def only_answers(self) -> bool:
        """Whether the member has answered questions, and changed nothing that calls for another look."""
        answered = self.before._replace(
            **{name: getattr(self.options, name) for name in ("unticked", "insist", "notes", "hobby")}
        )
        columns = self.options.columns or self.layout["meanings"]
        changed = {at for at, meaning in enumerate(self.layout["meanings"]) if list(columns)[at : at + 1] != [meaning]}
        same_headings = self.options.has_headings == self.before.has_headings
        if same_headings and changed <= self._asked.keys() and not (changed and self.choices["replace"]):
            answered = answered._replace(columns=self.options.columns)
        return self.options == answered and self.choices == self._choices_before

    @property
    def has_questions(self) -> bool:
        """Whether an answer could make the import change something."""
        return bool(self._asked) or any(
            map(self.result.get, ("questions", "owned", "stating_standards", "private_note"))
        )

    def rules(self) -> list[forms.BoundField]:
        return [self[rule_key(doubt["kind"])] for doubt in self.result.get("doubts", [])]

    @property
    def options(self) -> Options:
        data = self.cleaned_data
        options = self.before._replace(
            any_edition=data["editions"] == "any",
            keep=data["keep"] or 0,
            keep_above=data["keep_above"],
            notes=data["notes"],
            hobby=data.get("hobby", self.before.hobby),
            encoding=self.chosen_encoding,
        )
        if data["insist"] not in (None, bool(self.result.get("insisting"))):
            options = options._replace(insist=data["insist"])
        if "has_ticks" in self.data and "ticked" in data:
            unticked = [line for line, _name in self.result["owned"] if line not in data["ticked"]]
            options = options._replace(unticked=unticked or None)
        if "column-0" not in self.data:
            # After an error the columns are not on the page. They may be its cause, unless the encoding is.
            is_kept = self.result or self.changes_encoding
            return options if is_kept else options._replace(columns=None, has_headings=True)
        columns = [data[field.name] for field, _sample in self.columns()]
        unchanged = (columns, data["has_headings"]) == (self.layout["meanings"], self.layout["has_headings"])
        if unchanged and "unread" in self.result and self.changes_encoding:
            return options._replace(columns=None, has_headings=True)  # read rightly, the headings may be known
        if _UNANSWERED in columns or (unchanged and "unread" not in self.result and not self._asked):
            return options
        return options._replace(columns=columns, has_headings=data["has_headings"])

    def answers(self, questions: list[dict[str, Any]]) -> dict[str, int | None]:
        answers = {field.name: self.cleaned_data[field.name] for field in self.rules() if field.name in self.data}
        for question in questions:
            offered = [Answer.NONE.value, *(option["id"] for option in question["options"])]
            offered += [Answer.ANY_EDITION.value] if question.get("any_edition") else []
            if (field := f"answer-{question['key']}") in self.data:
                answers[question["key"]] = {str(answer): answer for answer in offered}.get(self.data[field])
        return answers

    def _add_columns(self) -> None:
        for position, meaning in enumerate(self.layout["meanings"]):
            self.fields[f"column-{position}"] = forms.ChoiceField(
                label=_("Column %d") % (position + 1),
                choices=[("", _("Not read")), *COLUMN_LABELS.items()],
                initial=meaning,
                required=False,
            )
        for position in self._asked:
            self.fields[f"column-{position}"] = forms.ChoiceField(
                label=_("What does it hold?"),
                choices=[(_UNANSWERED, _("Choose…")), ("", _("Nothing that matters")), *COLUMN_LABELS.items()],
                initial=_UNANSWERED,
                required=False,
            )

    def _add_owned(self) -> None:
        if owned := self.result.get("owned"):
            self.fields["ticked"] = forms.TypedMultipleChoiceField(
                label=_("Which of these can you spare?"),
                choices=owned,
                coerce=int,
                initial=[line for line, _name in owned if line not in (self.before.unticked or ())],
                widget=forms.CheckboxSelectMultiple,
                required=False,
            )

    def _add_rules(self) -> None:
        for doubt in self.result.get("doubts", []):
            label, first = _describe(Doubt(doubt["kind"]), doubt["count"])
            choices: list[tuple[int | str, object]] = [("", _("Ask me about each"))]
            choices += [(Answer.ANY_EDITION.value, _("Any edition will do"))] if doubt["any_edition"] else []
            choices += [(Answer.FIRST.value, first)] if first else []
            choices += [(Answer.NONE.value, _("None of these: they are other items"))]
            self.fields[rule_key(doubt["kind"])] = forms.TypedChoiceField(
                label=label, choices=choices, coerce=int, empty_value=None, initial=doubt["rule"], required=False
            )


def _describe(doubt: Doubt, count: int) -> tuple[str, object]:
    """Return the label for all questions of a kind, and the label for taking the first option of each, if any."""
    label, first = {
        Doubt.EDITION: (ngettext("%d fits several editions", "%d fit several editions", count), _("Take the cheapest")),
        Doubt.TITLE: (ngettext("%d has a name that titles share", "%d have names that titles share", count), None),
        Doubt.DETAILS: (
            ngettext("%d is described differently here", "%d are described differently here", count),
            _("Take the closest"),
        ),
        Doubt.NAME: (ngettext("%d has a similar name", "%d have similar names", count), _("Take the closest")),
    }[doubt]
    return label % count, first


class ListUploadForm(ChoicesForm):
    file = ListFileField(label=_("A file"), required=False)
    text = forms.CharField(
        label=_("Or paste a list"),
        required=False,
        strip=False,
        max_length=limits.MAX_PASTED_LENGTH,
        error_messages={
            "max_length": _("A pasted list can have %(limit_value)d characters. Upload this one as a file.")
        },
        widget=forms.Textarea({"rows": 8}),
    )

    field_order = ["file", "text"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        del self.fields["text"].widget.attrs["maxlength"]  # a browser would silently cut a longer list

    def clean(self) -> None:
        if not self.errors and bool(self.cleaned_data["file"]) == bool(self.cleaned_data["text"].strip()):
            raise forms.ValidationError(_("Choose a file or paste a list, but not both."))


class CatalogueUploadForm(forms.Form):
    file = ListFileField(label=_("File"))


class SuggestionForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=limits.MAX_NAME_LENGTH)
    creator = forms.CharField(
        label=_("Author or artist (optional)"), max_length=limits.MAX_CREATOR_LENGTH, required=False
    )
    edition = forms.CharField(
        label=_("Edition or set (optional)"), max_length=limits.MAX_EDITION_LENGTH, required=False
    )
    number = forms.CharField(
        label=_("Number in the set (optional)"), max_length=limits.MAX_NUMBER_LENGTH, required=False
    )
    finish = forms.CharField(
        label=_("Finish, such as foil (optional)"), max_length=limits.MAX_FINISH_LENGTH, required=False
    )
    value = MoneyField(label=_("What one is worth (optional)"), required=False)
    kind = forms.ChoiceField(label=_("Add it to my"), choices=ListKind.choices)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if choices := Hobbies().choices:
            self.fields["hobby"] = forms.ChoiceField(label=_("What is it?"), choices=[("", _("Choose…")), *choices])
            self.order_fields(["name", "hobby"])

    def clean_finish(self) -> str:
        return parse_finish(self.cleaned_data["finish"])

    def clean_value(self) -> int | None:
        return self.cleaned_data["value"] or None
