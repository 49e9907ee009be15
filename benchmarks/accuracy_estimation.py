"""Every estimator against a known force: shared cases, the papers' seas, and sweeps."""

import dataclasses
import logging

from estimation_cases import WAVESTAR_SEAS, scores, shared_case, spoilt, wavestar_case

from benchmarks._common import print_table, shared
from wec_estimation import Sea, load_device, simulate
from wec_estimation.estimation._parameters import METHODS
from wec_estimation.model._waves import peak_period

# Paper B's Table II: period (Te in the irregular seas), height, and its tank GOF in surge and
# heave for the stochastic and then the periodic filter.
PAPER_B = {
    "R1": (2.5, 0.16, "0.73, 0.75", "0.73, 0.78"),
    "R2": (1.9, 0.16, "0.95, 0.89", "0.95, 0.92"),
    "R3": (1.5, 0.16, "0.86, 0.96", "0.90, 0.91"),
    "I1": (2.46, 0.12, "0.79, 0.82", "0.84, 0.83"),
    "I2": (2.22, 0.12, "0.81, 0.87", "0.86, 0.87"),
    "I3": (1.97, 0.12, "0.83, 0.89", "0.88, 0.86"),
    "I4": (1.75, 0.12, "0.84, 0.84", "0.89, 0.77"),
    "I5": (1.75, 0.08, "0.83, 0.72", "0.87, 0.64"),
    "I6": (1.75, 0.16, "0.87, 0.85", "0.92, 0.78"),
    "I7": (1.75, 0.20, "0.85, 0.89", "0.90, 0.83"),
}
DURATION, SCORED_FROM = 80.0, 20.0  # s


def gofs(*case, digits=3, **parameters):
    found = scores(*case, **parameters)
    wanted = [found[dof] for dof in ("surge", "heave") if dof in found] or found.values()
    return ", ".join(f"{score.gof:.{digits}f}" for score in wanted)


def each_method(*case, **parameters):
    return [gofs(*case, method=method, **parameters) for method in METHODS]


def shared_cases(folder):
    device, log, truth = rm3 = shared_case(folder / "rm3")
    cases = {"rm3": rm3, "rm3 with faults": (device, spoilt(log), truth)}
    cases["tethered (surge, heave)"] = shared_case(folder / "tethered")
    for path in sorted((folder / "flume").glob("*.log.csv")):
        run = path.name.removesuffix(".log.csv")
        cases[f"flume {run}"] = shared_case(path.parent, f"{run}.")
    rows = (
        [name, *each_method(*case, digits=4), gofs(*case, digits=4, noncausal=True)]
        for name, case in cases.items()
    )
    print_table("Validation cases: GOF", ["Case", *METHODS, "auto, non-causal"], rows)
    bands = [f"{scores(*rm3, method=method)['heave'].coverage:.1f}" for method in METHODS]
    print_table("rm3: truth within the 95 % band, %", METHODS, [bands])


def wavestar():
    def row(seas, steady):
        score = scores(*wavestar_case(seas, steady=steady), 10.0)["pitch"]
        name = "joined" if len(seas) > 1 else "{} m, {} s".format(*seas[0])
        return (
            name,
            f"{steady:g}",
            f"{score.gof:.4f}",
            f"{score.delay:+.3f}",
            f"{score.coverage:.0f}",
        )

    runs = [*([sea] for sea in WAVESTAR_SEAS), WAVESTAR_SEAS]
    header = ["Sea (Hm0, Tp)", "Steady moment, N m", "GOF", "Delay, s", "Within the band, %"]
    print_table("Wavestar, auto", header, (row(s, steady) for steady in (0, 1) for s in runs))


def mistaken(device, factor):
    """Return the device with its added mass and all its damping scaled."""
    own = device.radiation
    radiation = dataclasses.replace(own, C=factor * own.C, D=factor * own.D)
    scaled = {name: factor * getattr(device, name) for name in ("added_mass", "damping")}
    return dataclasses.replace(device, radiation=radiation, **scaled)


def sea_of(name):
    period, height = PAPER_B[name][:2]
    return (
        Sea("regular", height, period) if name[0] == "R" else Sea("pm", height, peak_period(period))
    )


def paper_b(device):
    def row(seed, name):
        run = simulate(device, sea_of(name), DURATION, seed=seed)
        return name, *each_method(mistaken(device, 1.1), *run, SCORED_FROM), *PAPER_B[name][2:]

    header = ["Sea", *(f"Simulated: {m}" for m in METHODS), "Tank: stochastic", "Tank: periodic"]
    title = "Paper B's seas, simulation against tank: GOF in surge, heave"
    print_table(title, header, (row(*pair) for pair in enumerate(PAPER_B)))


def sweeps(device):
    def run(**settings):
        return *simulate(device, sea_of("I3"), DURATION, seed=11, **settings), SCORED_FROM

    def rows():
        usual = run()
        for factor in (0.7, 0.9, 1.0, 1.1, 1.3):
            yield (
                f"Added mass and damping × {factor}",
                *each_method(mistaken(device, factor), *usual),
            )
        yield "Drag not supplied", *each_method(device, *usual, drag=False)
        for scale in (0.1, 10, 30):
            yield f"Sensor noise × {scale}", *each_method(device, *run(noise_scale=scale))
        for rate in (10, 25, 50, 200):
            yield f"Sampled at {rate} Hz", *each_method(device, *run(sample_rate=rate))
        for order in (0, 2, 4):
            yield f"Radiation order {order}", *each_method(load_device("wavesub", order), *usual)

    print_table("Sweeps in sea I3: GOF in surge, heave", ["Change", *METHODS], rows())
    counts, usual = (1, 2, 4, 6, 12), run()
    cells = [gofs(device, *usual, method="periodic", oscillators=count) for count in counts]
    print_table("periodic in sea I3", ["Oscillators", *map(str, counts)], [["GOF", *cells]])


def main():
    logging.disable(logging.WARNING)  # the same notices of slack tethers, for every method
    if folder := shared("cases"):
        shared_cases(folder)
    wavestar()
    device = load_device("wavesub")
    paper_b(device)
    sweeps(device)


if __name__ == "__main__":
    main()
