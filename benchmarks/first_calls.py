"""How long a new process waits for its first answers, beside the latest release.

Run with `python -m benchmarks.first_calls`, in a git clone; name some of the tasks to run only
those. Times are those of whole processes. numba's cache is filled beforehand on both sides.
"""

import io
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from .timing import report

RELEASE = "6c81269"
NO_SLOWER = 0.8  # times vary by a fifth from run to run
CHECKOUT = Path(__file__).resolve().parents[1]

TRIVIAL = "import jax; jax.jit(lambda x: x + 1)(1.0)"
README = re.findall(r"```python\n(.*?)```", (CHECKOUT / "README.md").read_text("utf-8"), re.S)[0]
NETWORKS_ONLY = """
import jaxcore as jc
network = jc.sample(jc.Directed(jc.Poisson(3.0)), n_vertices=10**5)
jc.decompose(network).counts(2), jc.control(network).drivers
"""
STATIC = """
import jax, numpy as np, jaxcore as jc
def static(c0, gamma): return jc.Directed(jc.StaticScaleFree(c0, gamma))
"""
SLOPE = STATIC + "print(jax.grad(lambda g: jc.threshold(lambda c0: static(c0, g)).value)(3.5))"
OPTIMIZE = """
import jaxcore as jc
limits = [jc.MeanDegree(4), jc.DegreeRange(1, 12), jc.MaxVariance(6)]
design = jc.optimize(jc.MoveThreshold("up", jc.MAIN), jc.FreeForm(q_max=12), constraints=limits)
print(design.achieved["threshold"])
"""
PAPER = "from jaxcore.cli.app import main; main(['paper', '--out', 'figures', *{options}])"
WARM_SWEEP = f"""{STATIC}
import timeit
axes = dict(c0=np.linspace(1, 10, 100), gamma=np.linspace(2.5, 5, 20), m=[0, 1, 2, 3, jc.MAIN])
sweep = lambda: jc.sweep(static, method="fixed_point", **axes)["size"].sum().item()
print(sweep(), min(timeit.repeat(sweep, number=1, repeat=3)))
"""
SECOND_LAW = """
import time, jaxcore as jc
jc.core(jc.Directed(jc.Poisson(3.0)), 2, method="rate")
started = time.perf_counter()
size = jc.core(jc.Directed(jc.NegativeBinomial(3.0, 100.0)), 2, method="rate").size
print(size, time.perf_counter() - started)
"""
OWN_LAW = """
import timeit, jax.numpy as jnp, numpy as np, jaxcore as jc
class LogNormal(jc.Law):
    mu: float
    sigma: float
    def pmf(self, q):
        density = jnp.exp(-((jnp.log(q) - self.mu) ** 2) / (2 * self.sigma**2)) / q
        return jnp.where(q > 0, density, 0.0)
"""
WARM_OWN_LAW = f"""{OWN_LAW}
ensemble = jc.Directed(LogNormal(1.0, 0.5))
size = lambda: jc.core(ensemble, 1, method="auto").size
print(size(), min(timeit.repeat(size, number=20, repeat=10)) / 20)
"""
WARM_OWN_LAW_EXACT = WARM_OWN_LAW.replace('"auto"', '"fixed_point"')
MIXED_GROUPS = f"""{OWN_LAW}
own, shares = LogNormal(1.0, 0.4), np.array([0.4, 0.6])
laws = [(jc.Exponential(3.5), jc.Poisson(3.5)), (own, own)]
print(jc.core(jc.Grouped(shares, np.diag(shares * [3.5, own.exact_mean()]), laws), 1).size)
"""
WARM_EXPONENTIAL = """
import timeit, numpy as np, jaxcore as jc
family = lambda c0: jc.Directed(jc.Exponential(c0))
sweep = lambda: jc.sweep(family, c0=np.linspace(0.1, 7, 70), m=[1, jc.MAIN])["size"].mean().item()
print(sweep(), min(timeit.repeat(sweep, number=1, repeat=2)))
"""
WARM_RATE_THRESHOLD = """
import timeit, jaxcore as jc
family = lambda c0: jc.Directed(jc.Poisson(c0))
find = lambda: sum(
    jc.threshold(family, m, bracket=(0.5, 5), method="rate").value for m in (0, 1, 2, jc.MAIN)
)
print(find(), min(timeit.repeat(find, number=1, repeat=5)))
"""
WARM_BOUNDARY = f"""{STATIC}
import timeit
axes = dict(gamma=np.linspace(2.6, 5, 10), m=[0, 1, 2, jc.MAIN], method="fixed_point")
find = lambda: jc.phase_boundary(static, **axes)["threshold"].sum().item()
print(find(), min(timeit.repeat(find, number=1, repeat=3)))
"""
ASSORTATIVE = """
import timeit, jax, jaxcore as jc
def assortative(c0, r=0.4): return jc.Grouped.assortative(jc.Poisson(c0), r)
def birth(r=0.4): return jc.threshold(lambda c0: assortative(c0, r)).value
"""
ASSORTATIVE_CORE = ASSORTATIVE + "print(jc.core(assortative(3.2)).size)"
ASSORTATIVE_SLOPE = ASSORTATIVE + "print(jax.grad(birth)(0.4))"
WARM_ASSORTATIVE = ASSORTATIVE + "print(birth(), timeit.timeit(birth, number=1))"


