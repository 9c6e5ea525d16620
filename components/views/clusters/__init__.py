"""The run page of the clusters planner."""

from components.view import View
from components.views.clusters.advice import ALL_POLICIES, MORE_SINKS, advice
from components.views.clusters.charts import charts, energy_scatter
from components.views.clusters.scene import display

VIEW = View(
    display=display,
    charts=charts,
    advice=advice,
    beside=energy_scatter,
    follow_ups=(ALL_POLICIES, MORE_SINKS),
)
