"""Slow work that a person starts and a worker finishes."""

import uuid

from django.db import models
from django.utils.translation import gettext_lazy as _

from exchange.models.lists import ListKind
from exchange.models.members import Member
from exchange.models.site import usual_shares


class Job(models.Model):
    """A piece of slow work and its outcome. `services.jobs` claims it, reports on it and finishes it."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    member = models.ForeignKey(Member, models.CASCADE, related_name="+")
    created_at = models.DateTimeField()
    due_at = models.DateTimeField(null=True, blank=True, db_index=True)  # set while work is owed; a claim moves it on
    claim_token = models.UUIDField(null=True, editable=False)  # of the one claim that may write to it
    attempts = models.PositiveSmallIntegerField(default=0)
    progress = models.PositiveSmallIntegerField(default=0)  # per cent
    result = models.JSONField(default=dict)
    error = models.TextField(blank=True)

    class Meta:
        abstract = True

    @property
    def working(self) -> bool:
        return self.due_at is not None


class Upload(Job):
    """A list or catalogue file. Its `result` is the preview; nothing else changes until it is confirmed."""

    class Step(models.TextChoices):
        PREVIEW = "preview"
        APPLY = "apply"
        DONE = "done"

    is_catalogue = models.BooleanField(default=False)
    filename = models.CharField(max_length=255, blank=True)
    data = models.BinaryField()
    step = models.CharField(max_length=10, choices=Step, default=Step.PREVIEW)
    kind = models.CharField(max_length=5, choices=ListKind, blank=True)
    replace = models.BooleanField(default=False)
    suggest = models.BooleanField(default=False)
    options = models.JSONField(default=dict)  # the member's other choices: see `services.imports.choices.Options`
    answers = models.JSONField(default=dict)  # {question: item id, or 0 for none of them}

    def __str__(self) -> str:
        return self.filename or str(_("Pasted text"))


class TuningPreview(Job):
    """What a proposed β, ε and shares would do to a sample of members."""

    beta = models.DecimalField(max_digits=5, decimal_places=4)
    epsilon = models.DecimalField(max_digits=5, decimal_places=4)
    shares = models.JSONField(default=usual_shares)

    def __str__(self) -> str:
        return f"β = {self.beta}, ε = {self.epsilon}, shares {', '.join(map(str, self.shares))}"
