from django.urls import path

from exchange.views import sheets, swap_days

urlpatterns = [
    path("", swap_days.swap_days, name="swap_days"),
    path("<id:day_id>/", swap_days.swap_day, name="swap_day"),
    path("<id:day_id>/calendar.ics", swap_days.calendar, name="swap_day_calendar"),
    path("<id:day_id>/join/", swap_days.join, name="swap_day_join"),
    path("<id:day_id>/leave/", swap_days.leave, name="swap_day_leave"),
    path("<id:day_id>/<kind:kind>/", swap_days.choose, name="swap_day_choose"),
    path("<id:day_id>/pack/", sheets.pack, name="sheet_pack"),
    path("<id:day_id>/sheet/", sheets.printed, {"template": "swap_days/sheet.html"}, "sheet_print"),
    path("<id:day_id>/labels/", sheets.printed, {"template": "swap_days/labels.html"}, "sheet_labels"),
    path("<id:day_id>/strike/<kind:kind>/<id:item_id>/", sheets.strike, name="sheet_strike"),
    path("<id:day_id>/collect/", sheets.collect, name="sheet_collect"),
    path("<id:day_id>/collect/<id:line_id>/", sheets.hand_back, name="sheet_hand_back"),
]
