"""A member's first import and those that follow it, in Chromium."""

from playwright.sync_api import expect

from tests.browser.steps import press, sees
from tests.importing.making import as_workbook

CATALOGUE = "code,name,edition,value\na,Heron,Fens,1\nb,Heron,Moors,9\nc,Golem,Fens,2"
COLLECTION = """Binder Name,Binder Type,Name,Set name,Quantity
Trades,binder,Heron,Fens,3
Trades,binder,Heron,Moors,3
Shelf,binder,Golem,Fens,9
Cube,deck,Golem,Fens,1"""


def start(page, file, kind="", mode="merge"):
    page.goto("/import/")
    if isinstance(file, bytes):
        page.locator("[type=file]").set_input_files({"name": "mine.xlsx", "mimeType": "text/plain", "buffer": file})
    else:
        page.locator("textarea").fill(file)
    page.locator("[name=kind]").select_option(kind)
    page.locator("[name=mode]").select_option(mode)
    press(page, "Preview")


def imported(page, words):
    press(page, "Import")
    sees(page, f"Imported: {words}")


def test_a_collection_then_a_box_then_a_deck(join, audit, site):
    ann = join("ann")
    site.load(catalogue=CATALOGUE)
    start(ann, COLLECTION)
    keep = ann.get_by_label("Copies of each item to keep")
    expect(keep).to_be_hidden()
    expect(ann.get_by_label("Cube (deck)")).not_to_be_checked()
    ann.get_by_label("My extras").check()
    keep.fill("4")
    ann.get_by_label("Count all editions together").check()
    ann.get_by_label("Shelf").uncheck()
    audit(ann, "what-can-you-spare")
    press(ann, "Preview")
    sees(ann, "Your spares: 1 to add")
    imported(ann, "1 added")

    start(ann, COLLECTION)
    sees(ann, "Nothing would change")
    expect(keep).to_have_value("4")
    audit(ann, "second-import")

    start(ann, "2x Heron (Fens)", "spare", "add")
    imported(ann, "0 added, 1 changed")
    start(ann, "2x Heron (Fens)", "spare", "add")
    press(ann, "Import")
    sees(ann, "Nothing was added")
    audit(ann, "added-before")
    ann.get_by_label("Add its copies once more").check()
    imported(ann, "0 added, 1 changed")

    start(ann, "8x Heron", "wish")
    ann.get_by_label("Wish only for what I lack").check()
    press(ann, "Update the preview")
    imported(ann, "1 added")
    assert sorted(site.rows("SELECT kind, quantity FROM exchange_entry")) == [("spare", 6), ("wish", 2)]
    site.verify()


def test_a_sheet_a_heading_and_a_copy_that_was_traded(join, audit, site):
    ann = join("ann")
    site.load(catalogue=CATALOGUE)
    gone = "member=Member.objects.get(), kind='spare', item=Item.objects.get(code='c'), copies=1, at=timezone.now()"
    site.manage("shell", "-c", f"from django.utils import timezone; TradedCopies.objects.create({gone})")
    start(ann, as_workbook(Old=[["Heron"], ["Owl"]], New=[["Spares:"], ["1x Golem"], ["Haluan:"], ["1x Heron"]]))
    ann.get_by_label("New").check()
    audit(ann, "which-sheet")
    press(ann, "Preview")
    audit(ann, "held-back")
    ann.get_by_label("What is under “Haluan”").select_option("wish")
    ann.get_by_label("The file is right").check()
    press(ann, "Update the preview")
    imported(ann, "2 added")


def test_an_admin_says_what_a_catalogues_columns_hold(join, audit, site):
    ann = join("ann")
    site.manage("shell", "-c", "Member.objects.update(is_staff=True, is_superuser=True)")
    ann.goto("/admin/exchange/upload/add/")
    book = as_workbook(Notes=[["a"], ["b"]], Books=[["Name", "Part", "Price"], ["Almanac", 1, 6], ["Almanac", 2, 55]])
    ann.locator("[type=file]").set_input_files({"name": "books.xlsx", "mimeType": "text/plain", "buffer": book})
    press(ann, "Preview")
    ann.get_by_label("Books").check()
    press(ann, "Preview")
    audit(ann, "catalogue-columns")
    press(ann, "Preview")
    press(ann, "Which column is which?")
    ann.get_by_label("Part").select_option("variant")
    press(ann, "Read the columns again")
    sees(ann, "Almanac (2)")
    press(ann, "Import")
    sees(ann, "Imported: books.xlsx")
