"""A flat Pyomo model as a file for an outside solver."""

import io
from pathlib import Path
from typing import Any

from pyomo.repn.plugins.nl_writer import NLWriter

from lotprice.files.output import PathLike, replacing


def write_model(flat: Any, target: PathLike) -> None:
    """GAMS, or `.nl` with the names of its rows and columns in `.row` and `.col` beside it."""
    path = Path(target)
    if path.suffix.lower() == ".gms":
        with replacing(path) as draft:
            options = {"symbolic_solver_labels": True, "mtype": "minlp"}
            flat.write(str(draft), format="gams", io_options=options)
        return
    texts = {suffix: io.StringIO() for suffix in (path.suffix, ".row", ".col")}
    # Presolve would drop variables that the reader looks for, and SCIP reads no defined variables.
    NLWriter().write(
        flat,
        *texts.values(),
        symbolic_solver_labels=True,
        linear_presolve=False,
        scale_model=False,
        export_defined_variables=False,
    )
    for suffix, text in texts.items():
        # As bytes, since a text file on Windows would get line ends that AMPL's reader rejects.
        with replacing(path.with_suffix(suffix)) as draft:
            draft.write_bytes(text.getvalue().encode())
