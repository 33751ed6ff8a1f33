"""The admin's navigation, in the order of a volunteer's day."""

from typing import Any, NamedTuple

from django.utils.translation import gettext_lazy as _

_MAIN = {
    "Trade": _("Trades"),
    "SwapDay": _("Swap days"),
    "Item": _("Items"),
    "Member": _("Members"),
    "Invitation": _("Invitations"),
    "TuningPreview": _("Tuning"),
    "SiteSettings": _("Settings"),
}


class _Link(NamedTuple):
    label: object
    url: str
    current: bool


def menu(apps: list[dict[str, Any]], path: str) -> dict[str, list[_Link]]:
    """Links to the pages that Django says this admin may open: the main ones, and the rest."""
    models = {model["object_name"]: model for app in apps for model in app["models"] if model["admin_url"]}

    def link(name: str) -> _Link:
        model = models[name]
        url = (name == "TuningPreview" and model["add_url"]) or model["admin_url"]
        return _Link(_MAIN.get(name, model["name"]), url, path.startswith(model["admin_url"]))

    return {
        "main": [link(name) for name in _MAIN if name in models],
        "more": [link(name) for name in models if name not in _MAIN],
    }
