"""The libraries that can be audited by name."""

from dataclasses import dataclass

_ARGUMENTS = {"filter": ("A", "C", "Q", "R", "x0", "P0", "y"), "lstsq": ("A", "b"), "qr": ("A",), "hessenberg": ("A",)}


@dataclass(frozen=True)
class Library:
    """`function`, in the file `<module>_adapters.py`, calls the library, and takes these parts of a filter model."""

    name: str
    kind: str
    module: str
    function: str
    summary: str
    parts: str = ""

    @property
    def package(self) -> str:
        return "opencv-python-headless" if self.module == "cv2" else self.module

    @property
    def takes(self) -> frozenset[str]:
        return frozenset(self.parts.split())

    @property
    def arguments(self) -> tuple[str, ...]:
        return _ARGUMENTS[self.kind] + tuple(self.takes & {"d"})


_STEPWISE = "d missing-rows time-varying"
_STATSMODELS = "d missing time-varying no-prior"

LIBRARIES = (
    Library("filterpy", "filter", "filterpy", "kalman", "KalmanFilter", _STEPWISE),
    Library("filterpy-sqrt", "filter", "filterpy", "square_root", "SquareRootKalmanFilter", _STEPWISE),
    Library("filterpy-information", "filter", "filterpy", "information", "InformationFilter", _STEPWISE),
    Library("filterpy-smoother", "filter", "filterpy", "smoother", "rts_smoother", "missing-rows time-varying"),
    Library("pykalman", "filter", "pykalman", "kalman", "KalmanFilter.filter", _STEPWISE),
    Library("pykalman-cholesky", "filter", "pykalman", "cholesky", "CholeskyKalmanFilter.filter", "d missing-rows"),
    Library("pykalman-bierman", "filter", "pykalman", "bierman", "BiermanKalmanFilter.filter", "d missing-rows"),
    Library("pykalman-smoother", "filter", "pykalman", "smoother", "KalmanFilter.smooth", _STEPWISE),
    Library("statsmodels", "filter", "statsmodels", "kalman", "KalmanSmoother.filter, as it comes", _STATSMODELS),
    Library("statsmodels-smoother", "filter", "statsmodels", "smoother", "KalmanSmoother.smooth", _STATSMODELS),
    Library("simdkalman", "filter", "simdkalman", "kalman", "KalmanFilter.compute, filtered", "missing-rows"),
    Library("simdkalman-smoother", "filter", "simdkalman", "smoother", "KalmanFilter.smooth", "missing-rows"),
    Library("opencv", "filter", "cv2", "kalman", "cv2.KalmanFilter", _STEPWISE),
    Library("numpy", "lstsq", "numpy", "lstsq", "numpy.linalg.lstsq"),
    Library("numpy", "qr", "numpy", "qr", "numpy.linalg.qr"),
    Library("scipy", "lstsq", "scipy", "lstsq", "scipy.linalg.lstsq"),
    Library("scipy", "qr", "scipy", "qr", "scipy.linalg.qr"),
    Library("scipy", "hessenberg", "scipy", "hessenberg", "scipy.linalg.hessenberg"),
)
