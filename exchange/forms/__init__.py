from typing import Any

from django import forms

from exchange.services.errors import Refused


def cleaned(form: forms.BaseForm) -> dict[str, Any]:
    """The data of a form that has no page of its own. Its first error is raised as a refusal."""
    for name, errors in form.errors.items():
        raise Refused(f"{form[name].label}: {errors[0]}" if name in form.fields else str(errors[0]))
    return form.cleaned_data
