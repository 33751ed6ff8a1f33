from typing import Any

from django import forms
from django.utils.translation import gettext as _

from exchange.importing import ENCODINGS
from exchange.models import Upload
from exchange.services.imports.choices import Options


class EncodingForm(forms.Form):
    """The choice of an upload's encoding. There is no field for pasted text, or a file that leaves no choice."""

    def __init__(self, *args: Any, upload: Upload, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._stored = stored = Options(**upload.options).encoding
        # Without "letters" the file could not be read, which may be down to its encoding.
        if upload.filename and upload.result.get("letters", True):
            choices = {"": _("Work it out from the file"), **ENCODINGS}
            if stored:
                choices.setdefault(stored, stored)
            self.fields["encoding"] = forms.ChoiceField(
                label=_("Encoding"), choices=list(choices.items()), initial=stored, required=False
            )

    @property
    def chosen_encoding(self) -> str | None:
        """The encoding to read the file in, or None to have it detected."""
        was_asked = "encoding" in self.fields and "encoding" in self.data
        return self.cleaned_data["encoding"] or None if was_asked else self._stored

    @property
    def changes_encoding(self) -> bool:
        return self.chosen_encoding != self._stored
