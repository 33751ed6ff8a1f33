"""Swap days. docs/swap-days.md has the rules."""

from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from exchange.models.catalogue import Item
from exchange.models.frozen_lines import FrozenLine
from exchange.models.jobs import Job
from exchange.models.lists import Slot
from exchange.models.members import Member

REPORT_WITHIN = timedelta(weeks=1)


def current_zone() -> str:
    return str(timezone.get_current_timezone())


class DayState(models.TextChoices):
    PLANNED = "planned", _("Not announced")
    OPEN = "open", _("Announced")
    DRAWN = "drawn", _("Drawn")
    HANDOVER = "handover", _("Handing over")
    CLOSED = "closed", _("Closed")
    CANCELLED = "cancelled", _("Cancelled")


class SwapDay(models.Model):
    """A meeting of the club, at which one draw says which copies go from whom to whom."""

    DRAWABLE = (DayState.OPEN, DayState.DRAWN)
    RESERVING = (DayState.DRAWN, DayState.HANDOVER)
    LIVE = (DayState.OPEN, *RESERVING)

    name = models.CharField(_("name"), max_length=100)
    place = models.CharField(_("place"), max_length=200)
    starts_at = models.DateTimeField(_("starts"))
    deadline = models.DateTimeField(_("join by"), help_text=_("Leave members time to pack after the draw."))
    time_zone = models.CharField(max_length=64, default=current_zone, editable=False)  # that the times were typed in
    state = models.CharField(_("state"), max_length=10, choices=DayState, default=DayState.PLANNED, editable=False)
    left_out_items = models.ManyToManyField(Item, related_name="+", blank=True, editable=False)
    # Publishing a draw freezes β and the shares here, and its items' values in their packing lines.
    beta = models.DecimalField(max_digits=5, decimal_places=4, null=True, editable=False)
    shares = models.JSONField(null=True, editable=False)
    revalued_items = models.ManyToManyField(Item, related_name="+", blank=True, editable=False)  # by the next draw
    drawn_at_door = models.BooleanField(default=False, editable=False)
    told_step = models.CharField(max_length=20, blank=True, db_default="", default="", editable=False)  # to organisers
    warned_at = models.DateTimeField(null=True, editable=False)  # that the site will end the day by itself
    closed_at = models.DateTimeField(null=True, editable=False)

    class Meta:
        verbose_name = _("swap day")
        verbose_name_plural = _("swap days")
        permissions = [("run_swapday", "Can run the door of a swap day")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("swap_day", args=[self.pk])

    @property
    def door_is_open(self) -> bool:
        """Whether members have begun to arrive, after which nobody can be told to pack anything else."""
        return self.drawn_at_door or self.attendances.exclude(checked_in_at=None).exists()

    def clean(self) -> None:
        times = {"starts_at": self.starts_at, "deadline": self.deadline}
        if far_off := [name for name, time in times.items() if time and abs(time.year - timezone.now().year) > 100]:
            raise ValidationError(dict.fromkeys(far_off, _("That is more than 100 years away. Check the year.")))
        if self.deadline and self.starts_at and self.deadline > self.starts_at:
            raise ValidationError({"deadline": _("Members must join before the day starts.")})


class WhyLeftOut(models.TextChoices):
    PAUSED = "paused", _("Your account was paused.")
    ABSENT = "absent", _("You had not checked in when it was drawn.")
    NO_SHEET = "no_sheet", _("You had nothing to pack, and only what was packed can be drawn at the door.")
    FORGOT = "forgot", _("All that you were to bring is noted as forgotten.")
    NOBODY_HERE = "nobody_here", _("No fair swap was found for you among those who had checked in.")
    ITEMS_LEFT_OUT = "items_left_out", _("The organiser has left your spares out of the draw.")
    NO_SPARES = "no_spares", _("None of your spares was entered, free and priced.")
    NO_WISHES = "no_wishes", _("None of your wishes was entered and free.")
    UNWANTED = "unwanted", _("Nobody who joined wishes for your spares.")
    UNOFFERED = "unoffered", _("Nobody who joined offers what you wish for.")
    THEIR_STANDARDS = "their_standards", _("Others wish for your spares, but in another condition or language.")
    MY_STANDARDS = "my_standards", _("Others offer what you wish for, but your standards rule their copies out.")
    MY_CAP = "my_cap", _("Others offer what you wish for, but their copies are above the price cap on your wish.")
    UNBALANCED = "unbalanced", _("What you could get and give did not balance, or the copies went to others.")


class Attendance(models.Model):
    """A member's part in a swap day."""

    class Status(models.TextChoices):
        JOINED = "joined", _("Joined")
        LEFT = "left", _("Left")
        LEFT_OUT = "left_out", _("Left out by the organiser")

    day = models.ForeignKey(SwapDay, models.CASCADE, related_name="attendances")
    member = models.ForeignKey(Member, models.CASCADE, related_name="attendances")
    status = models.CharField(max_length=10, choices=Status, default=Status.JOINED)
    joined_at = models.DateTimeField()  # when they agreed to the day's rule
    most_copies = models.PositiveIntegerField(null=True, blank=True)  # that they can carry, each way
    pile = models.PositiveIntegerField(null=True, blank=True)
    checked_in_at = models.DateTimeField(null=True, blank=True)
    changes = models.TextField(blank=True)  # the latest changes to their sheet, one to a line
    why_left_out = models.CharField(max_length=20, choices=WhyLeftOut, blank=True)  # of the latest draw
    no_show = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["day", "member"], name="attendance_once"),
            models.UniqueConstraint(fields=["day", "pile"], name="one_member_for_each_pile"),
        ]

    def __str__(self) -> str:
        return str(self.member)


