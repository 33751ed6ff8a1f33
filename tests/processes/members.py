"""What the members of ADD_CLUB do on a live site."""

from tests.live import wait_for
from tests.visitor import Visitor


def signed_in(site, name):
    visitor = Visitor(site.url)
    assert visitor.sign_in(name).url.endswith("/offers/")
    return visitor


def offers_follow_an_edit(site, ann):
    """Ann takes her only wish off her list, or puts it back."""
    wishing = site.rows("SELECT 1 FROM exchange_entry WHERE kind = 'wish' AND item_id = 1")
    assert ann.post("/lists/wish/1/", quantity=0 if wishing else 1).status == 200
    wait_for(lambda: site.rows("SELECT count(*) FROM exchange_offer") == [(0 if wishing else 2,)], seconds=90)
