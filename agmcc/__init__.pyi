# The public names. `__init__.py` reads this file, and loads each name when it is first used.
from . import kernel as kernel, testing as testing
from .api.connection import connect as connect
from .api.explaining import explain as explain
from .api.generation import generate as generate
from .api.plugins import builtin as builtin
from .api.solver import preprocess as preprocess, solve as solve
from .api.verification import verify as verify
from .formats.instances.graphs.libraries import (
    from_igraph as from_igraph,
    from_networkx as from_networkx,
    to_igraph as to_igraph,
    to_networkx as to_networkx,
)
from .formats.instances.reader import read as read
from .formats.instances.writer import write as write
from .formats.solutions.reader import read_solution as read_solution
from .hosting.contract import (
    FINISHED as FINISHED,
    FREE as FREE,
    INFEASIBLE as INFEASIBLE,
    Blueprint as Blueprint,
    Context as Context,
    Cut as Cut,
    Fix as Fix,
    Generated as Generated,
    Generator as Generator,
    Heuristic as Heuristic,
    Preprocessor as Preprocessor,
    Separator as Separator,
    SeparatorContext as SeparatorContext,
    Verdict as Verdict,
    hookimpl as hookimpl,
)
from .kernel import Deadline as Deadline
from .model.errors import (
    AgmccError as AgmccError,
    EngineError as EngineError,
    InputError as InputError,
    InputWarning as InputWarning,
    PluginError as PluginError,
)
from .model.instance import Instance as Instance
from .model.limits import Limit as Limit
from .model.result import Result as Result
from .model.sites import Site as Site

__version__: str
