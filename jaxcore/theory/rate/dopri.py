"""All that the engine asks of diffrax: Dormand and Prince's method of order 8, and its loop.

Importing diffrax takes longer than loading a compiled solver, so only a trace imports this file.
"""

from collections.abc import Callable
from typing import Any

import diffrax as dfx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from .stepping import (
    CHECKPOINTS,
    SHORTEST_STEP,
    Inspection,
    Process,
    Run,
    State,
    Step,
    mixed,
    total_error,
)

_TABLEAU = dfx.Dopri8.tableau
_N_STAGES = _TABLEAU.num_stages
# Row i says how much of each earlier stage goes into stage i. The last row gives the step itself.
_MIXES = np.array([np.pad(row, (0, _N_STAGES - len(row))) for row in ([], *_TABLEAU.a_lower)])
_DENSE_OUTPUT = np.asarray(dfx.Dopri8.interpolation_cls.eval_coeffs)  # pyright: ignore[reportFunctionMemberAccess]


class _Stepper(dfx.AbstractAdaptiveSolver):
    """Dopri8, with each error weighted by `args.error_weights`, and a look inside each step.

    diffrax offers neither: its error norm does not see the state, and its events see only the
    ends of a step. Its own loop over the stages is also twice as slow to trace and to run.
    """

    inspection: Inspection | None

    term_structure = dfx.AbstractTerm
    interpolation_cls = dfx.LocalLinearInterpolation  # nothing is saved between the steps

    def order(self, terms: Any) -> int:
        return 8

    def func(self, terms: Any, t0: Any, y0: Any, args: Any) -> Any:
        return terms.vf(t0, y0, args)

    def init(self, terms: Any, t0: Any, t1: Any, y0: Any, args: Any) -> Any:
        return None if self.inspection is None else self.inspection.unseen

    def step(
        self, terms: Any, t0: Any, t1: Any, y0: Any, args: Any, solver_state: Any, made_jump: Any
    ) -> Any:
        def add_stage(stages: State, row: Any) -> tuple[State, None]:
            index, mix = row
            y = jax.tree.map(jnp.add, y0, mixed(mix, stages))
            change = terms.vf_prod(t0, y, args, t1 - t0)  # no field depends on the time
            return jax.tree.map(lambda k, new: k.at[index].set(new), stages, change), None

        blank = jax.tree.map(lambda y: jnp.zeros((_N_STAGES, *y.shape)), y0)
        stages, _ = jax.lax.scan(add_stage, blank, (np.arange(_N_STAGES), _MIXES))
        y1 = jax.tree.map(jnp.add, y0, mixed(_TABLEAU.b_sol, stages))

        error = mixed(_TABLEAU.b_error, stages)
        weights = args.error_weights(jax.lax.stop_gradient(y1))
        weights = weights if isinstance(weights, State) else State(weights, jnp.ones(()))
        error = jax.tree.map(jnp.multiply, weights, error)
        seen = solver_state
        if self.inspection is not None:
            seen, y1 = self.inspection.look(seen, Step(y0, y1, stages, _DENSE_OUTPUT))
        return y1, error, {"y0": y0, "y1": y1}, seen, dfx.RESULTS.successful


def run(
    process: Process,
    span: Array | float,
    *,
    allowed_error: float,
    max_steps: int,
    inspection: Inspection | None,
    until: Callable[[State], Array] | None,
    reverse: bool,
    stride: float,
) -> Run:
    """diffrax's time runs from 0 to 1, so that the result is smooth in `span`, even at 0."""
    longest = jax.lax.stop_gradient(stride * process.longest_step / jnp.maximum(span, 1e-3))

    def field(t: Any, state: Any, process: Process) -> State:
        return jax.tree.map(lambda rate: span * rate, process.rate(state))

    solution = dfx.diffeqsolve(
        dfx.ODETerm(field),
        _Stepper(inspection),
        t0=0.0,
        t1=1.0,
        dt0=stride / 8,  # a traced one would add a host callback, which bars the disk cache
        y0=process.start(),
        args=process,
        saveat=dfx.SaveAt(t1=True, solver_state=True),
        stepsize_controller=dfx.PIDController(
            rtol=0.0,
            atol=allowed_error,
            norm=total_error,
            dtmax=longest,
            dtmin=longest * SHORTEST_STEP,
            force_dtmin=False,
        ),
        event=until and dfx.Event(lambda t, y, args, **_: until(y)),
        adjoint=dfx.RecursiveCheckpointAdjoint(CHECKPOINTS) if reverse else dfx.ForwardMode(),
        max_steps=max_steps,
        throw=False,
    )
    return Run(
        state=jax.tree.map(lambda saved: saved[0], solution.ys),
        seen=solution.solver_state,
        succeeded=dfx.is_okay(solution.result),
        met_event=solution.result == dfx.RESULTS.event_occurred,
    )
