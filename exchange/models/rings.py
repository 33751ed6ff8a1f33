"""Rings of three that members are offered, and the bookkeeping of their searches. docs/matching.md has the rules."""

from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from exchange.matching.deals import Bundle, RingDeal
from exchange.matching.overlap import Veto
from exchange.matching.rings import RankedRing
from exchange.models.members import Member
from exchange.models.offers import Refusal


class RingOffer(models.Model):
    """One of a member's best rings. Like offers, these are derived, reserve nothing, and are written by matching."""

    member = models.ForeignKey(
        Member, models.CASCADE, related_name="ring_offers", db_index=False, verbose_name=_("member")
    )
    rank = models.PositiveSmallIntegerField(_("rank"))
    gets_from = models.ForeignKey(Member, models.CASCADE, related_name="+", verbose_name=_("gets from"))
    gives_to = models.ForeignKey(Member, models.CASCADE, related_name="+", verbose_name=_("gives to"))
    gets = models.JSONField()  # [[item id, worth of one copy, quantity], …]
    gives = models.JSONField()
    third = models.JSONField()  # from `gives_to` to `gets_from`
    gets_value = models.PositiveBigIntegerField()
    gives_value = models.PositiveBigIntegerField()
    third_value = models.PositiveBigIntegerField()
    shortfall = models.PositiveSmallIntegerField()  # the proved distance from these three's best, in basis points

    class Meta:
        verbose_name = _("ring")
        verbose_name_plural = _("rings")
        constraints = [
            models.UniqueConstraint(fields=["member", "rank"], name="ring_one_for_each_rank"),
            models.CheckConstraint(
                condition=~Q(member=F("gets_from")) & ~Q(member=F("gives_to")) & ~Q(gets_from=F("gives_to")),
                name="ring_has_three_members",
            ),
            models.CheckConstraint(
                condition=Q(rank__gt=0, gets_value__gt=0, gives_value__gt=0, third_value__gt=0), name="ring_positive"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.gets_from} → {self.member} → {self.gives_to}"

    @property
    def bundles(self) -> tuple[Bundle, Bundle, Bundle]:
        gets, gives, third = (tuple(map(tuple, bundle)) for bundle in (self.gets, self.gives, self.third))
        return gets, gives, third

    @property
    def deal(self) -> RingDeal:
        return RingDeal(*self.bundles, self.gets_value, self.gives_value, self.third_value, self.shortfall)

    @property
    def ranked(self) -> RankedRing:
        return RankedRing(self.gets_from_id, self.gives_to_id, self.deal)


class RingSearch(models.Model):
    """A member's latest search for rings."""

    member = models.OneToOneField(Member, models.CASCADE, primary_key=True, related_name="ring_search")
    revision = models.PositiveBigIntegerField()  # of the market that was searched
    searched_at = models.DateTimeField()
    untried = models.PositiveBigIntegerField()  # the most that a ring beyond the work limit could gain, or 0

    def __str__(self) -> str:
        return f"Search at revision {self.revision}"


class RingMark(models.Model):
    """Work on a member's rings that is owed. As with `Mark`, a run deletes only the marks that it claimed."""

    class Kind(models.IntegerChoices):
        """The most urgent first."""

        ASKED = 1, _("The member is looking at their offers")
        CHANGED = 2, _("The member's lists, refusals or settings changed")
        CHECK = 3, _("One of the member's rings may have changed")
        ROUTINE = 4, _("The member is due a search")

    kind = models.PositiveSmallIntegerField(choices=Kind)
    member = models.ForeignKey(Member, models.CASCADE, related_name="ring_marks")
    created_at = models.DateTimeField()
    due_at = models.DateTimeField(null=True, blank=True)  # the end of a claim's lease
    attempts = models.PositiveSmallIntegerField(default=0)

    class Meta:
        indexes = [models.Index(fields=["kind", "id"], name="ring_mark_by_kind")]

    def __str__(self) -> str:
        return self.get_kind_display()


def ring_vetoes(refusal: Refusal) -> list[Veto]:
    """What a declined ring rules out among its three members, in its direction."""
    return [Veto(deal=refusal.deal), Veto(deal=refusal.declined)]
