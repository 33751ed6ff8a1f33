"""A ruling blames only whom an admin means to, can be corrected, and is told truly wherever it is told."""

import pytest
from django.utils import timezone

from exchange.matching.deals import fingerprint_of
from exchange.models import Item, Line, Party
from exchange.models.trades import Fate, Fault
from exchange.services.entries.exports import trades_csv
from exchange.services.errors import Refused
from exchange.services.matching.verify import reservation_faults
from exchange.services.messaging.mail import send_due_mail
from exchange.services.trades import amendments, feedback, packing, problems, progress, rulings
from exchange.services.trades.amendments import Defect
from tests.helpers import accept_offer, accept_proposal, drain, spares_of
from tests.mail_server import text
from tests.services.trading import REFEREE, act, agree, complete, propose, restock, state
from tests.snapshots import built_once
from tests.views.reading import words


@built_once
def trade(club):
    """Three copies each way."""
    restock(club, 3)
    return agree(club)


def address(trade):
    return f"/admin/exchange/trade/{trade.pk}/change/"


def as_opened(client, trade):
    """What the ruling form posts if nothing on it is touched."""
    context = client.get(address(trade)).context
    return {field.name: field.initial for field in context["form"] if field.initial} | {"seen": context["version"]}


def faults():
    return dict(Party.objects.exclude(fault="").values_list("member__username", "fault"))


def rule(trade, club, ann, bob, **more):
    act(rulings.resolve, trade, admin=REFEREE, fates={club.ann.pk: ann, club.bob.pk: bob}, note="", **more)


def azul():
    return Line.objects.filter(name="Azul").latest("pk").pk


def record_of(member):
    return feedback.reputations([member])[member.pk]


def cancel_together(trade, club):
    for member in (club.ann, club.bob):
        act(progress.ask_to_cancel, trade, member)


def test_the_form_starts_by_blaming_nobody_and_says_at_the_top_what_it_needs(club, trade, admin_client):
    act(progress.mark_received, trade, club.bob)
    page = admin_client.post(address(trade), as_opened(admin_client, trade) | {"note": "My reasons"}).text
    assert page.index("Say what became of the parcel from bob") < page.index("What has happened")
    assert ("My reasons" in page, state(trade), faults()) == (True, "agreed", {})


def test_a_member_who_posts_while_the_form_is_open_is_not_blamed(club, trade, admin_client):
    form = as_opened(admin_client, trade) | {club.ann.pk: "arrived", club.bob.pk: "kept", "note": "My reasons"}
    act(progress.mark_sent, trade, club.bob)
    page = admin_client.post(address(trade), form)
    assert "since you opened the page: bob sent their items" in page.text
    assert ("My reasons" in page.text, state(trade), faults()) == (True, "agreed", {})
    admin_client.post(address(trade), form | {"seen": page.context["version"], club.bob.pk: "lost"})
    assert state(trade) == "resolved"


def test_nor_is_one_who_cancelled_by_agreement(club, trade, admin_client):
    act(progress.mark_sent, trade, club.ann)
    cancel_together(trade, club)
    act(problems.report_problem, trade, club.ann, text="It never came back")
    admin_client.post(address(trade), as_opened(admin_client, trade) | {club.ann.pk: "lost"})
    assert (state(trade), faults()) == ("resolved", {})


def test_a_ruling_is_corrected_with_the_lists_the_record_and_the_rating(club, trade, admin_client):
    complete(trade)
    for member in (club.ann, club.bob):
        act(feedback.rate, trade, member, stars=4)
    trade.legs.update(received_at=None)
    rule(trade, club, Fate.ARRIVED, Fate.KEPT)
    assert (faults(), spares_of(club.bob), record_of(club.ann).ratings) == ({"bob": "not_sent"}, {"": 3}, 0)
    admin_client.post(address(trade), as_opened(admin_client, trade) | {club.bob.pk: "arrived"})
    assert (faults(), spares_of(club.bob), record_of(club.ann).ratings) == ({}, {}, 1)
    assert (state(trade), str(trade.events.last())) == ("completed", "An admin corrected the outcome of the trade")


def test_two_exceptions_for_one_line_both_hold_and_are_shown_again(club, trade, admin_client):
    form = {club.ann.pk: "arrived", club.bob.pk: "arrived"}
    for row, fate in enumerate(["lost", "kept"]):
        form |= {f"other-{club.bob.pk}-{row}": azul(), f"fate-{club.bob.pk}-{row}": fate}
    admin_client.post(address(trade), form)
    admin_client.post(address(trade), as_opened(admin_client, trade))
    assert Line.objects.get(pk=azul()).fates == {"arrived": 1, "lost": 1, "kept": 1}
    rows = [row.split(",") for row in trades_csv(member=club.ann).decode().splitlines() if "Azul" in row]
    assert [(row[2], row[8]) for row in rows] == [("completed", "1"), ("lost", "1"), ("kept", "1")]


def test_too_many_copies_are_refused_without_wiping_the_note(club, trade, admin_client):
    form = {club.ann.pk: "arrived", club.bob.pk: "arrived", "note": "My reasons"}
    page = admin_client.post(address(trade), form | {f"other-{club.bob.pk}-0": azul(), f"copies-{club.bob.pk}-0": 4})
    assert ("only 3 of Azul" in page.text, "My reasons" in page.text, state(trade)) == (True, True, "agreed")


