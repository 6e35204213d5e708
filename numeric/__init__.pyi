from .errors import InconsistentModel as InconsistentModel
from .errors import InputError as InputError
from .errors import Unsupported as Unsupported
from .problems.loading import load as load
from .problems.problem import Problem as Problem
