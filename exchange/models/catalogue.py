from typing import Any

from django.db import models
from django.db.models import Q
from django.db.models.functions import Length
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from exchange import limits
from exchange.importing.text import fold
from exchange.models.members import Member


class ItemQuerySet(models.QuerySet["Item"]):
    def search(self, text: str) -> "ItemQuerySet":
        """Items whose name, edition, category or code holds every word, whatever its case and accents."""
        return self.filter(*(Q(search_key__contains=word) for word in search_words(text)))

    def best_matches(self, text: str, limit: int) -> "ItemQuerySet":
        """The first few results of `search`. Short names lead, so that typing a name in full always finds it."""
        return self.search(text).order_by(Length("name_key"), "name_key", "pk")[:limit]


def search_words(text: str) -> list[str]:
    return fold(text.replace("\0", "")[: limits.MAX_NAME_LENGTH]).split()[:10]


class Item(models.Model):
    code = models.CharField(_("code"), max_length=limits.MAX_CODE_LENGTH, unique=True)
    name = models.CharField(_("name"), max_length=limits.MAX_NAME_LENGTH)
    edition = models.CharField(_("edition"), max_length=limits.MAX_EDITION_LENGTH, blank=True)
    category = models.CharField(_("category"), max_length=limits.MAX_CATEGORY_LENGTH, blank=True)
    value = models.PositiveIntegerField(_("value"), null=True, blank=True)  # minor units; never matched if null
    picture_version = models.CharField(max_length=16, blank=True, editable=False)

    # A member's suggestion can be listed at once, but has no value until it is approved.
    approved = models.BooleanField(_("approved"), default=True)
    proposed_value = models.PositiveIntegerField(_("proposed value"), null=True, blank=True)
    suggested_by = models.ForeignKey(
        Member, models.SET_NULL, null=True, blank=True, related_name="suggestions", verbose_name=_("suggested by")
    )

    code_key = models.TextField(editable=False, db_index=True)
    name_key = models.TextField(editable=False)
    search_key = models.TextField(editable=False)

    objects = ItemQuerySet.as_manager()

    class Meta:
        verbose_name = _("item")
        verbose_name_plural = _("items")
        indexes = [models.Index(fields=["name_key", "id"], name="item_by_name")]
        constraints = [
            models.CheckConstraint(condition=Q(value__range=(1, limits.MAX_VALUE)), name="item_value_in_range"),
            models.CheckConstraint(condition=Q(approved=True) | Q(value=None), name="item_valued_once_approved"),
            models.CheckConstraint(condition=~Q(code="") & ~Q(name=""), name="item_has_code_and_name"),
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.edition})" if self.edition else self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.derive_keys()
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("item", args=[self.pk])

    def derive_keys(self) -> None:
        """Call this before a bulk write, which bypasses `save`."""
        self.code_key, self.name_key = fold(self.code), fold(self.name)
        self.search_key = f"{self.name_key} {fold(f'{self.edition} {self.category}')} {self.code_key}"


class ExternalId(models.Model):
    """Another name for an item: its id on another site, such as "bgg:13", or the code of an item merged into it."""

    item = models.ForeignKey(Item, models.CASCADE, related_name="external_ids")
    key = models.CharField(_("external id"), max_length=200, unique=True)

    class Meta:
        verbose_name = _("external id")
        verbose_name_plural = _("external ids")

    def __str__(self) -> str:
        return self.key


class Picture(models.Model):
    """A small WebP. It lives in the database so that backups and further hosts need no shared folder."""

    item = models.OneToOneField(Item, models.CASCADE, primary_key=True, related_name="+")
    data = models.BinaryField()

    def __str__(self) -> str:
        return str(self.item)
