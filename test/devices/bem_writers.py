"""Random BEM runs, written in each program's layout and conventions.

A run holds SI values for exp(+iωt) and the elevation at the origin. The writers share no code with
the readers.
"""

from dataclasses import dataclass

import numpy as np

GRAVITY = 9.81


@dataclass
class Run:
    density: float
    omega: np.ndarray
    headings: np.ndarray
    centres: np.ndarray  # (bodies, 3)
    volumes: np.ndarray
    added_mass: np.ndarray  # (frequencies, modes, modes)
    damping: np.ndarray
    limit: np.ndarray
    force: np.ndarray  # (frequencies, headings, modes)
    stiffness: np.ndarray  # (bodies, 6, 6)
    mass: np.ndarray

    def force_from(self, point, heading):
        """Return the force with its phase from the elevation at a point, in deep water."""
        angle = np.radians(self.headings[heading])
        distance = point[0] * np.cos(angle) + point[1] * np.sin(angle)
        return self.force[:, heading] * np.exp(1j * self.omega**2 / GRAVITY * distance)[:, None]


def random_run(rng, bodies=None):
    bodies, count = bodies or rng.integers(1, 4), rng.integers(4, 9)
    modes, headings = 6 * bodies, np.arange(rng.integers(1, 9)) * 22.5
    stiffness = np.zeros((bodies, 6, 6))
    stiffness[:, 2:5, 2:5] = rng.normal(0, 1e5, (bodies, 3, 3))
    return Run(
        density=rng.choice([1000.0, 1025.0]),
        omega=np.linspace(0.25, 2.0, count),
        headings=headings,
        centres=rng.uniform(-5, 5, (bodies, 3)).round(3),
        volumes=rng.uniform(1, 900, bodies).round(1),
        added_mass=rng.normal(0, 1e5, (count, modes, modes)),
        damping=rng.normal(0, 1e4, (count, modes, modes)),
        limit=rng.normal(0, 1e5, (modes, modes)),
        force=rng.normal(0, 1e5, (count, len(headings), modes, 2)) @ [1, 1j],
        stiffness=stiffness + stiffness.swapaxes(1, 2),
        mass=rng.uniform(1e3, 1e6, (bodies, 6, 1)) * np.eye(6),
    )


def row(values):
    return "".join(f"{value:15.6E}" for value in np.ravel(values))


def _save(path, lines):
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(lines) + "\n")
    return path


def _without_units(run, length):
    """Return WAMIT's added mass, damping, infinite-frequency added mass, force and stiffness."""
    turns = np.tile([0, 0, 0, 1, 1, 1], len(run.volumes))
    mass = run.density * length ** (3 + np.add.outer(turns, turns))
    return (
        run.added_mass / mass,
        run.damping / mass / run.omega[:, None, None],
        run.limit / mass,
        run.force / (run.density * GRAVITY * length ** (2 + turns)),
        run.stiffness / (mass[:6, :6] * GRAVITY / length),
    )


def _pairs(first, *matrices):
    return [
        f"{first}{i + 1:6d}{j + 1:6d}{row([matrix[i, j] for matrix in matrices])}"
        for i, j in np.ndindex(matrices[0].shape)
    ]


