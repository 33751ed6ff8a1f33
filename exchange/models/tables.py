from django.db import models
from django.urls import reverse

from exchange.models.members import Member, new_token
from exchange.models.trades import Trade


class Table(models.Model):
    """A draft that two members share on their phones. It reserves nothing, and becomes a trade once both confirm."""

    code = models.CharField(max_length=40, unique=True, default=new_token)  # in the QR code
    host = models.ForeignKey(Member, models.CASCADE, related_name="+")
    guest = models.ForeignKey(Member, models.CASCADE, null=True, blank=True, related_name="+")  # who scanned it
    choices = models.JSONField(default=list)  # [[a row's key, the fields of its `Choice`…], …]
    unlisted = models.JSONField(default=list)  # [[the fields of an `Unlisted`…], …]
    confirmed = models.JSONField(default=dict)  # by member's id, the digest of the terms that they have confirmed
    version = models.PositiveIntegerField(default=0)  # rises with every change, for the phones to notice
    expires_at = models.DateTimeField(db_index=True)
    trade = models.OneToOneField(Trade, models.CASCADE, null=True, blank=True, related_name="+")

    def __str__(self) -> str:
        return f"Table of {self.host}"

    def get_absolute_url(self) -> str:
        return reverse("table", args=[self.pk])

    def partner_of(self, member: Member) -> Member:
        assert self.guest
        return self.guest if member == self.host else self.host

    def is_confirmed_by(self, member: Member, digest: str) -> bool:
        return bool(self.confirmed.get(str(member.pk)) == digest)
