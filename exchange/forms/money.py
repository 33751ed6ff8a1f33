from typing import Any

from django import forms

from exchange.importing import ReadError, parse_money
from exchange.money import major


class MoneyField(forms.Field):
    """An amount as members write it, such as 12.50 or 12,5. Its value is in hundredths, or None for a blank."""

    widget = forms.TextInput(attrs={"inputmode": "decimal", "class": "short"})

    def prepare_value(self, value: Any) -> Any:
        return (str(major(value)) if value else "") if isinstance(value, int) else value

    def to_python(self, value: Any) -> int | None:
        try:
            return parse_money(str(value or ""))
        except ReadError as error:
            raise forms.ValidationError(error.reason) from None
