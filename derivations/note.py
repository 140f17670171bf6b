"""A two-page note on a link that is not built in: `python -m derivations.note FOLDER`.

It writes note.tex and its figures, and compiles them if pdflatex is installed. Copy it for a link of your own.
"""

import shutil
import subprocess
import sys
from pathlib import Path

import balldesign as bd

MEAN = "1 - (1 + exp(x))^(-c)"
RANGE = "c>0"
VALUES = {"c": "0.25:4:16"}
K = 3
SLOPE = 2
BETA0 = 0

_PAGE = r"""\documentclass{article}
\usepackage{amsmath,booktabs,graphicx,multicol}
\usepackage[margin=1.5cm]{geometry}
\begin{document}\footnotesize
\section*{Optimal designs on the ball for a link of Burr's type}
%(conditions)s
\begin{multicols}{2}
%(equations)s
\end{multicols}
\section*{The D-optimal design over $c$}
\noindent\begin{minipage}[t]{0.62\linewidth}\scriptsize
%(table)s
The given design is the optimum for $c = 1$, which is the logit model.
\end{minipage}\hfill
\begin{minipage}[t]{0.36\linewidth}\vspace{0pt}\includegraphics[width=\linewidth]{sweep.pdf}\end{minipage}
\end{document}
"""


def write_note(folder: Path) -> Path:
    """Returns the path of the LaTeX source."""
    family = bd.Intensity.from_mean(MEAN)
    conditions = bd.check(family, assume=RANGE, timeout=15)
    for_d, for_a = (bd.derive(family, criterion=name).to_latex(document=False) for name in ("D", "A"))
    for_a = for_a[for_a.index(r"\section*{The A-criterion}") :]  # both start with the intensity

    logit = bd.optimal_design(bd.Intensity(family, {"c": 1}), [BETA0, SLOPE], k=K)
    sweep = bd.sweep(family, K, SLOPE, BETA0, parameters=VALUES, design=logit)
    folder.mkdir(parents=True, exist_ok=True)
    bd.plot(sweep, folder / "sweep.pdf")

    parts = {
        "conditions": conditions.to_latex(),
        "equations": (for_d + for_a).replace(r"\section*", r"\subsubsection*"),
        "table": sweep.to_latex(places=4),
    }
    (source := folder / "note.tex").write_text(_PAGE % parts, encoding="utf-8")
    return source


def compiled(source: Path) -> Path:
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", source.name]
    subprocess.run(command, cwd=source.parent, check=True, capture_output=True)
    return source.with_suffix(".pdf")


if __name__ == "__main__":
    written = write_note(Path(sys.argv[1] if len(sys.argv) > 1 else "note"))
    print(f"Wrote {compiled(written) if shutil.which('pdflatex') else written}")
