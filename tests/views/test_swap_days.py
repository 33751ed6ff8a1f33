from datetime import UTC, datetime

from django.urls import reverse
from django.utils import timezone

from exchange.models import Handover, Item, Notification, PackingLine, SwapDay
from exchange.services.messaging.mail import send_due_mail
from exchange.services.operations.housekeeping import keep_house
from exchange.services.swap_days import attending, door, organising, problems
from exchange.services.trades.packing import Count
from tests.helpers import make_item, make_member, put
from tests.mail_server import text
from tests.services.swapping import announce_day, draw_and_publish, on, plan_day, start_handover
from tests.services.trading import prefer
from tests.views.reading import main_button, notices, words


def url(name, day, *more):
    return reverse(name, args=[day.pk, *more])


def test_a_day_is_hidden_until_it_is_announced(club, as_member):
    day, ann = plan_day(), as_member(club.ann)
    assert ann.get(url("swap_day", day)).status_code == 404
    assert "Spring swap" not in words(ann.get(reverse("offers")))
    on(day, organising.announce)
    for page in ("offers", "trades", "swap_days", "notifications"):
        assert "Spring swap" in words(ann.get(reverse(page)))


def test_news_keeps_its_lines_apart(hall, as_member):
    page = as_member(hall.ann).get(reverse("notifications"))
    assert "<br>Join by" in page.text


def test_thousands_of_copies_are_counted_with_separators(hall, as_member):
    put(hall.ann, "spare", hall.atlas, 7_500)
    assert "7,500 of 7,500 copies entered" in words(as_member(hall.ann).get(url("swap_day_choose", hall.day, "spare")))


def test_joining_shows_what_could_move_and_takes_consent(hall, as_member):
    eve = make_member("eve", [hall.atlas], [hall.dune, make_item("Pin", 100)])
    client = as_member(eve)
    page = words(client.get(url("swap_day", hall.day)))
    assert "Spares wanted so far: 1 of 2" in page
    assert "Wishes offered so far: 1 of 1" in page
    assert "the smaller will be worth at least 80% of the larger" in page

    assert "required" in notices(client.post(url("swap_day_join", hall.day), follow=True))
    assert notices(client.post(url("swap_day_join", hall.day), {"agree": "on", "most_copies": "-1"}, follow=True))
    assert not eve.attendances.exists()
    joined = client.post(url("swap_day_join", hall.day), {"agree": "on", "most_copies": "3"}, follow=True)
    assert "You are in." in words(joined)
    assert eve.attendances.get().most_copies == 3


def test_a_member_can_withhold_only_their_own_entries(hall, as_member):
    unticked = {f"seen-line-{member.entries.get(kind='spare').pk}": 1 for member in (hall.ann, hall.bob)}
    as_member(hall.ann).post(url("swap_day_choose", hall.day, "spare"), unticked)
    assert list(hall.day.withheld.values_list("member", "item")) == [(hall.ann.pk, hall.atlas.pk)]


def test_no_page_names_another_member_or_shows_their_other_items(hall, as_member):
    prefer(hall.bob, private_lists=True, username="Robert")
    put(hall.bob, "spare", make_item("Secret", 100))
    draw_and_publish(hall.day)
    pages = [url(name, hall.day) for name in ("swap_day", "sheet_pack", "sheet_collect", "sheet_print", "sheet_labels")]
    for page in [*pages, url("swap_day_choose", hall.day, "wish")]:
        shown = words(as_member(hall.ann).get(page))
        assert "Robert" not in shown
        assert "Secret" not in shown


def test_the_sheet_and_labels_say_which_pile(drawn, as_member):
    ann = as_member(drawn.ann)
    page = ann.get(url("swap_day", drawn.day))
    assert ("Your pile 1" in words(page), main_button(page)) == (True, "Pack")
    sheet = words(ann.get(url("sheet_print", drawn.day)))
    assert "You give $40.00 Atlas → Pile 2 You get $44.00 Dune" in sheet
    assert "Pile 2 Atlas From pile 1" in words(ann.get(url("sheet_labels", drawn.day)))


def test_ticks_are_saved_for_their_owner_alone(drawn, as_member):
    packing = drawn.ann.attendances.get().packing_lines.get()
    tick = {f"line-{packing.pk}": "1"}
    as_member(drawn.bob).post(url("sheet_pack", drawn.day), tick)
    assert "0 of 1 copies packed" in words(as_member(drawn.ann).get(url("sheet_pack", drawn.day)))
    assert "1 of 1 copies packed" in words(as_member(drawn.ann).post(url("sheet_pack", drawn.day), tick, follow=True))


def test_nobody_hands_back_another_members_line(drawn, as_member):
    start_handover(drawn.day, drawn.members)
    line = Handover.objects.get(receiver__member=drawn.ann)
    assert as_member(drawn.bob).post(url("sheet_hand_back", drawn.day, line.pk), {"copies": 1}).status_code == 404


