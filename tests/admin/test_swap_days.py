import re

import pytest
from django.contrib.auth.models import Group
from django.utils import timezone

from exchange.models import DrawJob, Handover, Member, PackingLine, SwapDay
from exchange.services.jobs import run_due_jobs
from exchange.services.swap_days import attending, door
from tests.admin.helpers import staff
from tests.helpers import make_member
from tests.services.swapping import WITHOUT_DAN, draw, draw_and_publish, moves, on, plan_day, start_handover
from tests.views.reading import words

DAYS = "/admin/exchange/swapday/"
DETAILS = {"name": "Fair", "place": "Library", "starts_at": "2099-05-02T14:00", "deadline": "2099-05-01T12:00"}


@pytest.fixture
def organiser(db):
    return staff("add_swapday", "change_swapday", "view_swapday", name="organiser")


@pytest.fixture
def helper(db):
    client = staff()
    Member.objects.get(username="helper").groups.add(Group.objects.get(name="Swap day helpers"))
    return client


def step(client, day, name, page="change", **fields):
    """The page after pressing a button, once any worker has finished."""
    address = f"{DAYS}{day.pk}/{page}/"
    response = client.post(address, {"step": name, **fields}, headers={"Referer": f"http://testserver{address}"})
    run_due_jobs(now=timezone.now())
    return client.get(response.url, follow=True) if response.status_code == 302 else response


def test_planning_trying_and_announcing(hall, organiser):
    refused = organiser.post(f"{DAYS}add/", DETAILS | {"deadline": "2099-05-03T12:00"})
    assert "Members must join before the day starts." in words(refused)
    organiser.post(f"{DAYS}add/", DETAILS)
    day = SwapDay.objects.get(name="Fair")
    trial = words(step(organiser, day, "trial"))
    assert "4 members trade $171.00 changes hands 4 copies 94% even" in trial
    assert "Not in the draw: 1" in trial
    assert "Publish" not in trial
    assert "Announced" in words(step(organiser, day, "announce"))
    organiser.post(f"{DAYS}{day.pk}/details/", DETAILS | {"place": "School"})
    assert SwapDay.objects.filter(place="School", state="open").exists()


def test_leaving_out_an_item_and_drawing_again(hall, organiser):
    assert "No item has the code “Dun”" in words(step(organiser, hall.day, "leave_out_item", code="Dun"))
    step(organiser, hall.day, "leave_out_item", code="Dune")
    assert "dan “The organiser has left your spares out" in words(step(organiser, hall.day, "draw"))
    assert "The published draw" in words(step(organiser, hall.day, "publish", drawing=DrawJob.objects.get().pk))
    assert moves(hall.day) == WITHOUT_DAN


def test_a_draw_that_no_longer_holds_says_so_in_place_of_its_button(hall, organiser):
    assert "Publish this draw" in words(step(organiser, hall.day, "draw"))
    page = words(step(organiser, hall.day, "leave_out_member", member=hall.dan.pk))
    assert "This draw no longer holds. Someone in it has left, paused or been left out." in page
    assert "Publish this draw" not in page
    assert "Publish this draw" in words(step(organiser, hall.day, "draw"))


@pytest.fixture
def numbered_names(hall):
    for member, name in zip(hall.members, ["fan10", "fan2", "fan1", "fan11"], strict=True):
        Member.objects.filter(pk=member.pk).update(username=name, key=name)


def test_numbers_in_names_sort_as_numbers_among_those_not_in_the_draw(hall, numbered_names, organiser):
    step(organiser, hall.day, "leave_out_item", code=hall.atlas.code)
    step(organiser, hall.day, "leave_out_item", code=hall.dune.code)
    page = words(step(organiser, hall.day, "draw"))
    left_out = page.partition("Not in the draw: 4")[2]
    assert re.findall(r"fan\d+", left_out)[:4] == ["fan1", "fan2", "fan10", "fan11"]


def test_numbers_in_names_sort_as_numbers_for_piles_and_at_the_door(hall, numbered_names, helper):
    draw_and_publish(hall.day)
    door = words(helper.get(f"{DAYS}{hall.day.pk}/door/"))
    assert re.findall(r"(\d) (fan\d+)", door) == [("1", "fan1"), ("2", "fan2"), ("3", "fan10"), ("4", "fan11")]


def test_a_draw_shows_its_progress_and_then_why_it_failed(hall, organiser):
    page = organiser.post(f"{DAYS}{hall.day.pk}/change/", {"step": "draw"}, follow=True)
    assert "Waiting for a worker" in words(page)
    assert page["Refresh"] == f"2; url={DAYS}{hall.day.pk}/change/"
    DrawJob.objects.update(attempts=3)  # as if three workers had died
    assert "A worker is drawing" in words(organiser.get(f"{DAYS}{hall.day.pk}/change/"))
    run_due_jobs(now=timezone.now())
    assert "This failed, and nothing was changed." in words(organiser.get(f"{DAYS}{hall.day.pk}/change/"))


