"""Worn copies on a phone: what they are worth, being asked for a condition, and amending one."""

from playwright.sync_api import expect

from tests.browser.steps import press, sees
from tests.live import wait_for

CATALOGUE = "code,name,edition,value\n1,Gilded Wyrm,River Tales,200\n2,Moss Owl,New Dawn,90\n3,Tide Heron,New Dawn,60"
LISTS = """member,list,code,quantity,condition,language
ann,wish,1,1,,\nann,spare,2,1,,\nann,spare,3,1,,\nbob,wish,2,1,,\nbob,wish,3,1,,\nbob,spare,1,1,Played,German"""


def test_a_member_is_asked_for_conditions_on_accepting(join, site, audit):
    def grade(page, name, condition):
        sees(page, f"What condition is your {name} in?")
        page.get_by_role("button", name=condition).click()

    ann, bob = join("ann"), join("bob")
    site.load(catalogue=CATALOGUE, lists=LISTS)
    wait_for(lambda: site.rows("SELECT 1 FROM exchange_offer") and site.health()["backlog"] == 0)
    ann.goto("/offers/")
    sees(ann, "Played · $150.00, 75% of $200.00")
    audit(ann, "worn-offer")
    press(ann, "Accept")
    sees(ann, "Leave it and 1 more unsaid")
    audit(ann, "worn-question")
    grade(ann, "Moss Owl", "Lightly played")
    sees(ann, "Lightly played · $81.00, 90% of $90.00")
    sees(ann, "Now with a condition: 1 × Moss Owl · New Dawn · Lightly played")
    assert "You no longer give" not in ann.inner_text("main")
    audit(ann, "worn-proposed-anew")

    bob.goto(ann.url)
    sees(bob, "Condition not given")
    press(bob, "Accept")
    sees(ann, "the others are asked to accept it")
    grade(ann, "Tide Heron", "Damaged")
    sees(bob, "It would be worth $102.00 instead of $141.00.")
    sees(bob, "You give $48.00 more")
    audit(bob, "worn-amendment")
    press(bob, "Refuse")
    press(ann, "Leave it unsaid")
    expect(ann.get_by_text("What condition is")).to_have_count(0)
    sees(bob, "ann chose not to give the condition")

    press(bob, "Pack")
    press(bob, "Problem: Gilded Wyrm")
    bob.get_by_label("Copies in another condition").fill("1")
    bob.get_by_label("The condition of those").select_option("Heavily played")
    audit(bob, "worn-amend")
    press(bob, "Ask to amend the trade")
    sees(ann, "It would be worth $110.00 instead of $150.00.")
    site.verify()
