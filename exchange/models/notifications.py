from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from exchange.models.members import Member
from exchange.models.trades import Event, Trade


class Notification(models.Model):
    """News of a trade's event or, with no event, of better offers. It doubles as the outbox for its mail."""

    class Topic(models.TextChoices):
        RING = "ring", _("A ring of three has appeared for you")
        PROBLEM = "problem", _("%(trade)s needs an admin")

    member = models.ForeignKey(Member, models.CASCADE, related_name="notifications", db_index=False)
    event = models.ForeignKey(Event, models.CASCADE, null=True, blank=True, related_name="+")
    topic = models.CharField(max_length=10, choices=Topic, blank=True, default="", db_default="")
    created_at = models.DateTimeField()
    read = models.BooleanField(default=False)
    mail_due_at = models.DateTimeField(null=True, blank=True)
    mail_attempts = models.PositiveSmallIntegerField(default=0)

    class Meta:
        indexes = [
            models.Index(fields=["member", "read"], name="notification_by_member"),
            models.Index(fields=["mail_due_at"], condition=Q(mail_due_at__isnull=False), name="notification_outbox"),
        ]

    def __str__(self) -> str:
        if self.topic:
            return self.get_topic_display() % {"trade": self.event and Trade(pk=self.event.trade_id)}
        return str(self.event or _("You have a better offer"))

    def get_absolute_url(self) -> str:
        if self.event and self.topic == self.Topic.PROBLEM:
            return reverse("admin:exchange_trade_change", args=[self.event.trade_id])
        return reverse("trade", args=[self.event.trade_id]) if self.event else reverse("offers")

    @property
    def others(self) -> list[Member]:
        """The other members of the trade that this is about."""
        members = self.event.trade.members.all() if self.event else []
        return [member for member in members if member.pk != self.member_id]
