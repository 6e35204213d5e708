from . import oracles as oracles
from . import testing as testing
from .auditing.auditor import audit as audit
from .auditing.results import Audit as Audit
from .auditing.results import Case as Case
from .auditing.search import find_worst as find_worst
from .auditing.suite.catalogue import families as families
from .auditing.suite.catalogue import suite as suite
