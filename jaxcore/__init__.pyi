# The public names. The manual's reference has these sections, in this order.
from . import plot as plot
from ._version import __version__ as __version__

# Laws and ensembles
from .ensembles.laws.poisson import Poisson as Poisson
from .ensembles.laws.exponential import Exponential as Exponential
from .ensembles.laws.negative_binomial import NegativeBinomial as NegativeBinomial
from .ensembles.laws.binomial import Binomial as Binomial
from .ensembles.laws.regular import Regular as Regular
from .ensembles.laws.static import StaticScaleFree as StaticScaleFree
from .ensembles.laws.power_law import PowerLaw as PowerLaw
from .ensembles import Tabulated as Tabulated
from .ensembles.laws.mixture import Mixture as Mixture
from .ensembles import Law as Law
from .ensembles import Undirected as Undirected
from .ensembles import Directed as Directed
from .ensembles import Grouped as Grouped
from .ensembles import Ensemble as Ensemble
from .studies.ensemble_of import ensemble_of as ensemble_of

# Cores
from .levels import MAIN as MAIN
from .theory.core import core as core
from .theory.core import CoreResult as CoreResult
from .theory.trajectory import trajectory as trajectory
from .theory.trajectory import Trajectory as Trajectory
from .studies.sweep import sweep as sweep
from .theory.driver_fraction import driver_fraction as driver_fraction
from .theory.matching_fraction import matching_fraction as matching_fraction
from .theory.driver_classes import driver_classes as driver_classes
from .theory.driver_classes import DriverClasses as DriverClasses
from .theory.core_structure import core_structure as core_structure
from .theory.core_structure import CoreStructure as CoreStructure
from .theory.fluctuations import fluctuations as fluctuations
from .theory.fluctuations import Fluctuations as Fluctuations
from .theory.rate_problem import rate_problem as rate_problem
from .theory.rate_problem import RateProblem as RateProblem
from .theory.rate_problem import RateState as RateState
from .theory.rate.fields import directed_field as directed_field
from .theory.rate.fields import undirected_field as undirected_field

# Thresholds
from .theory.threshold import threshold as threshold
from .theory.threshold import Threshold as Threshold
from .theory.residual import residual as residual
from .studies.boundary import phase_boundary as phase_boundary
from .theory.transitions import transitions as transitions
from .theory.transitions import Transition as Transition
from .theory.crossover import crossover as crossover
from .theory.crossover import Crossover as Crossover
from .theory.threshold_window import threshold_window as threshold_window
from .theory.threshold_window import ThresholdWindow as ThresholdWindow

# Other rules
from .rules import Rule as Rule
from .studies.prune import prune as prune
from .theory.prune import Pruning as Pruning
from .graphs.prune import PrunedNetwork as PrunedNetwork

# Actual networks
from .graphs.network import Network as Network
from .graphs.edge_rows import EdgeRows as EdgeRows
from .formats.read import read_network as read_network
from .graphs.convert import as_network as as_network
from .formats.lists.degree_file import read_degrees as read_degrees
from .graphs.degree_table import DegreeTable as DegreeTable
from .graphs.decompose import decompose as decompose
from .graphs.decompose import Decomposition as Decomposition
from .graphs.decompose import CoreCounts as CoreCounts
from .graphs.matching import maximum_matching as maximum_matching
from .graphs.matching import Matching as Matching
from .graphs.cover import VertexCover as VertexCover
from .graphs.control import control as control
from .graphs.control import Control as Control
from .graphs.control import ControlProfile as ControlProfile
from .graphs.controllable import controllable as controllable
from .graphs.controllable import Rank as Rank
from .graphs.target_drivers import target_drivers as target_drivers
from .studies.attack import attack as attack
from .studies.null_model import null_model as null_model
from .studies.null_model import NullModel as NullModel
from .studies.null_model import Significance as Significance
from .studies.compare import compare as compare

# Simulation
from .studies.sampling import sample as sample
from .graphs.random.sampled import SampledNetwork as SampledNetwork
from .studies.simulate import simulate as simulate
from .studies.random_process import sample_trajectory as sample_trajectory
from .studies.random_process import SampledTrajectory as SampledTrajectory
from .studies.rewire import rewire as rewire

# Sensitivity and design
from .studies.sensitivity import sensitivity as sensitivity
from .studies.robustness import robustness as robustness
from .theory.design.optimize import optimize as optimize
from .theory.design.optimize import Design as Design
from .theory.design.goals import TargetSizes as TargetSizes
from .theory.design.goals import MoveThreshold as MoveThreshold
from .theory.design.free_form import FreeForm as FreeForm
from .theory.design.constraints import MeanDegree as MeanDegree
from .theory.design.constraints import DegreeRange as DegreeRange
from .theory.design.constraints import MaxVariance as MaxVariance

# Files
from .formats.results.dataset import save_dataset as save_dataset
from .formats.results.dataset import open_dataset as open_dataset

# Statuses, errors and warnings
from .theory.runtime.status import Status as Status
from .errors import JaxcoreError as JaxcoreError
from .errors import InputError as InputError
from .errors import ConvergenceError as ConvergenceError
from .errors import JaxcoreWarning as JaxcoreWarning
from .errors import CutoffWarning as CutoffWarning
from .errors import ThresholdWarning as ThresholdWarning
