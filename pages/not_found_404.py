"""Any address that is no route."""

from dash import register_page

from components.widgets import error_page

layout = error_page("Not found", "There is no page at this address.")

register_page(__name__, path="/404", title="Not found · Motewise", layout=layout)
