"""The bookkeeping that keeps offers in step with lists. docs/architecture.md explains the protocol."""

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from exchange.models.lists import ListKind
from exchange.models.members import Member


class Mark(models.Model):
    """Matching that is owed. Each change inserts its own mark, and a run deletes only the marks that it claimed.

    A mark's id is therefore its version: a change made during a run cannot be cleared by that run.
    """

    class Kind(models.TextChoices):
        LISTS = "lists", _("A member's lists changed")  # only for `item`, if it is set
        REFUSALS = "refusals", _("A member's refusals or proposals changed")
        VALUE = "value", _("An item's value changed")
        SETTINGS = "settings", _("The settings changed")
        EVERYONE = "everyone", _("Everything is to be read again and rematched")
        BACKLOG = "backlog", _("A member's offers are to be rebuilt")  # for `item`'s value, if it is set

    kind = models.CharField(_("reason"), max_length=10, choices=Kind)
    member = models.ForeignKey(Member, models.CASCADE, null=True, related_name="marks", verbose_name=_("member"))
    item = models.BigIntegerField(null=True, blank=True)  # not a foreign key: the item's deletion may be the change
    side = models.CharField(
        max_length=5, choices=ListKind, blank=True, default="", db_default=""
    )  # if only one changed
    created_at = models.DateTimeField(_("waiting since"))
    published = models.BooleanField(default=False)
    due_at = models.DateTimeField(_("next try"), null=True, blank=True)  # a claim's lease, or the wait after a failure
    attempts = models.PositiveSmallIntegerField(_("attempts"), default=0)
    error = models.TextField(_("error"), blank=True)

    class Meta:
        verbose_name = _("matching job")
        verbose_name_plural = _("matching backlog")
        indexes = [
            models.Index(fields=["kind", "id"], name="mark_by_kind"),
            models.Index(fields=["id"], condition=Q(published=False), name="mark_unpublished"),
        ]
        constraints = [
            models.CheckConstraint(
                condition=Q(member__isnull=False) | Q(kind__in=["value", "settings", "everyone"]),
                name="mark_has_member",
            )
        ]

    def __str__(self) -> str:
        return self.get_kind_display()


class MatchingState(models.Model):
    """The one row that workers lock to claim marks and to store offers. Members' requests never lock it."""

    revision = models.PositiveBigIntegerField(default=0)
    values_revision = models.PositiveBigIntegerField(default=0)  # when an item's value last changed
    reload_revision = models.PositiveBigIntegerField(default=0)  # when too much changed to list
    backlog_size = models.PositiveIntegerField(default=0)  # at its largest since it was last empty
    relay_until = models.DateTimeField(null=True, blank=True)
    ring_relay_until = models.DateTimeField(null=True, blank=True)
    worker_seen_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(id=1), name="matching_state_one_row")]

    def __str__(self) -> str:
        return f"Revision {self.revision}"

    @classmethod
    def load(cls) -> "MatchingState":
        return cls.objects.get_or_create(pk=1)[0]


class Revision(models.Model):
    """The revision at which a member last changed, which tells each worker whose lists to read again."""

    member = models.OneToOneField(Member, models.CASCADE, primary_key=True, related_name="+")
    number = models.PositiveBigIntegerField(db_index=True)

    def __str__(self) -> str:
        return f"Revision {self.number}"
