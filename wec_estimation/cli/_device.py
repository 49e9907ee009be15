"""`wec device`: a device file from BEM output."""

import argparse
import contextlib
import re
from pathlib import Path

import numpy as np

from wec_estimation._errors import InputError
from wec_estimation.cli._options import add_options, given_options
from wec_estimation.io._device_file import save_device
from wec_estimation.io._output import atomic_output
from wec_estimation.io.bem._import import Imported, import_bem
from wec_estimation.io.bem._parameters import ImportParameters
from wec_estimation.model._cummins import dynamic_stiffness


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "path",
        metavar="BEM_PATH",
        help="output of WAMIT, NEMOH, Capytaine, AQWA or BEMIO: a file, or a folder with one run",
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="D.yaml",
        help="the device file; the plot of the fit goes beside it as D.fit.png",
    )
    add_options(parser, ImportParameters, "the device")
    # Before Python 3.13 argparse takes the value in `--hinge -0.4,0,0.3` for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def run(args: argparse.Namespace) -> int:
    options = given_options(args, ImportParameters)
    for name in ("mass", "density", "wamit_length"):
        if options.get(name, 1) <= 0:
            remedy = "give a positive number, or leave the option out"
            raise InputError(f"{options[name]:g} is not positive", remedy, place=name)
    imported = import_bem(args.path, ImportParameters(**options))
    from wec_estimation.report._fit_plot import plot_fit  # matplotlib takes a second to import

    output = Path(args.output)
    written = [output]
    with contextlib.ExitStack() as stack:
        scratch = stack.enter_context(atomic_output(output, imported.files))
        save_device(imported.device, scratch, imported.description)
        if scratch != output:  # nothing goes beside a pipe or a terminal
            written.append(output.with_suffix(".fit.png"))
            plot_fit(imported, stack.enter_context(atomic_output(written[-1], imported.files)))
    print(_summary(imported))
    print(f"Wrote {' and '.join(str(path) for path in written)}.")
    return 0


def _summary(imported: Imported) -> str:
    """Return the figures that a user can check against the model in the tank."""
    device, fit = imported.device, imported.fit
    omega = np.linspace(imported.omega[0], imported.omega[-1], 2000)
    spring = np.einsum("kii->ki", dynamic_stiffness(device, omega)).real
    header = ("DOF", "mass", "added mass", "stiffness", "resonance", "states", "fit error")
    rows = [header]
    for i, dof in enumerate(device.dofs):
        crossings = omega[1:][(spring[:-1, i] > 0) & (spring[1:, i] <= 0)]
        has_resonance = len(crossings) and device.stiffness[i, i] > 0
        rows.append(
            (
                dof,
                f"{device.mass[i, i]:.6g}",
                f"{device.added_mass[i, i]:.6g}",
                f"{device.stiffness[i, i]:.6g}",
                f"{2 * np.pi / crossings[0]:.3g} s" if has_resonance else "none",
                str(fit.orders[i]),
                f"{fit.errors[i]:.1%}",
            )
        )
    table = [f"{row[0]:<6}" + "".join(f"{c:>13}" for c in row[1:]) for row in rows]
    return "\n".join([imported.description.splitlines()[0], *table])
