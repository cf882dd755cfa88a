"""`fluctuations` against the samples that give a standard deviation to 1 %."""

import time

import jaxcore as jc

from .timing import best_seconds, report

N = 10**4
SAMPLES = 5000  # a standard deviation from K samples is right to 1 / sqrt(2 K)


def against_samples(name: str, ensemble: jc.Ensemble, m: float) -> None:
    def predict() -> float:
        return float(jc.fluctuations(ensemble, m, n_vertices=N, fixed="nothing").size)

    def measure(samples: int) -> float:
        ds = jc.simulate(ensemble, m=m, n_vertices=N, samples=samples, drivers=False)
        return float(ds["size_samples"].std(ddof=1))

    ours = best_seconds(predict, repeats=10)
    measure(2)
    started = time.perf_counter()
    measured = measure(SAMPLES)
    peer = time.perf_counter() - started
    detail = f"{1000 * ours:.1f} ms, {peer:.1f} s; s.d. {predict():.5f}, {measured:.5f}"
    title = f"fluctuations, {name}, speed-up on {SAMPLES:,} samples"
    report(title, peer / ours, at_least=100, detail=detail)


if __name__ == "__main__":
    against_samples("directed", jc.Directed(jc.Poisson(3.0)), 2)
    against_samples("undirected", jc.Undirected(jc.Poisson(4.0)), jc.MAIN)