def test_an_open_page_is_sent_again_only_when_it_has_changed(drawn, as_member):
    cat = as_member(drawn.cat)
    version = cat.get(url("swap_day", drawn.day)).context["version"]

    def poll():
        return cat.get(url("swap_day", drawn.day), {"version": version}, headers={"HX-Request": "true"})

    assert poll().status_code == 204
    on(drawn.day, attending.leave, member=drawn.dan)
    assert "You no longer give 1 × Comet" in words(poll())


def test_an_absence_shows_on_the_members_page(drawn, as_member):
    start_handover(drawn.day, drawn.members[:3])
    on(drawn.day, door.close)
    assert "Missed 1 swap day without notice" in words(as_member(drawn.ann).get(reverse("member", args=[drawn.dan.pk])))


def test_the_calendar_file_keeps_text_as_text(hall, as_member):
    place = "Hall; back, left\nEND:VEVENT " + "é" * 60
    SwapDay.objects.update(place=place, starts_at=datetime(2031, 3, 1, 14, tzinfo=UTC))
    data = as_member(hall.ann).get(url("swap_day_calendar", hall.day)).content
    assert max(map(len, data.split(b"\r\n"))) <= 75
    lines = data.decode().replace("\r\n ", "").split("\r\n")
    assert "DTSTART:20310301T140000Z" in lines
    assert rf"LOCATION:Hall\; back\, left END:VEVENT {'é' * 60}" in lines


def test_members_hear_of_a_day_by_mail(inbox, club):
    Notification.objects.all().delete()
    day = announce_day([], "Tom & Jo’s <swap>")
    send_due_mail(now=timezone.now())
    mail = inbox.last_to(club.ann.email)
    assert "You are invited to a swap day: Tom & Jo’s <swap>" in mail["Subject"]
    assert "The hall, " in text(mail)
    assert f"https://swaps.example.org/swap-days/{day.pk}/" in text(mail)


def test_an_organisers_mail_says_what_to_do_and_leads_to_the_admin(inbox, drawn):
    boss = make_member("boss", is_staff=True, is_superuser=True)
    on(drawn.day, attending.leave, member=drawn.dan)
    keep_house(now=timezone.now())
    send_due_mail(now=timezone.now())
    mail = inbox.last_to(boss.email)
    assert "Spring swap needs an organiser" in mail["Subject"]
    assert "Draw again. Some sheets are no longer fair." in " ".join(text(mail).split())
    assert f"https://swaps.example.org/admin/exchange/swapday/{drawn.day.pk}/change/" in text(mail)


def test_a_draft_that_was_cancelled_stays_hidden(club, as_member):
    day, ann = plan_day(), as_member(club.ann)
    SwapDay.objects.update(state="cancelled")
    assert ann.get(url("swap_day", day)).status_code == 404
    assert "Spring swap" not in words(ann.get(reverse("swap_days")))
    called_off = announce_day([], "Summer swap")
    on(called_off, organising.cancel)
    assert "This swap day is cancelled" in words(ann.get(url("swap_day", called_off)))


def test_the_calendar_file_of_the_last_day_that_there_is(hall, as_member):
    SwapDay.objects.update(starts_at=datetime(9999, 12, 31, 23, tzinfo=UTC))
    assert b"DURATION:PT3H" in as_member(hall.ann).get(url("swap_day_calendar", hall.day)).content


def test_after_a_draw_at_the_door_a_sheet_gives_only_what_goes_to_a_pile(hall, as_member):
    Item.objects.filter(pk=hall.atlas.pk).update(creator="Mercator")
    pin, die = make_item("Pin", 100), make_item("Die", 100)
    for item, receiver in ((pin, hall.bob), (die, hall.dan)):
        put(hall.ann, "spare", item)
        put(receiver, "wish", item)
    draw_and_publish(hall.day)
    door.note_forgotten(day=hall.day, member=hall.ann, forgotten={PackingLine.objects.get(item=pin).pk: Count(1)})
    start_handover(hall.day, hall.members[:3])
    ann = as_member(hall.ann)
    sheet = words(ann.get(url("sheet_print", hall.day)))
    assert "You give $40.00 Atlas Mercator → Pile 2 You get $45.00 Comet You keep Die" in sheet
    assert "Pin" not in sheet
    assert "Die Keep 1 Pin Forgotten: 1" in words(ann.get(url("sheet_pack", hall.day)))


def test_someone_who_trades_nothing_is_not_sent_to_the_piles(drawn, as_member):
    start_handover(drawn.day, drawn.members[:3])
    page = words(as_member(drawn.dan).get(url("swap_day", drawn.day)))
    assert "Keep your copies: none of them goes on a pile." in page
    assert "Put each copy" not in page
    assert "Drop off" not in page


def test_a_givers_open_page_follows_each_hand_back(drawn, as_member):
    start_handover(drawn.day, drawn.members)
    line = Handover.objects.get(receiver__member=drawn.ann)
    dan = as_member(drawn.dan)
    for copies in (1, 0):
        version = dan.get(url("swap_day", drawn.day)).context["version"]
        on(drawn.day, problems.hand_back, member=drawn.ann, handover=line.pk, copies=copies)
        page = dan.get(url("swap_day", drawn.day), {"version": version}, headers={"HX-Request": "true"})
        assert (page.status_code, words(page).count("does not take")) == (200, copies)
