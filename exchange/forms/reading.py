"""The form for how an uploaded file is read: its encoding, its sheet and its columns."""

from typing import Any, NamedTuple

from django import forms
from django.utils.translation import gettext as _

from exchange.forms.column_labels import LESS_COMMON, USUAL
from exchange.importing import ENCODINGS, Reading
from exchange.models import Upload
from exchange.services.imports.choices import Options

_FEW_COLUMNS = 6  # of which even the unread ones are in view


class Column(NamedTuple):
    """One column of a table, as a page shows it."""

    field: forms.BoundField
    cells: list[str]  # the first few
    question: str  # why it is in doubt, if it is


class ReadingForm(forms.Form):
    """How to read an upload. Each field is there only if the file leaves that choice."""

    def __init__(self, *args: Any, upload: Upload, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.result = result = upload.result
        self._stored = stored = Options(**upload.options).reading
        self.layout = result.get("layout") or {"meanings": [], "rows": [], "has_headings": True}
        self.asks_columns = bool(result.get("layout")) and "digest" not in result
        # Without "letters" the file could not be read, which may be down to its encoding.
        if upload.filename and result.get("letters", True):
            choices = {"": _("Work it out from the file"), **ENCODINGS}
            if stored.encoding:
                choices.setdefault(stored.encoding, stored.encoding)
            self.fields["encoding"] = forms.ChoiceField(
                label=_("Encoding"), choices=list(choices.items()), initial=stored.encoding, required=False
            )
        if sheets := result.get("sheets"):
            self.fields["sheet"] = forms.TypedChoiceField(
                label=_("Which sheet do you want to import?"),
                choices=list(enumerate(sheets)),
                coerce=lambda position: sheets[int(position)],
                widget=forms.RadioSelect,
            )
        if self.layout["meanings"]:
            self._add_columns()

    @property
    def columns_in_view(self) -> list[Column]:
        """The columns that are in doubt, and then those that are read."""
        return sorted(filter(self._is_in_view, self._columns()), key=lambda column: not column.question)

    @property
    def other_columns(self) -> list[Column]:
        return [column for column in self._columns() if not self._is_in_view(column)]

    @property
    def reading(self) -> Reading:
        """The member's choices, and for what the page did not ask, those that they made before."""
        data, stored = self.cleaned_data, self._stored
        was_asked = "encoding" in self.fields and "encoding" in self.data
        encoding = data["encoding"] or None if was_asked else stored.encoding
        reading = stored._replace(encoding=encoding, sheet=data.get("sheet", stored.sheet))
        if "column-0" not in self.data or not self.layout["meanings"]:
            # After an error the columns are not on the page. They may be its cause, unless the encoding is.
            return reading if self.result or reading != stored else Reading(encoding, stored.sheet)
        meanings = [data[column.field.name] for column in self._columns()]
        is_changed = (meanings, data["has_headings"]) != (self.layout["meanings"], self.layout["has_headings"])
        # Read in another encoding, the headings may turn out to be known.
        is_confirmed = self.asks_columns and reading == stored and "read_again" not in self.data
        return (
            reading._replace(columns=meanings, has_headings=data["has_headings"])
            if is_changed or is_confirmed
            else reading
        )

    @property
    def changes_reading(self) -> bool:
        return self.reading != self._stored

    def _add_columns(self) -> None:
        has_headings = self.layout["has_headings"]
        for position, meaning in enumerate(self.layout["meanings"]):
            heading = self.layout["rows"][0][position] if has_headings else ""
            self.fields[f"column-{position}"] = forms.ChoiceField(
                label=heading[:60] or _("Column %d") % (position + 1),
                choices=[("", _("Not read")), *USUAL.items(), (_("Less common"), list(LESS_COMMON.items()))],
                initial=meaning,
                required=False,
            )
        self.fields["has_headings"] = forms.BooleanField(
            label=_("The first row holds headings"), initial=has_headings, required=False
        )

    def _columns(self) -> list[Column]:
        rows = self.layout["rows"][self.layout["has_headings"] :]
        questions = dict(self.layout.get("questions", ()))
        return [
            Column(self[f"column-{at}"], [row[at] or "–" for row in rows[:3]], questions.get(at, ""))
            for at in range(len(self.layout["meanings"]))
        ]

    def _is_in_view(self, column: Column) -> bool:
        return bool(column.question or column.field.initial) or len(self.layout["meanings"]) <= _FEW_COLUMNS