class Withheld(models.Model):
    """Something on a member's lists that they keep out of one swap day."""

    day = models.ForeignKey(SwapDay, models.CASCADE, related_name="withheld")
    member = models.ForeignKey(Member, models.CASCADE, related_name="withheld")
    kind = models.CharField(max_length=5)  # a `Slot.list_code`. "wish" also keeps the item from a wish for any edition
    item = models.ForeignKey(Item, models.CASCADE, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["day", "member", "kind", "item"], name="withheld_once")]

    def __str__(self) -> str:
        return f"{self.member}: {self.item}"


class PackingLine(FrozenLine):
    """Copies that a member is told to pack. They stay reserved even if nobody is drawn to get them for a while."""

    attendance = models.ForeignKey(Attendance, models.CASCADE, related_name="packing_lines")
    forgotten = models.PositiveSmallIntegerField(default=0)  # copies that were not brought, as noted at the door

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=Q(quantity__gt=0, forgotten__lte=F("quantity")), name="packing_line_counts"
            )
        ]


class Handover(models.Model):
    """Copies of a packing line that are drawn to meet one wish, which they reserve."""

    packing_line = models.ForeignKey(PackingLine, models.CASCADE, related_name="handovers")
    receiver = models.ForeignKey(Attendance, models.CASCADE, related_name="handovers")
    # For a wish for any edition, the item that it is listed under.
    wished_item = models.ForeignKey(Item, models.PROTECT, null=True, blank=True, related_name="+")
    quantity = models.PositiveSmallIntegerField()
    collected = models.BooleanField(default=False)  # the receiver's own tick
    handed_back = models.PositiveSmallIntegerField(default=0)  # copies that stay with the giver, even if never put out
    # Once the day is closed: copies that the receiver says did not come, and those that turned out to be lost.
    reported = models.PositiveSmallIntegerField(default=0, db_default=0)
    lost = models.PositiveSmallIntegerField(default=0, db_default=0)
    wished_as = models.JSONField(null=True, blank=True)  # the wish's `OwnStandards` when the day was closed

    class Meta:
        indexes = [models.Index(fields=["receiver"], condition=Q(reported__gt=0), name="handover_reported")]
        constraints = [
            models.CheckConstraint(
                condition=Q(quantity__gt=0, quantity__gte=F("handed_back") + F("lost")), name="handover_counts"
            )
        ]

    def __str__(self) -> str:
        return f"{self.quantity} × {self.packing_line.name}"

    @property
    def received(self) -> int:
        return self.quantity - self.handed_back - self.lost

    @property
    def slot(self) -> Slot:
        """Which of the receiver's wishes these copies meet."""
        item = self.wished_item_id or self.packing_line.item_id
        return Slot.of_wish(self.receiver.member_id, item, any_edition=bool(self.wished_item_id))


class DrawJob(Job):
    """A draw that is under way, or that only the organisers have seen. Publishing it deletes it."""

    class Kind(models.TextChoices):
        TRIAL = "trial", _("Trial among all members")
        DRAW = "draw", _("Draw")
        DOOR = "door", _("Draw at the door")

    day = models.OneToOneField(SwapDay, models.CASCADE, related_name="draw_job")
    kind = models.CharField(max_length=5, choices=Kind)

    def __str__(self) -> str:
        return self.get_kind_display()