def test_a_helper_runs_the_door_to_the_end(drawn, helper):
    assert "0 of 4 are here" in words(helper.get(f"{DAYS}{drawn.day.pk}/change/", follow=True))
    assert "4 of 4 are here" in words(step(helper, drawn.day, "check_in_all", "door"))
    packing = PackingLine.objects.get(item=drawn.dune)
    helper.post(f"{DAYS}{drawn.day.pk}/door/{drawn.dan.pk}/", {f"line-{packing.pk}": 1})
    assert "Draw at the door first" in words(step(helper, drawn.day, "start_handover", "door"))
    assert "3 members trade" in words(step(helper, drawn.day, "door", "door"))
    step(helper, drawn.day, "publish", "door", drawing=DrawJob.objects.get().pk)
    step(helper, drawn.day, "start_handover", "door")
    assert "The day is closed" in words(step(helper, drawn.day, "close", "door"))
    assert moves(drawn.day) == WITHOUT_DAN


def test_a_helper_can_do_nothing_else(drawn, helper):
    private = draw(drawn.day)
    assert "members trade" not in words(helper.get(f"{DAYS}{drawn.day.pk}/door/"))
    for page in ("change", "door"):
        for name in ("cancel", "draw", "trial", "leave_out_member", "publish", "discard", "revalue_all", "delete"):
            assert step(helper, drawn.day, name, page, member=drawn.ann.pk, drawing=private.pk).status_code == 403
    for page in ("add/", f"{drawn.day.pk}/details/"):
        assert helper.post(DAYS + page, DETAILS).status_code == 403
    assert helper.get("/admin/exchange/member/").status_code == 403


@pytest.mark.parametrize("permission", ["view_swapday", "change_item"])
def test_other_staff_cannot_run_a_day(drawn, permission):
    client = staff(permission)
    for page in ("change", "door", f"door/{drawn.ann.pk}", f"door/lines/{Handover.objects.first().pk}"):
        assert step(client, drawn.day, "check_in_all", page).status_code == 403
    for page in ("sheets", f"{drawn.ann.pk}/sheet", f"{drawn.ann.pk}/got"):
        assert client.get(f"{DAYS}{drawn.day.pk}/door/{page}/").status_code == 403
    assert "Spring swap" not in words(client.get("/admin/"))


def test_the_page_the_door_and_the_dashboard_state_one_next_step(drawn, organiser):
    pages = f"{DAYS}{drawn.day.pk}/change/", f"{DAYS}{drawn.day.pk}/door/", "/admin/"
    assert "Spring swap" not in words(organiser.get("/admin/"))
    on(drawn.day, attending.withhold, member=drawn.ann, kind="wish", items=[drawn.dune.pk])
    for page in pages:
        assert "The draw no longer fits. Draw again. Some sheets are no longer fair." in words(organiser.get(page))
    on(drawn.day, door.check_in, members=drawn.members[:3])
    draw_and_publish(drawn.day, "door")
    on(drawn.day, door.check_in, members=[drawn.dan])
    for page in pages:
        shown = words(organiser.get(page))
        assert "Draw at the door. dan is here, but not in it." in shown
        assert "Start the hand-over" not in shown


def test_checking_in_everyone_is_kept_from_a_search_and_takes_only_those_with_a_sheet(drawn, helper):
    on(drawn.day, attending.join, member=make_member("eve"))
    found = words(helper.get(f"{DAYS}{drawn.day.pk}/door/", {"find": "eve"}))
    assert "eve Has no sheet" in found
    assert "Check in everyone" not in found
    step(helper, drawn.day, "check_in_all", "door")
    assert drawn.day.attendances.filter(checked_in_at=None).get().member.username == "eve"


def test_a_helper_prints_any_sheet_or_all(drawn, helper):
    every = words(helper.get(f"{DAYS}{drawn.day.pk}/door/sheets/"))
    assert re.findall(r"Spring swap: (\w+)", every) == ["ann", "bob", "cat", "dan"]
    one = words(helper.get(f"{DAYS}{drawn.day.pk}/door/{drawn.dan.pk}/sheet/"))
    assert "You give $44.00 Dune → Pile 1 You get $45.00 Comet" in one
    assert "Atlas" not in one


def test_a_helper_notes_a_problem_but_only_an_organiser_corrects_a_closed_day(drawn, helper, organiser):
    start_handover(drawn.day, drawn.members)
    line = Handover.objects.filter(packing_line__item=drawn.dune)
    address = f"{DAYS}{drawn.day.pk}/door/lines/{line.get().pk}/"
    assert "Not taken: 1" in words(helper.post(address, {"handed_back": 1, "lost": 1}, follow=True))
    on(drawn.day, door.close)
    assert helper.post(address, {"handed_back": 0, "lost": 1}).status_code == 403
    assert line.values_list("handed_back", "lost").get() == (1, 0)
    organiser.post(address, {"handed_back": 0, "lost": 1})
    assert line.values_list("handed_back", "lost").get() == (0, 1)


def test_a_draft_is_deleted_and_an_announced_day_is_not(hall, organiser):
    assert "cannot be deleted" in words(step(organiser, hall.day, "delete"))
    assert "Draft is deleted." in words(step(organiser, plan_day("Draft"), "delete"))
    assert SwapDay.objects.get() == hall.day


@pytest.mark.parametrize("time", ["9999-12-31T23:59", "0001-01-01T00:00"])
def test_a_day_in_a_mistyped_year_is_refused(organiser, time):
    page = organiser.post(f"{DAYS}add/", DETAILS | {"starts_at": time, "deadline": time})
    assert "Check the year." in words(page)