def wamit_out(run, folder, length=2.5, forces="DIFFRACTION"):
    a, b, limit, force, c = _without_units(run, length)
    lines = [" WAMIT  Version 7.4", " Input from Geometric Data Files:"]
    lines += [f"      N=  {i + 1}     hull{i + 1}.gdf" for i in range(len(c))]
    lines += [f"{2 * np.pi / omega:10.4f}    15:30:16     -1    -1" for omega in run.omega]
    lines += [f" Gravity: {GRAVITY}    Length scale: {length}"]
    lines += [f" Water depth:   infinite    Water density:  {run.density}"]
    for i, (x, y, z) in enumerate(run.centres):
        lines += [
            f" Body number: N= {i + 1}    Total panels:  1728",
            f" XBODY ={x:10.4f} YBODY ={y:10.4f} ZBODY ={z:10.4f} PHIBODY =   0.0",
            f" Volumes (VOLX,VOLY,VOLZ): {row([run.volumes[i]] * 3)}",
            f" C(3,3),C(3,4),C(3,5): {row(c[i, 2, 2:5])}",
            f" C(4,4),C(4,5),C(4,6): {row(c[i, 3, 3:])}",
            f"        C(5,5),C(5,6): {row(c[i, 4, 4:])}",
            " Center of Gravity  (Xg,Yg,Zg):     0.000000     0.000000     0.000000",
            " Global body and external mass matrix:",
            *map(row, run.mass[i]),
        ]
    lines += [" Wave period = zero     Wavenumber = infinite", "    ADDED-MASS COEFFICIENTS"]
    lines += ["     I     J         A(I,J)", *_pairs("", limit)]
    for k, omega in enumerate(run.omega):
        lines += [" " + "*" * 72, f" Wave period (sec) = {2 * np.pi / omega:.6E}  Wavenumber = 1.0"]
        lines += ["    ADDED-MASS AND DAMPING COEFFICIENTS", *_pairs("", a[k], b[k])]
        for title, factor in (
            (f"{forces} EXCITING FORCES AND MOMENTS", 1),
            ("RESPONSE AMPLITUDE OPERATORS", 7),
        ):
            lines += [f"    {title}"]
            for heading, values in zip(run.headings, factor * force[k], strict=True):
                lines += [f"  Wave Heading (deg) : {heading:8.1f}", "     I     Mod[Xh(I)]"]
                lines += [
                    f"{i + 1:6d}{row([abs(x), np.angle(x, deg=True)])}"
                    for i, x in enumerate(values)
                ]
    return _save(folder / "run.out", lines)


def wamit_numeric(run, folder, length=2.5, by_frequency=False):
    a, b, limit, force, c = _without_units(run, length)
    firsts = run.omega if by_frequency else 2 * np.pi / run.omega
    radiation, forces = _pairs(row(-1), 2 * limit) + _pairs(row(0), limit), []
    for k, first in enumerate(firsts):
        radiation += _pairs(row(first), a[k], b[k])
        for (h, i), x in np.ndenumerate(force[k]):
            values = row([abs(x), np.angle(x, deg=True), x.real, x.imag])
            forces.append(f"{row([first, run.headings[h]])}{i + 1:6d}{values}")
    whole = np.zeros(limit.shape)
    for i, own in enumerate(c):
        whole[6 * i : 6 * i + 6, 6 * i : 6 * i + 6] = own
    _save(folder / "run.3", forces)
    _save(folder / "run.hst", _pairs("", whole))
    bodies = [f" WAMIT  Ouputs for body N = {i + 1}" for i in range(len(c))]
    _save(folder / "run.mmx", [f" Gravity: {GRAVITY}  Length scale: {length}", *bodies])
    _save(folder / "config.wam", [f" IPEROUT = {1 + by_frequency}  (the first column)"])
    return _save(folder / "run.1", [" WAMIT Numeric Output -- Filename  run.1", *radiation])


def nemoh(run, folder, version=2, unit="w (rad/s)", gauge=(3.0, -1.0)):
    count, several = len(run.omega), len(run.volumes) > 1
    lines = ["--- Environment ---", f"{run.density} ! RHO", f"{GRAVITY} ! G", "0. ! DEPTH"]
    lines += ["{} {} ! XEFF YEFF".format(*gauge), "--- Bodies ---", str(len(run.volumes))]
    for i, centre in enumerate(run.centres):
        dofs = [f"{kind} {row(axis)} {row(centre)}" for kind in (1, 2) for axis in np.eye(3)]
        lines += ["--- Body ---", f"mesh\\hull{i + 1}.dat ! Name of mesh file", "500 125"]
        lines += ["6 ! DOF", *dofs, "6 ! forces", *dofs, "0 ! Additional lines"]
        ending = f"_{i}" * several
        _save(folder / "Mesh" / f"KH{ending}.dat", map(row, run.stiffness[i]))
        summary = [f" {a}F = 0.000 - {a}G ={v:7.3f}" for a, v in zip("XYZ", centre, strict=True)]
        summary.append(f" Displacement = {row(run.volumes[i])}")
        _save(folder / "Mesh" / f"Hydrostatics{ending}.dat", summary)
    lines += ["--- Load cases ---", f"{'1 ' * (version == 3)}{count} 0.25 2.0 ! Frequencies"]
    lines += [f"{len(run.headings)} 0. {run.headings[-1]} ! Directions", "--- Post ---"]
    first = {"w": run.omega, "f": run.omega / 2 / np.pi, "T": 2 * np.pi / run.omega}[unit[0]]

    def table(name, zones):
        text = [f'VARIABLES="{unit}"', '"A   1   1" "B   1   1"']
        for left, right in zones:
            text.append(f'Zone t="Zone",I={count:6d},F=POINT')
            text += [row(first[k]) + row(np.c_[left[k], right[k]]) for k in range(count)]
        _save(folder / "Results" / name, text)

    motions = range(len(run.limit))
    table(
        "RadiationCoefficients.tec",
        [(run.added_mass[..., j], run.damping[..., j]) for j in motions],
    )
    forces = [run.force_from(gauge, h) for h in range(len(run.headings))]
    table("ExcitationForce.tec", [(np.abs(force), -np.angle(force)) for force in forces])
    return _save(folder / "Nemoh.cal", lines)


