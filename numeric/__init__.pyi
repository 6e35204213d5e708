from .errors import InconsistentModel as InconsistentModel
from .errors import InputError as InputError
from .errors import Unsupported as Unsupported