class Version:
    """jaxcore as it is in one folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def run(self, code: str, cache: str | None = None) -> tuple[float, str]:
        """The seconds that a new process takes, and what it prints. By default, from cold."""
        with tempfile.TemporaryDirectory() as empty:
            settings = os.environ | {"PYTHONPATH": str(self.folder)}
            settings["JAXCORE_CACHE"] = cache or f"{empty}/programs"
            settings.pop("PYTHONDONTWRITEBYTECODE", None)
            settings.pop("JAX_COMPILATION_CACHE_DIR", None)
            settings["MPLCONFIGDIR"] = str(Path(tempfile.gettempdir()) / "jaxcore-benchmark-fonts")
            started = time.perf_counter()
            command = [sys.executable, "-c", code]
            done = subprocess.run(command, cwd=empty, env=settings, capture_output=True, text=True)
            seconds = time.perf_counter() - started
        if done.returncode:
            sys.exit(f"in {self.folder}:\n{done.stderr}")
        return seconds, done.stdout

    def best(self, code: str, repeats: int, cache: str | None = None) -> float:
        return min(self.run(code, cache)[0] for _ in range(repeats))


def compare(name: str, before: float, now: float, target: float = NO_SLOWER) -> None:
    detail = f"{now:.3g} s against {before:.3g} s"
    report(f"{name}: times the release's speed", before / now, at_least=target, detail=detail)


def same_answer(before: str, now: str) -> None:
    assert abs(float(before) - float(now)) <= 1e-7 * max(abs(float(now)), 1), (before, now)


def readme(ours: Version, release: Version) -> None:
    with tempfile.TemporaryDirectory() as cache:
        ours.run(README, cache)
        again, trivial = ours.best(README, 5, cache), ours.best(TRIVIAL, 5)
    detail = f"{again:.3g} s against {trivial:.3g} s"
    report("README, second run: times a trivial jit", again / trivial, at_most=4, detail=detail)
    release.run(NETWORKS_ONLY)
    compare("README, from cold", release.best(README, 3), ours.best(README, 3))


def first_answer(
    name: str, code: str, target: float = NO_SLOWER
) -> Callable[[Version, Version], None]:
    def task(ours: Version, release: Version) -> None:
        with tempfile.TemporaryDirectory() as cache:
            (before, theirs), (now, answer) = release.run(code), ours.run(code, cache)
            same_answer(theirs, answer)
            compare(f"{name}, from cold", before, now, target)
            report(f"{name}, second run: seconds", ours.best(code, 2, cache))

    return task


def paper(ours: Version, release: Version) -> None:
    seconds = []
    for version in (release, ours):
        version.run(PAPER.format(options=["--quick", "--only", "fig2,fig5,convergence"]))
        seconds.append(version.run(PAPER.format(options=[]))[0])
    compare("jaxcore paper, from cold", *seconds)


def timed_inside(
    name: str, code: str, target: float = NO_SLOWER
) -> Callable[[Version, Version], None]:
    """For code that prints its answer, and then the seconds that count."""
    is_warm = "timeit" in code

    def task(ours: Version, release: Version) -> None:
        # By turns, and the best of each, since the machine's speed drifts.
        with tempfile.TemporaryDirectory() as cache:
            runs = [
                each.run(code, cache if is_warm else None)[1].split()
                for each in (release, ours) * 3
            ]
        same_answer(runs[0][0], runs[1][0])
        before, now = (min(float(seconds) for _, seconds in runs[i::2]) for i in (0, 1))
        compare(name, before, now, target)

    return task


TASKS = {
    "readme": readme,
    "slope": first_answer("dc*/dgamma", SLOPE),
    "optimize": first_answer("optimize", OPTIMIZE),
    "static": timed_inside("10,000 static points, warm", WARM_SWEEP),
    "second-law": timed_inside("a second kind of law", SECOND_LAW, target=3),
    "own-law": timed_inside("a user's law, warm", WARM_OWN_LAW, target=1 / 1.5),
    "own-law-exact": timed_inside("the same, fixed point", WARM_OWN_LAW_EXACT, target=1 / 1.5),
    "groups": first_answer("groups of several laws", MIXED_GROUPS, target=4),
    "assortative": timed_inside("an assortative threshold, warm", WARM_ASSORTATIVE, target=20),
    "assortative-core": first_answer("an assortative core", ASSORTATIVE_CORE, target=2),
    "assortative-slope": first_answer("dc*/dr", ASSORTATIVE_SLOPE, target=3),
    "exponential": timed_inside("an exponential sweep, warm", WARM_EXPONENTIAL, target=10),
    "threshold": timed_inside("thresholds by rate, warm", WARM_RATE_THRESHOLD, target=1 / 2),
    "boundary": timed_inside("a static phase boundary, warm", WARM_BOUNDARY, target=2),
    "paper": paper,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(TASKS):
        sys.exit(f"there is no task {', '.join(unknown)}. Choose from: {', '.join(TASKS)}")
    archive = subprocess.run(["git", "archive", RELEASE], cwd=CHECKOUT, capture_output=True)
    if archive.returncode:
        print(f"skipped: this is no git clone that holds the release, commit {RELEASE}")
        return
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        ours, release = Version(CHECKOUT), Version(Path(folder))
        ours.run(NETWORKS_ONLY)
        for name in names or TASKS:
            TASKS[name](ours, release)


if __name__ == "__main__":
    main(sys.argv[1:])
