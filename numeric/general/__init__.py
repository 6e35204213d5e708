"""Sections 3 and 4 of C. C. Paige, "Covariance Matrix Representation in Linear Filtering".

Equation numbers are the paper's, and so are the letters, with n states, m process noises and p sensors:

    U z = b + S u,  u ~ (0, I)      (3.11)  all that is known of a vector z
    E x[k+1] = A x[k] + d + B w[k]          the transition; the paper's E has the other sign
        y[k] = C x[k] + v[k]                the measurement
"""
