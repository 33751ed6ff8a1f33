from typing import Any

from django import forms

from exchange.services.errors import Refused
from exchange.services.items.pictures import thumbnail


class PictureField(forms.FileField):
    """An uploaded picture. A bad one is refused beside the field, so that the rest of the form is kept."""

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value:
            try:
                thumbnail(value.read())
            except Refused as refusal:
                raise forms.ValidationError(str(refusal)) from None
            value.seek(0)
