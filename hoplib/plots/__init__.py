"""The book's figures: a DataFrame or an array in, a Matplotlib Figure out. Nothing is simulated."""

from hoplib.plots._charts import bars, distributions, histogram, lines, points, ratios
from hoplib.plots._diagrams import landscape, sign_function, taxonomy
from hoplib.plots._pictures import filmstrip, gallery, heatmap, strips

__all__ = [
    "bars",
    "distributions",
    "filmstrip",
    "gallery",
    "heatmap",
    "histogram",
    "landscape",
    "lines",
    "points",
    "ratios",
    "sign_function",
    "strips",
    "taxonomy",
]
