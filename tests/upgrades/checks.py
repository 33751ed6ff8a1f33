"""What must hold after an upgrade from any format."""

import json

from django.apps import apps
from django.core.serializers.json import DjangoJSONEncoder

from exchange.models import Trade

PAGES = ["/offers/", "/lists/spare/", "/trades/", "/notifications/", "/settings/data/", "/export/trades.csv"]
RENAMED = {
    "exchange.Cargo": "exchange.PackingLine",
    "exchange.Drawing": "exchange.DrawJob",
    "cargo_id": "packing_line_id",
}


def assert_rows_are(stored):
    """Every upgrade also makes sign-up by invitation, and tells the admins so."""
    stored["exchange.SiteSettings"][0]["sign_up"] = "invitation"
    for label, rows in stored.items():
        counted_anew = ("excepted", "fate") if label == "exchange.Line" else ()
        rows = [{RENAMED.get(name, name): row[name] for name in row if name not in counted_anew} for row in rows]
        today = apps.get_model(RENAMED.get(label, label)).objects.order_by("pk").values(*rows[0])
        if label == "exchange.Notification":
            today = today.exclude(topic="sign_up")
        assert json.loads(json.dumps(list(today), cls=DjangoJSONEncoder)) == rows


def assert_pages_open(client, member):
    client.force_login(member)
    for page in [*PAGES, *(trade.get_absolute_url() for trade in Trade.objects.all())]:
        assert client.get(page).status_code == 200, page