def test_a_thousand_missing_lines_are_ruled_on_at_once_but_for_one(club, trade, admin_client):
    leg = trade.legs.get(giver=club.bob)
    items = Item.objects.bulk_create(Item(code=f"c{n}", name=f"c{n}", code_key=f"c{n}") for n in range(1000))
    lines = Line.objects.bulk_create(Line(leg=leg, item=item, value=1, quantity=1, missing=1) for item in items)
    act(progress.mark_partly_received, trade, club.ann, report=True)
    found = {club.ann.pk: "arrived", f"other-{club.bob.pk}-0": lines[0].pk, f"fate-{club.bob.pk}-0": "arrived"}
    assert admin_client.post(address(trade), as_opened(admin_client, trade) | found).status_code == 302
    assert leg.lines.filter(lost=1).count() == 999


def test_whoever_did_their_part_has_the_trade_on_their_count(club, trade):
    rule(trade, club, Fate.ARRIVED, Fate.KEPT)
    assert (record_of(club.ann).trades, record_of(club.ann).partners, record_of(club.bob).trades) == (1, 1, 0)


def test_a_report_takes_no_trade_off_anyones_count(club, trade):
    complete(trade)
    act(problems.report_problem, trade, club.ann, text="Bent")
    assert record_of(club.bob).trades == 1


def test_the_mail_tells_the_ruling(inbox, club, trade):
    rule(trade, club, Fate.ARRIVED, Fate.KEPT, lines={Line.objects.get(name="Catan").pk: {Fate.LOST: 1}})
    send_due_mail(now=timezone.now())
    told = text(next(mail for mail in inbox.mails if "closed" in mail["Subject"]))
    assert "From bob to ann, worth $120.00: not sent." in told
    assert "- 1 × Catan: did not arrive" in told
    assert "You get" not in told


def test_the_sender_is_told_of_a_partial_receipt(club, trade, as_member):
    act(packing.mark_missing, trade, club.ann, missing={azul(): packing.Count(2)})
    act(progress.mark_partly_received, trade, club.ann, report=False)
    page = words(as_member(club.bob).get(trade.get_absolute_url()))
    assert ("2 copies are missing" in page, "They have received your items" in page) == (True, False)


def test_receipt_waits_for_an_open_amendment_which_a_ruling_starts_from(club, trade, admin_client):
    act(amendments.propose_amendment, trade, club.bob, defects=[Defect(azul(), not_found=1)])
    with pytest.raises(Refused, match="amendment to this parcel is open"):
        act(progress.mark_received, trade, club.ann)
    assert as_opened(admin_client, trade)[f"line-{azul()}"] == "lost"


def test_an_amendment_is_not_told_as_part_of_the_counter_proposal(club, as_member):
    restock(club, 3)
    first = accept_offer(club.ann, club.bob)
    trade = propose(club.bob, club.ann, {club.catan: 2}, {club.azul: 2}, replaces=first.pk)
    accept_proposal(trade, club.ann)
    act(amendments.propose_amendment, trade, club.bob, defects=[Defect(azul(), not_found=1)])
    act(
        amendments.answer_amendment, trade, club.ann, amendment=trade.legs.get(giver=club.bob).amendment.pk, accept=True
    )
    assert "You get 1 of Azul" not in words(as_member(club.ann).get(trade.get_absolute_url()))


def test_a_mutual_cancellation_is_nobodys_decline(club, trade, as_member):
    cancel_together(trade, club)
    drain()
    ann = as_member(club.ann)
    assert "Everyone agreed to cancel" in ann.get(trade.get_absolute_url()).text
    assert "You both agreed to cancel this swap" in ann.get(club.bob.get_absolute_url()).text
    assert "Agreed to cancel a trade with bob" in ann.get("/settings/").text
    assert state(propose(club.ann, club.bob, {club.azul: 3}, {club.catan: 3})) == "proposed"


def test_a_tracking_note_can_be_corrected(club, trade, as_member):
    with pytest.raises(Refused, match="while the parcel is on its way"):
        act(progress.correct_tracking, trade, club.bob, tracking="RR12")
    act(progress.mark_sent, trade, club.bob, tracking="RR12")
    as_member(club.bob).post(f"{trade.get_absolute_url()}tracking/", {"tracking": "RR21"})
    assert "on the way. RR21" in words(as_member(club.ann).get(trade.get_absolute_url()))


@pytest.mark.parametrize(("copies", "left", "told"), [(3, "declined", "Declined"), (2, "proposed", "still open")])
def test_declining_an_offer_answers_the_proposal_that_was_made_of_it(club, as_member, copies, left, told):
    restock(club, 3)
    offer = club.ann.offers.get()
    trade = propose(club.bob, club.ann, {club.catan: copies}, {club.azul: copies})
    form = {"deal": fingerprint_of([offer.gets, offer.gives])}
    page = as_member(club.ann).post(f"/offers/{club.bob.pk}/decline/", form, follow=True)
    assert (state(trade), told in page.text) == (left, True)


def test_verify_names_a_member_who_is_blamed_for_a_parcel_that_went(club, trade):
    complete(trade)
    trade.parties.filter(member=club.bob).update(fault=Fault.NOT_SENT)
    assert list(reservation_faults()) == [f"bob: blamed for not sending a parcel that went in trade {trade.pk}"]
