"""The field in which a member chooses the condition of their copies."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from exchange.importing import plain_condition
from exchange.importing.grades import CONDITIONS, GRADES, grade_of

_OTHER_WORDS = {
    name: [word for word in CONDITIONS if word != name and grade_of(word) == grade] for grade, name in GRADES.items()
}


class ConditionField(forms.ChoiceField):
    """A choice of the five grades, and then of the other known words under the grade that each counts as.

    Give it the words that are `stored` for the copies. They are its initial value and stay a choice, exactly as they
    are spelt, so that saving another field leaves them alone.
    """

    def __init__(self, *, stored: str = "", blank: str = "", **kwargs: Any) -> None:
        plain = plain_condition(stored)

        def choice(word: str) -> tuple[str, str]:
            return stored if word == plain else word, word

        own = [choice(plain)] if stored and plain not in CONDITIONS else []
        others = [
            (_("Counts as %s") % grade.lower(), [choice(word) for word in words])
            for grade, words in _OTHER_WORDS.items()
        ]
        choices = [("", blank or _("Not given")), *own, *map(choice, GRADES.values()), *others]
        defaults: dict[str, Any] = {"label": _("Condition"), "required": False, "initial": stored}
        super().__init__(choices=choices, **defaults | kwargs)
