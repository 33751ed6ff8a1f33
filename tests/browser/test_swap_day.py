"""A whole swap day on phones, from planning it to closing it, with one member who does not come."""

import os

from playwright.sync_api import expect

from tests.browser.steps import press, register, sees
from tests.live import wait_for

CATALOGUE = "code,name,value\n5,Atlas,40\n6,Beacon,42\n7,Comet,45\n8,Dune,44\n9,Heirloom,5\n"
LISTS = """member,list,code,quantity
ann,spare,5,1
ann,spare,9,1
ann,wish,7,1
ann,wish,8,1
bob,spare,6,1
bob,wish,5,1
bob,wish,9,1
cat,spare,7,1
cat,wish,6,1
dan,spare,8,1
dan,wish,7,1
"""


def plan(boss):
    boss.goto("/admin/exchange/swapday/add/")
    boss.get_by_label("Name").fill("Spring swap")
    boss.get_by_label("Place").fill("The village hall")
    boss.get_by_label("Starts").fill("2099-05-09T14:00")
    boss.get_by_label("Join by").fill("2099-05-07T20:00")
    press(boss, "Save")


def leave_out_and_let_back(boss, audit):
    for section, name in (("The dearest items", "Dune"), ("Members who have joined: 4", "dan")):
        press(boss, section)
        boss.get_by_label(f"Leave out: {name}").click()
        audit(boss, f"day-leave-out-{name.lower()}")
        boss.get_by_role("button", name="Yes, leave").click()
        sees(boss, "This draw no longer holds.")
        press(boss, f"Let back in: {name}")


def correct_a_value(boss, ann, audit):
    day = boss.url
    boss.goto("/admin/exchange/item/")
    for name, value in (("Dune", "43"), ("Comet", "46")):
        boss.get_by_role("row", name=name).locator("[name$=-value]").first.fill(value)
    press(boss, "Save")
    boss.goto(day)
    press(boss, "Take all of today’s")
    press(boss, "Yes, take them all")
    press(boss, "Undo: Comet")
    press(boss, "Undo: Dune")
    press(boss, "Take today’s: Dune")
    sees(boss, "The value of an item in it has changed.")
    audit(boss, "day-values")
    press(boss, "Draw again")
    press(boss, "Publish this draw")
    sees(ann, "Dune now counts as $43.00, not $44.00")


