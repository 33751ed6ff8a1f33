"""Two controls that only a browser shows to work."""

from playwright.sync_api import expect

from tests.browser.steps import press, sees
from tests.live import wait_for

# Ann's Château Noir (45.00) and Pocket Dice (4.00) for Bob's Harbour Lights (40.00).
LISTS = (
    "member,list,code,quantity\nann,wish,1,1\nann,spare,2,1\nann,spare,3,1\nbob,wish,2,1\nbob,wish,3,1\nbob,spare,1,1"
)


def test_even_it_up_in_the_editor_and_remove_on_a_reserved_entry(join, site):
    ann, bob = join("ann"), join("bob")
    site.load(lists=LISTS)
    wait_for(lambda: site.rows("SELECT 1 FROM exchange_offer") and site.health()["backlog"] == 0)
    ann.goto("/offers/")
    press(ann, "Edit")
    expect(ann.locator(".totals .give")).to_contain_text("$49.00")
    press(ann, "Even it up: give $45.00")
    expect(ann.locator(".totals .give")).to_contain_text("$45.00")
    press(ann, "Propose this swap")
    sees(ann, "Where should your items go?")

    bob.goto(ann.url)
    press(bob, "Accept")
    wait_for(lambda: site.rows("SELECT 1 FROM exchange_trade WHERE state = 'agreed'"))
    ann.goto("/lists/spare/")
    press(ann, "Remove Château Noir")
    sees(ann, "is reserved for an agreed trade")
