"""Our own estimator: a clear sky, dimmed by as much haze and cloud as GHI and DHI show.

    E(λ) = sun(λ) · gases(λ) · smooth(λ), scaled so that it integrates to GHI

`sky` finds the haze and the cloud from the two irradiances, in a few wide bands. `light` then gives
the gases' path, and the smooth factor at some wavelengths (the nodes) between which it is a
straight line. Host and board differ only in how finely they take the sun and the gases.
"""
