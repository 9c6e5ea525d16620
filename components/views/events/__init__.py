"""The events planner on the run page."""

from components.view import FollowUp, Picking, View
from components.views.events.advice import advice, looser_limits, on_discs, other_lifetimes, other_methods
from components.views.events.charts import charts
from components.views.events.scene import display, event_choices

VIEW = View(
    display=display,
    charts=charts,
    advice=advice,
    picking=Picking("Event", "Click an event to light up its routes", event_choices),
    follow_ups=(
        FollowUp(
            "lifetimes",
            "Other meanings of lifetime",
            "How long the same field lasts if it ends at the first death, or only when an event is lost.",
            "Compare meanings of lifetime",
            other_lifetimes,
        ),
        FollowUp(
            "limits",
            "Looser limits",
            "What it would bring to loosen each limit on the routes, such as one more hop.",
            "Try looser limits",
            looser_limits,
            applies=lambda result: bool(looser_limits(result)),
        ),
        FollowUp(
            "methods",
            "Other methods",
            "The automatic method beside the paper's Lagrangian relaxation and its greedy baseline.",
            "Compare with the paper's methods",
            other_methods,
            applies=on_discs,
        ),
    ),
)
