"""The paper's two closing questions: what do other criteria change, and where do quadratic terms put inner points?"""

from matplotlib.patches import Wedge

from balldesign.api.designs import Orbit, optimal_design
from balldesign.paper.figures import Drawing
from balldesign.plots.canvas import GREY, INK, ORANGE, new_figure

_PREDICTORS = (("0.1", 1), ("-2", 2), ("0.1", 5))
_CRITERIA = ("D", "A", "I", "Ds", "E")
_KS = (2, 3, 5, 10, 30, 100, 1000)
_STYLES = ("o-", "s--", "^-.", "v:", "x-")
_DIGITS = 12


def inner_points() -> Drawing:
    rows: list[tuple[object, ...]] = []
    with new_figure(9.6, 2.7, font=11) as figure:
        for axes, (beta0, slope) in zip(figure.subplots(1, 3, sharey=True), _PREDICTORS, strict=True):
            axes.add_patch(Wedge((0, 0), 1, 0, 180, fill=False, color=GREY))
            for orbit in optimal_design("logit", [beta0, slope], k=3, terms="quadratic", digits=_DIGITS).orbits:
                position, radius, weight = map(float, (orbit.position, orbit.radius, orbit.weight))
                is_inner = _is_inner(orbit)
                axes.plot(position, radius, "s" if is_inner else "o", color=ORANGE if is_inner else INK)
                axes.annotate(
                    f"{weight:.2f}", (position, radius), (0, 7), textcoords="offset points", ha="center", size=9
                )
                rows.append((beta0, slope, position, radius, weight))
            axes.set(
                xlim=(-1.15, 1.15), ylim=(-0.08, 1.2), aspect="equal", xlabel="$x_1$", ylabel="distance from the axis"
            )
            axes.set_title(rf"$\eta = {beta0} + {slope if slope > 1 else ''}x_1$")
            axes.label_outer()
    return Drawing(figure, "beta0,slope,position,distance,weight", rows)


def _is_inner(orbit: Orbit) -> bool:
    return bool(orbit.position**2 + orbit.radius**2 < 1 - 1e-9)


def over_k() -> Drawing:
    """The logit model's orbits for the predictor 0.1 + x1."""
    rows: list[tuple[object, ...]] = []

    def orbits(terms: str, criterion: str) -> list[tuple[Orbit, ...]]:
        designs = [
            optimal_design("logit", ["0.1", 1], k=k, terms=terms, criterion=criterion, digits=_DIGITS) for k in _KS
        ]
        for design in designs:
            rows.extend(
                (terms, criterion, design.k, *map(float, (o.position, o.radius, o.weight))) for o in design.orbits
            )
        return [design.orbits for design in designs]

    with new_figure(9.6, 3.9, font=11) as figure:
        linear, quadratic = figure.subplots(1, 2, sharey=True)
        for criterion, style in zip(_CRITERIA, _STYLES, strict=True):
            positions = [[float(orbit.position) for orbit in each] for each in orbits("linear", criterion)]
            lines = linear.plot(_KS, positions, style, color=INK if criterion == "D" else GREY, mfc="none", ms=5, lw=1)
            lines[0].set_label(criterion)
        found = orbits("quadratic", "D")
        on_the_surface = [[float(orbit.position) for orbit in each if not _is_inner(orbit)] for each in found]
        quadratic.plot(_KS, on_the_surface, "o-", color=INK, mfc="none", ms=5, lw=1)[0].set_label("on the surface")
        inner = [float(orbit.position) for each in found for orbit in each if _is_inner(orbit)]
        quadratic.plot(_KS, inner, "s--", color=ORANGE, ms=4, lw=1, label="inner point")
        linear.set(xscale="log", xlabel="$k$", ylabel="position of the orbits", title="linear terms")
        quadratic.set(xscale="log", xlabel="$k$", title="quadratic terms, D")
        linear.legend(ncols=2)
        quadratic.legend()
    return Drawing(figure, "terms,criterion,k,position,distance,weight", rows)
