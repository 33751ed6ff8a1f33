from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from exchange.matching.deals import Deal
from exchange.matching.declines import Declined
from exchange.matching.overlap import Veto
from exchange.models.catalogue import Item
from exchange.models.members import Member

MAX_REASON_LENGTH = 200


class Offer(models.Model):
    """One of a member's top k. Offers are derived, reserve nothing, and are written only by matching."""

    member = models.ForeignKey(Member, models.CASCADE, related_name="offers", db_index=False, verbose_name=_("member"))
    partner = models.ForeignKey(Member, models.CASCADE, related_name="+", db_index=False, verbose_name=_("partner"))
    rank = models.PositiveSmallIntegerField(_("rank"))
    gets = models.JSONField()  # [[item id, worth of one copy, quantity], …]
    gives = models.JSONField()
    gets_value = models.PositiveBigIntegerField()
    gives_value = models.PositiveBigIntegerField()
    shortfall = models.PositiveSmallIntegerField()  # the proved distance from the best, in basis points

    class Meta:
        verbose_name = _("offer")
        verbose_name_plural = _("offers")
        constraints = [
            models.UniqueConstraint(fields=["member", "rank"], name="offer_one_for_each_rank"),
            models.UniqueConstraint(fields=["partner", "member"], name="offer_one_for_each_partner"),
            models.CheckConstraint(condition=~Q(member=F("partner")), name="offer_has_two_members"),
            models.CheckConstraint(condition=Q(rank__gt=0, gets_value__gt=0, gives_value__gt=0), name="offer_positive"),
        ]

    def __str__(self) -> str:
        return f"{self.member} ⇄ {self.partner}"

    @property
    def deal(self) -> Deal:
        gets, gives = (tuple(map(tuple, bundle)) for bundle in (self.gets, self.gives))
        return Deal(gets, gives, self.gets_value, self.gives_value, self.shortfall)


class Refusal(models.Model):
    """A member's no to a deal or an item with a partner or, with neither set, to the partner. It binds both."""

    member = models.ForeignKey(Member, models.CASCADE, related_name="refusals")
    partner = models.ForeignKey(Member, models.CASCADE, related_name="+")
    item = models.ForeignKey(Item, models.CASCADE, null=True, blank=True, related_name="+")
    deal = models.CharField(max_length=32, blank=True)  # the fingerprint of a declined deal
    lots = models.JSONField(default=list, db_default=models.Value([], models.JSONField()), blank=True)  # its contents
    reason = models.CharField(_("reason"), max_length=MAX_REASON_LENGTH, blank=True, default="", db_default="")
    # A declined ring: the member would have got from the partner, and given to this third member.
    third = models.ForeignKey(Member, models.CASCADE, null=True, blank=True, related_name="+")
    # Everyone agreed to cancel a trade on these terms. Any of them can undo this, or propose the terms again.
    mutual = models.BooleanField(default=False, db_default=False)
    created_at = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["member", "partner", "deal"], condition=Q(item=None), name="refusal_once"),
            models.UniqueConstraint(fields=["member", "partner", "item"], name="refusal_once_for_each_item"),
            models.CheckConstraint(condition=Q(item=None) | Q(deal=""), name="refusal_of_one_thing"),
            models.CheckConstraint(condition=~Q(member=F("partner")), name="refusal_has_two_members"),
        ]

    def __str__(self) -> str:
        return f"{self.member} refuses {self.partner}"

    @property
    def declined(self) -> Declined:
        return tuple((item, value, quantity) for item, value, quantity in self.lots)

    @property
    def vetoes(self) -> list[Veto]:
        """What this refusal rules out between the two. A declined ring rules out no direct swap."""
        if self.third_id:
            return []
        stated = Veto(self.item_id, self.deal)
        return [stated, Veto(deal=self.declined)] if self.lots else [stated]
