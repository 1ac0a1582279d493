"""PRISM's agents in lock-step, with a perfect radio.

The fleet tells each agent who is in its network. It passes a network's reports to the leader, and the plan back.
"""

from collections.abc import Callable, Sequence

from prism_common.model.mission import Mission
from prism_common.model.plugin_thread import processor_seconds
from prism_common.model.radio import MIN_RADIUS_IN_STEPS, Radio
from prism_planner.prism.agent import ON_LANES, Agent
from prism_planner.prism.leader import plan_network
from prism_planner.search.kernel import Graph, LockStep
from prism_planner.search.solver_chain import SolverChain, lanes_for
from prism_recording.trace import UNFINISHED
from prism_sim.simulation import Options, Plugins

LANES = ON_LANES.solver.value
Network = tuple[int, ...]
OnPlan = Callable[[Network, str, float], None]  # a network, the solver of its plan, and the leader's processor time


class Fleet:
    def __init__(
        self,
        mission: Mission,
        graph: Graph,
        options: Options,
        plugins: Plugins,
        checkpoint: Callable[[], None],
        tasks: float,
    ) -> None:
        """`tasks` is the number of tasks in the mission. It may be infinite."""
        self.radio = Radio(mission.floor, mission.radio, MIN_RADIUS_IN_STEPS, plugins.link)
        self._grid = mission.grid
        self._checkpoint = checkpoint
        custom = plugins.solver_for(mission)
        self.lanes = None if options.optimal or custom else lanes_for(graph, mission.grid, len(mission.robots), tasks)
        self._solvers = SolverChain(
            graph,
            options.seed,
            options.optimal,
            plain=options.planner == "cbs",
            checkpoint=checkpoint,
            is_range_short=not self.radio.reaches_all,
            custom=custom,
            lanes=self.lanes,
        )
        self.agents = [
            Agent(number, robot.start, graph, keep_packets=options.packets, lanes=self.lanes)
            for number, robot in enumerate(mission.robots)
        ]
        budgets = self._solvers.budgets.on_lanes
        self.lock_step = LockStep(self.agents, self.lanes, ON_LANES, options.seed, checkpoint, budgets)

    def networks(self) -> list[Network]:
        return self.radio.networks(self.lock_step.cells())

    def update_and_plan(self, networks: Sequence[Network], on_plan: OnPlan) -> None:
        for network in networks:
            if self.lock_step.update(network):
                self.timed(self._plan, network, on_plan)

    def timed(self, plan: Callable[[Network], str], network: Network, on_plan: OnPlan) -> None:
        """Call `plan`, and tell `on_plan` how long it took. `plan` returns the name of the solver that it used."""
        self._checkpoint()
        solver = UNFINISHED
        began = processor_seconds()
        try:
            solver = plan(network)
        finally:
            on_plan(network, solver, processor_seconds() - began)

    def _plan(self, network: Network) -> str:
        if self.lock_step.plan_on_lanes(network):
            return LANES
        members = [self.agents[robot] for robot in network]
        plan = plan_network([agent.report() for agent in members], self._grid, self._solvers)
        for agent in members:
            agent.adopt(plan)
        return plan.solver.value
