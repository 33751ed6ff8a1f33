from django.urls import path

from exchange.views import exports, imports, suggestions

urlpatterns = [
    path("import/", imports.import_lists, name="import_lists"),
    path("import/<uuid:upload_id>/", imports.preview, name="upload"),
    path("import/<uuid:upload_id>/review/", imports.review, name="upload_review"),
    path("import/<uuid:upload_id>/suggest/", imports.suggest_left_out, name="upload_suggest"),
    path("suggest/", suggestions.suggest_item, name="suggest_item"),
    path("export/lists.csv", exports.export_lists, name="export_lists"),
    path("export/trades.csv", exports.export_trades, name="export_trades"),
]
