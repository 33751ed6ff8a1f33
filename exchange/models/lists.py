from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from exchange import limits
from exchange.importing import ANY_EDITION, plain_condition
from exchange.models.catalogue import Item
from exchange.models.members import Member


class ListKind(models.TextChoices):
    WISH = "wish", _("Wishes")
    SPARE = "spare", _("Spares")


class Entry(models.Model):
    """One line of a wish list or a spare list."""

    member = models.ForeignKey(Member, models.CASCADE, related_name="entries", db_index=False, verbose_name=_("member"))
    kind = models.CharField(_("list"), max_length=5, choices=ListKind)
    item = models.ForeignKey(Item, models.CASCADE, related_name="entries", db_index=False, verbose_name=_("item"))
    # Any edition of the item's title will do, whichever editions the catalogue has at the time.
    any_edition = models.BooleanField(_("any edition"), default=False, db_default=False)
    quantity = models.PositiveSmallIntegerField(_("quantity"), default=1)
    reserved = models.PositiveSmallIntegerField(_("reserved"), default=0, db_default=0)  # by agreed trades
    condition = models.CharField(_("condition"), max_length=limits.MAX_CONDITION_LENGTH, blank=True, db_default="")
    language = models.CharField(
        _("language"), max_length=limits.MAX_LANGUAGE_LENGTH, blank=True, db_default="", default=""
    )
    note = models.CharField(_("note"), max_length=limits.MAX_NOTE_LENGTH, blank=True, db_default="")

    class Meta:
        verbose_name = _("list entry")
        verbose_name_plural = _("list entries")
        indexes = [
            models.Index(fields=["item", "kind", "member"], name="entry_by_item"),
            # Collectors list far more spares than wishes, so the wishes alone stay in the database's cache.
            models.Index(fields=["item", "member", "any_edition"], condition=Q(kind="wish"), name="entry_wish_by_item"),
            models.Index(fields=["item"], condition=Q(any_edition=True), name="entry_for_any_edition"),
        ]
        constraints = [
            models.UniqueConstraint(fields=["member", "kind", "item", "any_edition"], name="entry_once"),
            models.CheckConstraint(condition=Q(any_edition=False) | Q(kind="wish"), name="entry_any_edition_is_a_wish"),
            models.CheckConstraint(condition=Q(kind__in=ListKind.values), name="entry_kind"),
            models.CheckConstraint(condition=Q(quantity__range=(1, limits.MAX_QUANTITY)), name="entry_quantity"),
            models.CheckConstraint(condition=Q(reserved__lte=F("quantity")), name="entry_not_overpromised"),
        ]

    def __str__(self) -> str:
        return f"{self.member}: {self.quantity} × {self.item}"

    @property
    def free(self) -> int:
        return self.quantity - self.reserved

    @property
    def remarks(self) -> str:
        return remarks_of(self.condition, self.language, self.note)

    @property
    def slot(self) -> "Slot":
        return self.member_id, ANY_EDITION if self.any_edition else self.kind, self.item_id


Slot = tuple[int, str, int]
"""(member, list, item): the place of one entry. Wishes for any edition count as a list of their own, ANY_EDITION."""


def remarks_of(condition: str, language: str, note: str) -> str:
    """What a member says of their copies."""
    return " · ".join(filter(None, [plain_condition(condition), language, note]))


def list_of(kind: str) -> str:
    """The list that a slot is shown on."""
    return ListKind.WISH.value if kind == ANY_EDITION else kind


FREE = F("quantity") - F("reserved")
HAS_FREE = Q(quantity__gt=F("reserved"))
