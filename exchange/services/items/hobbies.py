"""Which of a club's hobbies an item is of. What an admin says about one hobby holds for its items alone."""

from collections.abc import Iterable
from datetime import datetime

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from exchange.models import ExternalId, FurtherHobby, Item, SiteSettings
from exchange.models.site import Hobby, HobbyRules
from exchange.services.items.titles import BOOK_IDS
from exchange.services.items.wear import following_wear

# The sites whose ids give a hobby away.
_SCHEMES: dict[str, tuple[str, ...]] = {
    Hobby.BOOKS: BOOK_IDS,
    Hobby.GAMES: ("bgg:", "discogs:"),
    Hobby.MAGIC: ("scryfall:",),
    Hobby.CARDS: ("tcgplayer:",),
}
_UNNAMED = "other"  # the first hobby of a club that never said what it is


class Hobbies:
    """The club's hobbies as they are now."""

    def __init__(self) -> None:
        self.site = SiteSettings.load()
        self.further = {hobby.kind: hobby for hobby in FurtherHobby.objects.order_by("kind")}
        self._first = self.site.hobby or _UNNAMED

    @property
    def choices(self) -> list[tuple[str, str]]:
        """The hobbies that a member may choose among for a new item. A club with one hobby has none."""
        first = self._first, self.site.get_hobby_display() or _("Something else")
        return [first, *((kind, str(hobby)) for kind, hobby in self.further.items())] if self.further else []

    def answered(self, kind: str) -> HobbyRules | None:
        """The rules of this hobby, if the club has it."""
        return self.site if kind == self._first else self.further.get(kind)

    def of_item(self, item: Item) -> HobbyRules:
        return self.further[item.hobby_id] if item.hobby_id else self.site

    def of_new_item(self, ids: Iterable[str], chosen: str = "") -> HobbyRules | None:
        """A new item's hobby, by its ids on other sites or as the member has `chosen`. None if it is in doubt."""
        if not self.further:
            return self.site
        by_ids = (kind for key in ids for kind, schemes in _SCHEMES.items() if key.startswith(schemes))
        return next(filter(None, map(self.answered, [*by_ids, chosen])), None)

    def default_for(self, item: Item) -> int | None:
        return None if item.source_id else self.of_item(item).default_value

    def defaults(self) -> dict[str | None, int | None]:
        """Each hobby's default value, by `Item.hobby`."""
        return {None: self.site.default_value, **{kind: hobby.default_value for kind, hobby in self.further.items()}}


def take_up(kind: str, *, may_be_first: bool = True, now: datetime) -> HobbyRules:
    """Record that the club has this hobby, and return its rules. Call this in a transaction."""
    hobbies = Hobbies()
    if rules := hobbies.answered(kind):
        return rules
    if may_be_first and not (hobbies.site.hobby or hobbies.further):
        hobbies.site.hobby = kind
        hobbies.site.save(update_fields=["hobby"])
        return hobbies.site
    further = FurtherHobby.objects.create(kind=kind)
    with following_wear(None if hobbies.site.hobby == Hobby.STICKERS else [], now=now):
        sort_by_ids(Item.objects.all())
    return further


def sort_by_ids(items: QuerySet[Item]) -> None:
    """Move those of these items that are with the first hobby to the further one that their ids give away."""
    for hobby in FurtherHobby.objects.filter(kind__in=_SCHEMES):
        for scheme in _SCHEMES[hobby.kind]:
            with_id = ExternalId.objects.filter(key__startswith=scheme).values("item")
            items.filter(Q(pk__in=with_id) | Q(code__startswith=scheme), hobby=None, source=None).update(hobby=hobby)
