"""How many farads a smooth index takes."""

from collections.abc import Callable

from wec_estimation._errors import InputError

_WIDEST = 4.0**6  # the sweep stays within this factor of where it began
_TOLERANCE = 1.03  # ratio of the last two capacitances


def size_store(index_at: Callable[[float], float], start: float, target: float) -> float:
    """Return the least capacitance, to 3 %, at which `index_at` reaches `target`.

    It steps from `start` by factors of four until the target is bracketed, then bisects.
    """
    if not -1e3 < target < 100:
        raise InputError(f"a smooth index of {target:g} % cannot be reached", "give less than 100")
    reached: dict[float, float] = {}

    def suffices(capacitance: float) -> bool:
        reached[capacitance] = index_at(capacitance)
        return reached[capacitance] >= target

    low = high = start
    if suffices(start):
        while suffices(low := high / 4):
            high = low
            if high <= start / _WIDEST:
                cause = f"even {high:.3g} F gives a smooth index of {target:g} %"
                raise InputError(cause, "ask for more: this power hardly needs a store")
    else:
        while not suffices(high := low * 4):
            low = high
            if low >= start * _WIDEST:
                best = max(reached, key=reached.__getitem__)
                raise InputError(
                    f"no capacitance up to {low:.3g} F reaches {target:g} %: "
                    f"the best is {reached[best]:.1f} % at {best:.3g} F",
                    "ask for less, or give a longer record or a higher max_current",
                )
    while high > _TOLERANCE * low:
        middle = float(f"{(low * high) ** 0.5:.3g}")
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return high