def test_a_whole_day_with_one_no_show(phone, join, audit, site):
    boss = phone()
    boss.goto(site.admin_link())
    register(boss, "boss")
    ann, bob, cat, dan = members = [join(name) for name in ("ann", "bob", "cat", "dan")]
    site.load(catalogue=CATALOGUE, lists=LISTS)

    plan(boss)
    press(boss, "Delete this swap day")
    press(boss, "Yes, delete it")
    sees(boss, "Spring swap is deleted.")
    plan(boss)
    press(boss, "Try a draw among all members")
    sees(boss, "4 members trade")
    audit(boss, "day-trial")
    press(boss, "Discard it")
    press(boss, "Announce it")
    press(boss, "Yes, announce it")
    sees(boss, "Announced")

    for member in reversed(members):
        member.goto("/offers/")
        press(member, "See the swap day")
        if member is ann:
            audit(ann, "day-join")
            press(ann, "Leave out spares")
            ann.get_by_role("checkbox", name="Heirloom").uncheck()
            sees(ann, "1 of 2 copies entered")
            audit(ann, "day-choose")
            press(ann, "Back to the swap day")
        member.get_by_label("I agree").check()
        press(member, "Join")
        sees(member, "You are in.")

    press(boss, "Draw")
    sees(boss, "4 members trade")
    press(boss, "Who trades, the least even first")
    audit(boss, "day-draw")
    leave_out_and_let_back(boss, audit)
    press(boss, "Publish this draw")
    sees(ann, "Your pile")
    audit(ann, "day-sheet")
    press(cat, "Pack")
    sees(cat, "Pile 4")
    cat.get_by_role("checkbox", name="Comet").check()
    sees(cat, "1 of 1 copies packed")
    audit(cat, "day-pack")
    press(cat, "Back to the swap day")
    for name in ("Sheet", "Labels"):
        press(ann, name)
        sees(ann, "Atlas")
        audit(ann, f"day-print-{name.lower()}")
        if folder := os.environ.get("SCREENSHOTS"):
            ann.pdf(format="A4", path=f"{folder}/{name.lower()}.pdf")
        press(ann, "Back")

    correct_a_value(boss, ann, audit)
    press(boss, "Run the door")
    press(boss, "Print all the sheets")
    sees(boss, "Spring swap: dan")
    audit(boss, "day-print-all")
    press(boss, "Back")
    press(boss, "Sheet: dan")
    sees(boss, "Dune")
    press(boss, "Back")
    for count, name in enumerate(("ann", "bob"), 1):
        press(boss, f"Check in: {name}")
        sees(boss, f"{count} of 4 are here")
    press(boss, "Forgot something: bob")
    forgotten = boss.get_by_role("spinbutton").first
    boss.context.set_offline(True)
    forgotten.fill("1")
    forgotten.blur()
    sees(boss, "Not saved")
    audit(boss, "day-forgot")
    boss.context.set_offline(False)
    wait_for(lambda: boss.wait_for_timeout(50) or site.rows("SELECT 1 FROM exchange_packingline WHERE forgotten"))
    forgotten.fill("0")
    press(boss, "Save the forgotten copies")
    press(boss, "Check in: cat")
    sees(boss, "3 of 4 are here")
    press(boss, "Draw at the door")  # from an address that points at her row
    sees(boss, "3 members trade")
    assert "#" not in boss.url
    audit(boss, "day-door")
    press(boss, "Check in: dan")
    sees(boss, "dan is here, but not in it. The published draw still fits, so you do not need this one.")
    audit(boss, "day-door-outdated")
    press(boss, "Publish it all the same")
    sees(boss, "Needs a new draw")
    press(boss, "Undo: dan")
    sees(cat, "Pile 1 now takes 1 × Comet")
    sees(ann, "You no longer get 1 × Dune")
    audit(ann, "day-changed")
    sees(dan, "You had not checked in")
    press(boss, "Check in everyone")
    audit(boss, "day-everyone")
    press(boss, "Yes, they are all here")
    press(boss, "Needs a new draw")
    expect(boss.get_by_text("dan is here, but not in it.")).to_be_in_viewport()
    audit(boss, "day-latecomer")
    press(boss, "Undo: dan")
    press(boss, "Start the hand-over")
    audit(boss, "day-start")
    press(boss, "Yes, start it")
    sees(dan, "none of them goes on a pile")
    audit(dan, "day-without")

    press(ann, "Collect")
    ann.get_by_role("checkbox", name="Comet").check()
    sees(ann, "1 of 1 copies collected")
    press(cat, "Collect")
    press(cat, "Problem: Beacon")
    audit(cat, "day-hand-back")
    press(cat, "Save")
    sees(cat, "Not taken")
    audit(cat, "day-collect")
    sees(bob, "Pile 3 does not take 1 × Beacon")
    audit(bob, "day-notice")
    press(boss, "Note a problem: bob")
    audit(boss, "day-got")
    press(boss, "Problem: Atlas")
    for copies in "10":
        boss.get_by_label("still has").fill(copies)
        press(boss, "Save")
        expect(bob.get_by_text("Atlas stays with its owner")).to_have_count(int(copies))
        press(boss, "Problem: Atlas")
    press(boss, "Back to the door")
    press(boss, "Close the day")
    audit(boss, "day-handover")
    press(boss, "Yes, close it")
    sees(bob, "your lists are up to date")
    sees(dan, "You did not check in")
    audit(dan, "day-missed")

    press(bob, "Something did not come")
    press(bob, "Problem: Atlas")
    press(bob, "Save")
    sees(bob, "You report that 1 × Atlas did not come")
    audit(bob, "day-reported")
    boss.goto("/admin/")
    audit(boss, "day-dashboard")
    press(boss, "Open")
    audit(boss, "day-reports")
    press(boss, "Settle: Atlas")
    boss.get_by_label("still has").fill("1")
    audit(boss, "day-correct")
    press(boss, "Save")
    sees(boss, "Nothing is left to do.")

    ann.goto("/members/")
    expect(ann.get_by_text("Missed 1 swap day without notice")).to_have_count(1)
    spares = "SELECT code, reserved FROM exchange_entry JOIN exchange_item i ON i.id = item_id WHERE kind = 'spare'"
    assert sorted(site.rows(spares)) == [("5", 0), ("6", 0), ("8", 0), ("9", 0)]
    site.verify()
