"""The price sources that a club has added."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from exchange import limits
from exchange.models.jobs import Job
from exchange.models.members import Member
from exchange.models.site import Hobby
from exchange.prices import source_for
from exchange.prices.quotes import Source

MAGIC_SOURCES = {"scryfall", "tcgcsv:1"}


class PriceSource(Job):
    """A source, and its latest update. One row for both means that a source has one update at a time.

    The job's `result` is the summary of that update, or its preview.
    """

    class Step(models.TextChoices):
        PREVIEW = "preview"  # read the prices, and stop
        APPLY = "apply"

    member = models.ForeignKey(Member, models.SET_NULL, null=True, blank=True, related_name="+")  # type: ignore[assignment]
    key = models.CharField(max_length=20, unique=True)
    mirror = models.CharField(max_length=200, blank=True)  # an address to ask in place of the source's own
    daily = models.BooleanField(default=True)  # if not, it has only the files that an admin uploads
    shows_pictures = models.BooleanField(default=True)
    step = models.CharField(max_length=10, choices=Step, default=Step.APPLY)
    version = models.CharField(max_length=200, blank=True)  # of the prices that were last applied
    updated_at = models.DateTimeField(null=True, blank=True)  # None until they first are
    quoted_at = models.DateTimeField(null=True, blank=True)  # when the source published those prices
    next_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        verbose_name = _("price source")
        verbose_name_plural = _("price sources")

    def __str__(self) -> str:
        return self.reader.name

    @property
    def reader(self) -> Source:
        return source_for(self.key)

    @property
    def hobby(self) -> Hobby:
        return Hobby.MAGIC if self.key in MAGIC_SOURCES else Hobby.CARDS

    @property
    def fetches_pictures(self) -> bool:
        """Whether the site fetches this source's pictures. One that has only uploaded files is never contacted."""
        return self.shows_pictures and self.daily


class PriceFilePart(models.Model):
    """Part of a file that waits for a worker, which may be on another host. Small parts keep each write short."""

    source = models.ForeignKey(PriceSource, models.CASCADE, related_name="file_parts")
    file = models.PositiveSmallIntegerField()  # which of the source's files
    name = models.CharField(max_length=255)
    data = models.BinaryField()

    def __str__(self) -> str:
        return self.name


class SourcePicture(models.Model):
    """A source's picture that a page has asked for. These rows are a cache, and the queue of what it still lacks."""

    source = models.ForeignKey(PriceSource, models.CASCADE, related_name="pictures")
    address = models.CharField(max_length=limits.MAX_PICTURE_ADDRESS_LENGTH, unique=True)
    data = models.BinaryField(null=True)  # a small WebP
    wanted_at = models.DateTimeField(db_index=True)  # to within a day
    tried_at = models.DateTimeField(null=True, blank=True, db_index=True)  # None while it waits for a worker

    def __str__(self) -> str:
        return self.address
