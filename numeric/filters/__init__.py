"""The classical filters. Equation numbers are those of Paige's "Covariance Matrix Representation in Linear Filtering".

    x[k+1] = A x[k] + d + B w[k]        w ~ (0, Q)        (1.1), with a known input d
      y[k] = C x[k] + v[k]              v ~ (0, R)        (1.4)

There are n states, m process noises and p sensors. A filter is a start, a measurement step and a time step, which
`series.sweep` runs over the data. Before that, `existence` checks exactly that the inverses it takes exist.
"""