def aqwa(run, folder, has_index=True):
    bodies, count = range(len(run.volumes)), len(run.omega)
    own = [slice(6 * i, 6 * i + 6) for i in bodies]

    def block(indices, matrix):
        lead = "".join(f"{index + 1:3d}" for index in indices)
        return [f"{lead * (i == 0):<10}{row(line)}" for i, line in enumerate(np.atleast_2d(matrix))]

    def wrapped(values):
        return [row(values[start : start + 6]) for start in range(0, len(values), 6)]

    headings = wrapped(run.headings)
    lines = ["* CREATED BY AQWA-LINE", "*"]
    lines += [f"{len(bodies):3d}{len(run.headings):3d}{count:4d}{headings[0]}", *headings[1:]]
    lines += [*wrapped(run.omega), "GENERAL"]
    lines += [f"{'  1' * has_index}  9000.000  {run.density:.3f}  {GRAVITY:.3f}     0     0"]
    for name, values in (
        ("COG", run.centres),
        ("DISPLACEMENT", run.volumes),
        ("MASS", run.mass),
        ("HYDSTIFFNESS", run.stiffness),
    ):
        lines += [name, *(line for i in bodies for line in block([i], values[i]))]
    for name, values in (("ADDEDMASS", run.added_mass), ("DAMPING", run.damping)):
        lines.append(name)
        for i, j, k in np.ndindex(len(bodies), len(bodies), count):
            lines += block([i, j, k], values[k, own[i], own[j]])
    lines.append("ADDEDMASS_HF")
    for i, j in np.ndindex(len(bodies), len(bodies)):
        lines += block([i, j], run.limit[own[i], own[j]])
    lines.append("FORCERAO")
    for i, h, k in np.ndindex(len(bodies), len(run.headings), count):
        force = run.force_from(run.centres[i], h)[k, own[i]]
        lines += block([i, h, k], [np.abs(force), -np.angle(force, deg=True)])
    return _save(folder / "run.AH1", lines)


def bemio(run, folder):
    import h5py

    a, b, limit, force, c = _without_units(run, 1.0)
    constants = {"w": run.omega, "wave_dir": run.headings, "rho": run.density, "g": GRAVITY}
    with h5py.File(folder / "run.h5", "w") as file:
        for name, value in (constants | {"scaled": 0}).items():
            file[f"simulation_parameters/{name}"] = np.reshape(value, (-1, 1))
        for i in range(len(c)):
            own = slice(6 * i, 6 * i + 6)
            for name, value in {
                "properties/name": np.bytes_(f"hull{i + 1}"),
                "properties/cg": run.centres[i][:, None],
                "properties/disp_vol": [[run.volumes[i]]],
                "properties/dof_start": [[6 * i + 1]],
                "hydro_coeffs/linear_restoring_stiffness": c[i],
                "hydro_coeffs/added_mass/inf_freq": limit[own],
                "hydro_coeffs/added_mass/all": a[:, own].transpose(1, 2, 0),
                "hydro_coeffs/radiation_damping/all": b[:, own].transpose(1, 2, 0),
                "hydro_coeffs/excitation/re": force[..., own].T.real,
                "hydro_coeffs/excitation/im": force[..., own].T.imag,
            }.items():
                file[f"body{i + 1}/{name}"] = value
    return folder / "run.h5"
